//go:build !(linux || darwin || freebsd || netbsd || windows)

package usage

import "os"

func columnsOf(*os.File) int { return 0 }

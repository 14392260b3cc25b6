//go:build !windows

package usage

import "os"

func takesEscapes(*os.File) bool { return true }

//go:build !(linux || darwin || freebsd || netbsd || openbsd)

package sweep

import "os"

// tryLock takes no lock here. Two runs of one sweep write the same bytes to the same places.
func tryLock(*os.File) bool { return true }

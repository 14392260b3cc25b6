//go:build linux || darwin || freebsd || netbsd || openbsd

package sweep

import (
	"os"
	"syscall"
)

// tryLock reports false if another process has locked the file. A file system without locks is let through.
func tryLock(file *os.File) bool {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != syscall.EWOULDBLOCK
}

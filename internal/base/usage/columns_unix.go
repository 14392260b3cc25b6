//go:build linux || darwin || freebsd || netbsd

package usage

import (
	"os"
	"syscall"
	"unsafe"
)

// columnsOf returns a terminal's width, or 0.
func columnsOf(terminal *os.File) int {
	var size struct{ rows, columns, width, height uint16 }
	syscall.Syscall(syscall.SYS_IOCTL, terminal.Fd(), syscall.TIOCGWINSZ, uintptr(unsafe.Pointer(&size))) // a failure leaves it 0
	return int(size.columns)
}

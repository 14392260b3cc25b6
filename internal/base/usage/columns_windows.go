package usage

import (
	"os"
	"syscall"
	"unsafe"
)

// columnsOf returns the width of a console's buffer, at which its lines wrap, or 0.
func columnsOf(console *os.File) int {
	var info struct {
		columns int16
		_       [10]int16
	}
	get := syscall.NewLazyDLL("kernel32.dll").NewProc("GetConsoleScreenBufferInfo")
	get.Call(console.Fd(), uintptr(unsafe.Pointer(&info))) // a failure leaves it 0
	return int(info.columns)
}

package usage

import (
	"os"
	"syscall"
)

// takesEscapes asks a console to obey ANSI escapes, which it otherwise prints, and reports whether it will.
func takesEscapes(console *os.File) bool {
	const virtualTerminalProcessing = 0x4
	var mode uint32
	if syscall.GetConsoleMode(syscall.Handle(console.Fd()), &mode) != nil {
		return false
	}
	set := syscall.NewLazyDLL("kernel32.dll").NewProc("SetConsoleMode")
	ok, _, _ := set.Call(console.Fd(), uintptr(mode|virtualTerminalProcessing))
	return ok != 0
}

package command

import "syscall"

// dieWithParent keeps a killed lyapgen from leaving its model binary running.
func dieWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

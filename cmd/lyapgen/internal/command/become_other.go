//go:build !unix

package command

func become(binary string, args []string) error { return spawn(binary, args) }

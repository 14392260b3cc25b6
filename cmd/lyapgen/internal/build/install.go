package build

import (
	"debug/buildinfo"
	"io"
	"os"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
)

// Claim returns an error unless path is free for a model binary, or already holds one.
func Claim(path string) error {
	return atomicfile.Claim(path, func([]byte) bool {
		info, err := buildinfo.ReadFile(path)
		return err == nil && strings.HasSuffix(info.Path, "/lyapgen/"+MainPackage)
	})
}

// Install copies a binary from the cache to path.
func Install(binary, path string) error {
	if err := Claim(path); err != nil {
		return err
	}
	file, err := os.Open(binary)
	if err != nil {
		return err
	}
	defer file.Close()
	return atomicfile.Write(path, 0o777, func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return err
	})
}

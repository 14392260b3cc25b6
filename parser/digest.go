package parser

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/syntax"
)

// digests are stored in checkpoints and sweep files, so their recipes must not change.
func (c *checker) digests() (exact, portable string) {
	exactHash, portableHash := sha256.New(), sha256.New()
	hash := io.MultiWriter(exactHash, portableHash)
	for _, s := range c.file.Statements {
		switch s.Kind {
		case syntax.Option:
		case syntax.Data: // by its numbers, so that the file can move
			table := c.symbols[s.Targets[0].Name].array
			fmt.Fprintln(hash, "data", table.Name, table.Dims[0].Len())
			binary.Write(hash, binary.LittleEndian, table.Values) // a hash cannot fail
		default:
			fmt.Fprintln(hash, strings.Join(strings.Fields(s.Text), ""))
		}
	}
	for _, constant := range c.system.Constants {
		fmt.Fprintln(exactHash, constant.Name, constant.Value)
		fmt.Fprintln(portableHash, constant.Name)
		if c.symbols[constant.Name].overridden {
			fmt.Fprintln(portableHash, constant.Value)
		}
	}
	return fmt.Sprintf("%.16x", exactHash.Sum(nil)), fmt.Sprintf("%.16x", portableHash.Sum(nil))
}

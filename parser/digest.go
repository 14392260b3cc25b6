package parser

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/syntax"
)

// digest is stored in checkpoints and sweep files, so its recipe must not change.
func (c *checker) digest() string {
	hash := sha256.New()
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
		fmt.Fprintln(hash, constant.Name, constant.Value)
	}
	return fmt.Sprintf("%.16x", hash.Sum(nil))
}

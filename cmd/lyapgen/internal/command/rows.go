package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/parser"
)

// plainRows is plainAxis for the flags that say where an orbit's rows are taken.
// What is not an expression is passed on, for the model binary to take or to refuse.
func (m *model) plainRows(args []string) []string {
	plain := func(text string) string {
		if value, err := parser.Number(text); err == nil {
			return fmt.Sprint(value)
		}
		return text
	}
	args = slices.Clone(args)
	for i, arg := range args {
		flag, value, _ := strings.Cut(arg, "=")
		switch name, level, hasLevel := strings.Cut(value, "="); {
		case flag == "--every":
			args[i] = flag + "=" + plain(value)
		case flag == "--peaks":
			args[i] = flag + "=" + m.Spelling(value)
		case flag == "--section" && hasLevel:
			args[i] = flag + "=" + m.Spelling(name) + "=" + plain(level)
		}
	}
	return args
}

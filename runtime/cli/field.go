package cli

import (
	"bufio"
	"fmt"
	"io"

	"github.com/lyapgen/lyapgen/runtime"
)

// field lets lyapgen check examine the compiled model. For each query on
// standard input (a name for abi.Model.View, a column, counted from 0, a time
// and a state) it prints the right-hand side and that column of the Jacobian.
func (c *command) field(args []string) error {
	if err := c.parseRun(newFlags(), args); err != nil {
		return err
	}
	if _, err := runtime.NewField(c.system); err != nil {
		return err
	}
	in, out := bufio.NewReader(c.stdin), bufio.NewWriter(c.stdout)
	n := c.system.Model.Dim
	state, unit, rate, column := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for {
		var view string
		var j int
		var t float64
		_, err := fmt.Fscan(in, &view, &j, &t)
		if err == io.EOF {
			return out.Flush()
		}
		for i := 0; i < n && err == nil; i++ {
			_, err = fmt.Fscan(in, &state[i])
		}
		if err != nil || j < 0 || j >= n {
			return fmt.Errorf("a query is a view, a column below %d, a time and %[1]d numbers", n)
		}
		field, err := runtime.NewField(runtime.System{Model: c.system.Model.View(view), Settings: c.system.Settings})
		if err != nil {
			return err
		}
		clear(unit)
		unit[j] = 1
		field.RHS(rate, t, state)
		field.Tangent(column, t, state, unit)
		for _, v := range append(rate, column...) {
			fmt.Fprintln(out, v)
		}
	}
}

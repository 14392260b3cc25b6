package option

import (
	"fmt"
	"testing"
)

func TestFieldsAreOptions(t *testing.T) {
	options := struct {
		MaxSteps int64 `zero:"ok"`
		Tol      float64
		Method   string `words:"a b"`
	}{MaxSteps: 7}
	list := Of(&options)
	got := fmt.Sprintln(list[0].Name, list[0].Key(), list[0].Whole(), list[0].ZeroIsValue(), list[0].Number(), list[1].Whole(), list[1].ZeroIsValue(), list[2].Words())
	if want := "max-steps max_steps true true 7 false false [a b]\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	list[1].Value.SetFloat(0.5)
	if options.Tol != 0.5 {
		t.Errorf("setting a value left %+v", options)
	}
}

func TestAsFlags(t *testing.T) {
	for message, want := range map[string]string{
		"raise Options.MaxSteps, or Options.Tol": "raise --max-steps, or --tol",
		"Options.sys:3: see Options.":            "Options.sys:3: see Options.",
	} {
		if got := AsFlags(message); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

package releasetest

import (
	"errors"
	"testing"

	"github.com/lyapgen/lyapgen/parser"
)

// .ci/api compares the rest of the API. It cannot follow these aliases to the internal types behind them.
func TestParseErrorsKeepTheirFields(t *testing.T) {
	_, err := parser.Parse("m.sys", []byte("init x = 1\nx' = y\n"), parser.Options{})
	var list parser.ErrorList
	if !errors.As(err, &list) {
		t.Fatalf("got %#v", err)
	}
	got := []*parser.Error(list)[0]
	want := parser.Error{File: "m.sys", Line: 2, Column: 6, Message: got.Message, Source: "x' = y"}
	if *got != want || got.Message == "" || got.Error() != list.Error() {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

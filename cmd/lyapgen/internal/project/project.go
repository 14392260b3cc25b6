// Package project takes a model from its file to the text of its package.
package project

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/xpp"
	"github.com/lyapgen/lyapgen/codegen"
	"github.com/lyapgen/lyapgen/internal/front/syntax"
	"github.com/lyapgen/lyapgen/internal/front/textfile"
	"github.com/lyapgen/lyapgen/jacobian"
	"github.com/lyapgen/lyapgen/parser"
)

// Model is a parsed model.
type Model struct {
	*parser.System
	// Name is the file's name without its folder and extension.
	Name string
	// Text is the model in the .sys language.
	Text []byte
	// Warnings are doubts about the file.
	Warnings []string
	// Span is what an XPPAUT file asks to be run for.
	Span xpp.Span
	// SourceLine, unless nil, returns the line of the file that a line of Text came from.
	SourceLine func(line int) int
	// Spelling returns the model's own spelling of a name that a user typed.
	Spelling func(typed string) string
}

// Load reads a model. constants may also hold names that are not constants, which it ignores.
func Load(path string, constants map[string]float64) (*Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, parser.ErrorList{{File: path, Message: textfile.WithoutPath(err).Error()}}
	}
	defer file.Close()
	return Read(path, file, constants)
}

// Read is Load for a stream. path gives the model's name, its language, and the folder of its data.
func Read(path string, stream io.Reader, constants map[string]float64) (*Model, error) {
	text, err := textfile.ReadAll(stream, syntax.MaxFileSize)
	if err != nil {
		return nil, parser.ErrorList{{File: path, Message: err.Error()}}
	}
	m := &Model{Name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), Text: text, Spelling: func(typed string) string { return typed }}
	if !IsODE(path) {
		m.System, err = parser.Parse(path, text, parser.Options{Constants: constants})
		return m, err
	}
	translation, err := xpp.Translate(path, text)
	if err != nil {
		return nil, err
	}
	m.Text, m.Spelling, m.Span = []byte(translation.Text), translation.Name, translation.Span
	m.SourceLine = translation.SourceLine
	for _, warning := range translation.Warnings { // they go into generated code, where a folder has no meaning
		m.Warnings = append(m.Warnings, filepath.Base(path)+strings.TrimPrefix(warning, path))
	}
	spelt := map[string]float64{}
	for name, value := range constants {
		spelt[m.Spelling(name)] = value
	}
	m.System, err = translation.Parse(parser.Options{Constants: spelt})
	return m, err
}

// IsODE reports whether path names an XPPAUT file.
func IsODE(path string) bool { return strings.EqualFold(filepath.Ext(path), ".ode") }

// Generate returns the files of the model's package.
func (m *Model) Generate(options codegen.Options) ([]codegen.File, error) {
	plan, err := jacobian.Derive(m.System)
	if err != nil {
		return nil, err
	}
	options.Name, options.Warnings = m.Name, m.Warnings
	options.SuggestedTime, options.SuggestedTransient = m.Span.Time, m.Span.Transient
	return codegen.Generate(plan, options)
}

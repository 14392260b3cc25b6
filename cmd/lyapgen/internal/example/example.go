// Package example holds the classic models that lyapgen example prints.
//
// Each file's heading gives its title, its source and its known exponents.
// The case tests read those lines, and hold the model to them.
package example

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed models/*.sys
var files embed.FS

// Model is an example.
type Model struct {
	Name, Title string
	// Text is its .sys file.
	Text string
}

// All returns the examples in the order of their names.
func All() ([]Model, error) {
	entries, err := fs.ReadDir(files, "models")
	if err != nil {
		return nil, err
	}
	var models []Model
	for _, entry := range entries {
		text, err := fs.ReadFile(files, "models/"+entry.Name())
		if err != nil {
			return nil, err
		}
		heading, _, _ := strings.Cut(string(text), "\n")
		models = append(models, Model{strings.TrimSuffix(entry.Name(), ".sys"), strings.Trim(heading, "# ."), string(text)})
	}
	return models, nil
}

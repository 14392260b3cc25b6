package gen

import (
	"bytes"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// importsOf returns what a file imports, as far as it is Go that can be read.
func importsOf(name string, text []byte) (paths []string) {
	if !strings.HasSuffix(name, ".go") {
		return nil
	}
	file, _ := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
	for _, spec := range file.Imports {
		paths = append(paths, strings.Trim(spec.Path.Value, "\"`"))
	}
	return paths
}

// moduleImports returns what the user's own files import, in the module that has a folder. It passes over what it cannot read.
func moduleImports(folder string) (paths []string) {
	root, _ := filepath.Abs(folder)
	_, below, err := findModule(folder)
	if err != nil {
		return nil
	}
	root = strings.TrimSuffix(root, filepath.FromSlash(below))
	filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && path != root && ignoredByGo(entry.Name()):
			return filepath.SkipDir
		case entry.Type().IsRegular() && strings.HasSuffix(path, ".go"):
			if text, err := os.ReadFile(path); err == nil && !bytes.HasPrefix(text, []byte(mark)) {
				paths = append(paths, importsOf(path, text)...)
			}
		}
		return nil
	})
	return paths
}

func ignoredByGo(folder string) bool {
	return folder == "testdata" || folder == "vendor" || strings.HasPrefix(folder, ".") || strings.HasPrefix(folder, "_")
}

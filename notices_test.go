package lyapgen_test

import (
	"bytes"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite NOTICES")

const preamble = `The lyapgen command holds the libraries and fonts below, and the Go standard library, whose
licence is that of golang.org/x/text. A model binary holds only that and gonum.org/v1/gonum.

This software is based in part on the work of the FreeType Team. Portions of it are copyright
© The FreeType Project (www.freetype.org), and are used under the FreeType License. All rights reserved.
`

// noticeFiles are where modules keep what their licences ask to be passed on.
var noticeFiles = []string{"LICENSE*", "PATENTS", "NOTICE*", "licenses/ftl.txt", "font/gofont/ttfs/README",
	"THIRD_PARTY_LICENSES/Go-LICENSE", "THIRD_PARTY_LICENSES/Sun-LICENSE", "THIRD_PARTY_LICENSES/Cephes-LICENSE"}

func TestNoticesCoverEveryModuleLinked(t *testing.T) {
	output, err := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", "./cmd/lyapgen").Output()
	if err != nil {
		t.Fatal(err)
	}
	want := []byte(preamble)
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(output)))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		files, before := os.DirFS(folder), len(want)
		for _, pattern := range noticeFiles {
			names, _ := fs.Glob(files, pattern)
			for _, name := range names {
				text, err := fs.ReadFile(files, name)
				if err != nil {
					t.Fatal(err)
				}
				want = fmt.Appendf(want, "\n==== %s: %s ====\n\n%s\n", module, name, bytes.TrimSpace(bytes.ToValidUTF8(text, []byte("©"))))
			}
		}
		if len(want) == before {
			t.Errorf("no licence was found in %s", module)
		}
	}
	if *update {
		if err := os.WriteFile("NOTICES", want, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := os.ReadFile("NOTICES"); !bytes.Equal(got, want) {
		t.Error("NOTICES is stale: run go generate .")
	}
}

package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestUnicodeEncodings(t *testing.T) {
	const want = "# 一个 Système\nθ' = -θ\n"
	for _, form := range []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n", "\u2028"} {
				raw, err := form.NewEncoder().Bytes([]byte(mark + strings.ReplaceAll(want, "\n", lineEnd)))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := Decode(raw); err != nil || got != (Text{Content: want}) {
					t.Errorf("%v, mark %q, line end %q: got %+v, %v", form, mark, lineEnd, got, err)
				}
			}
		}
	}
}

func TestCodePage(t *testing.T) {
	got, err := Decode([]byte("a\x96b\xb2\r\n\x1a"))
	if err != nil || got != (Text{Content: "a–b²\n", Guessed: true}) {
		t.Fatalf("got %+v, %v", got, err)
	}
	if got.Doubtful('a') || got.Doubtful('–') || !got.Doubtful('²') {
		t.Error("only the superscript differs between code pages")
	}
}

func TestNotText(t *testing.T) {
	for _, raw := range []string{"PK\x03\x04rest", "a long line with one \x00 in the middle of it"} {
		if got, err := Decode([]byte(raw)); err == nil {
			t.Errorf("%q was read as %+v", raw, got)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "five")
	if err := os.WriteFile(path, []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	if raw, err := Read(path, 5); err != nil || string(raw) != "12345" {
		t.Errorf("at the limit: %q, %v", raw, err)
	}
	if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("past the limit: %v", err)
	}
}

// Package textfile reads text as editors, spreadsheets and shells save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the bytes of a file of at most limit bytes. Its errors do not name the file.
func Read(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, WithoutPath(err)
	}
	defer file.Close()
	return ReadAll(file, limit)
}

// ReadAll is Read for a file that is open, or a stream.
func ReadAll(file io.Reader, limit int) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if err != nil {
		return nil, WithoutPath(err)
	}
	return raw, CheckSize(raw, limit)
}

// CheckSize refuses more than limit bytes.
func CheckSize(raw []byte, limit int) error {
	if len(raw) > limit {
		return fmt.Errorf("the file is larger than the limit of %g MiB", float64(limit)/(1<<20))
	}
	return nil
}

// WithoutPath returns a file error's cause, for a message that names the file itself.
func WithoutPath(err error) error {
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		return pathError.Err
	}
	return err
}

// Text is a decoded file.
type Text struct {
	// Content is UTF-8, with no byte-order mark and with "\n" for every line end.
	Content string
	// Guessed is true if the file was in no Unicode encoding, and was read as Windows-1252.
	Guessed bool
}

// Doubtful reports whether the author may have typed something other than r,
// a character of Content. That is harmless in a comment; elsewhere, refuse it.
func (t Text) Doubtful(r rune) bool {
	const sameInWindowsCodePages = "\u00a0·µ‘’“”–—"
	return t.Guessed && r >= utf8.RuneSelf && !strings.ContainsRune(sameInWindowsCodePages, r)
}

// Decode reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark,
// and takes any other text for Windows-1252.
func Decode(raw []byte) (Text, error) {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return Text{}, errors.New("this is an office document or an archive, not text: save it as plain text or CSV")
	}
	var text Text
	from := wideEncoding(raw)
	if from == nil {
		raw = bytes.TrimPrefix(raw, []byte("\ufeff"))
		if text.Guessed = !utf8.Valid(raw); text.Guessed {
			from = charmap.Windows1252
		}
	}
	if from != nil {
		var err error
		if raw, err = from.NewDecoder().Bytes(raw); err != nil {
			return Text{}, fmt.Errorf("cannot decode the file, save it as UTF-8: %w", err)
		}
	}
	// DOS ends a file with Ctrl-Z, and some programs pad it with zeros.
	content := strings.TrimRight(strings.TrimLeft(string(raw), "\ufeff"), "\x1a\x00")
	if strings.ContainsRune(content, 0) {
		return Text{}, errors.New("this is not a text file: it has zero bytes in it")
	}
	text.Content = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\u0085", "\n", "\u2028", "\n", "\u2029", "\n").Replace(content)
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by the mark or, without one, by
// where the zero bytes of ASCII characters fall. It returns nil for anything else.
func wideEncoding(raw []byte) encoding.Encoding {
	var zeros [4]int
	unpadded := bytes.TrimRight(raw, "\x00")
	for i, b := range unpadded {
		if b == 0 {
			zeros[i%4]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	mostly := func(count int) bool { return count*5 > len(unpadded) }
	even, odd := zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case marked("\xff\xfe\x00\x00"), mostly(zeros[2]) && mostly(zeros[3]):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"), mostly(zeros[0]) && mostly(zeros[1]):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), !marked("\xfe\xff") && odd > 4*even && odd*20 > len(unpadded):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), even > 4*odd && even*20 > len(unpadded):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

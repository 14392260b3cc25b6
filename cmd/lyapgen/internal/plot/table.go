package plot

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/front/textfile"
)

var errForeign = errors.New("this is not a file that lyapgen can draw: give it what --json, --save, --history or --orbit wrote, or a sweep's CSV")

// table reads a CSV as lyapgen writes it, or as a spreadsheet, pandas or R saves it again.
type table struct {
	source  *source
	reader  *csv.Reader
	names   []string
	skipped int // lines, up to and with the header
	row     []string
	// err is the first fault in the row.
	err error
	// cutShort says that the file ends in the middle of a row.
	cutShort bool
	// Both decimal marks in one file would mean that one of them groups thousands.
	sawPoint, sawComma bool
}

func newCSVReader(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord, reader.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return reader
}

// openTable finds the header, which may stand under a title, and with it the separator.
func openTable(s *source) (*table, error) {
	const mostLines = 20
	t := &table{source: s}
	for t.skipped < mostLines {
		var line string
		line, s.start, _ = strings.Cut(s.start, "\n")
		t.skipped++
		for _, separator := range ",;\t|" {
			t.names, _ = newCSVReader(strings.NewReader(line), separator).Read() // a title need not be CSV
			for i, name := range t.names {
				t.names[i] = strings.TrimSpace(name)
			}
			if t.isOrbit() || t.column("lambda1") >= 0 && (t.column("status") >= 0 || t.column("time") >= 0) {
				t.reader = newCSVReader(s, separator)
				return t, nil
			}
		}
	}
	return nil, errForeign
}

// column returns the place of a name, or -1. It looks from the right, since an axis may differ from a result only in case.
func (t *table) column(name string) int {
	for i, candidate := range slices.Backward(t.names) {
		if strings.EqualFold(candidate, name) {
			return i
		}
	}
	return -1
}

// isOrbit reports whether the table is one that --orbit wrote.
func (t *table) isOrbit() bool {
	time := slices.Index(t.names, "time")
	return time >= 0 && slices.Index(t.names, "rate1") > time+1 && t.column("kaplan_yorke") < 0
}

// exponents counts the columns lambda1, lambda2 and so on.
func (t *table) exponents() (count int) {
	for t.column(fmt.Sprint("lambda", count+1)) >= 0 {
		count++
	}
	return count
}

// each calls read for every row. It passes over blank rows, and a last line that was cut short.
func (t *table) each(read func()) error {
	width := len(t.names)
	for t.names[width-1] == "" {
		width--
	}
	for {
		var err error
		if t.row, err = t.reader.Read(); err == io.EOF {
			return nil
		} else if fault := new(csv.ParseError); errors.As(err, &fault) {
			return fmt.Errorf("line %d: %w", t.skipped+fault.StartLine, fault.Err)
		} else if err != nil {
			return textfile.WithoutPath(err)
		}
		if !slices.ContainsFunc(t.row, isFilled) {
			continue
		}
		line, _ := t.reader.FieldPos(0)
		if cells := len(t.row); cells >= width && !slices.ContainsFunc(t.row[min(cells, len(t.names)):], isFilled) {
			read()
		} else if _, err := t.reader.Read(); cells < width && err == io.EOF && t.source.last != '\n' {
			t.cutShort = true
		} else {
			t.err = fmt.Errorf("it has %d cells, and the header has %d", cells, width)
		}
		if t.err != nil {
			return fmt.Errorf("line %d: %w", t.skipped+line, t.err)
		}
	}
}

func isFilled(cell string) bool { return strings.TrimSpace(cell) != "" }

func (t *table) fail(column int, problem string) {
	if t.err == nil {
		t.err = fmt.Errorf("%s is %q, which %s", printable(t.names[column]), printable(t.row[column]), problem)
	}
}

// number returns NaN for an empty cell, or for column -1.
func (t *table) number(column int) float64 {
	if column < 0 {
		return math.NaN()
	}
	cell := strings.TrimSpace(t.row[column])
	if cell == "" || cell == "NA" || cell == "#N/A" {
		return math.NaN()
	}
	if t.reader.Comma != ',' {
		t.sawPoint, t.sawComma = t.sawPoint || strings.Contains(cell, "."), t.sawComma || strings.Contains(cell, ",")
		if t.sawPoint && t.sawComma {
			t.fail(column, "is ambiguous, as the file's numbers have both points and commas: save it without thousands separators")
		}
		cell = strings.Replace(cell, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(strings.Replace(cell, "−", "-", 2), 64)
	if err != nil {
		t.fail(column, "is not a number")
	}
	return bounded(v)
}

// coordinate is number for a cell that must be finite.
func (t *table) coordinate(column int) float64 {
	v := t.number(column)
	if !finite(v) {
		t.fail(column, "is not a finite number")
	}
	return v
}

// bounded keeps finite numbers small enough that their sums and differences stay finite.
func bounded(v float64) float64 {
	if !finite(v) {
		return v
	}
	return max(-1e300, min(1e300, v))
}

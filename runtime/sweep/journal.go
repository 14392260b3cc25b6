package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"strconv"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
)

const journalTitle = "lyapgen rows ahead 1\n"

// journal keeps, through a kill, the rows that are done while an earlier one is not.
// Each line is a checksum, a row's number in its shard, and the row.
type journal struct {
	path    string
	file    *os.File
	entries int
}

func appendEntry(text []byte, row int64, line []byte) []byte {
	entry := fmt.Appendf(nil, "%d %s", row, line)
	return fmt.Appendf(text, "%s %s", checksumText(crc32.ChecksumIEEE(entry)), entry)
}

// read calls visit with each whole entry.
func (j *journal) read(visit func(row int64, line []byte)) error {
	text, err := os.ReadFile(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for entry := range bytes.Lines(text) {
		if parts := bytes.SplitN(entry, []byte(" "), 3); len(parts) == 3 {
			if row, err := strconv.ParseInt(string(parts[1]), 10, 64); err == nil && bytes.Equal(appendEntry(nil, row, parts[2]), entry) {
				visit(row, parts[2])
			}
		}
	}
	return err
}

// crowded reports whether the journal should be replaced, because most of it is in the CSV by now.
func (j *journal) crowded(waiting int) bool { return j.file == nil || j.entries > 4*waiting+4096 }

// replace starts the journal afresh with these entries.
func (j *journal) replace(text []byte, entries int) (err error) {
	j.close()
	if err = atomicfile.WriteBytes(j.path, append([]byte(journalTitle), text...)); err == nil {
		j.entries = entries
		j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_APPEND, 0)
	}
	return err
}

func (j *journal) add(text []byte, entries int) error {
	j.entries += entries
	_, err := j.file.Write(text)
	return err
}

func (j *journal) close() {
	if j.file != nil {
		j.file.Close()
		j.file = nil
	}
}

func (j *journal) remove() error {
	j.close()
	if err := os.Remove(j.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Package atomicfile writes files so that a reader, or a crash, sees either the old one or the whole new one.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Op marks the *fs.PathError of a write that failed.
const Op = "cannot write"

// Write replaces the file at path, or the one that a link there points to, by what fill writes.
func Write(path string, mode fs.FileMode, fill func(io.Writer) error) (err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".lyapgen-%016x.tmp", rand.Uint64()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return about(path, err)
	}
	buffer := bufio.NewWriter(file)
	if err = fill(buffer); err == nil {
		err = errors.Join(buffer.Flush(), file.Sync())
	}
	if closing := file.Close(); err == nil {
		err = closing
	}
	if err == nil {
		err = rename(temporary, path)
	}
	if err != nil {
		os.Remove(temporary)
		if cause := new(fs.PathError); errors.As(err, &cause) && cause.Path == temporary {
			return about(path, err)
		}
	}
	return err
}

// about words an error as one about the real file, and not the temporary one.
func about(path string, err error) error {
	if cause := new(fs.PathError); errors.As(err, &cause) {
		err = cause.Err
	}
	return &fs.PathError{Op: Op, Path: path, Err: err}
}

// WriteBytes is Write for an ordinary file with these contents.
func WriteBytes(path string, data []byte) error {
	return Write(path, 0o666, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Claim returns an error unless path can be written without loss: its folder
// exists, and it is new, empty, or a file whose first kilobytes ours recognises.
func Claim(path string, ours func(start []byte) bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
			return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
		}
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not an ordinary file: choose another name", path)
	case info.Size() == 0:
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, 4096))
	if err == nil && !ours(start) {
		err = fmt.Errorf("%s exists, and lyapgen did not write it: move it, or choose another name", path)
	}
	return err
}

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"time"
)

// rename waits out a refusal on Windows, which cannot replace a file while a virus scanner, an indexer or a viewer has it open.
func rename(from, to string) error {
	var patience time.Duration
	if runtime.GOOS == "windows" {
		patience = 2 * time.Second
	}
	if err := persist(patience, func() error { return os.Rename(from, to) }); err != nil {
		return &fs.PathError{Op: Op, Path: to, Err: errors.Unwrap(err)}
	}
	return nil
}

// persist calls try until it succeeds, or until the pauses between calls would pass patience.
func persist(patience time.Duration, try func() error) error {
	for pause := time.Millisecond; ; pause *= 2 {
		err := try()
		if err == nil || pause > patience {
			return err
		}
		time.Sleep(pause)
		patience -= pause
	}
}

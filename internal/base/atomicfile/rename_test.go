package atomicfile

import (
	"io/fs"
	"testing"
	"time"
)

func TestARefusedRenameIsTriedAgain(t *testing.T) {
	for _, c := range []struct {
		patience        time.Duration
		refusals, calls int
		want            error
	}{{time.Second, 3, 4, nil}, {0, 3, 1, fs.ErrPermission}, {7 * time.Millisecond, 100, 4, fs.ErrPermission}} {
		calls := 0
		err := persist(c.patience, func() error {
			if calls++; calls <= c.refusals {
				return fs.ErrPermission
			}
			return nil
		})
		if err != c.want || calls != c.calls {
			t.Errorf("%+v: %v after %d calls", c, err, calls)
		}
	}
}

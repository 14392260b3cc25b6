package atomicfile

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// folderWith returns the path of a file with this content, alone in a new folder.
func folderWith(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "result")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func expectContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %.20q (%v), want %.20q", got, err, want)
	}
}

func expectAlone(t *testing.T, path string) {
	t.Helper()
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != 1 {
		t.Errorf("the folder holds %v (%v)", entries, err)
	}
}

func TestTheOldFileStaysUntilTheNewIsWhole(t *testing.T) {
	path, long := folderWith(t, "old"), strings.Repeat("new ", 10000)
	err := Write(path, 0o666, func(w io.Writer) error {
		io.WriteString(w, long)
		expectContent(t, path, "old")
		_, err := io.WriteString(w, "end")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	expectContent(t, path, long+"end")
	expectAlone(t, path)
}

func TestAFailedWriteLeavesNoTrace(t *testing.T) {
	path, broken := folderWith(t, "old"), errors.New("broken")
	err := Write(path, 0o666, func(w io.Writer) error {
		w.Write(make([]byte, 1<<16))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	expectContent(t, path, "old")
	expectAlone(t, path)
}

func TestErrorsNameTheRealFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "result")
	err := WriteBytes(path, nil)
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("got %v", err)
	}
}

func TestALinkIsFollowedAndTheModeIsSet(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links and modes")
	}
	target, link := folderWith(t, "old"), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(target, link); err != nil {
		t.Fatal(err)
	}
	err := Write(link, 0o700, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	expectContent(t, target, "new")
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the file is %v (%v)", info.Mode(), err)
	}
}

func TestClaimAllowsOnlyWhatLosesNothing(t *testing.T) {
	ours := func(start []byte) bool { return bytes.HasPrefix(start, []byte("ours")) }
	for _, path := range []string{filepath.Join(t.TempDir(), "new"), folderWith(t, ""), folderWith(t, "ours, from before")} {
		if err := Claim(path, ours); err != nil {
			t.Error(err)
		}
	}
	for path, says := range map[string]string{
		folderWith(t, "theirs"): "did not write",
		t.TempDir():             "not an ordinary file",
		filepath.Join(t.TempDir(), "missing", "new"): "no folder",
	} {
		if err := Claim(path, ours); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

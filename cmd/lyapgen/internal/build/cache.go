package build

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/lyapgen/lyapgen/cmd/lyapgen/internal/project"
)

const day = 24 * time.Hour

// Binary returns the path of the model's binary in the cache, and builds it if
// it is not there. Runs that start together each build in a folder of their
// own, and rename the result into place. announce is called before a build.
func Binary(ctx context.Context, model *project.Model, platform Platform, announce func()) (string, error) {
	cache, err := cacheFolder()
	if err != nil {
		return "", Error{fmt.Errorf("there is nowhere to keep compiled models: %w; set LYAPGEN_CACHE to a folder that you can write to", err)}
	}
	name, err := key(model, platform)
	if err != nil {
		return "", Error{err}
	}
	path := filepath.Join(cache, name)
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if time.Since(info.ModTime()) > day {
			os.Chtimes(path, time.Now(), time.Now()) // if it cannot be marked as used, it is only built again sooner
		}
		return path, nil
	}
	announce()
	prune(cache)
	folder, err := os.MkdirTemp(cache, "lyapgen-build-")
	if err != nil {
		return "", Error{fmt.Errorf("%w; set LYAPGEN_CACHE to a folder that you can write to", err)}
	}
	defer os.RemoveAll(folder)
	built, err := compile(ctx, model, platform, folder, cache)
	if err != nil {
		return "", err
	}
	if err := os.Rename(built, path); err != nil {
		if _, missing := os.Stat(path); missing != nil { // Windows cannot replace one that is already running
			return "", Error{err}
		}
	}
	return path, nil
}

func cacheFolder() (string, error) {
	folder := os.Getenv("LYAPGEN_CACHE")
	if folder == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return "", err
		}
		folder = filepath.Join(base, "lyapgen")
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return "", err
	}
	return filepath.Abs(folder)
}

// key covers all that shapes a binary: the model, the platform, and lyapgen itself.
func key(model *project.Model, platform Platform) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	file, err := os.Open(self)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	fmt.Fprintf(hash, "%q %q %q %q %q", model.Name, model.Warnings, model.Text, model.Digest, platform)
	name := fmt.Sprintf("lyapgen-model-%.16x", hash.Sum(nil))
	if platform.OS == "windows" {
		name += ".exe"
	}
	return name, nil
}

// prune removes binaries that have not been used for a month, and what killed builds left.
func prune(cache string) {
	ours := regexp.MustCompile(`^lyapgen-(model-[0-9a-f]{32}(\.exe)?|build-\d+)$`)
	entries, _ := os.ReadDir(cache)
	for _, entry := range entries {
		limit := 30 * day
		if entry.IsDir() {
			limit = day
		}
		if info, err := entry.Info(); err == nil && ours.MatchString(entry.Name()) && time.Since(info.ModTime()) > limit {
			os.RemoveAll(filepath.Join(cache, entry.Name()))
		}
	}
}

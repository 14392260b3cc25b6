package sweep_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lyapgen/lyapgen/generated/lorenz"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/sweep"
	"github.com/lyapgen/lyapgen/runtime/trajectory"
)

func TestTablesTravelAndSaySo(t *testing.T) {
	s, folder := mixed()[0], t.TempDir()
	path := func(name string) string { return filepath.Join(folder, name+".csv") }
	s.Shards = 2
	for s.Shard = 1; s.Shard <= 2; s.Shard++ {
		write(t, s, path(fmt.Sprint(s.Shard)))
	}
	edit := func(pattern, with string) {
		check(t, os.WriteFile(path("2")+".sweep", regexp.MustCompile(pattern).ReplaceAll(read(t, path("2")+".sweep"), []byte(with)), 0o666))
	}
	merged := func() (string, error) {
		os.Remove(path("out"))
		err := sweep.Merge(background, path("out"), path("1"), path("2"))
		return strings.Join(sweep.Warnings(path("out")), ""), err
	}
	if warning, err := merged(); warning != "" || err != nil {
		t.Errorf("from one machine: %q, %v", warning, err)
	}
	edit(`"beta": [\d.]+`, fmt.Sprint(`"beta": `, math.Nextafter(8.0/3, 0)))
	if _, err := merged(); err == nil {
		t.Error("one machine's shards were merged, though a parameter differs")
	}
	edit(`"\w+-[0-9a-f]{8}"`, `"vax-0"`)
	edit(`"digest": "\w+"`, `"digest": "00"`)
	edit(`"kernel": "\w+"`, `"kernel": "portable"`)
	if warning, err := merged(); !strings.Contains(warning, "vax-0") || err != nil {
		t.Errorf("from two machines: %q, %v", warning, err)
	}

	s.Shard = 2
	whole := write(t, s, path("2"))
	if warnings := sweep.Warnings(path("2")); warnings != nil {
		t.Errorf("no row was added, and yet: %q", warnings)
	}
	check(t, os.Truncate(path("2"), int64(len(whole)/2)))
	if !bytes.Equal(write(t, s, path("2")), whole) || !strings.Contains(fmt.Sprint(sweep.Warnings(path("2"))), "vax-0") {
		t.Errorf("resumed on another machine: %q", sweep.Warnings(path("2")))
	}
}

func TestRowsAndRecordingsPassThroughJSON(t *testing.T) {
	check(t, mixed()[1].Each(background, func(want *sweep.Row) error {
		var got sweep.Row
		text, err := json.Marshal(want)
		check(t, err)
		if err := json.Unmarshal(text, &got); err != nil || fmt.Sprint(got) != fmt.Sprint(*want) {
			t.Errorf("got %v, want %v: %v", got, *want, err)
		}
		return nil
	}))
	want, err := trajectory.Record(background, lorenz.DefaultParams().System(), runtime.Options{Time: 1}, trajectory.Sampling{Every: 0.25}, func(*trajectory.Row) error { return nil })
	check(t, err)
	text, err := json.Marshal(want)
	check(t, err)
	var got trajectory.Result
	if err := json.Unmarshal(text, &got); err != nil || got.Rows != want.Rows || got.Sum != want.Sum || !math.IsNaN(got.LeastAngle) {
		t.Errorf("%v in %.300s", err, text)
	}
}

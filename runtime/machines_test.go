package runtime_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc64"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lyapgen/lyapgen/runtime"
)

// withSetting returns a checkpoint as it would be with another value of one setting.
func withSetting(checkpoint []byte, name, value string) []byte {
	header, numbers, _ := bytes.Cut(checkpoint[:len(checkpoint)-8], []byte("\n\n"))
	header = regexp.MustCompile(`(?m)^`+name+` \S*$`).ReplaceAll(header, []byte(name+" "+value))
	body := slices.Concat(header, []byte("\n\n"), numbers)
	return binary.LittleEndian.AppendUint64(body, crc64.Checksum(body, crc64.MakeTable(crc64.ECMA)))
}

func TestCheckpointsTravel(t *testing.T) {
	options := runtime.Options{Time: 10, Tol: 1e-12}
	here := finish(must(runtime.NewSolver(lorenzSystem, runtime.Options{Time: 5, Tol: 1e-12}))).Checkpoint()
	want := must(runtime.Spectrum(background, lorenzSystem, options))
	lastBit := lorenzSystem.With("rho", math.Nextafter(28, 0))
	elsewhere := withSetting(here, "arithmetic", "vax-0")
	for _, c := range []struct {
		system     runtime.System
		checkpoint []byte
		began      string
	}{
		{lorenzSystem, withSetting(here, "kernel", "avx1024"), "avx1024/" + want.Arithmetic},
		{lastBit, elsewhere, "/vax-0"},
		{lastBit, withSetting(here, "model", "00"), want.Arithmetic},
	} {
		s := must(runtime.Resume(c.system, options, c.checkpoint))
		got := finish(must(runtime.Resume(c.system, options, s.Checkpoint()))).Result()
		near(t, c.began, got.Exponents, want.Exponents, 1e-9)
		if len(got.Warnings) != len(want.Warnings)+1 || !strings.Contains(fmt.Sprint(got.Warnings), c.began+")") {
			t.Errorf("from %s: %q", c.began, got.Warnings)
		}
	}
	for _, c := range []struct {
		system     runtime.System
		checkpoint []byte
	}{{lastBit, here}, {lorenzSystem.With("rho", 28+1e-8), elsewhere}, {jerkSystem, elsewhere}} {
		if _, err := runtime.Resume(c.system, options, c.checkpoint); err == nil {
			t.Errorf("%v resumed another run", c.system.Settings)
		}
	}
}

func TestResultsPassThroughJSON(t *testing.T) {
	short := must(runtime.Spectrum(background, lorenzSystem, runtime.Options{Time: 0.01}))
	singular := must(runtime.Spectrum(background, henonSystem.With("b", 0), runtime.Options{Time: 100}))
	for spelling, want := range map[string]*runtime.Result{`"CI95":[null,null,null]`: short, `"-Infinity"]`: singular} {
		text, got := must(json.Marshal(*want)), new(runtime.Result)
		if err := json.Unmarshal(text, got); err != nil || !bytes.Contains(text, []byte(spelling)) {
			t.Fatalf("%v in %.500s", err, text)
		}
		if spelt(got) != spelt(want) || got.Options != want.Options || want.Lambda != nil && !mat.Equal(got.Lambda, want.Lambda) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestACauseHasAConstant(t *testing.T) {
	_, err := runtime.Spectrum(background, henonSystem.With("a", 3), runtime.Options{})
	if failure := new(runtime.RunError); !errors.As(err, &failure) || failure.Cause != runtime.Diverged {
		t.Error(err)
	}
}

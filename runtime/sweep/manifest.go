package sweep

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
	"github.com/lyapgen/lyapgen/runtime"
	"github.com/lyapgen/lyapgen/runtime/internal/setup"
)

// A sweep's CSV holds nothing but its table. What made it stands in the
// manifest beside it, and rows that are done but not yet next in the journal.
const (
	manifestSuffix  = ".sweep"
	journalSuffix   = ".ahead"
	manifestKind    = "lyapgen sweep"
	manifestVersion = 1
)

type manifest struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"`
	Model   string `json:"model"`
	identity
	Kernel runtime.Kernel `json:"kernel"`
	Points int64          `json:"points"`
	Shard  int            `json:"shard"`
	Shards int            `json:"shards"`
	// Checksum is the CRC-32 of the CSV, once that is finished.
	Checksum string `json:"checksum,omitempty"`
}

// identity is what two files must share to be parts of one sweep.
type identity struct {
	Digest    string             `json:"digest"`
	Vary      []Axis             `json:"vary"`
	Set       map[string]float64 `json:"set"`
	Time      float64            `json:"time"` // 0 for no limit
	Transient float64            `json:"transient"`
	Until     float64            `json:"until"`
	Method    runtime.Method     `json:"method"`
	Count     int                `json:"count"`
	Stepper   runtime.Stepper    `json:"stepper"`
	Step      float64            `json:"step"`
	Tol       float64            `json:"tol"`
	MaxStep   float64            `json:"max_step"` // 0 for no limit
	MaxSteps  int64              `json:"max_steps"`
	Seed      uint64             `json:"seed"`
}

func (p *plan) manifest() *manifest {
	o, set := p.Options, map[string]float64{}
	for _, s := range p.System.Settings {
		if place, err := p.names.Place(s.Name); err == nil && !slices.Contains(p.places, place) {
			set[setup.Canonical(s.Name)] = s.Value
		}
	}
	finite := func(v float64) float64 {
		if math.IsInf(v, 1) {
			return 0
		}
		return v
	}
	return &manifest{Kind: manifestKind, Version: manifestVersion, Model: p.System.Model.Name, Kernel: o.Kernel, Points: p.points, Shard: p.Shard, Shards: p.Shards,
		identity: identity{p.System.Model.Digest, p.Axes, set, finite(o.Time), o.Transient, o.Until, o.Method, o.Count, o.Stepper, o.Step, o.Tol, finite(o.MaxStep), o.MaxSteps, o.Seed}}
}

func (m *manifest) rows() int64 { return shardRows(m.Points, m.Shard, m.Shards) }

// difference says how m's sweep differs from other's, or returns "". The vector kernels agree to the bit.
func (m *manifest) difference(other *manifest) string {
	if m.Digest != other.Digest {
		return "it is of another model"
	}
	mine, theirs := reflect.ValueOf(m.identity), reflect.ValueOf(other.identity)
	for i := range mine.NumField() {
		a, _ := json.Marshal(mine.Field(i).Interface())
		b, _ := json.Marshal(theirs.Field(i).Interface())
		if !bytes.Equal(a, b) {
			return fmt.Sprintf("its --%s is %.200s, not %.200s", strings.ReplaceAll(mine.Type().Field(i).Tag.Get("json"), "_", "-"), a, b)
		}
	}
	if (m.Kernel == runtime.Portable) != (other.Kernel == runtime.Portable) {
		return fmt.Sprintf("its --kernel is %s, not %s", m.Kernel, other.Kernel)
	}
	return ""
}

func readManifest(csvPath string) (*manifest, error) {
	path := csvPath + manifestSuffix
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not known as a sweep's file: %s, which says what made it, is missing", csvPath, path)
	} else if err != nil {
		return nil, err
	}
	m := new(manifest)
	if json.Unmarshal(text, m) != nil || m.Kind != manifestKind {
		return nil, fmt.Errorf("%s is damaged, or lyapgen did not write it", path)
	}
	if m.Version != manifestVersion {
		return nil, fmt.Errorf("%s has format version %d, and this lyapgen reads version %d: use a newer one", path, m.Version, manifestVersion)
	}
	points := 1.0
	for _, a := range m.Vary {
		points *= float64(max(0, a.size()))
	}
	if m.Shard < 1 || m.Shard > m.Shards || m.Count < 1 || m.Count > 1e6 || m.Points < 1 || float64(m.Points) != points {
		return nil, fmt.Errorf("%s is damaged", path)
	}
	return m, nil
}

// claimSidecars checks that the files beside a new CSV are free to be replaced.
func claimSidecars(csvPath string) error {
	return errors.Join(
		atomicfile.Claim(csvPath+manifestSuffix, func(start []byte) bool { return bytes.Contains(start, []byte(`"`+manifestKind+`"`)) }),
		atomicfile.Claim(csvPath+journalSuffix, func(start []byte) bool { return bytes.HasPrefix(start, []byte(journalTitle)) }))
}

func (m *manifest) write(csvPath string) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(csvPath+manifestSuffix, append(text, '\n'))
}

package runtime

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"math"
	"slices"
	"strings"

	"github.com/lyapgen/lyapgen/runtime/internal/codec"
)

// A checkpoint is a line that gives the format's version, a line for each
// setting that shapes the result, an empty line, the solver's numbers, and a
// checksum of all that.
const (
	checkpointTitle   = "lyapgen checkpoint "
	checkpointVersion = "1"
)

func checksum(data []byte) uint64 { return crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)) }

func (s *Solver) identity() []string {
	o := s.options
	var numbers []byte
	parameters, initial := s.settings()
	for _, setting := range append(parameters, initial...) {
		numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(setting.Value))
	}
	return []string{
		"model " + s.values.Model().Digest,
		fmt.Sprintf("parameters and initial state %016x", checksum(numbers)),
		fmt.Sprint("transient ", o.Transient), fmt.Sprint("method ", o.Method), fmt.Sprint("count ", o.Count),
		fmt.Sprint("stepper ", o.Stepper), fmt.Sprint("step ", o.Step), fmt.Sprint("tol ", o.Tol),
		fmt.Sprint("max-step ", o.MaxStep), fmt.Sprint("seed ", o.Seed), fmt.Sprint("kernel ", o.Kernel),
	}
}

func (s *Solver) code(c *codec.Codec) {
	s.engine.Code(c)
	s.record.code(c)
}

// Checkpoint returns the run's state, for Resume. Once Run has reached the
// options' Time it is the state from just before, so that resuming with a
// longer Time gives what one long run would have.
func (s *Solver) Checkpoint() []byte {
	if s.beforeEnd != nil {
		return slices.Clone(s.beforeEnd)
	}
	c := codec.Writer([]byte(checkpointTitle + checkpointVersion + "\n" + strings.Join(s.identity(), "\n") + "\n\n"))
	s.code(c)
	return binary.LittleEndian.AppendUint64(c.Bytes(), checksum(c.Bytes()))
}

// Resume returns a solver that carries on from a checkpoint. The system and
// the options must be those it was made with, but for Time, Until, Workers and
// the limits on steps and memory. An automatic kernel becomes the checkpoint's.
func Resume(system System, options Options, checkpoint []byte) (*Solver, error) {
	saved, numbers, err := openCheckpoint(checkpoint)
	if err != nil {
		return nil, err
	}
	for _, k := range Kernels() {
		if (options.Kernel == "" || options.Kernel == Auto) && slices.Contains(saved, fmt.Sprint("kernel ", k)) {
			options.Kernel = k
		}
	}
	s, err := NewSolver(system, options)
	if err != nil {
		return nil, err
	}
	for i, line := range s.identity() {
		switch {
		case i < len(saved) && saved[i] == line:
		case i == 0:
			return nil, errors.New("the checkpoint belongs to another model")
		case i == 1 || i >= len(saved):
			return nil, errors.New("the checkpoint was made with other parameters or another initial state")
		default:
			return nil, fmt.Errorf("the checkpoint was made with other settings: %s, not %s", saved[i], line)
		}
	}
	c := codec.Reader(numbers)
	if s.code(c); !c.Complete() {
		return nil, errors.New("the checkpoint is damaged: its numbers do not fit the model")
	}
	if s.Time() > s.options.Time {
		return nil, fmt.Errorf("the checkpoint has already measured a time of %g, past the %g asked for", s.Time(), s.options.Time)
	}
	return s, nil
}

func openCheckpoint(data []byte) (identity []string, numbers []byte, err error) {
	if !bytes.HasPrefix(data, []byte(checkpointTitle)) {
		return nil, nil, errors.New("it is not a lyapgen checkpoint, or is damaged")
	}
	body, sum := data[:len(data)-8], binary.LittleEndian.Uint64(data[len(data)-8:])
	header, numbers, _ := bytes.Cut(body, []byte("\n\n"))
	lines := strings.Split(string(header), "\n")
	version := strings.TrimPrefix(lines[0], checkpointTitle)
	switch {
	case checksum(body) != sum:
		return nil, nil, errors.New("the checkpoint is damaged: its checksum does not match")
	case version != checkpointVersion:
		return nil, nil, fmt.Errorf("the checkpoint has format version %.10q, and this lyapgen reads version %s: use a newer one", version, checkpointVersion)
	}
	return lines[1:], numbers, nil
}

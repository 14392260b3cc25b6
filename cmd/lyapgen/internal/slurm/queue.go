package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
)

// call runs one of Slurm's commands.
func call(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr = &complaint
	output, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", Error{fmt.Errorf("there is no %s on the PATH: run this on the cluster's login node, or use --shard and merge with another scheduler", name)}
	} else if err != nil {
		return "", Error{fmt.Errorf("%s failed (%v): %s", name, err, bytes.TrimSpace(complaint.Bytes()))}
	}
	return string(output), nil
}

// jobsFile lists the jobs submitted for this number of tasks.
func (r *runner) jobsFile() string {
	return filepath.Join(r.folder, fmt.Sprintf("jobs-of-%d", r.Tasks))
}

func (r *runner) jobs() []string {
	text, _ := os.ReadFile(r.jobsFile()) // there is none before the first submission
	return strings.Fields(string(text))
}

// queued returns the tasks that are pending or running.
func (r *runner) queued(ctx context.Context) (tasks []int, err error) {
	jobs := r.jobs()
	if len(jobs) == 0 {
		return nil, nil
	}
	output, err := call(ctx, "squeue", "--noheader", "--array", "--format=%F %K", "--jobs="+strings.Join(jobs, ","))
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // it ended so long ago that Slurm has forgotten it
		return nil, nil
	}
	for line := range strings.Lines(output) {
		job, index, _ := strings.Cut(strings.TrimSpace(line), " ")
		if task, err := strconv.Atoi(index); err == nil && slices.Contains(jobs, job) {
			tasks = append(tasks, task)
		}
	}
	return tasks, err
}

func (r *runner) submit(ctx context.Context, tasks []int) error {
	if slices.ContainsFunc(r.Options, regexp.MustCompile(`^(-a|--array)`).MatchString) {
		return errors.New("lyapgen sets sbatch's --array itself, from --slurm N")
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		_, err = call(ctx, "sbatch")
		return err
	}
	script, err := r.prepare()
	if err != nil {
		return err
	}
	// The user's options come later, and so win.
	args := slices.Concat([]string{"--parsable", "--job-name=lyapgen", "--chdir=" + r.folder, "--output=task-%a.log"}, r.Options, []string{"--array=" + ranges(tasks), script})
	// Once sbatch has started, its job must be recorded whatever happens.
	output, err := call(context.WithoutCancel(ctx), "sbatch", args...)
	if err != nil {
		return err
	}
	job := regexp.MustCompile(`(?m)^\d+`).FindString(output)
	if job == "" {
		return Error{fmt.Errorf("sbatch gave no job number: %s", output)}
	}
	fmt.Fprintf(r.log, "submitted job %s with tasks %s of %d\n", job, ranges(tasks), r.Tasks)
	return atomicfile.WriteBytes(r.jobsFile(), []byte(strings.Join(append(r.jobs(), job), "\n")+"\n"))
}

// ranges writes ascending numbers as sbatch takes them: 1-3,7.
func ranges(numbers []int) string {
	var parts []string
	for len(numbers) > 0 {
		run := 1
		for run < len(numbers) && numbers[run] == numbers[0]+run {
			run++
		}
		part := strconv.Itoa(numbers[0])
		if run > 1 {
			part += "-" + strconv.Itoa(numbers[run-1])
		}
		parts, numbers = append(parts, part), numbers[run:]
	}
	return strings.Join(parts, ",")
}

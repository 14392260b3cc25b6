package slurm

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lyapgen/lyapgen/internal/base/atomicfile"
)

// jobsFile lists the jobs submitted for this number of tasks, as sbatch --parsable prints them: NUMBER or NUMBER;CLUSTER.
func (r *runner) jobsFile() string {
	return filepath.Join(r.folder, fmt.Sprintf("jobs-of-%d", r.Tasks))
}

func (r *runner) jobs() []string {
	text, _ := os.ReadFile(r.jobsFile()) // there is none before the first submission
	return strings.Fields(string(text))
}

func (r *runner) record(job string) error {
	jobs := r.jobs()
	if slices.Contains(jobs, job) {
		return nil
	}
	return atomicfile.WriteBytes(r.jobsFile(), []byte(strings.Join(append(jobs, job), "\n")+"\n"))
}

// adopt records the user's queued jobs that run this sweep's script. sbatch can queue a job without
// saying so: when it is killed, when its answer times out, or when it is told to be quiet.
func (r *runner) adopt(ctx context.Context) error {
	if _, err := os.Stat(r.script()); err != nil {
		return nil // nothing was ever submitted
	}
	for _, cluster := range r.clusters() {
		rows, err := squeue(ctx, cluster, "%F %o", fmt.Sprint("--user=", os.Getuid()))
		if err != nil {
			return err
		}
		for _, row := range slices.Compact(rows) {
			if number, script := row[0], row[1]; script == r.script() {
				if err := r.record(strings.TrimSuffix(number+";"+cluster, ";")); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// queued returns the tasks that are pending or running.
func (r *runner) queued(ctx context.Context) ([]int, error) {
	numbers := map[string][]string{}
	for _, job := range r.jobs() {
		number, cluster, _ := strings.Cut(job, ";")
		numbers[cluster] = append(numbers[cluster], number)
	}
	tasks := map[int]bool{}
	for cluster, ours := range numbers {
		rows, err := squeue(ctx, cluster, "%F %K", "--jobs="+strings.Join(ours, ","))
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			if task, err := strconv.Atoi(row[1]); err == nil && slices.Contains(ours, row[0]) {
				tasks[task] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(tasks)), nil
}

// pauseBefore returns how long to wait before asking squeue again. All users of a cluster share its
// controller, so the pauses grow to a minute.
func pauseBefore(question int) time.Duration {
	pause := 2 * time.Second
	for range question {
		pause = min(pause*3/2, time.Minute)
	}
	return pause
}

// wait returns once no task is queued.
func (r *runner) wait(ctx context.Context) error {
	const patience = 10 // a busy controller fails to answer now and then
	last, failures := 0, 0
	for question := 0; ; question++ {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%w; the tasks go on, and the same command will wait for them and merge", context.Cause(ctx))
		case <-time.After(r.pause(question)):
		}
		queued, err := r.queued(ctx)
		if err != nil {
			failures++
			if failures > patience {
				return err
			}
			continue
		}
		if len(queued) == 0 {
			return nil
		}
		if len(queued) != last {
			fmt.Fprintf(r.log, "waiting for %d of %d tasks\n", len(queued), r.Tasks)
		}
		last, failures = len(queued), 0
	}
}

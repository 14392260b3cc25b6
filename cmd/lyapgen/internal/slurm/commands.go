package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// call runs one of Slurm's commands.
func call(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr = &complaint
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return misleads(name, entry) })
	output, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", Error{fmt.Errorf("there is no %s on the PATH: run this on the cluster's login node, or use --shard and merge with another scheduler", name)}
	} else if err != nil {
		return "", Error{fmt.Errorf("%s failed (%v): %s", name, err, bytes.TrimSpace(complaint.Bytes()))}
	}
	return string(output), nil
}

// misleads reports whether an entry of the environment would make squeue leave jobs out, or sbatch block.
func misleads(command, entry string) bool {
	if command == "sbatch" {
		return strings.HasPrefix(entry, "SBATCH_WAIT=")
	}
	return strings.HasPrefix(entry, "SQUEUE_") || strings.HasPrefix(entry, "SLURM_CLUSTERS=")
}

// onCluster adds the option that chooses a cluster, unless that is the local one, "".
func onCluster(cluster string, args ...string) []string {
	if cluster == "" {
		return args
	}
	return append([]string{"--clusters=" + cluster}, args...)
}

// squeue lists jobs by a format of two fields, in hidden partitions too.
func squeue(ctx context.Context, cluster, format, filter string) (rows [][2]string, err error) {
	output, err := call(ctx, "squeue", onCluster(cluster, "--noheader", "--all", "--array", "--format="+format, filter)...)
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // it ended so long ago that Slurm has forgotten it
		return nil, nil
	}
	for line := range strings.Lines(output) {
		first, second, _ := strings.Cut(strings.TrimSpace(line), " ")
		rows = append(rows, [2]string{first, second})
	}
	return rows, err
}

// largestArray returns the most tasks that an array numbered from 1 may have, or 0 if Slurm does not say.
func largestArray(ctx context.Context, cluster string) int {
	config, _ := call(ctx, "scontrol", onCluster(cluster, "show", "config")...)
	setting := func(name string) int {
		match := regexp.MustCompile(name + `\s*=\s*(\d+)`).FindStringSubmatch(config)
		if match == nil {
			return 0
		}
		value, _ := strconv.Atoi(match[1])
		return value
	}
	largest := max(0, setting("MaxArraySize")-1)
	if tasks := setting("max_array_tasks"); tasks > 0 {
		return min(largest, tasks)
	}
	return largest
}

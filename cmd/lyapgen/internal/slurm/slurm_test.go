//go:build unix

package slurm

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// These scripts stand in for a site with two clusters, whose jobs never end. The file queue-CLUSTER holds a job's script.
const (
	sbatchStandIn = `cluster=$SLURM_CLUSTERS
for word; do
	case $previous in -M) cluster=$word ;; esac
	case $word in --clusters=*) cluster=${word#*=} ;; -Q*|--qui*) quiet=1 ;; --comment=late) late=1 ;; esac
	previous=$word
done
echo "$word" >>"$SITE/submissions"
echo "$word" >"$SITE/queue-$cluster"
[ -z "$late" ] || { echo "Socket timed out on send/recv operation" >&2; exit 1; }
[ -n "$quiet" ] || echo "41${cluster:+;$cluster}"`

	squeueStandIn = `cluster=$SLURM_CLUSTERS
for word; do
	case $word in --clusters=*) cluster=${word#*=}; echo "CLUSTER: $cluster" ;; --format=*) format=$word ;; esac
done
[ -f "$SITE/queue-$cluster" ] && [ -z "$SQUEUE_STATES$SQUEUE_PARTITION" ] || exit 0
case $format in *%o) echo "41 $(cat "$SITE/queue-$cluster")" ;; *) printf '41 1\n41 2\n' ;; esac`
)

func TestAQueuedJobIsNeitherLostNorDoubled(t *testing.T) {
	for _, c := range []struct{ options, variable string }{
		{}, {"--clusters=far", ""}, {"-M far -QH", ""}, {"--quiet", ""}, {"--qui", "SLURM_CLUSTERS"},
		{"--comment=late", ""}, {"", "SQUEUE_STATES"}, {"", "SQUEUE_PARTITION"}, {"", "SLURM_CLUSTERS"},
	} {
		t.Run(c.options+c.variable, func(t *testing.T) {
			site := t.TempDir()
			for name, script := range map[string]string{"sbatch": sbatchStandIn, "squeue": squeueStandIn, "model": ""} {
				if err := os.WriteFile(filepath.Join(site, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777); err != nil {
					t.Fatal(err)
				}
			}
			t.Setenv("SITE", site)
			t.Setenv("PATH", site+":"+os.Getenv("PATH"))
			if c.variable != "" {
				t.Setenv(c.variable, "far")
			}
			job := Job{Binary: filepath.Join(site, "model"), Out: filepath.Join(site, "a.csv"), Tasks: 2, Options: strings.Fields(c.options)}
			log, err := waitOnce(job)
			if c.options != "--comment=late" && !strings.Contains(log, "waiting for 2 of 2") {
				t.Errorf("the job was lost: %s%v", log, err)
			}
			log, err = waitOnce(job)
			submissions, _ := os.ReadFile(filepath.Join(site, "submissions"))
			if !strings.Contains(log, "waiting for 2 of 2") || strings.Count(string(submissions), "\n") != 1 {
				t.Errorf("the same command again: %s%v, after submitting\n%s", log, err, submissions)
			}
		})
	}
}

// waitOnce runs a sweep until it has asked after its tasks once.
func waitOnce(job Job) (string, error) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var log strings.Builder
	r := &runner{job, job.Out + ".parts", &log, func(question int) time.Duration {
		if question > 0 {
			cancel()
		}
		return time.Duration(question) * time.Hour
	}}
	err := r.sweep(ctx)
	return log.String(), err
}

func TestQuestionsBackOff(t *testing.T) {
	for span, most := range map[time.Duration]int{10 * time.Second: 3, time.Hour: 70} {
		asked := 0
		for elapsed := pauseBefore(0); elapsed <= span; elapsed += pauseBefore(asked) {
			asked++
		}
		if asked > most || asked < most/2 {
			t.Errorf("squeue is asked %d times in %v", asked, span)
		}
	}
}

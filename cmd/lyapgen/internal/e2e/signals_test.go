//go:build unix

package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
)

func TestKilledRunResumesExactly(t *testing.T) {
	u := newUser(t)
	const line = "lyapgen run lorenz.sys --json --checkpoint c --kernel portable --time "
	p := u.start(line + "1e9")
	u.await("a checkpoint", func() bool { return u.exists("c") })
	p.cmd.Process.Kill()
	p.ends(-1, "")

	p, saved := u.start(line+"1e9"), u.read("c")
	u.await("another", func() bool { return u.read("c") != saved })
	p.cmd.Process.Signal(syscall.SIGTERM)
	partial := p.ends(128+int(syscall.SIGTERM), "resuming(?s:.*)partial")
	if r := u.decode(partial); !r.Partial || len(r.Exponents) != 3 {
		t.Fatalf("%+v", r)
	}

	// The time is a little past wherever the run had got to.
	time := fmt.Sprint(u.decode(partial).Time + 50)
	if u.start(line+time).ends(0, "resuming") != u.run("lyapgen run lorenz.sys --json --kernel portable --time "+time) {
		t.Error("the resumed run differs from an unbroken one")
	}
	saved = u.read("c")
	if u.refused(2, "other parameters", line+time+" --set rho=30"); u.read("c") != saved {
		t.Error("a refused checkpoint was changed")
	}
}

func TestKilledSweepAndFullDisk(t *testing.T) {
	u := newUser(t)
	const line = "lyapgen sweep henon.sys --vary a=1:1.5:200 --vary b=0.1:0.4:100 --time 2000 --out "
	u.run(line + "want.csv")

	p := u.start(line + "killed.csv --workers 1")
	u.await("some rows", func() bool { return u.exists("killed.csv") && len(u.read("killed.csv")) > 1000 })
	p.cmd.Process.Signal(syscall.SIGSTOP)
	if strings.Count(u.read("killed.csv"), "\n") < 20000 {
		u.refused(2, "another sweep is writing", line+"killed.csv")
	}
	p.cmd.Process.Signal(os.Kill)
	p.cmd.Wait()
	u.start(line+"killed.csv").ends(0, "already there")

	u.start("sh -c", "ulimit -f 200; exec "+line+"full.csv").ends(1, "full.csv.*rows written so far are kept")
	if kept := u.read("full.csv"); len(kept) < 90000 || !strings.HasPrefix(u.read("want.csv"), kept) || !strings.HasSuffix(kept, "\n") {
		t.Errorf("%d bytes were kept", len(kept))
	}
	u.start(line+"full.csv").ends(0, "already there")
	if want := u.read("want.csv"); u.read("killed.csv") != want || u.read("full.csv") != want {
		t.Error("a resumed sweep differs from an unbroken one")
	}
}

// TestSlurm needs the cluster that .ci/slurm starts.
func TestSlurm(t *testing.T) {
	if os.Getenv("LYAPGEN_SLURM") == "" {
		t.Skip("set LYAPGEN_SLURM=1 where a Slurm cluster may be used")
	}
	u := newUser(t)
	const line = "lyapgen sweep duffing.sys --vary x'=0:1:600 --set gamma=0.39 --time 50000 --out "
	p := u.start(line+"cluster.csv --slurm 3 --sbatch=--job-name=cut -- --time=10", "--comment=two words")
	const part = "cluster.csv.parts/part-2-of-3.csv"
	u.await("the second task's rows", func() bool { return u.exists(part) && strings.Count(u.read(part), "\n") > 2 })
	job := strings.TrimSpace(u.read("cluster.csv.parts/jobs-of-3"))
	u.contains(u.run("squeue --noheader --format=%j,%l,%k --jobs="+job+"_2"), "cut,10:00,two words")
	u.run("scancel " + job + "_2")
	p.ends(1, "did not finish: 2;")
	if rows := strings.Count(u.read(part), "\n") - 1; rows >= 200 || u.exists("cluster.csv") {
		t.Fatalf("the cancelled task has %d rows", rows)
	}

	u.start(line+"cluster.csv --slurm 3").ends(0, "with tasks 2 of 3(?s:.*)merged")
	u.contains(u.read("cluster.csv.parts/task-2.log"), "already there")
	u.start(line+"cluster.csv --slurm 3").ends(0, "^cluster.csv is already complete")
	if u.run(line + "here.csv"); u.read("here.csv") != u.read("cluster.csv") {
		t.Error("the cluster's table differs from a local one")
	}
}

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"text/tabwriter"
	"time"
)

type peer struct {
	name    string
	command func(r *rig, dir string) *exec.Cmd
	figures [5]samples
}

var figureNames = [5]string{"p50, 1 in flight (ms)", "p99, 1 in flight (ms)", "per second, 100 in flight", "idle memory (MiB)", "start to first decision (ms)"}

const settle = 3 * time.Second

func comparePeers() {
	peers := []*peer{
		{name: "edge-agent", command: (*rig).agent},
		{name: "floor", command: floor()},
		{name: "quiet floor", command: floor("quiet")},
		{name: "Node-RED", command: nodeRED},
	}
	// The order turns with each round, so that no peer always follows the same other.
	for round := range *rounds {
		for i := range peers {
			peers[(round+i)%len(peers)].measure()
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Median (range) of %d rounds, and edge-agent's ratio to it", *rounds)
	for _, p := range peers {
		fmt.Fprint(table, "\t", p.name)
	}
	for i, name := range figureNames {
		own := peers[0].figures[i]
		fmt.Fprint(table, "\n", name, "\t", own)
		for _, p := range peers[1:] {
			fmt.Fprintf(table, "\t%s ×%.2f", p.figures[i], own.median()/p.figures[i].median())
		}
	}
	fmt.Fprintln(table)
	must(table.Flush())
}

func (p *peer) measure() {
	r := newRig()
	defer r.close()
	running, firstDecision := r.boot(p.command(r, tempDir()))
	defer running.kill()
	time.Sleep(settle)
	idle := running.memory("VmRSS")
	r.load("event.restock", 5000, 100) // Node's compiler needs a warm-up
	latencies, _ := r.load("event.restock", 3000, 1)
	_, perSecond := r.load("event.restock", 30_000, 100)
	for i, figure := range [5]float64{latencies.median(), latencies.quantile(0.99), perSecond, idle, firstDecision} {
		p.figures[i] = append(p.figures[i], figure)
	}
}

func floor(args ...string) func(*rig, string) *exec.Cmd {
	return func(r *rig, dir string) *exec.Cmd {
		return exec.Command(*workDir+"/floor", append([]string{r.url, dir + "/log"}, args...)...)
	}
}

func nodeRED(r *rig, dir string) *exec.Cmd {
	for _, name := range []string{"flows.json", "settings.js"} {
		write(dir, name, string(value(os.ReadFile(filepath.Join(*workDir, name)))))
	}
	write(dir, "package.json", "{}")
	cmd := exec.Command("node", *workDir+"/node_modules/node-red/red.js", "--userDir", dir, "--settings", dir+"/settings.js")
	cmd.Env = append(os.Environ(), fmt.Sprint("BROKER_PORT=", r.port))
	return cmd
}

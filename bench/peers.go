package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

type peer struct {
	name    string
	command func(r *rig, dir string) *exec.Cmd
}

var (
	edgeAgent = peer{"edge-agent", (*rig).agent}
	floor     = peer{"Floor", floorWith()}
	allPeers  = []peer{edgeAgent, floor, {"Quiet floor", floorWith("quiet")}, {"Node-RED", nodeRED}}
)

// compare prints a table with a row for each figure that measure returns, and a column for each peer.
func compare(title string, peers []peer, rounds int, figures []string, measure func(peer) []float64) {
	readings := make([][]samples, len(peers))
	for i := range readings {
		readings[i] = make([]samples, len(figures))
	}
	// The order turns with each round, so that no peer always follows the same other.
	for round := range rounds {
		for turn := range peers {
			i := (round + turn) % len(peers)
			for figure, reading := range measure(peers[i]) {
				readings[i][figure] = append(readings[i][figure], reading)
			}
		}
	}
	columns := []any{""}
	for _, p := range peers {
		columns = append(columns, p.name)
	}
	table(title, append(columns, "edge-agent ÷ floor")...)
	for figure, name := range figures {
		cells := []any{name}
		for i := range peers {
			cells = append(cells, readings[i][figure])
		}
		var ratios samples // within each round, since the machine's speed drifts
		for round, own := range readings[0][figure] {
			ratios = append(ratios, own/readings[1][figure][round])
		}
		row(append(cells, ratios)...)
	}
}

func comparePeers() {
	figures := []string{
		"p50, 1 in flight (ms)", "p99, 1 in flight (ms)", "CPU for each, 1 in flight (µs)",
		"Thousands a second, 100 in flight", "CPU for each, 100 in flight (µs)", "Start to first decision (ms)",
	}
	compare("Beside its peers", allPeers, *rounds, figures, func(p peer) []float64 {
		const alone, together = 3000, 20_000
		r := newRig()
		defer r.close()
		running, firstDecision := r.boot(p.command(r, tempDir()))
		defer running.kill()
		r.load("event.restock", 5000, 100) // Node's compiler needs a warm-up
		warm := running.cpuSeconds()
		latencies, _ := r.load("event.restock", alone, 1)
		between := running.cpuSeconds()
		_, perSecond := r.load("event.restock", together, 100)
		return []float64{
			latencies.median(), latencies.quantile(0.99), (between - warm) * 1e6 / alone,
			perSecond / 1000, (running.cpuSeconds() - between) * 1e6 / together, firstDecision,
		}
	})
}

const settle = 3 * time.Second

// measureIdle has all peers idle at once, each on a broker of its own.
func measureIdle() {
	const span = 10 * time.Second
	running := map[string]process{}
	for _, p := range allPeers {
		r := newRig()
		defer r.close()
		running[p.name], _ = r.boot(p.command(r, tempDir()))
		defer running[p.name].kill()
	}
	time.Sleep(settle)
	before := map[string]float64{}
	for name, p := range running {
		before[name] = p.cpuSeconds()
	}
	time.Sleep(span)
	compare("Idle", allPeers, 1, []string{"Memory (MiB)", "CPU (% of a core)"}, func(p peer) []float64 {
		return []float64{running[p.name].memory("VmRSS"), 100 * (running[p.name].cpuSeconds() - before[p.name]) / span.Seconds()}
	})
}

func floorWith(args ...string) func(*rig, string) *exec.Cmd {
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

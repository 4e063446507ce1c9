// Command bench measures the robot build beside a durable floor and Node-RED, on
// loopback. docs/performance.md explains each figure; `make bench` runs it.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

var (
	workDir  = flag.String("work", "", "the folder with the floor and Node-RED; stores are made in it too")
	agentBin = flag.String("agent", "", "the robot build")
	rounds   = flag.Int("rounds", 7, "how often each peer takes its turn")
	only     = flag.String("only", "peers,backlog,pins,soak,simulate,fleet,site", "the parts to run")
)

// cleanUps run even when a measurement fails, so that no process is left behind.
var cleanUps []func()

func main() {
	flag.Parse()
	defer func() {
		for _, f := range slices.Backward(cleanUps) {
			f()
		}
	}()
	*workDir, *agentBin = value(filepath.Abs(*workDir)), value(filepath.Abs(*agentBin))
	parts := map[string]func(){
		"peers": comparePeers, "backlog": measureBacklog, "pins": measurePins, "soak": soak, "simulate": measureSimulate,
		"fleet": measurePush, "site": measureSite,
	}
	for name := range strings.SplitSeq(*only, ",") {
		if parts[name] == nil {
			log.Panicf("there is no part %q", name)
		}
		parts[name]()
	}
	fmt.Printf("\nRobot binary: %.1f MB\n", float64(value(os.Stat(*agentBin)).Size())/1e6)
}

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func value[T any](v T, err error) T {
	must(err)
	return v
}

// tempDir is beside the checkout, not in /tmp, which may be in memory.
func tempDir() string {
	dir := value(os.MkdirTemp(*workDir, "run-"))
	cleanUps = append(cleanUps, func() { os.RemoveAll(dir) })
	return dir
}

func write(dir, name, content string) string {
	must(os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644))
	return filepath.Join(dir, name)
}

type process struct{ *exec.Cmd }

func start(cmd *exec.Cmd) process {
	must(cmd.Start())
	p := process{cmd}
	cleanUps = append(cleanUps, p.kill)
	return p
}

func (p process) kill() {
	if p.ProcessState == nil {
		_, _ = p.Process.Signal(syscall.SIGKILL), p.Wait()
	}
}

// memory returns a field of /proc/PID/status in MiB.
func (p process) memory(field string) float64 {
	_, rest, _ := strings.Cut(string(value(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid)))), field+":")
	var kib float64
	value(fmt.Sscan(rest, &kib))
	return kib / 1024
}

// cpuSeconds returns the time that all its threads have run.
func (p process) cpuSeconds() (total float64) {
	for _, path := range value(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Process.Pid))) {
		var nanoseconds float64
		value(fmt.Sscan(string(value(os.ReadFile(path))), &nanoseconds))
		total += nanoseconds / 1e9
	}
	return total
}

// samples are the readings of one figure.
type samples []float64

func (s samples) quantile(q float64) float64 {
	return slices.Sorted(slices.Values(s))[int(q*float64(len(s)-1)+0.5)]
}
func (s samples) median() float64 { return s.quantile(0.5) }

// String returns the median and the range.
func (s samples) String() string {
	digits := 2
	if s.median() >= 100 {
		digits = 0
	} else if s.median() >= 5 {
		digits = 1
	}
	return fmt.Sprintf("%.*f (%.*f–%.*f)", digits, s.median(), digits, slices.Min(s), digits, slices.Max(s))
}

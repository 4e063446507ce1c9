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
	"time"
)

var (
	workDir  = flag.String("work", "", "the folder with the floor and Node-RED; stores are made in it too")
	agentBin = flag.String("agent", "", "the robot build")
	rounds   = flag.Int("rounds", 5, "how often each peer takes its turn; the longer parts stop at 3")
	only     = flag.String("only", "peers,idle,writes,slow,pins,scale,go,push,site,pool", "the parts to run")
)

// Each part prints one table of docs/performance.md.
var parts = map[string]func(){
	"peers": comparePeers, "idle": measureIdle, "writes": measureWrites, "slow": measureSlowSyncs, "pins": measurePins,
	"scale": measureScale, "go": runGoBenchmarks, "push": measurePush, "site": measureSite, "pool": measurePool,
}

func fewRounds() int { return min(*rounds, 3) }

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
	names := strings.Split(*only, ",")
	if unknown := slices.IndexFunc(names, func(name string) bool { return parts[name] == nil }); unknown >= 0 {
		log.Panicf("there is no part %q", names[unknown])
	} else if *rounds < 1 {
		log.Panic("-rounds must be at least 1")
	}
	for _, name := range names {
		began := time.Now()
		parts[name]()
		log.Printf("the part %s took %.0f s", name, time.Since(began).Seconds())
	}
}

// table begins one in Markdown.
func table(title string, columns ...any) {
	fmt.Printf("\n## %s\n\n", title)
	row(columns...)
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Print("| ", cell, " ")
	}
	fmt.Println("|")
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

// field returns a number from a file under /proc/PID.
func (p process) field(file, name string) (number float64) {
	_, rest, _ := strings.Cut(string(value(os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.Process.Pid, file)))), "\n"+name+":")
	value(fmt.Sscan(rest, &number))
	return number
}

// memory is in MiB.
func (p process) memory(name string) float64 { return p.field("status", name) / 1024 }

// bytesWritten counts the pages that it has sent to the disk, without the file system's own journal.
func (p process) bytesWritten() float64 { return p.field("io", "write_bytes") }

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

// String returns the median and, of several readings, the range.
func (s samples) String() string {
	digits := 2
	if s.median() >= 100 {
		digits = 0
	} else if s.median() >= 5 {
		digits = 1
	} else if s.median() < 0.1 {
		digits = 3
	}
	if len(s) == 1 {
		return fmt.Sprintf("%.*f", digits, s[0])
	}
	return fmt.Sprintf("%.*f (%.*f–%.*f)", digits, s.median(), digits, slices.Min(s), digits, slices.Max(s))
}

package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var soakTriggers = flag.Int("triggers", 1_000_000, "how many the part scale sends while it watches the memory")

func measureScale() {
	table("At scale", "", "Measured")
	measureBacklog()
	soak()
	measureSimulate()
	row("Robot binary (MB)", samples{float64(value(os.Stat(*agentBin)).Size()) / 1e6})
}

func measureBacklog() {
	var memory, restart samples
	for range fewRounds() {
		r, dir := newRig(), tempDir()
		agent, _ := r.boot(r.agent(dir))
		r.load("event.later", 10_000, 100)
		time.Sleep(settle)
		memory = append(memory, agent.memory("VmRSS"))
		agent.kill()
		agent, took := r.boot(r.agent(dir))
		restart = append(restart, took)
		agent.kill()
		r.close()
	}
	row("Memory with 10,000 pending (MiB)", memory)
	row("Start to first decision with 10,000 pending, after a kill (ms)", restart)
}

func soak() {
	r := newRig()
	defer r.close()
	agent, _ := r.boot(r.agent(tempDir()))
	defer agent.kill()
	var memory samples
	for range 10 {
		r.load("event.restock", *soakTriggers/10, 100)
		memory = append(memory, agent.memory("VmRSS"))
	}
	row(fmt.Sprintf("Memory after each tenth of %d triggers (MiB)", *soakTriggers), memory)
	row("Its peak at any time (MiB)", samples{agent.memory("VmHWM")})
}

func measureSimulate() {
	dir := tempDir()
	rules := write(dir, "rules.yaml",
		`{eventName: a, allowedStartTime: "08:00", allowedEndTime: "20:00", maxConcurrentTriggers: 3, allowedConcurrencyTimeframe: 5m}`)
	for _, count := range []int{9000, 90_000} {
		var lines strings.Builder
		for id := range count {
			fmt.Fprintf(&lines, `{"at":"2026-10-05T03:00:00Z","id":"t-%d","eventName":"a"}`+"\n", id)
		}
		input := write(dir, "input.jsonl", lines.String())
		var seconds samples
		for range fewRounds() {
			began := time.Now()
			must(exec.Command(*agentBin, "simulate", rules, input, "--json").Run())
			seconds = append(seconds, time.Since(began).Seconds())
		}
		row(fmt.Sprintf("`simulate`, %d triggers in one backlog (s)", count), seconds)
	}
}

var benchmarkLine = regexp.MustCompile(`(?m)^Benchmark(\S+?)(?:-\d+)?\s+\d+\s+([\d.]+) ns/op`)

// runGoBenchmarks runs those of the rules, the engine, the store and the log. Of the costliest expressions it gives the worst.
func runGoBenchmarks() {
	packages := []string{"./rules/...", "./persist", "./internal/robot/tasklog"}
	args := append([]string{"test", "-p", "1", "-run", "^$", "-bench", ".", "-benchtime", fmt.Sprint(60**rounds, "ms")}, packages...)
	out, err := exec.Command("go", args...).CombinedOutput()
	if err != nil {
		log.Panicf("%v\n%s", err, out)
	}
	var names []string
	longest := map[string]float64{}
	for _, line := range benchmarkLine.FindAllStringSubmatch(string(out), -1) {
		name := line[1]
		if group, _, _ := strings.Cut(name, "/"); group == "CostliestExpressions" {
			name = group
		}
		if longest[name] == 0 {
			names = append(names, name)
		}
		longest[name] = max(longest[name], value(strconv.ParseFloat(line[2], 64)))
	}
	table("Inside", "Benchmark", "Time")
	for _, name := range names {
		if nanoseconds := longest[name]; nanoseconds < 1e6 {
			row("`"+name+"`", fmt.Sprint(samples{nanoseconds / 1e3}, " µs"))
		} else {
			row("`"+name+"`", fmt.Sprint(samples{nanoseconds / 1e6}, " ms"))
		}
	}
}

package main

import (
	"fmt"
	"os/exec"
	"strings"
	"time"
)

func measureBacklog() {
	var memory, restart samples
	for range min(*rounds, 5) {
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
	fmt.Printf("\nWith 10,000 pending: %s MiB; from start to first decision after a kill, %s ms\n", memory, restart)

	r := newRig()
	defer r.close()
	agent, _ := r.boot(r.agent(tempDir()))
	defer agent.kill()
	time.Sleep(settle)
	const span = 20 * time.Second
	before := agent.cpuSeconds()
	time.Sleep(span)
	fmt.Printf("Idle CPU: %.2f%% of a core\n", 100*(agent.cpuSeconds()-before)/span.Seconds())
}

func soak() {
	r := newRig()
	defer r.close()
	agent, _ := r.boot(r.agent(tempDir()))
	defer agent.kill()
	fmt.Print("\nMiB after each 100,000 of 1,000,000 triggers:")
	for range 10 {
		r.load("event.restock", 100_000, 100)
		fmt.Printf(" %.0f", agent.memory("VmRSS"))
	}
	fmt.Printf("; the peak was %.0f\n", agent.memory("VmHWM"))
}

func measureSimulate() {
	dir := tempDir()
	rules := write(dir, "rules.yaml", `{eventName: a, allowedStartTime: "08:00", allowedEndTime: "20:00", maxConcurrentTriggers: 3, allowedConcurrencyTimeframe: 5m}`)
	var seconds [2]samples
	for i, count := range []int{9000, 90_000} {
		var lines strings.Builder
		for id := range count {
			fmt.Fprintf(&lines, `{"at":"2026-10-05T03:00:00Z","id":"t-%d","eventName":"a"}`+"\n", id)
		}
		input := write(dir, "input.jsonl", lines.String())
		for range *rounds {
			began := time.Now()
			must(exec.Command(*agentBin, "simulate", rules, input, "--json").Run())
			seconds[i] = append(seconds[i], time.Since(began).Seconds())
		}
	}
	fmt.Printf("\nsimulate with one backlog: 9,000 triggers in %s s, 90,000 in %s s, a ratio of %.1f\n", seconds[0], seconds[1], seconds[1].median()/seconds[0].median())
}

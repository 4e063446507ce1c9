package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"time"
)

// slowSync is about what an SD card takes.
const slowSync = 10 * time.Millisecond

// traceSyncs has strace note each sync of a command in a file, and make it take longer. The command keeps its process id.
func traceSyncs(cmd *exec.Cmd, file string, delay time.Duration) *exec.Cmd {
	const calls = "fsync,fdatasync,msync,sync_file_range,syncfs"
	args := []string{"-D", "-f", "--seccomp-bpf", "-qq", "-o", file, "-e", "signal=none", "-e", "trace=" + calls}
	if delay > 0 {
		args = append(args, "-e", fmt.Sprintf("inject=%s:delay_exit=%d", calls, delay.Microseconds()))
	}
	return exec.Command("strace", append(args, cmd.Args...)...)
}

var syncCall = regexp.MustCompile(`sync\w*\(`)

func syncsIn(file string) float64 {
	syncs := len(syncCall.FindAll(value(os.ReadFile(file)), -1))
	if syncs == 0 {
		log.Panic("strace has seen no sync")
	}
	return float64(syncs)
}

// measureWrites fills the log first, so that the figures include what compaction writes in a store of full size.
func measureWrites() {
	loads := []struct {
		name             string
		bursts, count    int
		inFlight         int
		pauseAfterABurst time.Duration
	}{
		{"100 in flight", 1, 30_000, 100, 0},
		{"1 in flight", 1, 6000, 1, 0},
		{"one now and then", 3, 1, 1, 1500 * time.Millisecond},
	}
	var figures []string
	for _, l := range loads {
		figures = append(figures, "KiB, "+l.name, "Syncs, "+l.name)
	}
	compare("Written for each task", []peer{edgeAgent, floor}, 1, figures, func(p peer) (readings []float64) {
		r, dir := newRig(), tempDir()
		defer r.close()
		running, _ := r.boot(traceSyncs(p.command(r, dir), dir+"/syncs", 0))
		defer running.kill()
		if p.name == edgeAgent.name {
			r.load("event.restock", 100_000, 100)
		}
		for _, l := range loads {
			if l.pauseAfterABurst > 0 && p.name == edgeAgent.name {
				time.Sleep(settle) // what the load before has left to write
			}
			r.load("event.restock", 1, 1)
			time.Sleep(l.pauseAfterABurst)
			bytes, syncs, tasks := running.bytesWritten(), syncsIn(dir+"/syncs"), float64(l.bursts*l.count)
			for range l.bursts {
				r.load("event.restock", l.count, l.inFlight)
				time.Sleep(l.pauseAfterABurst)
			}
			readings = append(readings, (running.bytesWritten()-bytes)/1024/tasks, (syncsIn(dir+"/syncs")-syncs)/tasks)
		}
		return readings
	})
}

func measureSlowSyncs() {
	figures := []string{
		"p50, 1 in flight (ms)", "p99, 1 in flight (ms)", "Thousands a second, 100 in flight", "Start to first decision (ms)",
	}
	compare("With a sync of 10 ms", []peer{edgeAgent, floor}, fewRounds(), figures, func(p peer) []float64 {
		r, dir := newRig(), tempDir()
		defer r.close()
		running, firstDecision := r.boot(traceSyncs(p.command(r, dir), dir+"/syncs", slowSync))
		defer running.kill()
		_, perSecond := r.load("event.restock", 6000, 100)
		latencies, _ := r.load("event.restock", 150, 1)
		return []float64{latencies.median(), latencies.quantile(0.99), perSecond / 1000, firstDecision}
	})
}

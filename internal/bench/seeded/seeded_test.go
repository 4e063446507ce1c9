package seeded

import (
	"flag"
	"fmt"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var (
	seeds   = flag.Uint64("seeds", 300, "how many seeds to run")
	first   = flag.Uint64("first-seed", 1, "the first of them")
	oneSeed = flag.Uint64("seed", 0, "run this seed alone, and print its timeline")
)

// runSeeds fails for each seed that breaks the promise, and if a situation that the seeds are there for never comes about.
func runSeeds(t *testing.T, run func(seed uint64) Result, situations ...string) {
	if *oneSeed != 0 {
		result := run(*oneSeed)
		fmt.Print(result.Timeline())
		if len(result.Broken) > 0 {
			t.Fail()
		}
		return
	}
	defer debug.SetGCPercent(debug.SetGCPercent(800)) // a run leaves nothing behind
	var (
		next             atomic.Uint64
		workers          sync.WaitGroup
		mu               sync.Mutex
		finished, failed int
		counts, began    = map[string]int{}, time.Now()
	)
	report := func(seed uint64, result Result) {
		mu.Lock()
		defer mu.Unlock()
		for situation, count := range result.Counts {
			counts[situation] += count
		}
		if len(result.Broken) > 0 {
			failed++
			t.Errorf("seed %d: %s", seed, result.Broken[0])
			if failed == 1 {
				t.Logf("To see it again: go test ./internal/bench/seeded -run '^%s$' -seed %d\n%s", t.Name(), seed, result.Timeline())
			}
		}
		finished++
		if finished%5000 == 0 {
			t.Logf("%d seeds in %v, of which %d failed", finished, time.Since(began).Round(time.Second), failed)
		}
	}
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := next.Add(1); n <= *seeds; n = next.Add(1) {
				report(*first+n-1, run(*first+n-1))
			}
		})
	}
	workers.Wait()
	var table strings.Builder
	for _, situation := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(&table, "\n%9d  %s", counts[situation], situation)
	}
	t.Logf("%d seeds, of which %d failed:%s", finished, failed, &table)
	for _, situation := range situations {
		if counts[situation] == 0 {
			t.Errorf("no seed has brought about: %s", situation)
		}
	}
}

func TestOneRobotKeepsItsPromise(t *testing.T) {
	runSeeds(t, RunShift,
		"power cut", "kill", "orderly exit", "link cut", "link stall", "broker restart", "redelivery", "trigger ahead of a stop",
		"failed sync", "failed write", "torn sector", "damaged log refused", "checkpoint", "onAbort",
		"task done done_when", "task failed job_failed", "task interrupted stopped", "task interrupted power_loss")
}

func TestASeedGivesTheSameRunEachTime(t *testing.T) {
	for seed := *first; seed < *first+*seeds/10; seed++ {
		one, other := strings.Split(RunShift(seed).Timeline(), "\n"), strings.Split(RunShift(seed).Timeline(), "\n")
		for i := range min(len(one), len(other)) {
			if one[i] != other[i] {
				t.Fatalf("seed %d gives both\n%s\n%s", seed, one[i], other[i])
			}
		}
	}
}

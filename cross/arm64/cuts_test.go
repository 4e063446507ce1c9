//go:build board

package arm64

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

var (
	cuts    = flag.Int("cuts", 10, "the number of power cuts under load")
	boards  = flag.Int("boards", 1, "how many boards share the cuts, side by side")
	cutTime = flag.Duration("cut-time", 12*time.Hour, "when to stop cutting, and judge the cuts that were made")
)

// cutsPerDisk keeps a boot short, and brings a verdict every few minutes.
const cutsPerDisk = 100

// What the totals count.
const (
	cutsInWork   = "cuts in work"
	cutsInPush   = "in a push"
	cutsAtBoot   = "at boot"
	cutsJudged   = "judged"
	tasksEnded   = "tasks ended"
	preemptions  = "pre-emptions"
	jobsUnbegun  = "of them before the job began"
	jobsCut      = "jobs cut"
	jobsRetried  = "failures retried"
	jobsGivenUp  = "jobs out of retries"
	cutsWithPWM  = "cuts with the PWM on"
	pushesWhole  = "cut pushes found whole"
	pushesUndone = "found undone"
)

var reported = []string{
	cutsInWork, cutsInPush, cutsAtBoot, pushesWhole, pushesUndone, cutsJudged, tasksEnded, preemptions, jobsUnbegun, jobsCut,
	jobsRetried, jobsGivenUp, cutsWithPWM,
}

// TestPowerCutsUnderLoad stops early on Ctrl-C, at -cut-time or at a fault, and still judges the cuts that it has made.
func TestPowerCutsUnderLoad(t *testing.T) {
	t.Parallel()
	ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends it at once
	ctx, cancel := context.WithTimeout(ctx, *cutTime)
	defer cancel()

	total := &totals{began: time.Now(), counts: map[string]int{}, faults: map[string]int{}}
	var claimed, disks atomic.Int64
	claimCut := func() bool { return ctx.Err() == nil && !t.Failed() && claimed.Add(1) <= int64(*cuts) }
	var running sync.WaitGroup
	for range *boards {
		running.Go(func() {
			for claimCut() {
				t.Run(fmt.Sprint("disk", disks.Add(1)), func(t *testing.T) { cutOneDisk(t, total, claimCut) })
			}
		})
	}
	running.Wait()

	outcome := "every promise held"
	// About every second cut falls on a job, so a short run may miss them all by chance.
	if total.counts[cutsJudged] >= 50 && total.counts[jobsCut] == 0 {
		t.Error("no cut fell on a job")
	}
	if total.counts[cutsJudged] >= 50 && (total.counts[jobsRetried] == 0 || total.counts[cutsWithPWM] == 0) {
		t.Error("no job was retried, or no cut fell while the PWM was on")
	}
	if t.Failed() {
		outcome = fmt.Sprint("FAILED, with these faults: ", total.faults)
	}
	t.Logf("%s: %s", total, outcome)
}

// cutOneDisk makes the cut that its caller has claimed, and as many more as it can claim.
func cutOneDisk(t *testing.T, total *totals, claimCut func() bool) {
	r, made := newRound(t, total), 0
	for ; made == 0 || made < cutsPerDisk && claimCut(); made++ {
		next := schedule[made%len(schedule)]
		if next.kind != cutsAtBoot && made > 0 {
			r.bootOnline()
		}
		next.await(r)
		r.cut()
		if total.add(next.kind, 1)%len(schedule) == 0 {
			t.Log(total)
		}
	}
	r.judge()
	total.add(cutsJudged, made)
}

// totals adds up the rounds of all boards.
type totals struct {
	began time.Time

	mu     sync.Mutex
	counts map[string]int
	faults map[string]int // by promise
}

// add returns the number of cuts so far.
func (t *totals) add(what string, n int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts[what] += n
	return t.made()
}

func (t *totals) made() int {
	return t.counts[cutsInWork] + t.counts[cutsInPush] + t.counts[cutsAtBoot]
}

func (t *totals) addFaults(faults map[string]int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for promise, n := range faults {
		t.faults[promise] += n
	}
}

func (t *totals) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var parts []string
	for _, what := range reported {
		if n := t.counts[what]; n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", what))
		}
	}
	return fmt.Sprintf("%d of %d power cuts in %v (%s)", t.made(), *cuts, time.Since(t.began).Round(time.Second), strings.Join(parts, ", "))
}

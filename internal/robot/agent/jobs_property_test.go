package agent

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/persist"
)

// mishaps are what may happen to a robot that has jobs out; task is one that may exist.
var mishaps = []func(r *rig, task string){
	func(r *rig, task string) { r.trigger(task, "fetch", "") },
	func(r *rig, task string) {
		r.trigger(task, "fetch", "")
		r.pass(time.Second)
		r.hear(fmt.Sprintf(`{"done":%q}`, r.lastJob()))
	},
	func(r *rig, _ string) { r.hear(fmt.Sprintf(`{"done":%q}`, r.lastJob())) },
	func(r *rig, _ string) { r.hear(fmt.Sprintf(`{"jammed":%q}`, r.lastJob())) },
	func(r *rig, _ string) { r.command(fmt.Sprintf(`{"command":"cancel","taskId":%q}`, r.lastJob())) },
	func(r *rig, _ string) { r.command(`{"command":"stop"}`); r.command(`{"command":"resume"}`) },
	func(r *rig, _ string) { r.powerCut() },
	func(r *rig, _ string) { r.pass(time.Second) },
	func(r *rig, _ string) { r.pass(21 * time.Second) },
	func(r *rig, _ string) { r.broker.away = true },
	func(r *rig, _ string) { r.broken = persist.ErrUnavailable },
	func(r *rig, _ string) { r.mend() },
	func(r *rig, _ string) { r.mend() },
}

func (r *rig) lastJob() string {
	for _, message := range slices.Backward(r.broker.sent) {
		if task, isJob := strings.CutPrefix(message, "go "); isJob {
			return task
		}
	}
	return "none"
}

func (r *rig) mend() {
	r.broker.away, r.broken, r.full = false, nil, nil
	r.pass(2 * time.Second)
	r.command(`{"command":"resume"}`)
}

func TestEveryJobIsSentAtMostOnceAndIsDoneOrCalledOffBeforeTheNext(t *testing.T) {
	rules := strings.Replace(liftRules, "timeout: 10m", "timeout: 20s", 1)
	outcomes := map[bool]int{}
	for seed := range uint64(8) {
		r, random := newRig(t, t.TempDir(), rules), rand.New(rand.NewPCG(seed, 0))
		for i := range 120 {
			mishaps[random.IntN(len(mishaps))](r, fmt.Sprint("t", i))
		}
		r.mend()
		r.pass(time.Hour)
		sent := r.broker.sent
		for i, message := range sent {
			task, isJob := strings.CutPrefix(message, "go ")
			if !isJob {
				continue
			}
			later := sent[i+1:]
			untilNextJob := later
			if next := slices.IndexFunc(later, func(m string) bool { return strings.HasPrefix(m, "go ") }); next >= 0 {
				untilNextJob = later[:next]
			}
			done := slices.ContainsFunc(r.said, func(said string) bool { return strings.HasPrefix(said, task+" done") })
			calledOff := slices.Contains(untilNextJob, "cancel "+task)
			if outcomes[done]++; done == calledOff || slices.Contains(later, message) {
				t.Fatalf("seed %d, task %s: done is %t, but this was sent: %q", seed, task, done, sent)
			}
		}
		must(t, r.Close())
	}
	if outcomes[true] < 5 || outcomes[false] < 5 {
		t.Fatalf("too few jobs to tell: %v", outcomes)
	}
}

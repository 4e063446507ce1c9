package agent

import (
	"sync"
	"sync/atomic"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/courier"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// runs keeps the runner and the guard in step with the engine. They act on their own
// and are ahead of it: a run is here from its start until the engine knows of its end.
type runs struct {
	guard   *hw.Guard
	scripts *script.Runner
	courier *courier.Courier

	given    map[string]plan.Start // by task
	provided *rules.Set            // the rules that the guard and the runner have
}

func (r *runs) has(taskID string) bool { return r.given[taskID].TaskID != "" }
func (r *runs) any() bool              { return len(r.given) > 0 }
func (r *runs) expect(s plan.Start)    { r.given[s.TaskID] = s }

// ended leaves a later run of the same task alone. A run that did nothing needs no onAbort.
func (r *runs) ended(s plan.Start, outcome plan.Outcome) {
	if r.given[s.TaskID].Attempt != s.Attempt {
		return
	}
	delete(r.given, s.TaskID)
	if outcome == plan.Missed {
		r.courier.Release(s.TaskID)
	}
}

// abort ends the runs that the engine has ended, and returns them.
func (r *runs) abort(taskIDs []string) (cut []plan.Start) {
	for _, id := range taskIDs {
		if r.has(id) {
			cut = append(cut, r.given[id])
		}
		r.scripts.Abort(id)
		delete(r.given, id)
	}
	return cut
}

// conclude settles each onAbort by the engine's word on its task. That may differ from
// the runner's: a script can end well just after the engine has heard of a stop.
func (r *runs) conclude(messages []plan.Message) {
	for _, m := range messages {
		if change, ok := m.(*plan.TaskChange); ok {
			switch change.State {
			case "done":
				r.courier.Release(change.ID)
			case "failed", "interrupted", "cancelled":
				r.courier.SendOnAbortOf(change.ID)
			}
		}
	}
}

// tellProgress is called before whatever may show it, so that a script's steps cost the loop nothing.
func (r *runs) tellProgress(engine *plan.Engine) { r.scripts.Progress(engine.Progress) }

// follow brings the guard and the runner in line with a batch that is durable.
func (r *runs) follow(set *rules.Set, stopped bool, unheard *unheardHalts) {
	if set != r.provided {
		r.provided = set
		r.guard.Provide(set)
		r.scripts.UseRules(set)
	}
	if stopped {
		clear(r.given)
	} else if halts := r.guard.Halts(); unheard.count.Load() == 0 {
		r.guard.Release(halts)
	}
}

// unheardHalts keeps the guard halted until the engine has heard of each halt. It is safe on any goroutine.
type unheardHalts struct{ count atomic.Int32 }

func (u *unheardHalts) add() (heard func()) {
	u.count.Add(1)
	return sync.OnceFunc(func() { u.count.Add(-1) })
}

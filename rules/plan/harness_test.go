package plan

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

var monday = time.Date(2026, 10, 5, 0, 0, 0, 0, time.UTC)

// rig plays the engine's caller: it stores records in a map and ends each run on time.
type rig struct {
	t       fataler
	config  Config
	engine  *Engine
	now     time.Time
	store   map[string][]byte
	runs    []run
	changes []*TaskChange
	// late makes each wake and each end that much later, as in real life.
	late time.Duration
	// lasts, if set, says how long a run really takes.
	lasts func(Start) time.Duration
	// checks has the invariants of the queue checked after every step.
	checks bool
	// onStep, if set, is called whenever the work of a step has been carried out.
	onStep func()
	// onChange, if set, sees each change as it is reported.
	onChange func(*TaskChange)
}

type run struct {
	Start
	end time.Time
}

func newRig(t fataler, config Config, rules string) *rig {
	t.Helper()
	r := &rig{t: t, config: config, engine: New(config), now: monday, store: map[string][]byte{}}
	if status := r.engine.OfferRules(r.now, []byte(rules), Origin{}); len(status.Errors) > 0 {
		t.Fatalf("the rules were refused: %v", status.Errors)
	}
	r.carryOut()
	return r
}

func (r *rig) carryOut() Work {
	work := r.engine.Take()
	r.runs = slices.DeleteFunc(r.runs, func(x run) bool { return slices.Contains(work.Aborts, x.TaskID) })
	for _, record := range work.Records {
		if r.store[record.Key] = record.Value; record.Value == nil {
			delete(r.store, record.Key)
		}
	}
	for _, start := range work.Starts {
		lasts := start.Duration
		if r.lasts != nil {
			lasts = r.lasts(start)
		}
		r.runs = append(r.runs, run{start, r.now.Add(lasts + r.late)})
	}
	for _, m := range work.Messages {
		if change, ok := m.(*TaskChange); ok {
			if r.changes = append(r.changes, change); r.onChange != nil {
				r.onChange(change)
			}
		}
	}
	if r.checks {
		if err := r.engine.queue.Check(r.late == 0); err != nil {
			r.t.Fatalf("at %v: %v", r.now, err)
		}
	}
	if r.onStep != nil {
		r.onStep()
	}
	return work
}

func (r *rig) trigger(format string, args ...any) Decision {
	defer r.carryOut()
	return r.engine.Trigger(r.now, fmt.Appendf(nil, format, args...), Origin{})
}

func (r *rig) command(format string, args ...any) Reply {
	defer r.carryOut()
	return r.engine.Command(r.now, fmt.Appendf(nil, format, args...), Origin{})
}

func (r *rig) must(format string, args ...any) gjson.Result {
	r.t.Helper()
	reply := r.command(format, args...)
	if !reply.OK {
		r.t.Fatalf("%s: %v", fmt.Sprintf(format, args...), reply.Error)
	}
	return gjson.ParseBytes(reply.Result)
}

func (r *rig) pass(d time.Duration) {
	for end := r.now.Add(d); ; {
		wake, ok := r.engine.Wake()
		wake = wake.Add(r.late)
		slices.SortStableFunc(r.runs, func(a, b run) int { return a.end.Compare(b.end) })
		switch {
		case len(r.runs) > 0 && !r.runs[0].end.After(end) && (!ok || !r.runs[0].end.After(wake)):
			done := r.runs[0]
			r.now, r.runs = later(r.now, done.end), r.runs[1:]
			r.engine.Finished(r.now, done.TaskID, done.Attempt, Done, Reason{})
		case ok && !wake.After(end):
			r.now = later(r.now, wake)
			r.engine.Tick(r.now)
		default:
			r.now = end
			r.engine.Tick(r.now)
			r.carryOut()
			return
		}
		r.carryOut()
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b.UTC()
}

func (r *rig) scan(each func(string, []byte) error) error {
	for _, key := range slices.Sorted(maps.Keys(r.store)) {
		if err := each(key, r.store[key]); err != nil {
			return err
		}
	}
	return nil
}

// powerCut restarts the engine from its records after being off for d.
func (r *rig) powerCut(d time.Duration) {
	r.t.Helper()
	r.engine, r.runs, r.now = New(r.config), nil, r.now.Add(d)
	if err := r.engine.Restore(r.scan); err != nil {
		r.t.Fatalf("%v", err)
	}
	r.engine.Boot(r.now, nil)
	r.carryOut()
}

// plan lists each task's state and times.
func (r *rig) plan() (lines []string) {
	for _, t := range r.must(`{"command":"plan"}`).Get("tasks").Array() {
		lines = append(lines, t.Get("[id,state,held,start,end,locked,payload]").Raw)
	}
	slices.Sort(lines)
	return lines
}

func (r *rig) starts() (times []time.Time) {
	for _, c := range r.changes {
		if c.State == task.StateStarted {
			times = append(times, c.At)
		}
	}
	return times
}

type object = map[string]any

func asJSON(value any) json.RawMessage { return loose.Encode(value) }

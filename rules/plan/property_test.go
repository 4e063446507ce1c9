package plan

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// referee judges each reported start by the rules in force, from the messages alone.
type referee struct {
	t        *rapid.T
	rules    randomRules
	triggers map[string]randomTrigger
	accepted []string
	merged   map[string]string
	starts   []*actualStart
	ends     map[string][]string
	stopped  bool
	seq      int64
}

type actualStart struct {
	id, event, output string
	at, day, end      time.Time // end is zero while it runs
}

func (j *referee) firstStart(id string) *actualStart {
	if i := slices.IndexFunc(j.starts, func(s *actualStart) bool { return s.id == id }); i >= 0 {
		return j.starts[i]
	}
	return nil
}

func (j *referee) see(c *TaskChange) {
	if j.seq++; c.Seq != j.seq {
		j.t.Fatalf("seq %d follows %d", c.Seq, j.seq-1)
	}
	j.t.Logf("%s %s %s for %s: %s", c.At.Format(time.Stamp), c.ID, c.State, c.ExpectedExecutedAt.Format(time.Stamp), c.Reason.Message)
	if len(j.ends[c.ID]) > 0 {
		j.t.Fatalf("%+v comes after it ended as %v", c, j.ends[c.ID])
	}
	switch c.State {
	case task.StatePlanned, task.StateBlocked:
		if c.Reason.Message == "" && !c.ExpectedExecutedAt.Equal(c.At) {
			j.t.Fatalf("%+v does not say why it waits", c)
		}
	case task.StateStarted:
		j.judge(c)
	default:
		for _, s := range j.starts {
			if s.id == c.ID && s.end.IsZero() {
				s.end = c.At
			}
		}
		if !c.WillRetry && c.Reason.Code != why.RoutineChanged {
			j.ends[c.ID] = append(j.ends[c.ID], c.State)
		}
	}
}

func (j *referee) judge(c *TaskChange) {
	fail := func(format string, args ...any) {
		j.t.Fatalf("%s started at %v, but "+format, append([]any{c.ID, c.At}, args...)...)
	}
	setting := j.rules.setting(c.EventName)
	day, open := setting.serviceDay(c.At)
	if !open || j.stopped || setting.extra["startWhen"] != nil && c.At.Hour()%3 == 0 {
		fail("the window was shut, the robot stopped, or startWhen false")
	}
	for _, r := range j.rules.rules {
		if r.prefer != 0 || !slices.Contains(r.events, c.EventName) {
			continue
		}
		var inFrame, atOnce, thatDay int
		for _, s := range j.starts {
			if slices.Contains(r.events, s.event) {
				inFrame += bit(c.At.Sub(s.at) < r.frame)
				atOnce += bit(r.frame == 0 && s.end.IsZero())
				thatDay += bit(s.day.Equal(day))
			}
		}
		if r.weekdays != nil && !slices.Contains(r.weekdays, dayNames[day.Weekday()]) ||
			r.most != 0 && inFrame+atOnce >= r.most || r.perDay != 0 && thatDay >= r.perDay {
			fail("that breaks %+v", r)
		}
	}
	for _, s := range j.starts {
		rivals := s.output+setting.output == "xy" || s.output+setting.output == "yx"
		if s.id == c.ID && s.output != "y" {
			fail("it had started before, and may not retry")
		}
		if s.output != "" && (s.output == setting.output || rivals) && s.end.IsZero() || rivals && c.At.Sub(s.end) < pause {
			fail("%s had its output, or an interlocked one", s.id)
		}
	}
	x := j.triggers[c.ID]
	if deadline := x.Constraints.MaxStart; !deadline.IsZero() && c.At.Sub(deadline) > 2*time.Second {
		fail("its maxStart was %v", deadline)
	}
	for _, d := range x.Dependencies {
		if d.Type == "FS" || d.Type == "SS" {
			j.judgeGap(c, d, fail)
		}
	}
	j.starts = append(j.starts, &actualStart{id: c.ID, event: c.EventName, output: setting.output, at: c.At, day: day})
}

func (j *referee) judgeGap(c *TaskChange, d randomDependency, fail func(string, ...any)) {
	if into := j.merged[d.ID]; into != "" {
		d.ID = into
	}
	// A predecessor that was tried again has several starts; the gap must fit one.
	for _, s := range j.starts {
		from := s.at
		if d.Type == "FS" {
			from = s.end
		}
		gap := c.At.Sub(from) - time.Duration(d.Lag)*time.Hour
		done := d.Type == "SS" || slices.Equal(j.ends[d.ID], []string{task.StateDone})
		if s.id == d.ID && done && gap >= 0 && (d.Max == nil || gap <= time.Duration(*d.Max)*time.Hour+2*time.Second) {
			return
		}
	}
	fail("that breaks %+v, after %+v", d, j.firstStart(d.ID))
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// world is one or more rigs that get the same random inputs.
type world struct {
	*referee
	rigs []*rig
}

func newWorld(t *rapid.T, copies int) *world {
	j := &referee{t: t, rules: drawRules(t), triggers: map[string]randomTrigger{}, merged: map[string]string{}, ends: map[string][]string{}}
	w, earliest := &world{referee: j}, rapid.Int64Range(1, 4).Draw(t, "early ends")
	for range copies {
		r := newRig(t, Config{Robot: wiring}, j.rules.json())
		r.checks = true
		r.lasts = func(s Start) time.Duration { return s.Duration / time.Duration(1+s.Run%earliest) }
		w.rigs = append(w.rigs, r)
	}
	for _, c := range w.rigs[0].changes {
		j.see(c)
	}
	w.rigs[0].onChange = j.see
	return w
}

func (w *world) command(text string) {
	for _, r := range w.rigs {
		before := r.plan()
		if reply := r.command("%s", text); !reply.OK && !slices.Equal(before, r.plan()) {
			w.t.Fatalf("%s was refused (%v), yet changed the plan:\n%s", text, reply.Error, cmp.Diff(before, r.plan()))
		}
	}
}

func (w *world) trigger(t *rapid.T) {
	x := drawTrigger(t, fmt.Sprint("t", len(w.triggers)), w.rigs[0].now, w.accepted)
	w.triggers[x.ID] = x
	var d Decision
	for _, r := range w.rigs {
		d = r.trigger("%s", asJSON(x))
	}
	if d.Status != task.StatusRun && d.Status != task.StatusMerged && d.Reason.Message == "" {
		t.Fatalf("%+v gives no reason", d)
	}
	if w.merged[x.ID] = d.MergedInto; d.Status != task.StatusRejected {
		w.accepted = append(w.accepted, x.ID)
	}
}

func (w *world) someTask(t *rapid.T) string {
	var ids []string
	for _, pending := range w.rigs[0].engine.queue.All() {
		ids = append(ids, pending.ID)
	}
	if ids == nil {
		t.Skip("no task")
	}
	return rapid.SampledFrom(ids).Draw(t, "task")
}

// actions are the random steps. Edits and rule updates are sent through change.
func (w *world) actions(change func(command string)) map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"trigger": w.trigger, "trigger again": w.trigger, "and again": w.trigger,
		"edit": func(t *rapid.T) { change(drawEdit(t, w.someTask(t), w.rigs[0].now)) },
		"edit and undo": func(t *rapid.T) {
			id := w.someTask(t)
			change(drawEdit(t, id, w.rigs[0].now))
			change(string(asJSON(object{"command": "undo", "taskId": id})))
		},
		"pass": func(t *rapid.T) {
			d := drawSpan(t)
			for _, r := range w.rigs {
				r.pass(d)
			}
		},
		"update": func(t *rapid.T) {
			for _, r := range w.rigs {
				r.pass(0) // what is due starts under the old rules
			}
			w.rules = drawRules(t)
			change(`{"command":"set-rules","rules":` + w.rules.json() + `}`)
		},
		"stop or resume": func(t *rapid.T) {
			w.stopped = !w.stopped && sometimes(t, "stop")
			w.command(map[bool]string{true: `{"command":"stop"}`, false: `{"command":"resume"}`}[w.stopped])
		},
	}
}

func TestNoStartBreaksARuleAndNoTaskIsLost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, actions := w.rigs[0], w.actions(w.command)
		r.late = rapid.SampledFrom([]time.Duration{0, 3 * time.Millisecond, 900 * time.Millisecond}).Draw(t, "late")
		actions["power cut"] = func(t *rapid.T) { r.powerCut(drawSpan(t)) }
		t.Repeat(actions)
		w.stopped = false
		r.must(`{"command":"resume"}`)
		r.pass(30 * 24 * time.Hour)
		for _, id := range w.accepted {
			if pending := r.engine.queue.Find(id); bit(pending != nil)+len(w.ends[id])+bit(w.merged[id] != "") != 1 {
				t.Fatalf("%s is pending as %+v, and ended as %v", id, pending, w.ends[id])
			} else if pending != nil && isOverdue(pending, r.now) {
				t.Fatalf("%s was forgotten: %+v", id, pending)
			}
		}
	})
}

func isOverdue(t *task.Task, now time.Time) bool {
	return t.Phase() == task.Planned && t.At() < now.UnixMilli()-milli.Grace && t.Reason().Code != why.Dependency
}

// The restarted engine also has no memos, so this shows too that they change no result.
func TestARestartChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 2)
		steady, restarted, actions := w.rigs[0], w.rigs[1], w.actions(w.command)
		delete(actions, "edit and undo") // What undo needs is not stored.
		actions[""] = func(t *rapid.T) {
			restarted.engine = New(restarted.config)
			if err := restarted.engine.Restore(restarted.scan); err != nil {
				t.Fatal(err)
			}
			restarted.engine.Boot(restarted.now, func(string) bool { return true })
			restarted.carryOut()
			if diff := cmp.Diff(steady.plan(), restarted.plan()); diff != "" {
				t.Fatalf("the plans differ (-steady +restarted):\n%s", diff)
			}
		}
		t.Repeat(actions)
	})
}

func TestOptionsRescheduleAndMoveAgree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := newWorld(t, 1)
		r, actions := w.rigs[0], w.actions(w.command)
		actions["options"] = func(t *rapid.T) {
			id, before := w.someTask(t), r.plan()
			if !r.engine.queue.Find(id).Pending() {
				t.Skip("running")
			}
			slots := r.must(`{"command":"options","taskId":%q}`, id).Get("slots")
			for _, slot := range slots.Array() {
				moved := r.must(`{"command":"move","dryRun":true,"taskId":%q,"start":%s}`, id, slot.Get("start").Raw).Get("result")
				if moved.Get("start").Raw != slot.Get("start").Raw || moved.Get("limitedBy").Exists() {
					t.Fatalf("options listed %s, but the move gave %s", slot, moved)
				}
			}
			if diff := cmp.Diff(before, r.plan()); diff != "" {
				t.Fatalf("asking changed the plan:\n%s", diff)
			}
			reply := r.command(`{"command":"reschedule","taskId":%q}`, id)
			if best := slots.Get("#(best==true).start"); !reply.OK && reply.Error.Code != why.Locked ||
				best.Exists() && !strings.Contains(string(reply.Result), `"start":`+best.Raw) {
				t.Fatalf("options listed %s, but reschedule gave %s %v", slots, reply.Result, reply.Error)
			}
		}
		t.Repeat(actions)
	})
}

package task

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
)

// Key returns the key of the task's record. Keys sort in the order of arrival.
func (t *Task) Key() string { return codec.Key(codec.Task, t.Arrival) }

// Record returns the task's stored form.
func (t *Task) Record() work.Record {
	c, event, script := codec.Writer(256), t.Class.Event, t.Class.Ref
	t.code(&c, &event, &script)
	return work.Record{Key: t.Key(), Value: c.Bytes()}
}

// AnchorKey returns the key of the AnchorRecord of a dependency. It sorts right after the task's own.
func (t *Task) AnchorKey(number int) string { return t.Key() + strconv.Itoa(number) }

// AnchorRecord stores that one dependency is settled, in place of the whole task.
// It must be deleted when Record is next stored.
func (t *Task) AnchorRecord(number int) work.Record {
	c := codec.Writer(8)
	c.Numbers(&t.Dependencies[number].anchor)
	return work.Record{Key: t.AnchorKey(number), Value: c.Bytes()}
}

// Restore reads a record into t, and returns the names of its Class, which the
// caller must set. RestoreAnchor and Retie must follow.
func (t *Task) Restore(record []byte) (event, script string, err error) {
	c := codec.Reader(string(record))
	*t = New("")
	t.code(&c, &event, &script)
	return event, script, c.Err()
}

// RestoreAnchor reads an AnchorRecord, and returns the number of its dependency.
func (t *Task) RestoreAnchor(key string, record []byte) (number int, err error) {
	number, err = strconv.Atoi(strings.TrimPrefix(key, t.Key()))
	if err != nil || number < 0 || number >= len(t.Dependencies) {
		return 0, codec.ErrDamaged
	}
	c := codec.Reader(string(record))
	c.Numbers(&t.Dependencies[number].anchor)
	return number, c.Err()
}

// Retie finds a restored task's predecessors among those that arrived before it.
func (t *Task) Retie(find func(id string) *Task) error {
	for i := range t.Dependencies {
		d := &t.Dependencies[i]
		d.on = find(d.id)
		if d.on == nil && !d.Settled() {
			return fmt.Errorf("the task %s lacks its predecessor %s", t.ID, d.id)
		}
	}
	return nil
}

func (t *Task) code(c *codec.Codec, event, script *string) {
	terms := &t.Terms
	c.Texts(&t.ID, event, &t.Payload, script, &t.MergeKey)
	c.Numbers(&t.Arrival, &t.arrived, &terms.occurred, &terms.asked, &terms.duration, &t.at.At, &t.at.Duration)
	t.codePhase(c)
	codec.Number(c, &terms.lock)
	c.Require(int(terms.lock) < len(LockNames))
	codec.Number(c, &t.at.Day)
	codec.Number(c, &t.attempts)
	codec.Number(c, &t.interruptions)
	t.First.Code(c)
	// The reason is mostly that of the decision, and is then stored once.
	asFirst := !c.Reading() && t.reason == t.First.Reason
	c.Flags(&asFirst)
	if asFirst {
		t.reason = t.First.Reason
	} else {
		c.Reason(&t.reason)
	}
	codec.List(c, &t.violations, c.Reason)
	codec.List(c, &t.run.outputs, func(name *string) { c.Texts(name) })
	codec.List(c, &t.Dependencies, func(d *Dependency) {
		c.Texts(&d.id, &d.kind)
		c.Numbers(&d.least, &d.most, &d.anchor)
		c.Require(len(d.kind) == 2)
	})
	codec.Optional(c, &terms.bounds, func(b *Bounds) {
		c.Numbers(&b.MinStart, &b.MaxStart, &b.MinEnd, &b.MaxEnd, &b.MinDuration, &b.MaxDuration)
	})
	codec.Optional(c, &t.Origin.routine, func(o *Occurrence) {
		c.Texts(&o.RoutineID)
		c.Numbers(&o.Due, &o.Lapses, &o.Duration)
		codec.Number(c, &o.Generation)
		codec.Number(c, &o.Kind)
	})
	if c.Reading() && t.attempts > 0 {
		t.lastStart = t.at.At // all that format 1 knows
	}
	if c.More() {
		c.Numbers(&t.lastStart, &t.ranFor)
		c.Flags(&t.run.resumes, &t.Owed, &terms.pushed, &t.Prefers)
	}
	if c.More() {
		codec.Number(c, &t.Priority)
		c.Numbers(&terms.promised)
	}
	if c.More() {
		t.codeRuns(c)
		t.codeSite(c)
		c.Texts(&t.RetryOf)
		c.Flags(&t.Numbered)
	} else if t.run.mayRetry {
		t.run.maxInterruptions = 3 // formats 1 and 2 knew no other limit
	}
	if c.More() {
		c.Numbers(&terms.ownStart)
		c.Flags(&t.Prioritized)
		t.codeTiming(c)
	} else {
		t.Timing.Waited = -1
		terms.ownStart = terms.asked // Formats 1 and 2 kept only the start that an edit gave it.
	}
}

// codePhase codes the phase and the tenure, which the stored form spreads over flags.
func (t *Task) codePhase(c *codec.Codec) {
	undated, placed, wasMissed, phase := t.phase == Undated, t.tenure != none, t.tenure == missed, t.phase
	if undated {
		phase = Held
	}
	c.Flags(&t.Terms.byHand, &t.Origin.followUp, &undated, &t.Unchecked, &placed, &wasMissed, &t.run.mayRetry)
	codec.Number(c, &phase)
	c.Require(phase < Ended)
	t.phase = phase
	if undated {
		t.phase = Undated
	}
	switch {
	case placed && wasMissed:
		t.tenure = missed
	case placed:
		t.tenure = chosen
	}
}

// Code writes or reads v.
func (v *Verdict) Code(c *codec.Codec) {
	c.Texts(&v.Status, &v.MergedInto)
	c.Numbers(&v.Expected)
	c.Reason(&v.Reason)
	codec.Number(c, &v.RulesVersion)
}

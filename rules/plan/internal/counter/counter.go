// Package counter keeps the rule set's counters: hours that outputs were on, and tasks that were done.
//
//   - A counter of hours shows whole minutes. The rest is kept, and counts toward the next minute.
//   - All counters share one record. It goes along with any write that happens anyway, and asks
//     for one of its own only for a new whole minute, at most once a minute, or for Set.
//   - A counter that the rules drop keeps its value, so that restoring the rules restores it.
package counter

import (
	"encoding/json"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

type millis = int64

const (
	writeEvery = 60 * milli.Second
	// mostDropped bounds the counters that are kept although the rules no longer have them.
	mostDropped = 256
)

// count is one counter, in its stored form.
type count struct {
	Name  string `json:"name"`
	Hours bool   `json:"hours,omitempty"`
	// Base is the number of tasks, or the hours that the counter was last set to.
	Base float64 `json:"base,omitempty"`
	// On is how long the output has been on since then.
	On time.Duration `json:"on,omitempty"`
	// Day is the last day on which it was looked at, if it is reset daily.
	Day rules.Date `json:"day,omitempty"`

	rule *rules.Counter // nil once the rules have dropped it
}

func (c *count) isZero() bool { return c.Base == 0 && c.On == 0 }

func (c *count) value() float64 {
	if c.On < time.Minute {
		return c.Base
	}
	return (c.Base*60 + float64(c.On/time.Minute)) / 60 // in this order, 0.7 hours and 6 minutes are 0.8 and no less
}

// Counters is all counters of one robot. The zero value has none.
type Counters struct {
	inForce, dropped []*count // dropped has the latest last
	values           map[string]float64

	zone  *time.Location
	now   millis
	today milli.Span

	unsaved     bool   // the record differs from the stored one
	wantsWrite  bool   // a value has changed, and is to be stored at nextWriteAt
	nextWriteAt millis // the earliest time for a write of its own
}

// Values returns what conditions see. The map is never changed, and is nil without counters.
func (cs *Counters) Values() map[string]float64 { return cs.values }

func (cs *Counters) updateValues() {
	cs.values = nil
	if cs.inForce != nil {
		cs.values = make(map[string]float64, len(cs.inForce))
	}
	for _, c := range cs.inForce {
		cs.values[c.Name] = c.value()
	}
}

// UseRules follows new rules. A counter keeps its value unless it changes between hours and tasks.
func (cs *Counters) UseRules(set *rules.Set) {
	known := slices.Concat(cs.dropped, cs.inForce)
	for _, c := range known {
		c.rule = nil
	}
	cs.inForce, cs.zone, cs.today = nil, set.Zone, milli.Span{}
	for _, rule := range set.Counters {
		c := &count{Name: rule.Name, Hours: rule.HoursOn != ""}
		if i := slices.IndexFunc(known, func(old *count) bool { return old.Name == c.Name && old.Hours == c.Hours }); i >= 0 {
			c = known[i]
		}
		if !rule.Daily && c.Day != 0 {
			c.Day, cs.unsaved = 0, true
		}
		c.rule, cs.inForce = rule, append(cs.inForce, c)
	}
	cs.dropped = slices.DeleteFunc(known, func(c *count) bool { return c.rule != nil || c.isZero() })
	cs.dropped = cs.dropped[max(0, len(cs.dropped)-mostDropped):]
	cs.updateValues()
	cs.At(cs.now)
}

// At tells the time, and reports whether that has changed Values. A reset at midnight
// needs no write of its own, since the stored day brings it about again after a restart.
func (cs *Counters) At(now millis) (changed bool) {
	cs.now, cs.nextWriteAt = now, min(cs.nextWriteAt, now+writeEvery) // the clock may have been set back
	if cs.inForce == nil || now >= cs.today.From && now < cs.today.Until {
		return false
	}
	day := rules.DateOf(milli.In(now, cs.zone))
	cs.today = milli.Span{From: day.At(0, cs.zone).UnixMilli(), Until: max((day+1).At(0, cs.zone).UnixMilli(), now+1)}
	for _, c := range cs.inForce {
		if !c.rule.Daily || c.Day == day {
			continue
		}
		cs.unsaved = cs.unsaved || !c.isZero()
		if c.Day != 0 && c.Day < day && !c.isZero() {
			c.Base, c.On, changed = 0, 0, true
		}
		c.Day = day
	}
	if changed {
		cs.updateValues()
	}
	return changed
}

// Due returns when At or Changes is next needed.
func (cs *Counters) Due() int64 {
	due := milli.Never
	if slices.ContainsFunc(cs.inForce, func(c *count) bool { return c.rule.Daily && !c.isZero() }) {
		due = cs.today.Until
	}
	if cs.wantsWrite {
		due = min(due, cs.nextWriteAt)
	}
	return due
}

// AddOnTime counts that an output has been on for d more, and reports whether that has changed Values.
func (cs *Counters) AddOnTime(output string, d time.Duration) (changed bool) {
	for _, c := range cs.inForce {
		if !c.Hours || c.rule.HoursOn != output {
			continue
		}
		added := d
		if c.rule.Daily {
			added = min(d, milli.Duration(cs.now-cs.today.From)) // the rest was yesterday
		}
		if added > 0 {
			changed = changed || (c.On+added)/time.Minute != c.On/time.Minute
			c.On, cs.unsaved = c.On+added, true
		}
	}
	if changed {
		cs.wantsWrite = true
		cs.updateValues()
	}
	return changed
}

// NextMinutes yields each counted output, with how much longer it must be on until one of its counters rises.
func (cs *Counters) NextMinutes() iter.Seq2[string, time.Duration] {
	var left map[string]time.Duration
	for _, c := range cs.inForce {
		if !c.Hours {
			continue
		}
		if left == nil {
			left = map[string]time.Duration{}
		}
		own := time.Minute - c.On%time.Minute
		if other, seen := left[c.rule.HoursOn]; !seen || own < other {
			left[c.rule.HoursOn] = own
		}
	}
	return maps.All(left)
}

// TaskDone counts a task, or resets what it resets, and reports whether that has changed Values.
// The write that stores the task's end stores this too.
func (cs *Counters) TaskDone(event string) (changed bool) {
	for _, c := range cs.inForce {
		switch event {
		case c.rule.ResetBy:
			c.Base, c.On, changed = 0, 0, true
		case c.rule.TasksDone:
			c.Base, changed = c.Base+1, true
		}
	}
	if changed {
		cs.unsaved = true
		cs.updateValues()
	}
	return changed
}

// Set gives a counter a value, which the next Changes stores.
func (cs *Counters) Set(name string, value float64) {
	for _, c := range cs.inForce {
		if c.Name == name {
			c.Base, c.On = value, 0
		}
	}
	cs.unsaved, cs.wantsWrite, cs.nextWriteAt = true, true, cs.now
	cs.updateValues()
}

// Changes appends the record if it is time for it, or if the caller is writing anyway.
func (cs *Counters) Changes(out []work.Record, writingAnyway bool) []work.Record {
	isDue := cs.wantsWrite && cs.now >= cs.nextWriteAt
	if !isDue && (!cs.unsaved || !writingAnyway) {
		return out
	}
	if !writingAnyway {
		cs.nextWriteAt = cs.now + writeEvery
	}
	cs.unsaved, cs.wantsWrite = false, false
	return cs.Snapshot(out)
}

// Snapshot appends the record.
func (cs *Counters) Snapshot(out []work.Record) []work.Record {
	return append(out, codec.JSON(string(codec.Counts), slices.Concat(cs.dropped, cs.inForce)))
}

// Restore reads the record. At, with the stored time, and UseRules must follow.
func (cs *Counters) Restore(value []byte) error {
	if err := json.Unmarshal(value, &cs.dropped); err != nil {
		return err
	}
	if slices.ContainsFunc(cs.dropped, func(c *count) bool { return c == nil || c.Base < 0 || c.On < 0 }) {
		return codec.ErrDamaged
	}
	return nil
}

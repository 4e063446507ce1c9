package gate

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Pauses holds the pauses in force: at most one for each event, and one for all. The zero value has none.
type Pauses struct {
	// list is sorted by event. It is replaced and never changed, so it can be handed out.
	list    []work.Pause
	changed bool
}

// List returns the pauses in force. The caller must not change them.
func (p *Pauses) List() []work.Pause { return p.list }

// Add pauses an event, or all, in place of an earlier pause of the same.
func (p *Pauses) Add(pause work.Pause) {
	p.remove(func(old work.Pause) bool { return old.EventName == pause.EventName })
	p.list, p.changed = append(slices.Clone(p.list), pause), true
	slices.SortFunc(p.list, func(a, b work.Pause) int { return cmp.Compare(a.EventName, b.EventName) })
}

// Lift ends the pause of one event or, with "", every pause.
func (p *Pauses) Lift(event string) {
	p.remove(func(old work.Pause) bool { return event == "" || old.EventName == event })
}

// Due returns when the next pause ends by itself.
func (p *Pauses) Due() int64 {
	due := milli.Never
	for _, pause := range p.list {
		due = min(due, endOf(pause))
	}
	return due
}

// Expire ends the pauses whose time is up.
func (p *Pauses) Expire(now millis) {
	p.remove(func(old work.Pause) bool { return endOf(old) <= now })
}

func endOf(pause work.Pause) millis {
	if pause.Until.IsZero() {
		return milli.Never
	}
	return pause.Until.UnixMilli()
}

func (p *Pauses) remove(when func(work.Pause) bool) {
	if slices.ContainsFunc(p.list, when) {
		p.list, p.changed = slices.DeleteFunc(slices.Clone(p.list), when), true
	}
}

// Holds says why the tasks of an event may not start, if a pause is the cause. Of two, it names the one that ends later.
func (p *Pauses) Holds(event string, zone *time.Location) why.Reason {
	var longest *work.Pause
	for i, pause := range p.list {
		if (pause.EventName == "" || pause.EventName == event) && (longest == nil || endOf(pause) > endOf(*longest)) {
			longest = &p.list[i]
		}
	}
	if longest == nil {
		return why.Reason{}
	}
	message := cmp.Or(longest.Author, "an operator") + " has paused " + cmp.Or(longest.EventName, "all events")
	if longest.Until.IsZero() {
		return why.Because(why.Paused, message+" until an unpause command")
	}
	return why.Because(why.Paused, message+" until "+milli.Format(endOf(*longest), zone))
}

// Changes appends the record, if it has changed since the last call.
func (p *Pauses) Changes(out []work.Record) []work.Record {
	if !p.changed {
		return out
	}
	p.changed = false
	return p.Snapshot(out)
}

// Snapshot appends the record.
func (p *Pauses) Snapshot(out []work.Record) []work.Record {
	return append(out, codec.JSON(string(codec.Pauses), p.list))
}

// Restore reads the record.
func (p *Pauses) Restore(value []byte) error { return json.Unmarshal(value, &p.list) }

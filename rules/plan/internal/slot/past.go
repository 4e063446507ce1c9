package slot

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/ledger"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

func (b *Board) logStart(c *Class, s Slot) {
	// Two chunks at most go for each that comes, so a clock that jumps ahead erases little.
	if b.memory.Starts.Add(c.Event, s) {
		b.dropOldestStarts(c.Event, c)
		b.dropOldestStarts(c.Event, c)
	}
}

func (b *Board) dropOldestStarts(event string, c *Class) bool {
	_, needed := c.LookBack()
	dropped := b.memory.Starts.DropOldest(event, b.now, needed)
	for _, s := range dropped {
		if b.now-s.At > ledger.KeptAge {
			delete(b.load, s.Day)
		}
		for _, l := range c.limits {
			delete(l.perDay, min(s.Day, rules.Date((b.now-ledger.KeptAge)/milli.Day)))
		}
	}
	return dropped != nil
}

// DropUnusedStarts ages out the starts of events that no longer have a setting.
func (b *Board) DropUnusedStarts() {
	for event := range b.memory.Starts.All() {
		for more := b.settings[loose.Normal(event)] == nil; more; {
			more = b.dropOldestStarts(event, b.Class(loose.Normal(event), ""))
		}
	}
}

func (b *Board) recallStarts() {
	recent := map[*ledger.Rate][]millis{}
	for event, starts := range b.memory.Starts.All() {
		c := b.Class(loose.Normal(event), "")
		for _, s := range starts {
			b.load[s.Day]++
			for _, l := range c.limits {
				if l.perDay != nil {
					c.countPastStart(l, s)
				}
				if l.rate != nil && s.At > b.now-l.rate.Frame()-milli.Grace {
					recent[l.rate] = append(recent[l.rate], s.At)
				}
			}
		}
	}
	for rate, starts := range recent {
		slices.Sort(starts)
		for _, at := range starts {
			rate.Recall(at)
		}
	}
}

// countPastStart counts s on the service day that it had. If the windows have
// changed and now put it in another, it counts there too, so that neither overfills.
func (c *Class) countPastStart(l *limit, s Slot) {
	then := c.dayOf(l, s)
	l.perDay[then]++
	if c.lead == nil {
		return
	}
	days, count := c.lead.openings(s.At)
	if slices.ContainsFunc(days[:count], func(o opening) bool { return o.date == s.Day || o.closes == milli.Past }) {
		return
	}
	if now := c.dayOf(l, Slot{At: s.At, Day: c.ServiceDay(s.At)}); now != then {
		l.perDay[now]++
	}
}

// Shift follows a step of the clock. No real time has passed, so recent starts
// and pauses move along in the Memory. The Board must then be made anew.
func (b *Board) Shift(by millis) {
	for event := range b.memory.Starts.All() {
		c := b.Class(loose.Normal(event), "")
		frame, _ := c.LookBack()
		b.memory.Starts.Shift(event, by, b.now, frame, c.Zone)
	}
	pauses := b.memory.Pauses
	for output, until := range pauses {
		pauses[output] = until + by
		if until+by <= b.now {
			delete(pauses, output)
		}
	}
}

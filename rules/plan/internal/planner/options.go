package planner

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Options are the slots to which a task can be moved.
type Options struct {
	Offers []slot.Offer
	// Excluded says why each other day of the span has none.
	Excluded []slot.ClosedDay
	// Refusal says why there can be no slots at all.
	Refusal why.Reason
}

// choice is what Options lists and Reschedule picks from.
type choice struct {
	*edit
	reach    task.Reach
	within   milli.Span
	offers   []slot.Offer
	declined map[rules.Date]why.Reason // days whose slot a successor could not follow
}

// beginChoice opens an edit and finds the task's offers. Each was tried in full,
// successors included, so a move to it lands there.
func (d Editor) beginChoice(asked milli.Span) *choice {
	p, e := d.planner, d.item
	c := &choice{edit: p.beginEdit(e), reach: e.Reach(p.now), declined: map[rules.Date]why.Reason{}}
	c.within = milli.Span{From: max(c.reach.First, asked.From), Until: asked.Until}
	if asked.Until == milli.Never {
		c.within.Until = c.within.From + e.Class.Setting.BalanceWithin.Milliseconds()
	}
	c.within.Until = min(c.within.Until, c.within.From+367*milli.Day)
	bid := slot.Bid{Class: e.Class, Duration: e.Duration(), Within: c.within, Last: c.reach.Last, Lifted: c.lifted}
	bid.Accept = func(s slot.Slot) bool {
		reason := c.try(s.At, bid.Duration)
		c.undo()
		c.declined[s.Day] = reason
		return reason.Code == ""
	}
	c.offers = p.board.Offers(bid)
	// A lock downstream may allow the present slot, and not the first of its day.
	now := c.was[0]
	listed := slices.ContainsFunc(c.offers, func(o slot.Offer) bool { return o.Day == now.Day })
	inSpan := now.At >= c.within.From && (now.At < c.within.Until || c.offers == nil)
	if now.booked && !listed && inSpan && bid.Accept(now.Slot) {
		present, _ := p.board.Price(bid, now.Slot)
		c.offers = append(c.offers, present)
		slices.SortFunc(c.offers, func(a, b slot.Offer) int { return cmp.Compare(a.At, b.At) })
	}
	return c
}

// Options lists the admissible slots within a span, whose open ends have defaults. It changes nothing.
func (d Editor) Options(asked milli.Span) Options {
	if refusal := d.whyImmovable(); refusal.Code != "" {
		return Options{Refusal: refusal}
	}
	c := d.beginChoice(asked)
	defer c.abort()
	options := Options{Offers: c.offers}
	for day := range d.item.Class.Days(c.within) {
		if !slices.ContainsFunc(c.offers, func(o slot.Offer) bool { return o.Day == day.Date }) {
			options.Excluded = append(options.Excluded, slot.ClosedDay{Date: day.Date, Reason: c.whyNot(day)})
		}
	}
	return options
}

func (c *choice) whyNot(day slot.Day) why.Reason {
	if reason := c.declined[day.Date]; reason.Code != "" {
		return reason
	}
	e, at := c.items[0], max(day.Whole.From, c.within.From)
	if i := slices.IndexFunc(day.Open, func(open milli.Span) bool { return open.Until > at }); i >= 0 {
		at = max(at, day.Open[i].From)
	}
	if at > c.reach.Last {
		return c.reach.WhyNotLater()
	}
	if reason := c.planner.board.WhyRefused(e.Class, at, e.Duration()); reason.Code != "" {
		return reason
	}
	return why.Because(why.OutsideWindow, "it has no opening before "+milli.Format(c.within.Until, e.Class.Zone)+", where the span ends")
}

// Reschedule takes the best of the slots that Options lists. It never fails for lack of one.
func (d Editor) Reschedule(asked milli.Span) (Edited, why.Reason) {
	e := d.item
	switch {
	case e.Pinned():
		return Edited{}, d.refuseLocked("a move")
	case e.Obstacle().Code != "":
		return Edited{Task: &e.Task}, why.Reason{}
	}
	c := d.beginChoice(asked)
	if best := slot.Cheapest(c.offers); best != nil && c.try(best.At, e.Duration()).Code == "" {
		return c.conclude(why.Reason{}, true)
	}
	c.abort()
	if e.Phase() == task.Blocked {
		d.planner.PlaceAgain(WithSuccessors(e), true, Placed)
	}
	limit := why.Because(why.NoSlot, "no start is admissible from "+milli.Format(c.within.From, e.Class.Zone)+" on, so it stays as it is")
	return Edited{Task: &e.Task, LimitedBy: limit}, why.Reason{}
}

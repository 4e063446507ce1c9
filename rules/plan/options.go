package plan

import (
	"cmp"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// choice is what options lists and reschedule picks from.
type choice struct {
	*edit
	reach    reach
	within   span
	offers   []offer
	declined map[rules.Date]Reason // days whose slot a successor could not follow
}

// beginChoice opens an edit on t and finds its offers. Each was tried in full,
// successors included, so a move to it lands there.
func (e *Engine) beginChoice(t *task, asked span) *choice {
	c := &choice{edit: e.beginEdit(t), reach: e.reachOf(t), declined: map[rules.Date]Reason{}}
	c.within = span{max(c.reach.first, asked.from), asked.until}
	if asked.until == never {
		c.within.until = c.within.from + t.class.setting.BalanceWithin.Milliseconds()
	}
	c.within.until = min(c.within.until, c.within.from+367*oneDay)
	accept := func(s slot) bool {
		reason := c.try(s.start, t.duration)
		c.undo()
		c.declined[s.day] = reason
		return reason.Code == ""
	}
	c.offers = e.offers(t, c.within, c.reach.last, accept, c.lifted)
	// A lock downstream may allow the present slot, and not the first of its day.
	now := c.was[0]
	listed := slices.ContainsFunc(c.offers, func(o offer) bool { return o.day == now.day })
	if now.booked && !listed && now.start >= c.within.from && (now.start < c.within.until || c.offers == nil) && accept(now.slot) {
		present, _ := e.price(t, now.slot, c.lifted)
		c.offers = append(c.offers, present)
		slices.SortFunc(c.offers, func(a, b offer) int { return cmp.Compare(a.start, b.start) })
	}
	return c
}

func (e *Engine) choiceArguments(r *request) (*task, span, *CommandError) {
	t, err := e.pendingTaskOf(r)
	if err != nil {
		return nil, span{}, err
	}
	asked := r.spanOf(t.class.zone)
	if err := r.fault(); err != nil {
		return nil, span{}, err
	}
	return t, asked, nil
}

type optionsResult struct {
	TaskID   string        `json:"taskId"`
	Slots    []slotView    `json:"slots"`
	Excluded []excludedDay `json:"excluded"`
	// Reason says why there can be no slots at all.
	Reason Reason `json:"reason,omitzero"`
}

type slotView struct {
	Date   string    `json:"date"`
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Cost   int       `json:"cost"`
	Misses []string  `json:"misses,omitempty"`
	Best   bool      `json:"best,omitempty"`
}

type excludedDay struct {
	Date   string `json:"date"`
	Reason Reason `json:"reason"`
}

func (e *Engine) optionsCommand(r *request) (any, *CommandError) {
	t, asked, err := e.choiceArguments(r)
	if err != nil {
		return nil, err
	}
	result := optionsResult{TaskID: t.id, Slots: []slotView{}, Excluded: []excludedDay{}, Reason: t.obstacle()}
	if t.pinned() {
		result.Reason = refuseLocked(t, "a move").Reason
	}
	if result.Reason.Code != "" {
		return result, nil
	}
	freed := e.freed
	c, zone := e.beginChoice(t, asked), t.class.zone
	listed, best := map[rules.Date]bool{}, cheapest(c.offers)
	for _, o := range c.offers {
		listed[o.day] = true
		result.Slots = append(result.Slots, slotView{o.day.String(), timeIn(o.start, zone), timeIn(o.start+t.duration, zone), o.cost, o.missed, o.slot == best.slot})
	}
	lead := t.class.lead
	for day := lead.around(c.within.from); day.whole.from < c.within.until; day = lead.on(day.date + 1) {
		if !listed[day.date] {
			result.Excluded = append(result.Excluded, excludedDay{day.date.String(), c.whyNot(t, day)})
		}
	}
	c.abort()
	e.freed = freed
	return result, nil
}

func (c *choice) whyNot(t *task, day *serviceDay) Reason {
	if reason := c.declined[day.date]; reason.Code != "" {
		return reason
	}
	at := max(day.whole.from, c.within.from)
	if i := slices.IndexFunc(day.open, func(open span) bool { return open.until > at }); i >= 0 {
		at = max(at, day.open[i].from)
	}
	if at > c.reach.last {
		return t.whyNotLater(c.reach.lastBy)
	}
	if reason := c.whyRefused(t, at); reason.Code != "" {
		return reason
	}
	return because(codeOutsideWindow, "it has no opening before "+formatTime(c.within.until, t.class.zone)+", where the span ends")
}

func (e *Engine) rescheduleCommand(r *request) (any, *CommandError) {
	t, asked, err := e.choiceArguments(r)
	switch {
	case err != nil:
		return nil, err
	case t.pinned():
		return nil, refuseLocked(t, "a move")
	case t.obstacle().Code != "":
		return resultFor(t), nil
	}
	c := e.beginChoice(t, asked)
	if best := cheapest(c.offers); best != nil && c.try(best.start, t.duration).Code == "" {
		return c.commit(Reason{}), nil
	}
	c.abort()
	if t.phase == blocked {
		e.replace([]*task{t}, true)
	}
	result := resultFor(t)
	result.LimitedBy = because(codeNoSlot, "no start is admissible from "+formatTime(c.within.from, t.class.zone)+" on, so it stays as it is")
	return result, nil
}

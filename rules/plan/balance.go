package plan

import "github.com/edgeagent/edge-agent/rules"

// offer is the best start of one service day.
type offer struct {
	slot
	cost   int
	missed []string // names of soft constraints
}

// offers returns one offer for each admissible day within a span or, if there
// is none, for the first such day after it. accept, if set, may turn a slot
// down; lifted counts tasks that are off the ledgers for now, by day.
func (e *Engine) offers(t *task, within span, last millis, accept func(slot) bool, lifted map[rules.Date]int) (offers []offer) {
	const triesBeyond = 31
	beyond := 0
	for from := within.from; ; {
		limit := last
		if offers != nil {
			limit = min(last, within.until-1)
		}
		s, ok := e.firstSlot(t.class, t.duration, from, limit)
		if !ok || beyond == triesBeyond {
			return offers
		}
		if s.start >= within.until {
			beyond, limit = beyond+1, last
		} else {
			limit = min(last, within.until-1)
		}
		if offers != nil && s.day <= offers[len(offers)-1].day { // last night's window is still open
			from = e.ask(t.class, question{at: s.start, duration: t.duration}).closes
			continue
		}
		if best, ok := e.bestOfDay(t, s, limit, accept, lifted); ok {
			offers = append(offers, best)
		}
		from = max(s.start+1, t.class.lead.on(s.day+1).firstOpening())
	}
}

// bestOfDay looks past a day's first slot for one that misses fewer preferences.
func (e *Engine) bestOfDay(t *task, s slot, last millis, accept func(slot) bool, lifted map[rules.Date]int) (best offer, found bool) {
	const tries = 8
	for range tries {
		candidate, next := e.price(t, s, lifted)
		if (!found || candidate.cost < best.cost) && (accept == nil || accept(s)) {
			best, found = candidate, true
		}
		later, ok := e.firstSlot(t.class, t.duration, next, min(last, s.start+2*oneDay))
		if !ok || later.day != s.day {
			break
		}
		s = later
	}
	return best, found
}

// price returns the cost of a slot, and when a preference that it misses may next be met.
func (e *Engine) price(t *task, s slot, lifted map[rules.Date]int) (o offer, next millis) {
	// One more task raises the square of n by 2n+1.
	o, next = offer{slot: s, cost: 2*(e.load[s.day]+lifted[s.day]) + 1}, never
	for i, l := range t.class.soft {
		if missed := t.class.askOnly(t.class.soft[i:i+1], question{at: s.start, duration: t.duration}, s.day); missed != nil {
			o.cost, o.missed = o.cost+l.prefer(), append(o.missed, l.constraint.Name)
			next = min(next, answer{refusals: missed}.next())
		}
	}
	return o, next
}

// cheapest returns the offer of least cost, the earlier on a tie, or nil.
func cheapest(offers []offer) (best *offer) {
	for i := range offers {
		if best == nil || offers[i].cost < best.cost {
			best = &offers[i]
		}
	}
	return best
}

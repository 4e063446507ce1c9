package slot

import (
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Offer is the best start of one service day.
type Offer struct {
	Slot
	Cost int
	// Missed names the soft constraints that it misses.
	Missed []string
}

// Bid asks for the days on which a task could start, each with its cost.
type Bid struct {
	Class    *Class
	Duration millis
	// Within is where to look, and Last the latest start that the task allows.
	Within milli.Span
	Last   millis
	// Accept, if set, may turn a slot down.
	Accept func(Slot) bool
	// Lifted counts, by day, the tasks that are off the ledgers for now.
	Lifted map[rules.Date]int
}

// Offers returns one offer for each admissible day within the span or, if there
// is none, for the first such day after it.
func (b *Board) Offers(bid Bid) (offers []Offer) {
	const triesBeyond = 31
	c, beyond := bid.Class, 0
	lastWithin := min(bid.Last, bid.Within.Until-1)
	for from := bid.Within.From; ; {
		last := bid.Last
		if offers != nil {
			last = lastWithin
		}
		s, ok := b.First(c, bid.Duration, from, last)
		if !ok || beyond == triesBeyond {
			return offers
		}
		last = lastWithin
		if s.At >= bid.Within.Until {
			beyond, last = beyond+1, bid.Last
		}
		if offers != nil && s.Day <= offers[len(offers)-1].Day { // last night's window is still open
			from = b.Ask(c, Question{At: s.At, Duration: bid.Duration}).Closes
			continue
		}
		if best, ok := b.bestOfDay(bid, s, last); ok {
			offers = append(offers, best)
		}
		from = max(s.At+1, c.lead.on(s.Day+1).firstOpening())
	}
}

// bestOfDay looks past a day's first slot for one that misses fewer preferences.
func (b *Board) bestOfDay(bid Bid, s Slot, last millis) (best Offer, found bool) {
	const tries = 8
	for range tries {
		candidate, next := b.Price(bid, s)
		if (!found || candidate.Cost < best.Cost) && (bid.Accept == nil || bid.Accept(s)) {
			best, found = candidate, true
		}
		later, ok := b.First(bid.Class, bid.Duration, next, min(last, s.At+2*milli.Day))
		if !ok || later.Day != s.Day {
			break
		}
		s = later
	}
	return best, found
}

// Price returns the cost of a slot, and when a preference that it misses may next be met.
func (b *Board) Price(bid Bid, s Slot) (o Offer, next int64) {
	// One more task raises the square of n by 2n+1.
	o, next = Offer{Slot: s, Cost: 2*(b.load[s.Day]+bid.Lifted[s.Day]) + 1}, milli.Never
	c := bid.Class
	for i, l := range c.soft {
		if a := c.askOnly(c.soft[i:i+1], Question{At: s.At, Duration: bid.Duration}, s.Day); !a.Yes() {
			o.Cost, o.Missed = o.Cost+l.prefer(), append(o.Missed, l.constraint.Name)
			next = min(next, a.Next())
		}
	}
	return o, next
}

// Cheapest returns the offer of least cost, the earlier on a tie, or nil.
func Cheapest(offers []Offer) (best *Offer) {
	for i := range offers {
		if best == nil || offers[i].Cost < best.Cost {
			best = &offers[i]
		}
	}
	return best
}

package slot

import (
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Opening is a span in which a task may start.
type Opening struct {
	Slot
	Until millis
}

// ClosedDay is a day with no slot.
type ClosedDay struct {
	Date   rules.Date
	Reason why.Reason
}

// Openings returns the first openings of a class within a span and, if the span
// has an end, the days that have none.
func (b *Board) Openings(c *Class, within milli.Span, limit int) (openings []Opening, closed []ClosedDay) {
	open := map[rules.Date]bool{}
	for from := within.From; len(openings) < limit; {
		s, ok := b.First(c, c.Duration, from, within.Until-1)
		if !ok {
			break
		}
		from, open[s.Day] = b.Ask(c, Question{At: s.At, Duration: c.Duration}).Closes, true
		openings = append(openings, Opening{s, from})
	}
	if within.Until == milli.Never {
		return openings, nil
	}
	for day := range c.Days(within) {
		at := day.Whole.From
		if day.Open != nil {
			at = day.Open[0].From
		}
		if reason := b.WhyRefused(c, at, c.Duration); !open[day.Date] && reason.Code != "" {
			closed = append(closed, ClosedDay{day.Date, reason})
		}
	}
	return openings, closed
}

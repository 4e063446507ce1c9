package slot

import "github.com/edgeagent/edge-agent/rules/plan/internal/milli"

// First returns the first admissible start from from up to and including last.
func (b *Board) First(c *Class, duration, from, last millis) (Slot, bool) {
	last = min(last, from+milli.Horizon, milli.Last)
	for t := from; t <= last; {
		a := b.Ask(c, Question{At: t, Duration: duration})
		if a.Yes() {
			return Slot{At: t, Day: a.Day}, true
		}
		t = b.skipFull(c, c.memoFor(duration), a.Next(), last)
	}
	return Slot{}, false
}

func (b *Board) skipFull(c *Class, m *memo, from, last millis) millis {
	m.full = m.full[m.reaching(b.now):]
	t := m.skip(from)
	for t <= last {
		a := b.Ask(c, Question{At: t, Duration: m.duration})
		if a.Yes() {
			break
		}
		t = m.skip(a.Next())
	}
	if t > from {
		m.add(from, t)
	}
	return t
}

// FirstOpen returns the first instant from from on that days and windows alone
// allow, or else until, if that comes first.
func (b *Board) FirstOpen(c *Class, duration, from, until millis) int64 {
	known := &c.closed
	if known.duration != duration || from < known.From || from > known.Until {
		*known = closedSpan{milli.Span{From: from, Until: from}, duration}
	}
	until = min(until, from+milli.Horizon)
	for known.Until < until {
		a := b.Ask(c, Question{At: known.Until, Duration: duration, asIfEmpty: true})
		if a.Yes() {
			break
		}
		known.Until = a.Next()
	}
	return min(known.Until, until)
}

// closedSpan is one in which days and windows refuse a task of that duration.
type closedSpan struct {
	milli.Span
	duration millis
}

// Last returns the last admissible start from from up to and including last.
func (b *Board) Last(c *Class, duration, from, last millis) (Slot, bool) {
	if s, ok := b.First(c, duration, max(from, last), last); ok {
		return s, true
	}
	best, ok := b.First(c, duration, from, last)
	if !ok {
		return Slot{}, false
	}
	milli.Boundary(best.At, min(last, from+milli.Horizon), func(t millis) bool {
		s, ok := b.First(c, duration, t, last)
		if ok {
			best = s
		}
		return ok
	})
	return best, true
}

// Nearest returns the first admissible start at or after want, or else the last
// one before it, from first up to and including last.
func (b *Board) Nearest(c *Class, duration, first, want, last millis) (Slot, bool) {
	want = max(min(want, last), first)
	if s, ok := b.First(c, duration, want, last); ok || want == first {
		return s, ok
	}
	return b.Last(c, duration, first, want)
}

// LeastRefused returns the start that breaks the fewest rules, among the first
// instants at which some refusal ends.
func (b *Board) LeastRefused(c *Class, duration, from, last millis) int64 {
	const tries = 64
	best, fewest := from, 0
	for i, at := 0, from; i < tries && at <= min(last, milli.Last) && fewest != 1; i++ {
		a := b.Ask(c, Question{At: at, Duration: duration})
		if i == 0 || len(a.refusals) < fewest {
			best, fewest = at, len(a.refusals)
		}
		at = milli.Never
		for _, r := range a.refusals {
			at = min(at, r.next)
		}
	}
	return best
}

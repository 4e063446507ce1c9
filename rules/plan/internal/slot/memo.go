package slot

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// memo remembers spans in which no task of one class and duration may start, so
// that a search steps over a backlog at once. Booking more keeps it true;
// whatever frees capacity must call forget.
type memo struct {
	duration millis
	full     []milli.Span // sorted, and not touching
}

// reaching returns the index of the first span that ends at or after t.
func (m *memo) reaching(t millis) int {
	return sort.Search(len(m.full), func(i int) bool { return m.full[i].Until >= t })
}

func (m *memo) skip(t millis) millis {
	if i := m.reaching(t); i < len(m.full) && m.full[i].From <= t {
		return m.full[i].Until
	}
	return t
}

func (m *memo) add(from, until millis) {
	first := m.reaching(from)
	end := first
	for ; end < len(m.full) && m.full[end].From <= until; end++ {
		from, until = min(from, m.full[end].From), max(until, m.full[end].Until)
	}
	m.full = slices.Replace(m.full, first, end, milli.Span{From: from, Until: until})
}

func (m *memo) forget(from, until millis) {
	first := m.reaching(from + 1)
	end := first
	rest := make([]milli.Span, 0, 2)
	for ; end < len(m.full) && m.full[end].From < until; end++ {
		if old := m.full[end]; old.From < from {
			rest = append(rest, milli.Span{From: old.From, Until: from})
		}
		if old := m.full[end]; old.Until > until {
			rest = append(rest, milli.Span{From: until, Until: old.Until})
		}
	}
	m.full = slices.Replace(m.full, first, end, rest...)
}

// reopen notes that instants near [from, until] may have become admissible.
func reopen(memos []*memo, from, until millis) {
	for _, m := range memos {
		m.forget(from-m.duration, until+1)
	}
}

// memoFor returns a memo for tasks no longer than duration: what refuses a
// short task refuses a longer one. Rounding down keeps the memos few.
func (c *Class) memoFor(duration millis) *memo {
	if duration != c.Duration {
		dropped := max(bits.Len64(uint64(duration))-3, 0)
		duration = duration >> dropped << dropped
	}
	m := c.memos[duration]
	if m != nil {
		return m
	}
	if c.memos == nil {
		c.memos = map[millis]*memo{}
	}
	m = &memo{duration: duration}
	c.memos[duration] = m
	for _, l := range c.hard {
		l.memos = append(l.memos, m)
		if l.busy != nil {
			l.busy.memos = append(l.busy.memos, m)
		}
	}
	for _, output := range c.needs {
		output.memos = append(output.memos, m)
	}
	return m
}

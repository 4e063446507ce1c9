package plan

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/edgeagent/edge-agent/rules"
)

// slot is an admissible start.
type slot struct {
	start millis
	day   rules.Date
}

// memo remembers spans in which no task of one class and duration may start, so
// that a search steps over a backlog at once. Booking more keeps it true;
// whatever frees capacity must call forget. It never changes a result.
type memo struct {
	duration millis
	full     []span // sorted, and not touching
	awaited  bool   // a blocked task may fit when the memo must forget
}

// reaching returns the index of the first span that ends at or after t.
func (m *memo) reaching(t millis) int {
	return sort.Search(len(m.full), func(i int) bool { return m.full[i].until >= t })
}

func (m *memo) skip(t millis) millis {
	if i := m.reaching(t); i < len(m.full) && m.full[i].from <= t {
		return m.full[i].until
	}
	return t
}

func (m *memo) add(s span) {
	first := m.reaching(s.from)
	end := first
	for ; end < len(m.full) && m.full[end].from <= s.until; end++ {
		s = span{min(s.from, m.full[end].from), max(s.until, m.full[end].until)}
	}
	m.full = slices.Replace(m.full, first, end, s)
}

func (m *memo) forget(s span) {
	first := m.reaching(s.from + 1)
	end := first
	var rest []span
	for ; end < len(m.full) && m.full[end].from < s.until; end++ {
		if old := m.full[end]; old.from < s.from {
			rest = append(rest, span{old.from, s.from})
		}
		if old := m.full[end]; old.until > s.until {
			rest = append(rest, span{s.until, old.until})
		}
	}
	m.full = slices.Replace(m.full, first, end, rest...)
}

// memoFor returns a memo for tasks no longer than duration: what refuses a
// short task refuses a longer one. Rounding down keeps the memos few.
func (c *class) memoFor(duration millis) *memo {
	if duration != c.duration {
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

// firstSlot returns the first admissible start from from up to and including last.
func (e *Engine) firstSlot(c *class, duration, from, last millis) (slot, bool) {
	last = min(last, from+horizon, lastInstant)
	for t := from; t <= last; {
		a := e.ask(c, question{at: t, duration: duration})
		if a.yes() {
			return slot{t, a.day}, true
		}
		t = e.skipFull(c, c.memoFor(duration), a.next(), last)
	}
	return slot{}, false
}

func (e *Engine) skipFull(c *class, m *memo, from, last millis) millis {
	m.full = m.full[m.reaching(e.now):]
	t := m.skip(from)
	for t <= last {
		a := e.ask(c, question{at: t, duration: m.duration})
		if a.yes() {
			break
		}
		t = m.skip(a.next())
	}
	if t > from {
		m.add(span{from, t})
	}
	return t
}

// lastSlot returns the last admissible start from from up to and including last.
func (e *Engine) lastSlot(c *class, duration, from, last millis) (slot, bool) {
	if s, ok := e.firstSlot(c, duration, max(from, last), last); ok {
		return s, true
	}
	best, ok := e.firstSlot(c, duration, from, last)
	if !ok {
		return slot{}, false
	}
	boundary(best.start, min(last, from+horizon), func(t millis) bool {
		s, ok := e.firstSlot(c, duration, t, last)
		if ok {
			best = s
		}
		return ok
	})
	return best, true
}

// boundary bisects from good, where works holds, to bad, where it does not, and
// returns the last instant that works. The last call of works that holds is at
// that instant. One millisecond short of a whole second, as at the close of a
// window, it prefers the whole second before.
func boundary(good, bad millis, works func(millis) bool) millis {
	origin := good
	for good-bad > 1 || bad-good > 1 {
		if middle := good + (bad-good)/2; works(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	if round := good - (second - 1); bad > good && bad%second == 0 && round >= origin && works(round) {
		return round
	}
	return good
}

// nearestSlot returns the first admissible start at or after want within r, or
// else the last one before it.
func (e *Engine) nearestSlot(t *task, r reach, want millis) (slot, bool) {
	want = max(min(want, r.last), r.first)
	if s, ok := e.firstSlot(t.class, t.duration, want, r.last); ok || want == r.first {
		return s, ok
	}
	return e.lastSlot(t.class, t.duration, r.first, want)
}

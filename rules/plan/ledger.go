package plan

import "slices"

// instants is a sorted multiset. Tasks join near its end and leave near its
// front, and both are cheap.
type instants []millis

// upTo counts the instants at or before t.
func (s instants) upTo(t millis) int {
	if n := len(s); n == 0 || s[n-1] <= t {
		return n
	}
	i, _ := slices.BinarySearch(s, t+1)
	return i
}

func (s *instants) add(t millis) { *s = slices.Insert(*s, s.upTo(t), t) }

func (s *instants) remove(t millis) {
	first, found := slices.BinarySearch(*s, t)
	if !found { // already forgotten
		return
	}
	if last := s.upTo(t) - 1; len(*s)-last < first {
		*s = slices.Delete(*s, last, last+1)
		return
	}
	copy((*s)[1:], (*s)[:first])
	*s = (*s)[1:]
}

// replace changes one instant without shifting those far from it.
func (s *instants) replace(old, t millis) {
	i := s.upTo(old) - 1
	if i < 0 || (*s)[i] != old || t < old {
		s.remove(old)
		s.add(t)
		return
	}
	j := s.upTo(t) - 1
	copy((*s)[i:j], (*s)[i+1:j+1])
	(*s)[j] = t
}

func (s *instants) forgetUpTo(t millis) { *s = (*s)[s.upTo(t):] }

// rateLedger keeps any span of frame to at most most starts.
type rateLedger struct {
	most   int
	frame  millis
	all    instants // planned and actual starts
	actual instants
}

// next returns t if a start fits there, else a later instant before which none does.
func (l *rateLedger) next(t millis, actualOnly bool) millis {
	starts := l.all
	if actualOnly {
		starts = l.actual
	}
	if len(starts) < l.most {
		return t
	}
	// A run of starts is in the way if it and t fit in one span.
	earliest := starts.upTo(t - l.frame)
	for i := starts.upTo(t+l.frame-1) - l.most; i >= earliest; i-- {
		if starts[i+l.most-1]-starts[i] < l.frame {
			return starts[i] + l.frame
		}
	}
	return t
}

// busyLedger lets at most most tasks run at once.
type busyLedger struct {
	most         int
	output       string   // if it guards one
	starts, ends instants // of planned and running tasks
	points       instants // tasks that take no time; they go first at their instant
	running      int
	freeAt       millis // the end of an interlock's pause
	memos        []*memo
}

// next returns t if a task of that duration fits there, else a later instant
// before which it does not.
func (l *busyLedger) next(t, duration millis, actualOnly bool) millis {
	switch {
	case actualOnly && l.running >= l.most:
		return never
	case t < l.freeAt:
		return l.freeAt
	case actualOnly || len(l.starts)+len(l.points) < l.most:
		return t
	}
	for at := t; ; {
		begun := l.starts.upTo(at)
		if begun-l.ends.upTo(at) >= l.most {
			return l.ends[begun-l.most]
		}
		if begun == len(l.starts) || l.starts[begun] >= t+duration {
			break
		}
		at = l.starts[begun]
	}
	for _, point := range l.points[l.points.upTo(t):] {
		if point >= t+duration {
			break
		}
		if l.starts.upTo(point-1)-l.ends.upTo(point)+1 >= l.most {
			return point
		}
	}
	return t
}

// claim is a task's use of a busyLedger. The pause of an interlock widens it on both sides.
type claim struct {
	ledger *busyLedger
	pause  millis
}

// each calls do with each list that holds the claim, and its entry there.
func (c claim) each(start, duration millis, do func(list *instants, at millis)) {
	if duration == 0 && c.pause == 0 {
		do(&c.ledger.points, start)
		return
	}
	do(&c.ledger.starts, start-c.pause)
	do(&c.ledger.ends, start+duration+c.pause)
}

package ledger

import "github.com/edgeagent/edge-agent/rules/plan/internal/milli"

// Busy limits how many uses overlap.
type Busy struct {
	most         int
	starts, ends Instants // of planned and running uses
	points       Instants // uses that take no time; they go first at their instant
	running      int
	freeAt       int64 // the end of an interlock's pause
}

// Use is one booking of a Busy. The Pause of an interlock widens it on both sides.
type Use struct{ Start, Duration, Pause int64 }

// NewBusy allows most uses at once.
func NewBusy(most int) *Busy { return &Busy{most: most, freeAt: milli.Past} }

// Most returns the limit.
func (l *Busy) Most() int { return l.most }

// each calls do with each list that holds u, and its entry there.
func (l *Busy) each(u Use, do func(list *Instants, at int64)) {
	if u.Duration == 0 && u.Pause == 0 {
		do(&l.points, u.Start)
		return
	}
	do(&l.starts, u.Start-u.Pause)
	do(&l.ends, u.Start+u.Duration+u.Pause)
}

// Book adds a planned use.
func (l *Busy) Book(u Use) { l.each(u, (*Instants).Add) }

// Release removes a planned use.
func (l *Busy) Release(u Use) { l.each(u, (*Instants).Remove) }

// Start turns a planned use into one that runs from now.
func (l *Busy) Start(planned Use, now int64) {
	l.running++
	l.each(planned, func(list *Instants, at int64) { list.replace(at, at+now-planned.Start) })
}

// End removes a running use.
func (l *Busy) End(u Use) {
	l.running--
	l.Release(u)
}

// FreeAt returns when the last pause ends.
func (l *Busy) FreeAt() int64 { return l.freeAt }

// PauseUntil lets no use begin before t.
func (l *Busy) PauseUntil(t int64) { l.freeAt = t }

// Next returns t if a use of that duration fits there, else a later instant
// before which it does not.
func (l *Busy) Next(t, duration int64, actualOnly bool) int64 {
	starts := l.starts.All()
	switch {
	case actualOnly && l.running >= l.most:
		return milli.Never
	case t < l.freeAt:
		return l.freeAt
	case actualOnly || len(starts)+len(l.points.All()) < l.most:
		return t
	}
	for at := t; ; {
		begun := l.starts.upTo(at)
		if begun-l.ends.upTo(at) >= l.most {
			return l.ends.All()[begun-l.most]
		}
		if begun == len(starts) || starts[begun] >= t+duration {
			break
		}
		at = starts[begun]
	}
	for _, point := range l.points.All()[l.points.upTo(t):] {
		if point >= t+duration {
			break
		}
		if l.starts.upTo(point-1)-l.ends.upTo(point)+1 >= l.most {
			return point
		}
	}
	return t
}

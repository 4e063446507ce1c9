// Package ledger keeps what is booked: starts within a span of time, use of an
// output or of places to run, and the starts that really happened. It knows no
// task and no rule, only instants.
//
// A ledger never refuses a booking. Its Next says where one fits, and each
// keeps what is planned apart from what is actual.
package ledger

import (
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Rate keeps any span of its frame to a number of starts.
type Rate struct {
	most   int
	frame  int64
	all    Instants // planned and actual starts
	actual Instants
}

// NewRate allows most starts in any span of frame.
func NewRate(most int, frame int64) *Rate { return &Rate{most: most, frame: frame} }

// Frame returns the span of the limit.
func (l *Rate) Frame() int64 { return l.frame }

// Book adds a planned start.
func (l *Rate) Book(at int64) { l.all.Add(at) }

// Release removes a planned start.
func (l *Rate) Release(at int64) { l.all.Remove(at) }

// Start turns a planned start into an actual one at now.
func (l *Rate) Start(planned, now int64) {
	l.all.replace(planned, now)
	l.actual.Add(now)
	l.all.forgetUpTo(now - l.frame - milli.Grace)
	l.actual.forgetUpTo(now - l.frame)
}

// Unstart removes an actual start, unless it is too old to be known.
func (l *Rate) Unstart(at int64) {
	for _, set := range []*Instants{&l.all, &l.actual} {
		if slices.Contains(set.All(), at) {
			set.Remove(at)
		}
	}
}

// Recall adds a start that happened before the ledger was made.
func (l *Rate) Recall(at int64) {
	l.all.Add(at)
	l.actual.Add(at)
}

// Next returns t if a start fits there, else a later instant before which none does.
func (l *Rate) Next(t int64, actualOnly bool) int64 {
	set := &l.all
	if actualOnly {
		set = &l.actual
	}
	starts := set.All()
	if len(starts) < l.most {
		return t
	}
	// A run of starts is in the way if it and t fit in one span.
	earliest := set.upTo(t - l.frame)
	for i := set.upTo(t+l.frame-1) - l.most; i >= earliest; i-- {
		if starts[i+l.most-1]-starts[i] < l.frame {
			return starts[i] + l.frame
		}
	}
	return t
}

// Package milli is the engine's time: instants counted from 1970, and durations, in milliseconds.
package milli

import (
	"math"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Never and Past are beyond every real instant, yet safe to add to.
const (
	Never int64 = math.MaxInt64 / 4
	Past        = -Never
)

// Durations.
const (
	Second int64 = 1000
	Day          = 24 * 60 * 60 * Second
	// Grace is how late a real start may be and still count as on time.
	Grace = 2 * Second
	// Horizon is how far the search for a slot reaches.
	Horizon = 3653 * Day
)

// Last lies in the year 2200, and keeps every planned time printable.
const Last int64 = 7_258_118_400_000

// Span is the instants [From, Until).
type Span struct{ From, Until int64 }

// Shows reports whether something that lasts from start to end lies at least partly in s.
func (s Span) Shows(start, end int64) bool {
	return start < s.Until && (end > s.From || start >= s.From)
}

// Duration converts d.
func Duration(d int64) time.Duration { return time.Duration(d) * time.Millisecond }

// In returns an instant as a time in zone.
func In(at int64, zone *time.Location) time.Time { return time.UnixMilli(at).In(zone) }

// FormatDuration writes a duration for a sentence.
func FormatDuration(d int64) string { return loose.FormatDuration(Duration(d)) }

// Format writes an instant for a sentence.
func Format(at int64, zone *time.Location) string {
	t := In(at, zone)
	if t.Second() != 0 {
		return t.Format("Mon 2006-01-02 15:04:05")
	}
	return t.Format("Mon 2006-01-02 15:04")
}

// Boundary bisects from good, where works holds, to bad, where it does not, and
// returns the last instant that works. The last call of works that holds is at
// that instant. One millisecond short of a whole second, as at the close of a
// window, it prefers the whole second before.
func Boundary(good, bad int64, works func(int64) bool) int64 {
	origin := good
	for good-bad > 1 || bad-good > 1 {
		if middle := good + (bad-good)/2; works(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	if round := good - (Second - 1); bad > good && bad%Second == 0 && round >= origin && works(round) {
		return round
	}
	return good
}

package plan

import (
	"math"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// millis is an instant, counted from 1970, or a duration.
type millis = int64

const (
	// never and past are beyond every real instant, yet safe to add to.
	never millis = math.MaxInt64 / 4
	past         = -never

	second millis = 1000
	oneDay        = 24 * 60 * 60 * second

	// grace is how late a real start may be and still count as on time.
	grace = 2 * second
	// horizon is how far the search for a slot reaches.
	horizon = 3653 * oneDay
	// lastInstant, in the year 2200, keeps every planned time printable.
	lastInstant millis = 7_258_118_400_000
)

func asDuration(d millis) time.Duration { return time.Duration(d) * time.Millisecond }

func formatDuration(d millis) string { return loose.FormatDuration(asDuration(d)) }

func timeIn(at millis, zone *time.Location) time.Time { return time.UnixMilli(at).In(zone) }

// formatTime writes an instant for a sentence.
func formatTime(at millis, zone *time.Location) string {
	t := timeIn(at, zone)
	if t.Second() != 0 {
		return t.Format("Mon 2006-01-02 15:04:05")
	}
	return t.Format("Mon 2006-01-02 15:04")
}

// span is the instants [from, until).
type span struct{ from, until millis }

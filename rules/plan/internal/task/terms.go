package task

import (
	"cmp"
	"fmt"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Terms are what a task asks for, as its trigger said and as edits have changed it.
type Terms struct {
	occurred millis // Past: when it arrived
	asked    millis // its own start, or Past
	// ownStart is what asked was before an edit changed it.
	ownStart millis
	duration millis // negative: the script's
	bounds   *Bounds
	lock     Lock
	byHand   bool
	pushed   bool // asked is where an edit of a predecessor put it
	// promised is the deadline of a trigger that was merged into it. It limits what
	// edits and priorities do to the task, but the task does not expire by it.
	promised millis
}

// Bounds are a trigger's constraints.
type Bounds struct {
	MinStart, MaxStart, MinEnd, MaxEnd millis
	MinDuration, MaxDuration           millis
}

// Unbounded holds the value of each bound that is not given.
var Unbounded = Bounds{milli.Past, milli.Never, milli.Past, milli.Never, 0, milli.Never}

// NewTerms returns a trigger's terms. Times that it does not give are Past, and such a duration is negative.
func NewTerms(occurred, start, duration millis, bounds Bounds, lock Lock) Terms {
	terms := Terms{occurred: occurred, asked: start, ownStart: start, duration: duration, lock: lock, promised: milli.Never}
	if bounds != Unbounded {
		terms.bounds = new(bounds)
	}
	return terms
}

// Asked returns the task's own start, or Past.
func (x *Terms) Asked() int64 { return x.asked }

// Bounds returns the bounds, which the caller must not change.
func (x *Terms) Bounds() *Bounds { return cmp.Or(x.bounds, &Unbounded) }

// Lock returns the lock, whether or not it has taken effect.
func (x *Terms) Lock() Lock { return x.lock }

// ByHand reports whether an operator chose the start.
func (x *Terms) ByHand() bool { return x.byHand }

// MoveByHand makes start the one that the task asks for, and clings to.
func (x *Terms) MoveByHand(start millis) { x.asked, x.byHand = start, true }

// MoveAlong makes start, to which an edit pushed or pulled the task, the one that it asks for.
func (x *Terms) MoveAlong(start millis) { x.asked, x.pushed = start, true }

// Promise adds the deadline of a merged trigger.
func (x *Terms) Promise(last millis) { x.promised = min(x.promised, last) }

// BreakPromise gives up such a deadline if start misses it, and reports whether it did.
func (x *Terms) BreakPromise(start millis) bool {
	broken := start > x.promised
	if broken {
		x.promised = milli.Never
	}
	return broken
}

// Contradiction names terms that can never hold together, or returns "".
func (t *Task) Contradiction() string {
	for _, d := range t.Dependencies {
		if d.most < d.least {
			return "the dependency on " + d.id + " has a max below its min"
		}
		if d.most < 0 && !d.toEnd() {
			return d.explain(d.most, "at most").Message + ", but " + d.explain(0, "at least").Message + "; raise lag or max"
		}
	}
	length, say := t.Length(), milli.FormatDuration
	switch b := t.Terms.Bounds(); {
	case b.MinDuration > b.MaxDuration:
		return "minDuration, maxDuration and fixedDuration allow no duration together"
	case length < b.MinDuration:
		return fmt.Sprintf("the duration %s is below the %s that minDuration or fixedDuration demands", say(length), say(b.MinDuration))
	case length > b.MaxDuration:
		return fmt.Sprintf("the duration %s is above the %s that maxDuration or fixedDuration allows", say(length), say(b.MaxDuration))
	case b.MinStart > b.MaxStart:
		return "minStart is after maxStart"
	case b.MinEnd > b.MaxEnd:
		return "minEnd is after maxEnd"
	case b.MinStart+length > b.MaxEnd:
		return "a task of " + say(length) + " does not fit between minStart and maxEnd"
	case b.MinEnd-length > b.MaxStart:
		return "a task of " + say(length) + " that starts by maxStart ends before minEnd"
	default:
		return ""
	}
}

// Lock says which edits a task refuses.
type Lock uint8

// The locks, in the order of LockNames. The numbers are stored.
const (
	Unlocked Lock = iota
	lockAll
	lockStart
	lockEnd
	lockDuration
	lockPosition
)

// LockNames are the locks as they are written.
var LockNames = []string{"false", "true", "start", "end", "duration", "position"}

// Pins reports whether the lock stops a move, a push and a pull.
func (l Lock) Pins() bool { return l != Unlocked && l != lockDuration }

// AllowsResize reports whether the end, or else the start, may be changed.
func (l Lock) AllowsResize(end bool) bool {
	return l == Unlocked || l == lockPosition || l == lockStart && end || l == lockEnd && !end
}

// Value is the lock as messages show it.
func (l Lock) Value() any {
	if l <= lockAll {
		return l == lockAll
	}
	return LockNames[l]
}

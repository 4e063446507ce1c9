// Package seeded runs whole robots under faults, all driven by one seed, and then checks the agent's promise.
//
// The loop, the engine, the script runner, the courier, the link and the write-ahead log are the real ones.
// Time, the network, the broker, the disk, Badger and the machine that does the jobs are simulated:
//
//	Operator ──┐                       ┌── Host ── Disk: files, tables
//	           ├── Broker ── network ──┤     └── Process: a loop and a link, until it is killed or the power fails
//	Machine ───┘                       └── Host …
//
// Only one thing runs at a time, and a World decides which. So a seed gives the same run each time.
package seeded

import (
	"cmp"
	"container/heap"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"time"
)

// Beginning is the true time at which each world begins.
var Beginning = time.Date(2027, time.March, 1, 9, 0, 0, 0, time.UTC)

// mostEvents ends a run in which something is due again and again.
const mostEvents = 2_000_000

// World is the time, the chance and the broker that its hosts share.
type World struct {
	*rand.Rand
	Broker *Broker
	Hosts  []*Host

	now      time.Duration
	events   eventQueue
	made     int
	timeline []line
	broken   []string
	counts   map[string]int

	troubleUntil time.Duration
}

// NewWorld returns a world with a broker that has one of the known sets of habits, and no hosts. Call Close when it is over.
func NewWorld(seed uint64) *World {
	w := &World{Rand: rand.New(rand.NewPCG(seed, 0)), counts: map[string]int{}}
	w.Broker = newBroker(w, oneOf(w, knownHabits...))
	w.Note("broker", "has the habits of %s", w.Broker.Name)
	return w
}

// Now returns the time since the beginning.
func (w *World) Now() time.Duration { return w.now }

// Chance is true once in n times.
func (w *World) Chance(n int) bool { return w.IntN(n) == 0 }

// Between returns a time from least to most.
func (w *World) Between(least, most time.Duration) time.Duration {
	return least + time.Duration(w.Int64N(int64(most-least)+1))
}

func oneOf[T any](w *World, choices ...T) T { return choices[w.IntN(len(choices))] }

// After has f called later. What is due at one instant happens in the order of the calls.
func (w *World) After(d time.Duration, f func()) (cancel func()) {
	w.made++
	e := &event{w.now + max(d, 0), w.made, f}
	heap.Push(&w.events, e)
	return func() { e.happen = nil }
}

// Every calls f again and again.
func (w *World) Every(d time.Duration, f func()) {
	w.After(d, func() {
		f()
		w.Every(d, f)
	})
}

// RunUntil lets things happen up to a time, or until the promise is broken. A panic breaks it too.
func (w *World) RunUntil(end time.Duration) {
	defer w.reportPanic()
	for len(w.broken) == 0 {
		for _, h := range w.Hosts {
			h.process.planSteps()
		}
		if len(w.events) == 0 || w.events[0].at > end {
			w.now = max(w.now, end)
			return
		}
		if w.made > mostEvents {
			w.Broken("the run does not come to rest")
		}
		e := heap.Pop(&w.events).(*event)
		w.now = e.at
		if e.happen != nil {
			e.happen()
		}
	}
}

func (w *World) reportPanic() {
	if fault := recover(); fault != nil && fault != errProcessEnded { //nolint:errorlint // it is never wrapped
		w.Broken("panic: %v\n%s", fault, debug.Stack())
	}
}

// Close ends the processes that still run.
func (w *World) Close() {
	for _, h := range w.Hosts {
		if h.process != nil {
			h.process.stopLoop()
		}
	}
}

type event struct {
	at     time.Duration
	serial int
	happen func()
}

type eventQueue []*event

func (q eventQueue) Len() int      { return len(q) }
func (q eventQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *eventQueue) Push(e any)   { *q = append(*q, e.(*event)) }

func (q eventQueue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].at, q[j].at), cmp.Compare(q[i].serial, q[j].serial)) < 0
}

func (q *eventQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// line is formatted only if somebody reads the timeline.
type line struct {
	at          time.Duration
	who, format string
	args        []any
}

// Note adds a line to the timeline. The arguments must not change afterwards.
func (w *World) Note(who, format string, args ...any) {
	w.timeline = append(w.timeline, line{w.now, who, format, args})
}

// Count notes that the run has reached a situation, so that a test can tell whether the seeds reach them all.
func (w *World) Count(situation string) { w.counts[situation]++ }

// Broken reports that the promise is broken, which ends the run.
func (w *World) Broken(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	w.broken = append(w.broken, text)
	w.Note("BROKEN", "%s", text)
}

// Result is how a run went.
type Result struct {
	// Broken is empty if the promise held.
	Broken []string
	// Counts has how often each situation came about.
	Counts   map[string]int
	timeline []line
}

// Result returns how the run has gone so far.
func (w *World) Result() Result { return Result{slices.Clone(w.broken), w.counts, w.timeline} }

// Timeline returns all that happened, one line each, with the seconds since the beginning.
func (r Result) Timeline() string {
	var text strings.Builder
	for _, l := range r.timeline {
		fmt.Fprintf(&text, "%9.4f  %-9s %s\n", l.at.Seconds(), l.who, fmt.Sprintf(l.format, l.args...))
	}
	return text.String()
}

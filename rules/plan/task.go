package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/rules"
)

type phase uint8

// The numbers are stored.
const (
	unplaced phase = iota // only within a step
	planned               // has a slot
	held                  // is due, but waits for something other than time; has no slot
	blocked               // no slot is admissible
	running
	ended
	phases
)

// task is an accepted trigger, a follow-up or an occurrence of a routine.
type task struct {
	id, event string
	arrival   int64  // its place in the order of arrival, which is also a topological order
	payload   string // a JSON object, or ""
	script    string // "" for the setting's default
	first     verdict

	arrived     millis
	occurred    millis // past: when it arrived
	asked       millis // its own start, or past
	ownDuration millis // negative: the script's
	bounds      *bounds
	deps        []dependency
	mergeKey    string
	routine     *occurrence
	lock        lock
	byHand      bool
	followUp    bool
	undated     bool // arrived under an untrusted clock
	unchecked   bool // its when is yet to be evaluated

	phase      phase
	placed     bool // start has been chosen at least once
	missed     bool // start has passed, however recently, and cannot be kept
	behind     bool // a predecessor has moved up, and it is yet to follow
	day        rules.Date
	start      millis
	duration   millis
	reason     Reason
	violations []Reason

	attempts, retries int
	mayRetry          bool     // as the script said when it started
	outputs           []string // of the script that is running

	// What follows is not stored.
	booked, awaiting bool
	stored, toSave   bool
	toTell, visited  bool
	scriptRuns       bool // the caller has its Start, and has not reported the end
	class            *class
	claims           []claim
	successors       []*task
	queue            *queue
	index            int
	displacedAt      millis
	wake             millis
	said             outlook
}

// bounds are a trigger's constraints. Those not given are past, never, 0 and never.
type bounds struct {
	minStart, maxStart, minEnd, maxEnd millis
	minDuration, maxDuration           millis
}

var unbounded = bounds{past, never, past, never, 0, never}

func (t *task) limits() *bounds { return cmp.Or(t.bounds, &unbounded) }

// dependency keeps a gap from an edge of the predecessor to an edge of the task.
type dependency struct {
	id          string
	kind        string // FS, SS, FF or SF
	least, most millis // most is never if the gap is elastic
	anchor      millis // the predecessor's edge once it is a fact, else past
	on          *task  // nil once the predecessor has ended
}

func (d *dependency) fromEnd() bool { return d.kind[0] == 'F' }
func (d *dependency) toEnd() bool   { return d.kind[1] == 'F' }
func (d *dependency) settled() bool { return d.anchor != past }

type lock uint8

// The numbers are stored.
const (
	unlocked lock = iota
	lockAll
	lockStart
	lockEnd
	lockDuration
	lockPosition
)

var lockNames = []string{"false", "true", "start", "end", "duration", "position"}

// pins reports whether the lock stops a move, a push and a pull.
func (l lock) pins() bool { return l != unlocked && l != lockDuration }

func (l lock) allowsResize(end bool) bool {
	return l == unlocked || l == lockPosition || l == lockStart && end || l == lockEnd && !end
}

// pinned reports whether a lock holds the task where it is.
func (t *task) pinned() bool { return t.placed && t.lock.pins() }

func (t *task) missedStart(now millis) bool { return t.missed || t.start < now-grace }

func (t *task) pending() bool { return t.phase < running }

func (t *task) state() string {
	switch t.phase {
	case blocked:
		return stateBlocked
	case running:
		return stateStarted
	default:
		return statePlanned
	}
}

// length is how long the task lasts under the present rules.
func (t *task) length() millis {
	if t.ownDuration >= 0 {
		return t.ownDuration
	}
	return min(max(t.class.duration, t.limits().minDuration), t.limits().maxDuration)
}

type taskSet map[*task]struct{}

func (s taskSet) inOrder() []*task { return byArrival(slices.Collect(maps.Keys(s))) }

func byArrival(tasks []*task) []*task {
	slices.SortFunc(tasks, func(a, b *task) int { return cmp.Compare(a.arrival, b.arrival) })
	return tasks
}

func byStart(tasks []*task) []*task {
	slices.SortFunc(tasks, func(a, b *task) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.arrival, b.arrival))
	})
	return tasks
}

func (e *Engine) allTasks() []*task { return byArrival(slices.Collect(maps.Values(e.tasks))) }

func newTask(id, event string) *task {
	return &task{id: id, event: event, occurred: past, asked: past, ownDuration: -1}
}

// enter adds a new task to the queue, without a slot.
func (e *Engine) enter(t *task) {
	e.arrivals++
	t.arrival, t.arrived = e.arrivals, e.now
	if e.untrusted {
		t.undated, t.arrived = true, e.reading
	}
	// These may be slices of a large message, which they would keep alive.
	t.id, t.event, t.script = strings.Clone(t.id), t.class.event, t.class.ref
	e.index(t)
	e.touch(t)
}

// index makes a task findable.
func (e *Engine) index(t *task) {
	e.tasks[t.id] = t
	if t.phase > planned {
		e.byPhase[t.phase][t] = struct{}{}
	}
	if t.routine != nil {
		e.occurrences[t] = struct{}{}
	}
	e.offerMerge(t)
	for i := range t.deps {
		if on := t.deps[i].on; on != nil {
			on.successors = append(on.successors, t)
		}
	}
}

func (e *Engine) setPhase(t *task, p phase) {
	if t.phase > planned {
		delete(e.byPhase[t.phase], t)
	}
	if t.phase == held {
		delete(t.class.held, t)
	}
	t.phase, t.violations = p, nil
	if p > planned && p != ended {
		e.byPhase[p][t] = struct{}{}
	}
	e.touch(t)
}

// touch notes that t must be stored, and perhaps announced.
func (e *Engine) touch(t *task) {
	if !t.toSave {
		t.toSave = true
		e.unsaved = append(e.unsaved, t)
	}
	if !t.toTell {
		t.toTell = true
		e.told = append(e.told, t)
	}
}

// withSuccessors returns the pending tasks among seeds and all that depend on
// them, each after its predecessors.
func withSuccessors(seeds []*task) []*task { return withNearest(seeds, math.MaxInt) }

// withNearest is withSuccessors, but follows the successors of at most most tasks.
func withNearest(seeds []*task, most int) []*task {
	var found []*task
	add := func(tasks []*task) {
		for _, t := range tasks {
			if !t.visited && t.pending() {
				t.visited = true
				found = append(found, t)
			}
		}
	}
	add(seeds)
	for i := 0; i < min(len(found), most); i++ {
		add(found[i].successors)
	}
	for _, t := range found {
		t.visited = false
	}
	return byArrival(found)
}

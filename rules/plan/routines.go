package plan

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// occurrence ties a task to the block or the recurring entry that raised it.
type occurrence struct {
	chore       string
	due, lapses millis
	duration    millis // as the routine gave it, before any resize
	generation  int
	recurring   bool
}

// routineState is stored as JSON.
type routineState struct {
	// Digest identifies the blocks that the tasks were generated from.
	Digest string `json:"digest,omitempty"`
	// Until is where the newest generation ends; 0 if there are no blocks.
	Until     millis            `json:"until,omitempty"`
	Positions map[string]cursor `json:"positions,omitempty"`
	// LastEnds holds when each recurring entry's last task ended.
	LastEnds map[string]millis `json:"lastEnds,omitempty"`
	// Spent holds the recent occurrences that have ended, which must not come again.
	Spent map[string]spent `json:"spent,omitempty"`

	generations []*generation
}

type spent struct {
	Due     millis `json:"due"`
	Expired bool   `json:"expired,omitempty"`
}

const (
	generationDays = 7
	// The next generation is made this long before the last runs out.
	generationLead = oneDay
	spentFor       = 15 * oneDay
	keptPositions  = 1000
)

func put[V any](m *map[string]V, key string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
}

func (s *routineState) records(all bool, out []Record) []Record {
	for _, g := range s.generations {
		if all || g.changed {
			out = append(out, jsonRecord(numberedKey(generationPrefix, int64(g.Number)), g))
			g.changed = g.changed && all
		}
	}
	return append(out, jsonRecord(routinesKey, s))
}

func (e *Engine) nextGeneration() millis {
	if e.routines.Until == 0 {
		return never
	}
	return e.routines.Until - generationLead
}

func (e *Engine) choreIDs() map[string]bool {
	ids := map[string]bool{}
	for _, b := range slices.Concat(e.set.Routines.Week[:]...) {
		ids[b.ID] = true
	}
	for _, r := range e.set.Routines.Recurring {
		ids[r.ID] = true
	}
	return ids
}

// blocksDigest covers all that shapes the occurrences of blocks on this robot.
func (e *Engine) blocksDigest() string {
	hash, some := sha256.New(), false
	for day, blocks := range e.set.Routines.Week {
		for _, b := range blocks {
			if s := e.settings[b.EventName]; s != nil {
				fmt.Fprintf(hash, "%d %q %q %d %d %q %q %s %d\n", day, b.ID, b.EventName, b.Start, b.Duration, b.Payload, b.Sequence, s.Zone, s.Validity)
				some = true
			}
		}
	}
	if !some {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}

// syncRoutines makes the routines' tasks match the rules and the time.
func (e *Engine) syncRoutines() {
	e.stale = false
	s := &e.routines
	if digest := e.blocksDigest(); digest != s.Digest {
		cause := "the routines changed"
		if s.generations == nil {
			cause = "the routines were loaded"
		}
		s.Digest = digest
		ids := e.choreIDs()
		// A block that is removed and restored keeps its place, within a bound.
		maps.DeleteFunc(s.Positions, func(id string, _ cursor) bool { return !ids[id] && len(s.Positions) > len(ids)+keptPositions })
		e.generate(e.now, cause, func(t *task) bool { return t.routine.due >= e.now || !ids[t.routine.chore] })
	} else if e.nextGeneration() <= e.now {
		// After a long time off, an occurrence that has not lapsed is still made.
		e.generate(max(s.Until, e.now-generationDays*oneDay), "the last generation ran out", func(*task) bool { return false })
	}
	e.syncRecurring()
}

// generate raises the occurrences of seven days. Pending ones that are outdated
// are updated if they come again, and dropped if they do not.
func (e *Engine) generate(from millis, cause string, outdated func(*task) bool) {
	s := &e.routines
	until := timeIn(max(from, e.now), e.set.Zone).AddDate(0, 0, generationDays).UnixMilli()
	// The last generation, made ahead of time, may reach further than this one.
	wanted := slices.DeleteFunc(e.occurrencesIn(span{from, until + 2*generationLead}), func(t *task) bool {
		return t.routine.due >= until && e.tasks[t.id] == nil
	})
	wantedByID := map[string]*task{}
	for _, t := range wanted {
		wantedByID[t.id] = t
	}
	for _, t := range e.occurrences.inOrder() {
		if again := wantedByID[t.id]; !t.routine.recurring && t.pending() && t.attempts == 0 &&
			(again == nil && outdated(t) || again != nil && again.event != t.event) {
			e.end(t, stateCancelled, because(codeRoutineChanged, cause))
		} else if again == nil && !t.routine.recurring && t.pending() {
			e.renewLapse(t)
		}
	}
	s.Until, e.dirty = 0, e.dirty|dirtyRoutines
	if s.Digest == "" {
		return
	}
	s.Until = until
	g := e.addGeneration(span{max(from, e.now), until}, cause)
	for _, t := range wanted {
		t.routine.generation = g.Number
		if t = e.raise(t); t != nil {
			g.Tasks = append(g.Tasks, generated{ID: t.id, EventName: t.event, Due: timeIn(t.routine.due, t.class.zone), State: statePlanned})
		}
	}
	e.relabel = true
}

// occurrencesIn returns the tasks that the blocks ask for within a span, by their due time.
func (e *Engine) occurrencesIn(within span) (tasks []*task) {
	for date := rules.Date(within.from/oneDay) - 2; date <= rules.Date(within.until/oneDay)+2; date++ {
		for _, b := range e.set.Routines.Week[date.Weekday()] {
			s := e.settings[b.EventName]
			if s == nil { // it is set for other robots only
				continue
			}
			due := date.At(b.Start, s.Zone).UnixMilli()
			lapses := e.lapseOf(b.ID, s, due, date)
			if due >= within.from && due < within.until && lapses > e.now {
				tasks = append(tasks, e.choreTask(b.Chore, date, occurrence{due: due, lapses: lapses}))
			}
		}
	}
	slices.SortStableFunc(tasks, func(a, b *task) int { return cmp.Compare(a.asked, b.asked) })
	return tasks
}

// lapseOf returns when a block's occurrence of that date expires.
func (e *Engine) lapseOf(id string, s *rules.Setting, due millis, date rules.Date) millis {
	lapses := due + cmp.Or(s.Validity.Milliseconds(), oneDay)
	for next := date + 1; next <= date+7; next++ {
		if b := e.blockOn(next.Weekday(), id); b != nil {
			return min(lapses, next.At(b.Start, e.zoneOf(b.EventName)).UnixMilli())
		}
	}
	return lapses
}

// renewLapse applies the present rules to an occurrence that is already due.
func (e *Engine) renewLapse(t *task) {
	if s, o := t.class.setting, t.routine; s != nil {
		if lapses := e.lapseOf(o.chore, s, o.due, rules.DateOf(timeIn(o.due, s.Zone))); lapses != o.lapses {
			o.lapses = lapses
			e.replace([]*task{t}, false)
		}
	}
}

func (e *Engine) blockOn(day time.Weekday, id string) *rules.Block {
	blocks := e.set.Routines.Week[day]
	if i := slices.IndexFunc(blocks, func(b rules.Block) bool { return b.ID == id }); i >= 0 {
		return &blocks[i]
	}
	return nil
}

func (e *Engine) choreTask(chore rules.Chore, date rules.Date, o occurrence) *task {
	t := newTask(chore.ID+"@"+date.String(), chore.EventName)
	o.chore = chore.ID
	t.routine, t.asked, t.occurred, t.payload = &o, o.due, o.due, string(chore.Payload)
	t.class, t.unchecked = e.classOf(chore.EventName, ""), true
	if chore.Duration != 0 {
		t.ownDuration = chore.Duration.Milliseconds()
	}
	o.duration = t.ownDuration
	return t
}

// isSpent reports whether an id has had its turn. One that ended unstarted in
// what is now the future, under a clock that was wrong, has not.
func (e *Engine) isSpent(id string) bool {
	if t := e.tasks[id]; t != nil {
		return t.attempts > 0 || t.routine == nil
	}
	_, over := e.routines.Spent[id]
	old, known := e.recall(id)
	return over || known && (old.started || old.end <= e.now)
}

// raise queues a routine's task, or updates the pending one with its id. It
// returns the task in the queue, or nil if the id has had its turn.
func (e *Engine) raise(t *task) *task {
	old := e.tasks[t.id]
	switch {
	case e.isSpent(t.id):
		return nil
	case old == nil:
		e.enter(t)
		e.placeOwn(t)
		return t
	}
	if old.routine.due != t.routine.due || old.routine.duration != t.ownDuration {
		old.asked, old.occurred, old.ownDuration, old.byHand = t.asked, t.occurred, t.ownDuration, false
	}
	old.routine = t.routine
	e.setPayload(old, t.payload)
	e.replace([]*task{old}, false)
	return old
}

func (e *Engine) syncRecurring() {
	pending := map[string]*task{}
	for _, t := range e.occurrences.inOrder() {
		if t.routine.recurring {
			pending[t.routine.chore] = t
		}
	}
	known := map[string]bool{}
	for _, r := range e.set.Routines.Recurring {
		if known[r.ID] = e.settings[r.EventName] != nil; known[r.ID] {
			e.syncEntry(r, pending[r.ID])
		}
	}
	for _, id := range slices.Sorted(maps.Keys(pending)) {
		if t := pending[id]; !known[id] && t.pending() {
			e.end(t, stateCancelled, because(codeRoutineChanged, "the routines changed"))
		}
	}
	maps.DeleteFunc(e.routines.LastEnds, func(id string, _ millis) bool { return !known[id] })
}

// syncEntry gives a recurring entry its one task; old is the one it has, if any.
func (e *Engine) syncEntry(r rules.Recurring, old *task) {
	if old != nil && old.attempts > 0 {
		return
	}
	due, zone := e.now, e.zoneOf(r.EventName)
	if lastEnd, ran := e.routines.LastEnds[r.ID]; ran {
		due = min(lastEnd+r.Every.Milliseconds(), lastInstant)
	} else if old != nil {
		due = old.routine.due
	}
	t := e.choreTask(r.Chore, rules.DateOf(timeIn(due, zone)), occurrence{due: due, lapses: never, recurring: true})
	// After a cancel or a move to an earlier day, two can fall due on one date.
	// The second keeps its number, even once the first is forgotten.
	plain := t.id
	if old != nil && strings.HasPrefix(old.id, plain) {
		t.id = old.id
	}
	for n := 2; e.isSpent(t.id); n++ {
		t.id = fmt.Sprintf("%s.%d", plain, n)
	}
	switch {
	case old == nil:
	case old.id != t.id || old.event != t.event:
		e.end(old, stateCancelled, because(codeRoutineChanged, "the routines changed"))
	case *old.routine == *t.routine && old.payload == t.payload:
		return
	}
	e.raise(t)
}

func (e *Engine) occurrenceEnds(t *task, state string) {
	delete(e.occurrences, t)
	s := &e.routines
	e.dirty, e.relabel = e.dirty|dirtyRoutines, true
	s.note(t, state)
	if t.reason.Code == codeRoutineChanged {
		return
	}
	maps.DeleteFunc(s.Spent, func(_ string, old spent) bool { return old.Due < e.now-spentFor })
	put(&s.Spent, t.id, spent{t.routine.due, state == stateExpired})
	if t.routine.recurring {
		put(&s.LastEnds, t.routine.chore, e.now)
		e.stale = true
	}
}

// rewindRoutines undoes what a clock that was ahead did to the routines.
func (e *Engine) rewindRoutines(by millis) {
	s := &e.routines
	maps.DeleteFunc(s.Spent, func(_ string, old spent) bool { return old.Expired && old.Due > e.now })
	for id, end := range s.LastEnds {
		if end > e.now {
			s.LastEnds[id] = min(end+by, e.now)
		}
	}
	if by < -generationLead && s.Digest != "" {
		s.Digest = "outdated"
	}
	for _, t := range e.occurrences.inOrder() {
		if _, ran := s.LastEnds[t.routine.chore]; t.routine.recurring && !ran && t.pending() && t.routine.due > e.now {
			e.end(t, stateCancelled, because(codeRoutineChanged, "the clock was set back"))
		}
	}
	e.dirty |= dirtyRoutines
}

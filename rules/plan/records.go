package plan

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// The first byte of each record's key.
const (
	countersKey      = "c"
	latchesKey       = "l"
	routinesKey      = "o"
	generationPrefix = 'g'
	startsPrefix     = 'h'
	replyPrefix      = 'r'
	seenPrefix       = 's'
	taskPrefix       = 't'
	versionPrefix    = 'v'
)

type dirtyFlags uint8

const (
	dirtyCounters dirtyFlags = 1 << iota
	dirtyLatches
	dirtyLogs
	dirtyRoutines
)

// counters change with nearly every step.
type counters struct {
	seq, arrivals int64
	latest        millis // the latest trusted time
	savedLatest   millis
}

func (n *counters) codeCounters(c *codec) {
	c.numbers(&n.seq, &n.arrivals, &n.latest)
	n.savedLatest = n.latest
}

// latches change seldom, and are stored as JSON.
type latches struct {
	Stops     int    `json:"stops,omitempty"`
	StopID    string `json:"stopId,omitempty"`
	StopCause string `json:"stopCause,omitempty"`
	Revision  int    `json:"revision,omitempty"`
	// Taken holds the hash of the rule set last taken from each topic, and from the file.
	Taken map[string]string `json:"taken,omitempty"`
	// Pauses holds until when an interlock keeps each output off.
	Pauses    map[string]millis `json:"pauses,omitempty"`
	LastOffer RulesStatus       `json:"lastOffer,omitzero"`
}

func numberedKey(prefix byte, n int64) string {
	key := [9]byte{prefix}
	binary.BigEndian.PutUint64(key[1:], uint64(n))
	return string(key[:])
}

func splitKey(key string) (n int64, rest string, ok bool) {
	if len(key) < 9 {
		return 0, "", false
	}
	return int64(binary.BigEndian.Uint64([]byte(key[1:9]))), key[9:], true
}

func jsonRecord(key string, value any) Record { return Record{Key: key, Value: loose.Encode(value)} }

func (e *Engine) store(record Record) { e.work.Records = append(e.work.Records, record) }

func (t *task) record() Record {
	c := codec{out: make([]byte, 0, 256)}
	t.code(&c)
	return Record{Key: numberedKey(taskPrefix, t.arrival), Value: c.out}
}

func (n *counters) countersRecord() Record {
	c := codec{out: make([]byte, 0, 24)}
	n.codeCounters(&c)
	return Record{Key: countersKey, Value: c.out}
}

func (e *Engine) collectRecords() {
	for _, t := range e.unsaved {
		t.toSave = false
		if t.phase != ended {
			e.store(t.record())
		} else if t.stored {
			e.store(Record{Key: numberedKey(taskPrefix, t.arrival)})
		}
		t.stored = t.phase != ended
	}
	clear(e.unsaved)
	e.unsaved = e.unsaved[:0]
	if e.dirty&dirtyLogs != 0 {
		for event, log := range e.logs {
			e.work.Records, log.saved = log.records(event, log.saved, e.work.Records), len(log.starts)
		}
	}
	if e.dirty&dirtyLatches != 0 {
		e.store(jsonRecord(latchesKey, e.latches))
	}
	if e.dirty&dirtyRoutines != 0 {
		e.work.Records = e.routines.records(false, e.work.Records)
	}
	if e.dirty != 0 || e.work.Records != nil {
		e.store(e.countersRecord())
	}
	e.dirty = 0
}

// Restore replaces the engine's queue and rules by stored ones. scan must call
// its argument with every record, in the order of the keys. Nothing then starts
// until Boot, so that the caller can first report the clock, the inputs and new rules.
func (e *Engine) Restore(scan func(each func(key string, value []byte) error) error) error {
	if last := e.latches; e.storageFault != "" && e.stopped() {
		defer func() {
			e.Stops, e.StopID, e.StopCause = max(e.Stops, last.Stops), last.StopID, last.StopCause
			e.dirty |= dirtyLatches
		}()
	}
	e.reset()
	e.booting = true
	err := scan(func(key string, value []byte) error {
		if err := e.restoreRecord(key, value); err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
		return nil
	})
	if err == nil {
		err = e.rebuild()
	}
	if err != nil {
		e.reset()
	}
	return err
}

func (e *Engine) restoreRecord(key string, value []byte) error {
	if key == "" {
		return errDamaged
	}
	switch key[0] {
	case seenPrefix:
		return e.seen.restore(value)
	case replyPrefix:
		return e.replies.restore(value)
	case latchesKey[0]:
		return json.Unmarshal(value, &e.latches)
	case routinesKey[0]:
		return json.Unmarshal(value, &e.routines)
	case generationPrefix:
		return appendDecoded(&e.routines.generations, value)
	case versionPrefix:
		return appendDecoded(&e.versions, value)
	}
	c := &codec{reading: true, in: string(value)}
	switch key[0] {
	case countersKey[0]:
		e.codeCounters(c)
	case startsPrefix:
		return e.restoreChunk(key, c)
	case taskPrefix:
		return e.restoreTask(c)
	default:
		return errors.New("this release does not know its kind")
	}
	return c.err()
}

func appendDecoded[T any](list *[]*T, value []byte) error {
	item := new(T)
	*list = append(*list, item)
	return json.Unmarshal(value, item)
}

func (e *Engine) restoreTask(c *codec) error {
	t := &task{stored: true}
	if t.code(c); c.damaged {
		return errDamaged
	}
	for i := range t.deps {
		d := &t.deps[i]
		if d.on = e.tasks[d.id]; d.on == nil && !d.settled() {
			return fmt.Errorf("the task %s lacks its predecessor %s", t.id, d.id)
		}
	}
	if t.undated {
		t.arrived = past // an earlier boot's clock says nothing
	}
	t.said, t.scriptRuns = t.outlook(), t.phase == running
	e.index(t)
	return nil
}

// rebuild puts restored tasks back on the ledgers and timers, where they were.
func (e *Engine) rebuild() (err error) {
	if n := len(e.versions); n > 0 {
		if e.set, err = rules.Parse(e.versions[n-1].Text); err != nil {
			return fmt.Errorf("rules version %d: %w", e.rulesVersion(), err)
		}
	}
	e.now, e.stale = e.latest, true
	e.reindex()
	var booked []*task
	for _, t := range e.tasks {
		if t.phase == planned {
			booked = append(booked, t)
		} else if t.pending() {
			e.awaitExpiry(t)
		}
		if t.phase == blocked {
			t.awaitCapacity()
		}
	}
	for _, t := range byStart(booked) {
		e.book(t)
		e.timers.add(t, t.start)
	}
	return nil
}

// Boot follows Restore. It interrupts each task that was running, unless
// stillRuns, which may be nil, says that its script is going on.
func (e *Engine) Boot(now time.Time, stillRuns func(taskID string) bool) {
	e.setNow(now)
	var cut, again []*task
	for _, t := range e.allTasks() {
		if t.undated && t.arrived < past/2 {
			t.arrived = e.reading
		}
		switch {
		case t.phase == running && (stillRuns == nil || e.stopped() || !stillRuns(t.id)):
			cut = append(cut, t)
		case t.phase == held && (t.reason.Code == codeClockUntrusted || t.class.broken.Code != ""):
			again = append(again, t)
		case t.phase == held && (t.reason.Code == codeConditionFalse || t.reason.Code == codeConditionError):
			t.class.held[t], e.recheck = struct{}{}, e.now
		case t.phase == blocked && t.reason.Code == codeUnknownPin, t.phase == planned && t.class.broken.Code != "":
			again = append(again, t) // the robot file may have changed
		}
	}
	reason := because(codePowerLoss, "the agent lost power or was killed while the task ran")
	if e.stopped() {
		reason = e.stopReason()
	}
	e.interrupt(cut, reason)
	e.booting = false
	e.dateAndPlace(again)
	e.finish()
}

package plan

import "time"

// seenIDs is how many ended tasks are remembered, however old they are.
const seenIDs = 100_000

// verdict is the first decision on an id.
type verdict struct {
	status, mergedInto string
	expected           millis // 0 if there was no expected time
	reason             Reason
	version            int
}

func verdictOf(d *Decision) verdict {
	v := verdict{status: d.Status, mergedInto: d.MergedInto, reason: d.Reason, version: d.RulesVersion}
	if !d.ExpectedExecutedAt.IsZero() {
		v.expected = d.ExpectedExecutedAt.UnixMilli()
	}
	return v
}

func (v *verdict) decision(id, event string, zone *time.Location) Decision {
	d := Decision{ID: id, EventName: event, Status: v.status, Reason: v.reason, MergedInto: v.mergedInto, RulesVersion: v.version}
	if v.expected != 0 {
		d.ExpectedExecutedAt = timeIn(v.expected, zone)
	}
	return d
}

func (v *verdict) code(c *codec) {
	c.texts(&v.status, &v.mergedInto)
	c.numbers(&v.expected)
	c.reason(&v.reason)
	number(c, &v.version)
}

// memory is what is known of an accepted id.
type memory struct {
	event                string
	state                string // how it ended; "" while it has not
	started              bool
	start, duration, end millis // the duration as planned
	arrival              int64
	first                verdict
}

func (m *memory) code(c *codec) {
	c.texts(&m.event, &m.state)
	c.flags(&m.started)
	c.numbers(&m.start, &m.duration, &m.end, &m.arrival)
	m.first.code(c)
}

func (t *task) memory(state string, end millis) memory {
	return memory{t.event, state, t.attempts > 0, t.start, t.duration, end, t.arrival, t.first}
}

func (e *Engine) recall(id string) (m memory, known bool) {
	if t := e.tasks[id]; t != nil {
		return t.memory("", 0), true
	}
	c, known := e.seen.get(id)
	if !known && e.borrowedSeen != nil {
		c, known = e.borrowedSeen.get(id)
	}
	if known {
		m.code(&c)
	}
	return m, known
}

func (e *Engine) remember(t *task, state string) {
	c, m := header(e.seen.next, t.id), t.memory(state, e.now)
	m.code(&c)
	e.store(e.seen.put(c.out))
}

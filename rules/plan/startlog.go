package plan

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
)

// startLog holds an event's actual starts, so that limits hold across restarts
// and rule updates. It is stored in chunks, and old chunks are dropped whole.
type startLog struct {
	firstChunk int64
	starts     []slot
	saved      int // how many of them are stored as they stand
}

const (
	chunkSize = 32
	// Starts that no present limit needs are kept this long for a later rule set.
	keptStartsAge   = 35 * oneDay
	keptStartsCount = 100_000
)

func (e *Engine) logStart(t *task) {
	log := e.logs[t.event]
	if log == nil {
		log = &startLog{}
		e.logs[t.event] = log
	}
	log.starts = append(log.starts, slot{t.start, t.day})
	e.dirty |= dirtyLogs
	// One chunk goes for each that comes, so a clock that jumps ahead erases little.
	if len(log.starts)%chunkSize == 1 {
		e.dropOldestChunk(t.class, log)
		e.dropOldestChunk(t.class, log)
	}
}

// lookBack returns how old a start can be and still matter to a rate limit, and to any limit.
func (c *class) lookBack() (rate, all millis) {
	for _, l := range c.limits {
		if l.rate != nil {
			rate = max(rate, l.rate.frame)
		}
		if l.perDay != nil && l.prefer() == 0 {
			all = 3 * oneDay
		}
	}
	return rate, max(rate, all)
}

func (e *Engine) dropOldestChunk(c *class, log *startLog) bool {
	if len(log.starts) == 0 {
		return false
	}
	count := min(len(log.starts), chunkSize)
	age := e.now - log.starts[count-1].start
	if _, needed := c.lookBack(); age <= needed || age <= keptStartsAge && len(log.starts) <= keptStartsCount {
		return false
	}
	for _, s := range log.starts[:count] {
		if e.now-s.start > keptStartsAge {
			delete(e.load, s.day)
		}
		for _, l := range c.limits {
			delete(l.perDay, min(s.day, rules.Date((e.now-keptStartsAge)/oneDay)))
		}
	}
	e.store(Record{Key: chunkKey(c.event, log.firstChunk)})
	log.firstChunk, log.starts, log.saved = log.firstChunk+1, log.starts[count:], max(log.saved-count, 0)
	return true
}

// dropUnusedLogs ages out the starts of events that no longer have a setting.
func (e *Engine) dropUnusedLogs() {
	for event, log := range e.logs {
		for e.settings[event] == nil && e.dropOldestChunk(e.classOf(event, ""), log) {
			if len(log.starts) == 0 {
				delete(e.logs, event)
			}
		}
	}
}

func (e *Engine) countLoggedStarts() {
	for event, log := range e.logs {
		c := e.classOf(event, "")
		for _, s := range log.starts {
			e.load[s.day]++
			for _, l := range c.limits {
				if l.perDay != nil {
					c.countPastStart(l, s)
				}
				if l.rate != nil && s.start > e.latest-l.rate.frame-grace {
					l.rate.actual = append(l.rate.actual, s.start)
				}
			}
		}
	}
	for _, c := range e.classes {
		for _, l := range c.limits {
			if l.rate != nil && l.rate.all == nil {
				slices.Sort(l.rate.actual)
				l.rate.all = slices.Clone(l.rate.actual)
			}
		}
	}
}

// countPastStart counts s on the service day that it had. If the windows have
// changed and now put it in another, it counts there too, so that neither overfills.
func (c *class) countPastStart(l *limit, s slot) {
	then := c.dayOf(l, s.start, s.day)
	l.perDay[then]++
	if c.lead == nil {
		return
	}
	days, count := c.lead.openings(s.start)
	if slices.ContainsFunc(days[:count], func(o opening) bool { return o.date == s.day || o.closes == past }) {
		return
	}
	if now := c.dayOf(l, s.start, c.lead.openingAt(s.start).date); now != then {
		l.perDay[now]++
	}
}

// shiftLogs moves with the clock the starts that a step would put in the
// future, or out of sight of a rate limit.
func (e *Engine) shiftLogs(by millis) {
	for event, log := range e.logs {
		c := e.classOf(event, "")
		frame, _ := c.lookBack()
		for i := range log.starts {
			if s := &log.starts[i]; s.start > e.now || s.start > e.now-by-frame {
				s.start = min(s.start+by, e.now)
				s.day = min(s.day, rules.DateOf(timeIn(s.start, c.zone)))
				log.saved = min(log.saved, i)
			}
		}
		if !slices.IsSortedFunc(log.starts, compareSlots) {
			slices.SortStableFunc(log.starts, compareSlots)
			log.saved = 0
		}
	}
	e.dirty |= dirtyLogs
}

func compareSlots(a, b slot) int { return cmp.Compare(a.start, b.start) }

func chunkKey(event string, chunk int64) string { return numberedKey(startsPrefix, chunk) + event }

func codeChunk(c *codec, starts *[]slot) {
	var previous slot
	list(c, starts, func(s *slot) {
		step := slot{s.start - previous.start, s.day - previous.day}
		number(c, &step.start)
		number(c, &step.day)
		*s = slot{previous.start + step.start, previous.day + step.day}
		previous = *s
	})
}

// records returns the chunks from the one that holds start number from.
func (log *startLog) records(event string, from int, out []Record) []Record {
	for i := from / chunkSize * chunkSize; i < len(log.starts) && from < len(log.starts); i += chunkSize {
		c, chunk := codec{}, log.starts[i:min(i+chunkSize, len(log.starts))]
		codeChunk(&c, &chunk)
		out = append(out, Record{Key: chunkKey(event, log.firstChunk+int64(i/chunkSize)), Value: c.out})
	}
	return out
}

// restoreChunk relies on chunks arriving in the order of their keys.
func (e *Engine) restoreChunk(key string, c *codec) error {
	chunk, event, ok := splitKey(key)
	log := e.logs[event]
	if log == nil {
		log = &startLog{firstChunk: chunk}
		e.logs[event] = log
	}
	if !ok || (chunk-log.firstChunk)*chunkSize != int64(len(log.starts)) {
		return errDamaged
	}
	var starts []slot
	codeChunk(c, &starts)
	log.starts = append(log.starts, starts...)
	log.saved = len(log.starts)
	return c.err()
}

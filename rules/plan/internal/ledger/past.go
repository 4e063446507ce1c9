package ledger

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Start is an instant with its service day.
type Start struct {
	At  int64
	Day rules.Date
}

// Past holds each event's actual starts, so that limits hold across restarts and
// rule updates. They are stored in chunks, and old chunks are dropped whole.
// The zero value is empty.
type Past struct {
	logs    map[string]*startLog
	dropped []work.Record
	changed bool
}

type startLog struct {
	firstChunk int64
	starts     []Start
	saved      int // how many of them are stored as they stand
}

const (
	chunkSize = 32
	// KeptAge is how long starts that no present limit needs are kept for a later rule set.
	KeptAge   = 35 * milli.Day
	keptCount = 100_000
)

func (p *Past) logOf(event string, firstChunk int64) *startLog {
	if p.logs == nil {
		p.logs = map[string]*startLog{}
	}
	if p.logs[event] == nil {
		p.logs[event] = &startLog{firstChunk: firstChunk}
	}
	return p.logs[event]
}

// Add notes a start, and reports whether it began a new chunk.
func (p *Past) Add(event string, s Start) (newChunk bool) {
	log := p.logOf(event, 0)
	log.starts, p.changed = append(log.starts, s), true
	return len(log.starts)%chunkSize == 1
}

// Remove takes back a start, and reports whether it was there.
func (p *Past) Remove(event string, s Start) bool {
	log := p.logs[event]
	if log == nil || !slices.Contains(log.starts, s) {
		return false
	}
	i := slices.Index(log.starts, s)
	log.starts, log.saved, p.changed = slices.Delete(log.starts, i, i+1), min(log.saved, i/chunkSize*chunkSize), true
	if n := len(log.starts); n%chunkSize == 0 {
		p.dropped = append(p.dropped, work.Record{Key: chunkKey(event, log.firstChunk+int64(n/chunkSize))})
	}
	return true
}

// All yields each event with its starts, oldest first.
func (p *Past) All() iter.Seq2[string, []Start] {
	return func(yield func(string, []Start) bool) {
		for event, log := range p.logs {
			if !yield(event, log.starts) {
				return
			}
		}
	}
}

// DropOldest drops an event's oldest chunk and returns it, unless it is within
// the age that limits need, or there is still room to keep it.
func (p *Past) DropOldest(event string, now, needed int64) (dropped []Start) {
	log := p.logs[event]
	if log == nil || len(log.starts) == 0 {
		return nil
	}
	count := min(len(log.starts), chunkSize)
	if age := now - log.starts[count-1].At; age <= needed || age <= KeptAge && len(log.starts) <= keptCount {
		return nil
	}
	dropped, p.changed = log.starts[:count], true
	p.dropped = append(p.dropped, work.Record{Key: chunkKey(event, log.firstChunk)})
	log.firstChunk, log.starts, log.saved = log.firstChunk+1, log.starts[count:], max(log.saved-count, 0)
	if len(log.starts) == 0 {
		delete(p.logs, event)
	}
	return dropped
}

// Shift follows a step of the clock to now. It moves the starts that the step
// would put in the future, or out of sight of a rate limit of that frame.
func (p *Past) Shift(event string, by, now, frame int64, zone *time.Location) {
	log := p.logs[event]
	for i := range log.starts {
		if s := &log.starts[i]; s.At > now || s.At > now-by-frame {
			s.At = min(s.At+by, now)
			s.Day = min(s.Day, rules.DateOf(milli.In(s.At, zone)))
			log.saved = min(log.saved, i)
		}
	}
	byTime := func(a, b Start) int { return cmp.Compare(a.At, b.At) }
	if !slices.IsSortedFunc(log.starts, byTime) {
		slices.SortStableFunc(log.starts, byTime)
		log.saved = 0
	}
	p.changed = true
}

func chunkKey(event string, chunk int64) string { return codec.Key(codec.Starts, chunk) + event }

func codeChunk(c *codec.Codec, starts *[]Start) {
	var previous Start
	codec.List(c, starts, func(s *Start) {
		step := Start{s.At - previous.At, s.Day - previous.Day}
		codec.Number(c, &step.At)
		codec.Number(c, &step.Day)
		*s = Start{previous.At + step.At, previous.Day + step.Day}
		previous = *s
	})
}

// records appends the chunks from the one that holds start number from.
func (log *startLog) records(out []work.Record, event string, from int) []work.Record {
	for i := from / chunkSize * chunkSize; i < len(log.starts) && from < len(log.starts); i += chunkSize {
		chunk := log.starts[i:min(i+chunkSize, len(log.starts))]
		c := codec.Writer(16 + 3*len(chunk))
		codeChunk(&c, &chunk)
		out = append(out, work.Record{Key: chunkKey(event, log.firstChunk+int64(i/chunkSize)), Value: c.Bytes()})
	}
	return out
}

// Changes appends the records that have changed since the last call.
func (p *Past) Changes(out []work.Record) []work.Record {
	if !p.changed {
		return out
	}
	out = append(out, p.dropped...)
	for event, log := range p.logs {
		out, log.saved = log.records(out, event, log.saved), len(log.starts)
	}
	p.dropped, p.changed = nil, false
	return out
}

// Snapshot appends every record.
func (p *Past) Snapshot(out []work.Record) []work.Record {
	for event, log := range p.logs {
		out = log.records(out, event, 0)
	}
	return out
}

// Restore reads one record. They must come in the order of their keys.
func (p *Past) Restore(key string, value []byte) error {
	chunk, event, ok := codec.SplitKey(key)
	log := p.logOf(event, chunk)
	if !ok || (chunk-log.firstChunk)*chunkSize != int64(len(log.starts)) {
		return codec.ErrDamaged
	}
	var starts []Start
	c := codec.Reader(string(value))
	codeChunk(&c, &starts)
	log.starts = append(log.starts, starts...)
	log.saved = len(log.starts)
	return c.Err()
}

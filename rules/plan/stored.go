package plan

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/counter"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/routine"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// stored is the parts that Restore replaces. Each writes and reads its own
// records; two small ones, the serials and the latches, hold a little of several.
type stored struct {
	rules      *history.Rules
	ended      *history.Ended
	retryable  *history.Retryable
	numbers    *history.Numbers
	replies    *history.Replies
	pauses     *gate.Pauses
	routines   *routine.Routines
	counters   *counter.Counters
	booked     *slot.Memory
	queue      *queue.Queue
	admitter   *intake.Admitter
	conditions *intake.Conditions
	outcomes   *intake.Outcomes
	out        outbox
	lastOffer  RulesStatus
	scratch    []Record
	// saved is what the two shared records held when they were last written.
	saved struct {
		seq    int64
		stops  gate.Stops
		pauses map[string]int64
		offer  bool // lastOffer, and with it the Offers
	}
}

func newStored(config Config) stored {
	return stored{
		rules: history.NewRules(config.robot()), ended: history.NewEnded(), replies: history.NewReplies(withoutDetails),
		routines: &routine.Routines{}, counters: &counter.Counters{}, booked: &slot.Memory{},
		retryable: history.NewRetryable(), numbers: history.NewNumbers(), pauses: &gate.Pauses{},
	}
}

// serials change with nearly every step.
type serials struct{ seq, arrivals, latest, runs int64 }

func (n *serials) code(c *codec.Codec) {
	c.Numbers(&n.seq, &n.arrivals, &n.latest)
	if c.More() {
		c.Numbers(&n.runs)
	}
}

func (s *stored) serialsRecord(latest int64) Record {
	c, n := codec.Writer(32), serials{s.out.seq, s.queue.Arrivals(), latest, s.out.runs}
	n.code(&c)
	return Record{Key: string(codec.Serials), Value: c.Bytes()}
}

// latches change seldom, and are stored as JSON.
type latches struct {
	gate.Stops
	history.Offers
	Pauses    map[string]int64 `json:"pauses,omitempty"`
	LastOffer RulesStatus      `json:"lastOffer,omitzero"`
}

func (s *stored) latchesRecord(g *gate.Gate) Record {
	return codec.JSON(string(codec.Latches), latches{g.Stops(), s.rules.Offers(), s.booked.Pauses, s.lastOffer})
}

// changes returns the records that have changed since the last call.
func (s *stored) changes(g *gate.Gate) []Record {
	out := s.ended.Changes(s.scratch[:0])
	out = s.retryable.Changes(out)
	out = s.numbers.Changes(out)
	out = s.pauses.Changes(out)
	out = s.replies.Changes(out)
	out = s.rules.Changes(out)
	out = s.queue.Changes(out)
	out = s.booked.Starts.Changes(out)
	out = s.routines.Changes(out)
	if saved := &s.saved; !saved.offer || saved.stops != g.Stops() || !maps.Equal(saved.pauses, s.booked.Pauses) {
		out = append(out, s.latchesRecord(g))
		saved.offer, saved.stops, saved.pauses = true, g.Stops(), maps.Clone(s.booked.Pauses)
	}
	writing := len(out) > 0 || s.saved.seq != s.out.seq || g.Clock.Unsaved()
	out = s.counters.Changes(out, writing)
	if writing || len(out) > 0 {
		out, s.saved.seq = append(out, s.serialsRecord(g.Clock.Save())), s.out.seq
	}
	const worthKeeping = 64
	s.scratch = nil
	if cap(out) > worthKeeping {
		return out
	}
	s.scratch = out
	return append([]Record(nil), out...)
}

type scanner = func(each func(key string, value []byte) error) error

// snapshot returns all records but those of ended tasks and replies, as a store would.
func (s *stored) snapshot(g *gate.Gate) scanner {
	records := s.counters.Snapshot([]Record{s.serialsRecord(g.Clock.Latest()), s.latchesRecord(g)})
	records = s.routines.Snapshot(s.booked.Starts.Snapshot(s.queue.Snapshot(s.rules.Snapshot(records))))
	records = s.pauses.Snapshot(records)
	slices.SortFunc(records, func(a, b Record) int { return cmp.Compare(a.Key, b.Key) })
	return func(each func(string, []byte) error) error {
		for _, record := range records {
			if err := each(record.Key, record.Value); err != nil {
				return err
			}
		}
		return nil
	}
}

// loading is a store being read. Tasks wait until the rules are known.
type loading struct {
	stored
	serials serials
	latches latches
	tasks   queue.Stored
	site    siteRole
}

func (l *loading) take(key string, value []byte) error {
	if key == "" {
		return codec.ErrDamaged
	}
	switch key[0] {
	case codec.Serials:
		c := codec.Reader(string(value))
		l.serials.code(&c)
		return c.Err()
	case codec.Latches:
		return json.Unmarshal(value, &l.latches)
	case codec.Counts:
		return l.counters.Restore(value)
	case codec.Ended:
		return l.ended.Restore(value)
	case codec.Retryable:
		return l.retryable.Restore(value)
	case codec.Numbers:
		return l.numbers.Restore(value)
	case codec.Pauses:
		return l.pauses.Restore(value)
	case codec.Reply:
		return l.replies.Restore(value)
	case codec.Version:
		return l.rules.Restore(value)
	case codec.Routines, codec.Generation:
		return l.routines.Restore(key, value)
	case codec.Starts:
		return l.booked.Starts.Restore(key, value)
	case codec.Task:
		return l.tasks.Read(key, value)
	case codec.Site:
		return l.site.restore(key, value)
	case codec.Foreign:
		return nil
	default:
		return errors.New("this release does not know its kind")
	}
}

// load fills empty parts from a store, and makes them the engine's. With a scan, that begins a boot.
func (e *Engine) load(parts stored, scan scanner) error {
	l := loading{stored: parts, site: e.site}
	e.site.reset()
	if scan != nil {
		err := scan(func(key string, value []byte) error {
			if err := l.take(key, value); err != nil {
				return fmt.Errorf("record %q: %w", key, err)
			}
			return nil
		})
		if err = cmp.Or(err, l.rules.Restored(l.latches.Offers)); err != nil {
			return err
		}
		e.gate.Restore(l.serials.latest, l.latches.Stops)
		l.routines.RulesChanged()
	}
	l.out.seq, l.out.runs = l.serials.seq, l.serials.runs
	l.lastOffer, l.booked.Pauses = l.latches.LastOffer, l.latches.Pauses
	l.saved.seq, l.saved.stops, l.saved.pauses, l.saved.offer = l.serials.seq, l.latches.Stops, maps.Clone(l.latches.Pauses), true
	l.queue = queue.New(slot.NewBoard(l.rules.Set(), e.config.robot(), l.booked, l.serials.latest), l.serials.arrivals)
	l.outcomes = intake.NewOutcomes(e.facts)
	l.conditions = intake.NewConditions(l.queue, e.facts, l.pauses, l.outcomes)
	l.admitter = intake.New(l.conditions, l.ended, l.numbers, l.rules, e.config.MaxPending)
	e.stored = l.stored
	e.facts.ForgetReaders()
	e.facts.AssumeInputs(e.Rules())
	e.tellMoment()
	e.defineCounters()
	tasks, err := e.queue.Restore(&l.tasks)
	for _, t := range tasks {
		if t.Origin.Occurrence() != nil {
			e.routines.Adopt(t)
		}
	}
	return err
}

// Restore replaces the engine's queue and rules by stored ones. scan must call
// its argument with every record, in the order of the keys. Nothing then starts
// until Boot, so that the caller can first report the clock, the inputs and new rules.
// With an error, the engine is left empty.
func (e *Engine) Restore(scan func(each func(key string, value []byte) error) error) error {
	maps.Copy(e.unstoredEnds, e.appliedEnds)
	err := e.load(newStored(e.config), scan)
	if err != nil {
		_ = e.load(newStored(e.config), func(func(string, []byte) error) error { return nil })
	}
	return err
}

// Boot follows Restore. It interrupts each task that was running, unless
// stillRuns, which may be nil, says that its script is going on.
func (e *Engine) Boot(now time.Time, stillRuns func(taskID string) bool) {
	e.setNow(now)
	stop := e.gate.Stopped()
	cutBy := cmp.Or(stop, why.Because(why.PowerLoss, "the agent lost power or was killed while the task ran"))
	goesOn := func(id string) bool { return stillRuns != nil && stop.Code == "" && stillRuns(id) }
	e.queue.Boot(cutBy, goesOn, e.admitter.Dated)
	e.facts.AwaitState()
	e.outcomes.Reset(e.queue.All())
	e.conditions.Doubt()
	e.gate.Booted()
	e.finish()
}

// SkipRuns leaves the next n values of Start.Run unused, for a store that may have forgotten some starts.
func (e *Engine) SkipRuns(n int64) {
	e.out.runs += max(n, 0)
	e.saved.seq = -1 // so that the serials are stored
}

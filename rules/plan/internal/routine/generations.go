package routine

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// keptGenerations is over a year of them, unless the routines change often.
const keptGenerations = 60

// Generation is one week of the blocks' tasks. It is stored as JSON.
type Generation struct {
	Number       int       `json:"generation"`
	At           time.Time `json:"at"`
	From         time.Time `json:"from"`
	Until        time.Time `json:"until"`
	Cause        string    `json:"cause"`
	RulesVersion int       `json:"rulesVersion"`
	// Dropped marks one that a rollback undid. It stays as the record of what ran.
	Dropped bool        `json:"dropped,omitempty"`
	Tasks   []Generated `json:"tasks,omitempty"`
	// Left is where it left each sequence.
	Left map[string]cursor `json:"left,omitempty"`

	changed bool
}

// Generated is a generation's record of one task.
type Generated struct {
	ID        string          `json:"id"`
	EventName string          `json:"eventName"`
	Due       time.Time       `json:"due"`
	State     string          `json:"state"`
	StartedAt time.Time       `json:"startedAt,omitzero"`
	Payload   json.RawMessage `json:"payload,omitempty"`
}

func generationKey(number int) string { return codec.Key(codec.Generation, int64(number)) }

func (g *Generation) record() work.Record { return codec.JSON(generationKey(g.Number), g) }

func (r *Routines) addGeneration(w World, covers milli.Span, cause string) *Generation {
	zone := w.Board.Rules().Zone
	g := &Generation{
		Number: 1, At: milli.In(w.Now, zone), From: milli.In(covers.From, zone), Until: milli.In(covers.Until, zone),
		Cause: cause, RulesVersion: w.RulesVersion, Left: maps.Clone(r.state.Positions), changed: true,
	}
	if n := len(r.generations); n > 0 {
		g.Number = r.generations[n-1].Number + 1
	}
	r.generations = append(r.generations, g)
	if len(r.generations) > keptGenerations {
		r.deleted = append(r.deleted, work.Record{Key: generationKey(r.generations[0].Number)})
		r.generations = r.generations[1:]
	}
	return g
}

// Generations returns those that are kept, oldest first, for reading.
func (r *Routines) Generations() []*Generation { return r.generations }

// Generation returns one of them, or nil.
func (r *Routines) Generation(number int) *Generation {
	if i := slices.IndexFunc(r.generations, func(g *Generation) bool { return g.Number == number }); i >= 0 {
		return r.generations[i]
	}
	return nil
}

// TasksOf returns a generation's tasks as they stand now.
func (r *Routines) TasksOf(g *Generation) []Generated {
	tasks := slices.Clone(g.Tasks)
	for i := range tasks {
		entry := &tasks[i]
		if t := r.tasks[entry.ID]; t != nil && t.Origin.Occurrence().Generation == g.Number {
			entry.State, entry.Payload = t.State(), json.RawMessage(t.Payload)
		} else if entry.State == task.StatePlanned {
			entry.State = "superseded" // a later generation took it over
		}
	}
	return tasks
}

// note records in t's generation that t has started or ended.
func (r *Routines) note(t *task.Task, state string) {
	g := r.Generation(t.Origin.Occurrence().Generation)
	for i := 0; g != nil && i < len(g.Tasks); i++ {
		if entry := &g.Tasks[i]; entry.ID == t.ID {
			entry.State, g.changed = state, true
			if state == task.StateStarted {
				entry.StartedAt, entry.Payload = t.Time(t.At()), json.RawMessage(t.Payload)
			}
		}
	}
}

// Rollback drops the generations after g, rewinds the sequences to where g left
// them, and generates from now. It returns the numbers of those dropped.
func (r *Routines) Rollback(w World, g *Generation) (orders []Order, dropped []int) {
	dropped, r.state.Replaced = []int{}, nil
	for _, later := range r.generations {
		if later.Number > g.Number && !later.Dropped {
			later.Dropped, later.changed, dropped = true, true, append(dropped, later.Number)
		}
	}
	undone := func(o *task.Occurrence) bool { return o.Generation > g.Number }
	r.state.Positions, r.state.Digest = maps.Clone(g.Left), blocksDigest(w.Board)
	orders = r.generate(w, w.Now, fmt.Sprintf("rolled back to generation %d", g.Number), undone)
	for i, order := range orders {
		orders[i].Afresh = order.Replaces != nil && undone(order.Replaces.Origin.Occurrence())
	}
	return orders, dropped
}

package plan

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// keptGenerations is over a year of them, unless the routines change often.
const keptGenerations = 60

// generation is stored as JSON.
type generation struct {
	Number       int       `json:"generation"`
	At           time.Time `json:"at"`
	From         time.Time `json:"from"`
	Until        time.Time `json:"until"`
	Cause        string    `json:"cause"`
	RulesVersion int       `json:"rulesVersion"`
	// Dropped marks one that a rollback undid. It stays as the record of what ran.
	Dropped bool        `json:"dropped,omitempty"`
	Tasks   []generated `json:"tasks,omitempty"`
	// Left is where it left each sequence.
	Left map[string]cursor `json:"left,omitempty"`

	changed bool
}

type generated struct {
	ID        string          `json:"id"`
	EventName string          `json:"eventName"`
	Due       time.Time       `json:"due"`
	State     string          `json:"state"`
	StartedAt time.Time       `json:"startedAt,omitzero"`
	Payload   json.RawMessage `json:"payload,omitempty"`
}

func (e *Engine) addGeneration(covers span, cause string) *generation {
	s, zone := &e.routines, e.set.Zone
	g := &generation{
		Number: 1, At: timeIn(e.now, zone), From: timeIn(covers.from, zone), Until: timeIn(covers.until, zone),
		Cause: cause, RulesVersion: e.rulesVersion(), Left: maps.Clone(s.Positions), changed: true,
	}
	if n := len(s.generations); n > 0 {
		g.Number = s.generations[n-1].Number + 1
	}
	if s.generations = append(s.generations, g); len(s.generations) > keptGenerations {
		e.store(Record{Key: numberedKey(generationPrefix, int64(s.generations[0].Number))})
		s.generations = s.generations[1:]
	}
	return g
}

func (s *routineState) generation(number int) *generation {
	if i := slices.IndexFunc(s.generations, func(g *generation) bool { return g.Number == number }); i >= 0 {
		return s.generations[i]
	}
	return nil
}

// note records in t's generation that t has started or ended.
func (s *routineState) note(t *task, state string) {
	g := s.generation(t.routine.generation)
	for i := 0; g != nil && i < len(g.Tasks); i++ {
		if entry := &g.Tasks[i]; entry.ID == t.id {
			entry.State, g.changed = state, true
			if state == stateStarted {
				entry.StartedAt, entry.Payload = timeIn(t.start, t.class.zone), json.RawMessage(t.payload)
			}
		}
	}
}

func (e *Engine) generationOf(r *request) (*generation, *CommandError) {
	number := r.Field("generation").Required().Int(math.MinInt, math.MaxInt)
	if err := r.fault(); err != nil {
		return nil, err
	}
	if g := e.routines.generation(number); g != nil {
		return g, nil
	}
	return nil, refuse(codeNotFound, "there is no generation %d; generations lists those that are kept", number)
}

type generationView struct {
	generation
	TaskCount int `json:"taskCount"`
}

func (e *Engine) generationsCommand(r *request) (any, *CommandError) {
	if !r.Field("generation").Given() {
		views := []generationView{}
		for _, g := range e.routines.generations {
			if view := (generationView{*g, len(g.Tasks)}); !g.Dropped {
				view.Tasks, view.Left = nil, nil
				views = append(views, view)
			}
		}
		return map[string]any{"generations": views}, nil
	}
	g, err := e.generationOf(r)
	if err != nil {
		return nil, err
	}
	view := generationView{*g, len(g.Tasks)}
	view.Tasks, view.Left = slices.Clone(g.Tasks), nil
	for i := range view.Tasks {
		entry := &view.Tasks[i]
		if t := e.tasks[entry.ID]; t != nil && t.routine != nil && t.routine.generation == g.Number {
			entry.State, entry.Payload = t.state(), json.RawMessage(t.payload)
		} else if entry.State == statePlanned {
			entry.State = "superseded" // a later generation took it over
		}
	}
	return view, nil
}

func (e *Engine) rollbackCommand(r *request) (any, *CommandError) {
	g, err := e.generationOf(r)
	if err != nil {
		return nil, err
	}
	if g.Dropped {
		return nil, refuse(codeNotFound, "generation %d was dropped by an earlier rollback", g.Number)
	}
	s, dropped := &e.routines, []int{}
	for _, later := range s.generations {
		if later.Number > g.Number && !later.Dropped {
			later.Dropped, later.changed, dropped = true, true, append(dropped, later.Number)
		}
	}
	undone := func(t *task) bool { return t.routine.generation > g.Number }
	for t := range e.occurrences {
		if undone(t) && t.pending() { // if it comes again, it comes without the edits made to it
			t.asked, t.ownDuration, t.byHand, t.lock = t.routine.due, t.routine.duration, false, unlocked
		}
	}
	s.Positions, s.Digest = maps.Clone(g.Left), e.blocksDigest()
	e.generate(e.now, fmt.Sprintf("rolled back to generation %d", g.Number), undone)
	return map[string]any{"generation": s.generations[len(s.generations)-1].Number, "dropped": dropped}, nil
}

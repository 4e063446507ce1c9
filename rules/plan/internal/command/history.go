package command

import (
	"encoding/json"
	"errors"
	"math"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/internal/document"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/routine"
)

type versionView struct {
	history.Version
	Current bool            `json:"current,omitempty"`
	Rules   json.RawMessage `json:"rules,omitempty"`
	// Changes lead to this version from the one asked for as against.
	Changes []loose.Change `json:"changes,omitzero"`
}

func viewVersion(s Scope, v *history.Version) versionView {
	view := versionView{Version: *v, Current: v.Number == s.Rules.Number()}
	view.Text = nil
	return view
}

// compiled reads the number of a version, and returns it with its rules.
func (r *Request) compiled(s Scope, field string) (*history.Version, *rules.Set, *Error) {
	v, refusal := r.version(s, field)
	if refusal != nil {
		return nil, nil, refusal
	}
	set, err := rules.Parse(v.Text)
	if problems, failed := errors.AsType[rules.Problems](err); failed {
		return nil, nil, refuseRules(problems)
	}
	return v, set, nil
}

func showHistory(r *Request, s Scope) (any, *Error) {
	if !r.Field("version").Given() {
		views := []versionView{}
		for _, v := range s.Rules.Versions() {
			views = append(views, viewVersion(s, v))
		}
		return map[string]any{"current": s.Rules.Number(), "versions": views}, nil
	}
	v, set, err := r.compiled(s, "version")
	if err != nil {
		return nil, err
	}
	view := viewVersion(s, v)
	view.Rules = set.JSON()
	if !r.Field("against").Given() {
		return view, nil
	}
	_, older, err := r.compiled(s, "against")
	if err != nil {
		return nil, err
	}
	view.Changes = document.Diff(older, set)
	return view, nil
}

// Rollback drops the generations after Generation.
type Rollback struct{ Generation *routine.Generation }

// Result is the reply to a Rollback that dropped those generations.
func (Rollback) Result(s Scope, dropped []int) any {
	all := s.Routines.Generations()
	return map[string]any{"generation": all[len(all)-1].Number, "dropped": dropped}
}

func (r *Request) generation(s Scope) (*routine.Generation, *Error) {
	number := r.Field("generation").Required().Int(math.MinInt, math.MaxInt)
	if err := r.fault(); err != nil {
		return nil, err
	}
	g := s.Routines.Generation(number)
	return g, unless(g != nil, "there is no generation %d; generations lists those that are kept", number)
}

func readRollback(r *Request, s Scope) (any, *Error) {
	g, err := r.generation(s)
	if err != nil {
		return nil, err
	}
	return Rollback{g}, unless(!g.Dropped, "generation %d was dropped by an earlier rollback", g.Number)
}

type generationView struct {
	routine.Generation
	TaskCount int `json:"taskCount"`
}

func viewGeneration(g *routine.Generation, tasks []routine.Generated) generationView {
	view := generationView{*g, len(g.Tasks)}
	view.Tasks, view.Left = tasks, nil
	return view
}

func showGenerations(r *Request, s Scope) (any, *Error) {
	if r.Field("generation").Given() {
		g, err := r.generation(s)
		if err != nil {
			return nil, err
		}
		return viewGeneration(g, s.Routines.TasksOf(g)), nil
	}
	views := []generationView{}
	for _, g := range s.Routines.Generations() {
		if !g.Dropped {
			views = append(views, viewGeneration(g, nil))
		}
	}
	return map[string]any{"generations": views}, nil
}

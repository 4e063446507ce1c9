package command

import (
	"cmp"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type constraintView struct {
	Name        string   `json:"name"`
	Description string   `json:"description"`
	Events      []string `json:"events"`
	Prefer      int      `json:"prefer,omitempty"`
	Satisfied   bool     `json:"satisfied"`
	// Tasks are those at fault, and Violations says why, for the first of them.
	Tasks      []string     `json:"tasks"`
	Violations []why.Reason `json:"violations"`
	// SatisfiedBy counts the other tasks that it applies to.
	SatisfiedBy int `json:"satisfiedBy"`
}

// showConstraints asks each constraint about each task where it stands. Placement never reads the result.
func showConstraints(r *Request, s Scope) (any, *Error) {
	set := s.Rules.Set()
	within := r.span(set.Zone)
	if err := r.fault(); err != nil {
		return nil, err
	}
	views, viewOf := make([]constraintView, len(set.Constraints)), map[*rules.Constraint]*constraintView{}
	for i, c := range set.Constraints {
		views[i] = constraintView{
			Name: c.Name, Description: cmp.Or(c.Description, c.Describe()), Events: c.Events, Prefer: c.Prefer,
			Satisfied: true, Tasks: []string{}, Violations: []why.Reason{},
		}
		viewOf[c] = &views[i]
	}
	for _, t := range s.Queue.All() {
		placed := t.Phase() == task.Planned || t.Phase() == task.Blocked
		if !placed || t.Class.Setting == nil || !within.Shows(t.At(), t.At()+t.Duration()) {
			continue
		}
		for _, verdict := range s.Queue.Judge(t) {
			viewOf[verdict.Constraint].count(t.ID, verdict.Broken)
		}
	}
	return map[string]any{"constraints": views}, nil
}

func (v *constraintView) count(id string, broken why.Reason) {
	const mostExplained = 20
	if broken.Code == "" {
		v.SatisfiedBy++
		return
	}
	v.Satisfied, v.Tasks = false, append(v.Tasks, id)
	broken.TaskID = id
	if len(v.Violations) < mostExplained {
		v.Violations = append(v.Violations, broken)
	}
}

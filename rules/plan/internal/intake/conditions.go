package intake

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/gate"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Conditions applies startWhen, runWhile, pauses, open outcomes and the need for the broker to the tasks of a queue.
// It holds a task that may not start yet, releases it once it may, and cuts one that may not go on.
type Conditions struct {
	queue    *queue.Queue
	facts    *facts.Facts
	pauses   *gate.Pauses
	outcomes *Outcomes
}

// NewConditions returns the Conditions of a queue.
func NewConditions(q *queue.Queue, f *facts.Facts, pauses *gate.Pauses, outcomes *Outcomes) *Conditions {
	return &Conditions{q, f, pauses, outcomes}
}

// conditionsOf returns those that must hold for a start. They may be nil.
func conditionsOf(class *slot.Class) [2]*rules.Expr {
	if class.Setting == nil {
		return [2]*rules.Expr{}
	}
	return [2]*rules.Expr{class.Setting.StartWhen, class.Setting.RunWhile}
}

// unmetToStart says why a task's conditions do not let it start, if they do not.
func (c *Conditions) unmetToStart(s facts.Subject) why.Reason {
	conditions := conditionsOf(s.Class)
	return c.unmetOf(s, conditions[:])
}

// UnmetFor is for a task that is not in the queue.
func (c *Conditions) UnmetFor(t *task.Task) why.Reason { return c.unmetToStart(SubjectOf(t)) }

// UnmetForAny says why no task of a class could start, whatever its payload. The facts then watch for a change.
func (c *Conditions) UnmetForAny(class *slot.Class) why.Reason {
	each(class, c.facts.Watch)
	conditions := conditionsOf(class)
	return c.unmetOf(facts.Subject{Class: class}, slices.DeleteFunc(conditions[:], (*rules.Expr).ReadsPayload))
}

func (c *Conditions) unmetOf(s facts.Subject, conditions []*rules.Expr) (reason why.Reason) {
	reason = cmp.Or(c.pauses.Holds(s.Class.Event, s.Class.Zone), c.outcomes.InTheWay(s.Class))
	if reason.Code != "" {
		return reason
	}
	if s.Class.NeedsBroker && c.facts.LinkDown() {
		return why.Because(why.LinkDown, "its script needs the broker, which is away")
	}
	for _, x := range conditions {
		reason = c.facts.Unmet(x, s)
		if reason.Code != "" {
			break
		}
	}
	return reason
}

func each(class *slot.Class, do func(facts.Reader)) {
	for _, x := range conditionsOf(class) {
		if x != nil {
			do(facts.Reader{Class: class, X: x})
		}
	}
}

// Admit reports whether a due task's conditions let it start. If not, it is held.
func (c *Conditions) Admit(t *task.Task) bool {
	if reason := c.unmet(t); reason.Code != "" {
		c.queue.Hold(t, reason)
		each(t.Class, c.facts.Watch)
		return false
	}
	if x := t.Class.Setting.RunWhile; x != nil {
		c.facts.Watch(facts.Reader{Class: t.Class, X: x})
	}
	return true
}

// Doubt has the next Review look at every task that is held or running, as after a boot or a change of the link.
func (c *Conditions) Doubt() {
	for _, class := range c.queue.HeldClasses() {
		each(class, c.facts.Doubt)
		c.facts.Doubt(facts.Reader{Class: class})
	}
	for _, t := range c.queue.Running() {
		each(t.Class, c.facts.Doubt)
	}
}

// Review looks again at the conditions whose facts have changed, and reports whether that changed a task.
func (c *Conditions) Review(stale []facts.Reader) (changed bool) {
	var classes []*slot.Class
	for _, r := range stale {
		own := conditionsOf(r.Class)
		if (r.X == nil || slices.Contains(own[:], r.X)) && !slices.Contains(classes, r.Class) {
			classes = append(classes, r.Class)
		}
	}
	if classes == nil {
		return false
	}
	changed = c.cutRunning(classes)
	changed = c.queue.Release(classes, c.unmet) > 0 || changed
	for _, class := range c.queue.HeldClasses() {
		each(class, c.facts.Watch)
	}
	return changed
}

func (c *Conditions) unmet(t *task.Task) why.Reason {
	if t.FromSite != nil && t.FromSite.State != "" {
		return why.Task(why.AwaitingOutcome, t.ID, "it goes back to the site once the robot knows whether its run finished")
	}
	reason, unsettled := c.unmetToStart(SubjectOf(t)), c.outcomes.Unsettled(t)
	if reason.Code == "" && t.Class.Pooled {
		return why.AwaitingRobot
	}
	if reason.Code == "" || reason.Code == unsettled.Code && reason.Code == why.AwaitingOutcome {
		return unsettled
	}
	return reason
}

func (c *Conditions) cutRunning(classes []*slot.Class) (cut bool) {
	for _, t := range c.queue.Running() {
		if !slices.Contains(classes, t.Class) || t.Class.Setting.RunWhile == nil {
			continue
		}
		x := t.Class.Setting.RunWhile
		if reason := c.facts.Unmet(x, SubjectOf(t)); reason.Code != "" {
			c.queue.Interrupt(t, reason)
			cut = true
		} else {
			c.facts.Watch(facts.Reader{Class: t.Class, X: x})
		}
	}
	return cut
}

package intake

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Conditions applies the settings' conditions to the tasks of a queue: it holds a
// task that may not start yet, and releases it once it may.
type Conditions struct {
	queue *queue.Queue
	facts *facts.Facts
}

// NewConditions returns the Conditions of a queue.
func NewConditions(q *queue.Queue, f *facts.Facts) *Conditions { return &Conditions{q, f} }

func readerOf(class *slot.Class) facts.Reader {
	return facts.Reader{Class: class, X: class.Setting.StartWhen}
}

// Admit reports whether a due task's conditions let it start. If not, it is held.
func (c *Conditions) Admit(t *task.Task) bool {
	reason := c.facts.Unmet(t.Class.Setting.StartWhen, SubjectOf(t))
	if reason.Code != "" {
		c.queue.Hold(t, reason)
		c.facts.Watch(readerOf(t.Class))
	}
	return reason.Code == ""
}

// Doubt has the next Review look at every task that a condition holds, as after a boot.
func (c *Conditions) Doubt() {
	for _, class := range c.queue.HeldClasses() {
		c.facts.Doubt(readerOf(class))
	}
}

// Review looks again at the conditions whose facts have changed.
func (c *Conditions) Review() {
	var classes []*slot.Class
	for _, r := range c.facts.Stale() {
		classes = append(classes, r.Class)
	}
	released := c.queue.Release(classes, func(t *task.Task) (why.Reason, bool) {
		x := t.Class.Setting.StartWhen
		return c.facts.Unmet(x, SubjectOf(t)), !x.ReadsPayload()
	})
	for _, class := range c.queue.HeldClasses() {
		c.facts.Watch(readerOf(class))
	}
	c.facts.Looked(released > 0)
}

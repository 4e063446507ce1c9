package seeded

import (
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// jobCheck checks that each start gives at most one order, and that the machine gets
// the onAbort of each job that was cut, before the order of any job that started later.
type jobCheck struct {
	robot    *Robot
	runs     []*run
	byTask   map[string]*run // the latest
	byNumber map[int]*run    // those that have sent their order
}

// run is one start of a task. Its start and its end are dated by their seq.
type run struct {
	task                     string
	number                   int
	start, end               int64
	done                     bool
	sent, arrived, calledOff bool
}

func (r *run) isOwedAnOnAbort() bool { return r.arrived && r.end != 0 && !r.done && !r.calledOff }

func newJobCheck(r *Robot) jobCheck {
	r.world.Broker.Listen(r.Machine.Topic(orderTopic), func(m mqttconn.Message) { r.jobs.orderArrived(readOrder(m)) })
	r.world.Broker.Listen(r.Machine.Topic(cancelTopic), func(m mqttconn.Message) { r.jobs.onAbortArrived(readOrder(m)) })
	return jobCheck{robot: r, byTask: map[string]*run{}, byNumber: map[int]*run{}}
}

func (c *jobCheck) taskChanged(change *plan.TaskChange) {
	latest := c.byTask[change.ID]
	if latest != nil && latest.end == 0 {
		// A start may come next if the process ended between storing the run's end and telling of it.
		latest.end, latest.done = change.Seq, change.State == protocol.Done && change.Reason.Code == ""
	}
	if change.State == protocol.Started {
		c.byTask[change.ID] = &run{task: change.ID, start: change.Seq}
		c.runs = append(c.runs, c.byTask[change.ID])
	}
}

func (c *jobCheck) orderSent(o Order) {
	r := c.byTask[o.Task]
	if r == nil || r.sent || c.byNumber[o.Run] != nil {
		c.robot.world.Broken("%s sends an order without a start of its own, or uses a run's number again: %+v", c.robot.Name, o)
		return
	}
	r.sent, r.number, c.byNumber[o.Run] = true, o.Run, r
}

func (c *jobCheck) orderArrived(o Order) {
	w, arrived := c.robot.world, c.byNumber[o.Run]
	if arrived == nil {
		return // orderSent has said so
	}
	if arrived.calledOff {
		w.Broken("the order of run %d arrives after its onAbort", o.Run)
	}
	arrived.arrived = true
	for _, r := range c.runs {
		if r.isOwedAnOnAbort() && r.end < arrived.start {
			w.Broken("the order of run %d arrives before the onAbort of run %d, of the task %s", o.Run, r.number, r.task)
		}
	}
}

func (c *jobCheck) onAbortArrived(o Order) {
	if r := c.byNumber[o.Run]; r != nil {
		r.calledOff = true
		c.robot.world.Count("onAbort")
	}
}

func (c *jobCheck) checkAtRest() {
	for _, r := range c.runs {
		if r.isOwedAnOnAbort() {
			c.robot.world.Broken("run %d, of the task %s, was cut and never got its onAbort", r.number, r.task)
		}
	}
}

package seeded

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// floorCheck checks what the robots really do: no task runs on two at once or again after it was done,
// and neither the site's limit nor the aisle is ever over its capacity.
type floorCheck struct {
	floor           *floor
	limit, capacity int
	running         map[string]*plan.TaskChange // by task; RobotID is filled in
	done            map[string]bool
	inAisle         map[*Robot]bool
}

func newFloorCheck(f *floor, limit, capacity int) *floorCheck {
	return &floorCheck{f, limit, capacity, map[string]*plan.TaskChange{}, map[string]bool{}, map[*Robot]bool{}}
}

func (c *floorCheck) follow(r *Robot) {
	r.OnSaid = func(m plan.Message) {
		if change, ok := m.(*plan.TaskChange); ok {
			c.taskChanged(r, *change)
		}
	}
	r.OnSwitched = func(pin string, on bool) { c.switched(r, pin, on) }
	r.Machine.Completed = c.completed
	ended := r.Ended
	r.Ended = func() {
		ended()
		maps.DeleteFunc(c.running, func(_ string, run *plan.TaskChange) bool { return run.RobotID == r.ID })
	}
	// A change that was stored just before a power cut is heard only from the outbox.
	c.floor.Broker.Listen(r.Topic(protocol.Tasks), func(m mqttconn.Message) {
		if change := readChange(m); change.State == protocol.Done {
			c.done[change.ID] = true
		}
	})
	c.floor.Every(3*time.Second, func() { c.pushOutOfAisle(r) })
}

func (c *floorCheck) taskChanged(r *Robot, change plan.TaskChange) {
	f, other := c.floor, c.running[change.ID]
	change.RobotID = r.ID
	if change.State != protocol.Started {
		c.done[change.ID] = c.done[change.ID] || change.State == protocol.Done
		if other != nil && other.RobotID == r.ID {
			delete(c.running, change.ID)
		}
		return
	}
	// With reassignAfter, a task that ended while its robot was silent may be done again.
	if other != nil && other.RobotID != r.ID {
		f.Broken("the task %s starts on robot %s while it runs on robot %s", change.ID, r.ID, other.RobotID)
	} else if c.done[change.ID] && change.EventName != "sweep" {
		f.Broken("the task %s starts on robot %s although it is done", change.ID, r.ID)
	}
	c.running[change.ID] = &change
	hauls := 0
	for _, run := range c.running {
		if run.EventName == "haul" {
			hauls++
		}
	}
	// A task that is cancelled at the site gives its place back before its robot has heard of that.
	if hauls > c.limit && !slices.ContainsFunc(f.work, func(p *piece) bool { return p.cancelled }) {
		f.Broken("%d hauls run at once, but the site allows %d", hauls, c.limit)
	}
}

func (c *floorCheck) completed(o Order) {
	p := c.floor.work[o.Work]
	p.completions++
	if p.completions > 1 {
		c.floor.Broken("the machines have completed work %d twice", o.Work)
	}
}

// switched counts a robot as in the aisle until its script leaves it, however its task ends.
func (c *floorCheck) switched(r *Robot, pin string, on bool) {
	switch {
	case pin == "enters" && on:
		c.inAisle[r] = true
	case pin == "leaves" && on:
		delete(c.inAisle, r)
	case pin == "brush" && !on: // A robot whose disk fails cannot say that the task has ended.
		maps.DeleteFunc(c.running, func(_ string, run *plan.TaskChange) bool { return run.RobotID == r.ID && run.EventName == "sweep" })
	}
	if len(c.inAisle) > c.capacity {
		c.floor.Broken("%d robots are in an aisle that holds %d", len(c.inAisle), c.capacity)
	}
}

// pushOutOfAisle is the person who moves a robot that has nothing to do into the hall.
func (c *floorCheck) pushOutOfAisle(r *Robot) {
	for _, run := range c.running {
		if run.RobotID == r.ID && (run.EventName == "cross" || run.EventName == "own") {
			return
		}
	}
	if c.inAisle[r] {
		c.floor.Note("person", "pushes %s out of the aisle", r.Name)
		c.floor.Count("aisle kept after a cut task")
		delete(c.inAisle, r)
	}
	c.floor.Broker.Publish(mqttconn.Message{Topic: r.Topic(protocol.State), Payload: []byte(`{"zone":"hall"}`)})
}

func readChange(m mqttconn.Message) (change plan.TaskChange) {
	if err := json.Unmarshal(m.Payload, &change); err != nil {
		panic(err)
	}
	return change
}

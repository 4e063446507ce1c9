package seeded

import (
	"maps"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// reactionTime is how long the link may take to look at a message that has arrived.
const reactionTime = 5 * longestScheduling

// stopCheck checks that nothing moves behind a stop. A stop binds the robot from when it arrives until somebody sends
// a resume, and beyond the end of the process once it is stored. One that waits at the broker when the robot connects
// already binds the triggers that this connection brings.
type stopCheck struct {
	robot *Robot
	// unlifted has the stops that have been sent since the last resume, by their id.
	unlifted map[string]*stop
	on       map[string]bool // the outputs
	// waiting is a stop that the present connection has yet to bring, and ahead has the triggers that it was the first to bring.
	waiting  *stop
	ahead    map[string]bool
	triggers map[string]bool // all that have come
}

type stop struct {
	id, topic       string
	arrivedAt       time.Duration
	arrived, stored bool
}

func newStopCheck(r *Robot) stopCheck {
	unlifted := map[string]*stop{}
	follow := func(m mqttconn.Message) {
		switch command := gjson.ParseBytes(m.Payload); command.Get("command").Str {
		case "stop":
			unlifted[command.Get("id").Str] = &stop{id: command.Get("id").Str, topic: m.Topic}
		case "":
			// A fleet stop that is withdrawn before the robot has heard of it binds nothing.
			maps.DeleteFunc(unlifted, func(_ string, s *stop) bool { return len(m.Payload) == 0 && s.topic == m.Topic && !s.arrived })
		case "resume":
			clear(unlifted)
		}
	}
	r.world.Broker.Listen(r.Topic(protocol.Commands), follow)
	r.world.Broker.Listen(protocol.FleetStops+"+", follow)
	return stopCheck{robot: r, unlifted: unlifted, on: map[string]bool{}, ahead: map[string]bool{}, triggers: map[string]bool{}}
}

// stopIn returns the unlifted stop that a message is, or nil.
func (c *stopCheck) stopIn(m mqttconn.Message) *stop {
	if !strings.HasSuffix(m.Topic, "/"+protocol.Commands) && !strings.HasPrefix(m.Topic, protocol.FleetStops) {
		return nil
	}
	return c.unlifted[gjson.GetBytes(m.Payload, "id").Str]
}

func (c *stopCheck) connecting(clientID string) {
	c.waiting = nil
	clear(c.ahead)
	c.robot.world.Broker.willSend(clientID, func(m mqttconn.Message) bool {
		c.waiting = c.stopIn(m)
		return c.waiting != nil
	})
}

func (c *stopCheck) received(m mqttconn.Message) {
	r := c.robot
	if strings.HasSuffix(m.Topic, "/"+protocol.Triggers) {
		id := gjson.GetBytes(m.Payload, "id").Str
		if c.waiting != nil && !c.triggers[id] {
			c.ahead[id] = true
			r.world.Count("trigger ahead of a stop")
		}
		c.triggers[id] = true
	}
	s := c.stopIn(m)
	if s == nil || s.arrived {
		return
	}
	r.note("receives the stop %s", s.id)
	r.Reached(afterStop, 2*r.Disk.syncTime+r.network.latency)
	s.arrived, s.arrivedAt = true, r.world.now
	r.world.After(reactionTime, func() {
		if c.unlifted[s.id] == s && s.arrived && len(c.on) > 0 {
			r.world.Broken("%s leaves outputs on after the stop %s: %v", r.Name, s.id, c.on)
		}
	})
}

func (c *stopCheck) replied(id string, stored bool) {
	if s := c.unlifted[id]; s != nil && stored {
		s.stored = true
	}
}

func (c *stopCheck) processEnded() {
	clear(c.on) // `safe` sees to that
	c.waiting = nil
	for _, s := range c.unlifted {
		s.arrived = s.stored
	}
}

func (c *stopCheck) switched(pin string, on bool) {
	if on {
		c.on[pin] = true
		c.moves("it switches on " + pin)
	} else {
		delete(c.on, pin)
	}
}

func (c *stopCheck) moves(how string) {
	r := c.robot
	for _, s := range c.unlifted {
		if s.arrived && r.world.now > s.arrivedAt+reactionTime {
			r.world.Broken("%s is stopped, but %s", r.Name, how)
			return
		}
	}
}

func (c *stopCheck) taskChanged(change *plan.TaskChange) {
	r, s := c.robot, c.waiting
	if s == nil || s.arrived || c.unlifted[s.id] != s {
		return
	}
	if change.State == protocol.Started && c.ahead[change.ID] && r.hasConnection() {
		r.world.Broken("%s starts %s, although the stop %s waited at the broker with its trigger", r.Name, change.ID, s.id)
	}
}

package seeded

import (
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// The moments of a robot, for Trouble.
const (
	afterTrigger Moment = "a trigger"
	afterStop    Moment = "a stop"
	afterOrder   Moment = "an order"
	afterAbort   Moment = "an onAbort"
)

// RobotMoments are those that only a robot has.
var RobotMoments = []Moment{afterTrigger, afterStop, afterOrder, afterAbort}

// Robot is a host that runs the agent, with the machine that does its jobs. It checks what one robot promises by itself.
type Robot struct {
	*Host
	ID      string
	Machine *Machine
	// Reports are what it has said at the broker.
	Reports *Reports
	// OnSaid, if set, hears each message of the agent at the instant at which it holds.
	OnSaid func(plan.Message)
	// OnSwitched, if set, hears of each change of an output.
	OnSwitched func(output string, on bool)

	agent       *agent.Agent
	committedAt time.Duration
	stops       stopCheck
	jobs        jobCheck
}

// AddRobot adds a robot with a robot file, and with its own rules file unless that is empty.
func (w *World) AddRobot(file, rules string) *Robot {
	f, err := robotfile.Parse([]byte(file), "")
	if err != nil {
		panic(err)
	}
	r := &Robot{ID: f.RobotID, Machine: newMachine(w, f.RobotID), Reports: w.Follow(protocol.Robot(f.RobotID))}
	r.Host = w.AddHost("robot "+r.ID, func(p *Process) (Program, error) { return r.boot(p, f, rules) })
	r.stops, r.jobs = newStopCheck(r), newJobCheck(r)
	r.Received, r.Sent, r.Connecting, r.Ended = r.received, r.sent, r.stops.connecting, r.stops.processEnded
	return r
}

func (r *Robot) boot(p *Process, f *robotfile.File, rules string) (Program, error) {
	config := station.AgentConfig(f)
	config.Driver, config.Clock, config.OpenStore, config.Log, config.Observer = &hw.Sim{}, p, p.OpenStore, p.Log(), observer{robot: r}
	config.Engine.Role = station.Member(f, p.Boot())
	if rules != "" {
		config.Rules = []byte(rules)
	}
	a, err := agent.New(config)
	if err != nil {
		return Program{}, err
	}
	r.agent = a
	l := link.New(p.Connect(station.LinkConfig(f)), a)
	return Program{Loop: a, Link: l}, a.Start(l)
}

// Topic returns one of the robot's topics.
func (r *Robot) Topic(name string) string { return protocol.Robot(r.ID).Topic(name) }

// AtRest reports whether the robot and its machine have nothing left to do or to say.
func (r *Robot) AtRest() bool {
	if !r.Runs() {
		return false
	}
	s := r.agent.Status()
	return s.Storage.OK && !s.Stopped && s.Queue == plan.Queue{} && s.Outbox.Waiting == 0 && s.OwedAborts == 0 && s.QueuedMessages == 0 &&
		len(r.Machine.busy) == 0
}

// CheckAtRest makes the checks that need the whole run.
func (r *Robot) CheckAtRest() {
	r.Reports.checkAtRest()
	r.jobs.checkAtRest()
}

func (r *Robot) received(m mqttconn.Message) {
	if strings.HasSuffix(m.Topic, "/"+protocol.Triggers) {
		r.note("receives the trigger %.60s; again: %t", m.Payload, m.Duplicate)
		r.Reached(afterTrigger, 2*r.Disk.syncTime+r.network.latency)
	}
	r.noteMessage(m)
	r.stops.received(m)
}

func (r *Robot) sent(m mqttconn.Message) {
	switch m.Topic {
	case r.Machine.Topic(orderTopic):
		r.note("sends the order %s", m.Payload)
		r.Reached(afterOrder, 2*r.network.latency)
		r.stops.moves("it sends an order")
		r.jobs.orderSent(readOrder(m))
	case r.Machine.Topic(cancelTopic):
		r.note("sends the onAbort %s", m.Payload)
		r.Reached(afterAbort, r.network.latency)
	}
}

// observer is the Robot as its agent sees it.
type observer struct {
	agent.Observers
	robot *Robot
}

func (o observer) Committed(time.Duration) { o.robot.committedAt = o.robot.world.now }

func (o observer) Switched(pin string, output, on bool) {
	o.robot.note("switches %s to %t", pin, on)
	if output {
		o.robot.stops.switched(pin, on)
	}
	if output && o.robot.OnSwitched != nil {
		o.robot.OnSwitched(pin, on)
	}
}

func (o observer) Said(m plan.Message) {
	r := o.robot
	switch m := m.(type) {
	case *plan.Decision:
		r.note("decides on %s: %s %s; duplicate: %t", m.ID, m.Status, m.Reason.Code, m.Duplicate)
	case *plan.TaskChange:
		r.note("task %s %s %s; will retry: %t", m.ID, m.State, m.Reason.Code, m.WillRetry)
		r.world.Count(strings.TrimSpace("task " + m.State + " " + m.Reason.Code))
		r.stops.taskChanged(m)
		r.jobs.taskChanged(m)
	case *plan.Reply:
		r.note("replies to %s %s: %s %v", m.Command, m.ID, m.Result, m.Error)
		r.stops.replied(m.ID, r.committedAt == r.world.now)
	}
	if r.OnSaid != nil {
		r.OnSaid(m)
	}
}

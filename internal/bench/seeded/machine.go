package seeded

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// A machine's topics, after machines/ID/.
const (
	orderTopic  = "order"  // takes an Order
	cancelTopic = "cancel" // takes an Order, of which only the run counts
	stateTopic  = "state"  // has a machineState
)

// stateEvery is how often a machine repeats its state.
const stateEvery = 2 * time.Second

// Order tells a machine to do a piece of work.
type Order struct {
	// Work tells one piece of work from another, whatever its task's id is.
	Work int    `json:"work"`
	Task string `json:"task"`
	Run  int    `json:"run"`
}

func readOrder(m mqttconn.Message) (o Order) {
	if err := json.Unmarshal(m.Payload, &o); err != nil {
		panic(err)
	}
	return o
}

type machineState struct {
	// Ready is false while no job may begin.
	Ready bool `json:"ready"`
	// Busy has the work in progress; Done and Jammed have runs.
	Busy   []int `json:"busy"`
	Done   []int `json:"done"`
	Jammed []int `json:"jammed"`
	// Cancelled has the runs that were called off, begun or not.
	Cancelled []int `json:"cancelled"`
}

// Machine does the jobs of one robot. It drives on whatever becomes of that, and does all that it is told, also twice.
type Machine struct {
	// Forgetful has it tell of its last job only, as a vehicle does.
	Forgetful bool
	// Longest is the most time that a job takes. One in JamsOneIn jams, if that is set.
	Longest   time.Duration
	JamsOneIn int
	// Completed, if set, is told of each job that it completes.
	Completed func(Order)

	world                   *World
	id                      string
	busy                    []Order
	done, jammed, cancelled []int
	// unreadySince is never while it is ready.
	unreadySince time.Duration
	silent       bool
}

func newMachine(w *World, id string) *Machine {
	m := &Machine{Longest: 3 * time.Second, world: w, id: id, done: []int{}, jammed: []int{}, cancelled: []int{}, unreadySince: never}
	w.Broker.Listen(m.Topic(orderTopic), func(message mqttconn.Message) { m.begin(readOrder(message)) })
	w.Broker.Listen(m.Topic(cancelTopic), func(message mqttconn.Message) {
		run := readOrder(message).Run
		m.cancelled = append(m.cancelled, run)
		if m.end(run) {
			w.Note("machine", "%s cancels run %d", id, run)
			m.tell()
		}
	})
	w.Every(stateEvery, func() {
		if !m.silent {
			m.tell()
		}
	})
	return m
}

// Topic returns one of the machine's topics.
func (m *Machine) Topic(name string) string { return "machines/" + m.id + "/" + name }

// Pause has it not be ready for a while. It says so, or else stops repeating its state.
func (m *Machine) Pause(lasting time.Duration, silently bool) {
	if m.unreadySince != never {
		return
	}
	m.world.Note("machine", "%s is not ready for %v; it is silent: %t", m.id, lasting, silently)
	m.unreadySince, m.silent = m.world.now, silently
	if !silently {
		m.tell()
	}
	m.world.After(lasting, func() {
		m.unreadySince, m.silent = never, false
		m.tell()
	})
}

func (m *Machine) begin(o Order) {
	w := m.world
	w.Note("machine", "%s begins run %d, for work %d", m.id, o.Run, o.Work)
	if m.Forgetful {
		m.done, m.jammed = []int{}, []int{}
	}
	m.busy = append(m.busy, o)
	m.tell()
	w.After(w.Between(time.Millisecond, m.Longest), func() {
		if !m.end(o.Run) {
			return
		}
		if m.JamsOneIn > 0 && w.Chance(m.JamsOneIn) {
			w.Note("machine", "%s jams in run %d", m.id, o.Run)
			m.jammed = append(m.jammed, o.Run)
		} else {
			w.Note("machine", "%s completes run %d", m.id, o.Run)
			m.done = append(m.done, o.Run)
			if m.Completed != nil {
				m.Completed(o)
			}
		}
		m.tell()
	})
}

// end reports whether the run was in progress.
func (m *Machine) end(run int) bool {
	before := len(m.busy)
	m.busy = slices.DeleteFunc(m.busy, func(o Order) bool { return o.Run == run })
	return len(m.busy) < before
}

func (m *Machine) tell() {
	state := machineState{Ready: m.unreadySince == never, Busy: []int{}, Done: m.done, Jammed: m.jammed, Cancelled: m.cancelled}
	for _, o := range m.busy {
		state.Busy = append(state.Busy, o.Work)
	}
	payload, _ := json.Marshal(state) // it has only numbers
	m.world.Broker.Publish(mqttconn.Message{Topic: m.Topic(stateTopic), Payload: payload, QoS: 1})
}

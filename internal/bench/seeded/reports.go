package seeded

import (
	"bytes"
	"maps"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Reports are what one agent has said at the broker. They check that this is one story, in which no task is lost or starts twice.
type Reports struct {
	// Tasks has each task that was accepted or has changed, by its id.
	Tasks map[string]*TaskReport
	// Status is the last message on the status topic that said that the agent is online.
	Status []byte

	world   *World
	root    protocol.Root
	changes [][]byte // by seq, from 1
}

// TaskReport is what is known of one task.
type TaskReport struct {
	// Accepted is set once a decision has said so.
	Accepted bool
	// Work is the field of that name in its payload.
	Work   int
	Starts int
	// End is the state in which it has ended for good, and Reason the code that came with that.
	End, Reason string

	firstDecision []byte
	running       bool
}

// Follow listens to the agent with those topics.
func (w *World) Follow(root protocol.Root) *Reports {
	r := w.FollowStatus(root)
	w.Broker.Listen(root.Topic(protocol.Decisions), func(m mqttconn.Message) { r.decided(m.Payload) })
	w.Broker.Listen(root.Topic(protocol.Tasks), func(m mqttconn.Message) { r.changed(m.Payload) })
	return r
}

// FollowStatus listens only to the status of the agent with those topics.
func (w *World) FollowStatus(root protocol.Root) *Reports {
	r := &Reports{Tasks: map[string]*TaskReport{}, world: w, root: root}
	w.Broker.Listen(root.Topic(protocol.Status), func(m mqttconn.Message) {
		if gjson.GetBytes(m.Payload, "online").Bool() {
			r.Status = m.Payload
		}
	})
	return r
}

func (r *Reports) task(id string) *TaskReport {
	if r.Tasks[id] == nil {
		r.Tasks[id] = &TaskReport{}
	}
	return r.Tasks[id]
}

func (r *Reports) decided(message []byte) {
	decision := gjson.ParseBytes(message)
	if decision.Get("status").Str == "rejected" {
		return
	}
	t := r.task(decision.Get("id").Str)
	t.Accepted = true
	if decision.Get("duplicate").Bool() {
		return
	}
	if t.firstDecision != nil && !bytes.Equal(t.firstDecision, message) {
		r.world.Broken("a trigger was accepted twice: %s and %s", t.firstDecision, message)
	}
	t.firstDecision = message
}

func (r *Reports) changed(message []byte) {
	change := gjson.ParseBytes(message)
	seq := int(change.Get("seq").Int())
	switch {
	case seq <= len(r.changes) && !bytes.Equal(r.changes[seq-1], message):
		r.world.Broken("one seq has two meanings, so something was lost: %s and %s", r.changes[seq-1], message)
	case seq > len(r.changes)+1:
		r.world.Broken("the change with seq %d is lost: %s%s came next", len(r.changes)+1, r.root, message)
	}
	if seq != len(r.changes)+1 {
		return
	}
	r.changes = append(r.changes, message)
	if change.Get("pooled").Bool() { // The site tells that task's story.
		return
	}

	t, state := r.task(change.Get("id").Str), change.Get("state").Str
	if t.End != "" || t.running && state == protocol.Started {
		r.world.Broken("a task goes on after its end, or starts while it runs: %s", message)
	}
	t.Work, t.running = int(change.Get("payload.work").Int()), state == protocol.Started
	switch {
	case state == protocol.Started:
		t.Starts++
	case state != protocol.Planned && state != protocol.Blocked && !change.Get("willRetry").Bool():
		t.End, t.Reason = state, change.Get("reason.code").Str
	}
}

func (r *Reports) checkAtRest() {
	for _, id := range slices.Sorted(maps.Keys(r.Tasks)) {
		if r.Tasks[id].End == "" {
			r.world.Broken("the task %s is lost: %s has nothing left to do, and has not told of its end", id, r.root)
		}
	}
}

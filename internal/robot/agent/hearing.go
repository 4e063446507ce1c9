package agent

import (
	"cmp"

	"github.com/edgeagent/edge-agent/internal/shared/live"
)

// SetState hands in a state message; see plan.Engine.SetState for name.
func (a *Agent) SetState(name string, data []byte, done func(error)) {
	a.SetStateFrom(cmp.Or(name, "state"), name, data, done)
}

// SetStateFrom is SetState for a message whose topic is known.
func (a *Agent) SetStateFrom(topic, name string, data []byte, done func(error)) {
	var err error
	j := job{size: len(data), sent: true, done: answering(done, &err), run: func() {
		if err = a.engine.SetState(a.now, name, data); err != nil {
			a.noteError("a message on " + topic + " cannot be read, so the state that came from there is dropped: " + err.Error())
		}
	}}
	a.inbox.awaitRoom()
	a.runs.scripts.Hear(live.ReadUpdate(name, data), func() { a.inbox.post(j) })
}

package agent

import (
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

// cause is what has to go right for an incident to be cured.
type cause struct{ kind, name string }

var (
	storageCause  = cause{kind: "storage"}  // by a store that works
	pinCause      = cause{kind: "pin"}      // by a resume that holds
	stopFileCause = cause{kind: "stopFile"} // by a restart
	rulesCause    = cause{kind: "rules"}    // by rules that are applied
	backlogCause  = cause{kind: "backlog"}  // by starts being released
	onAbortCause  = cause{kind: "onAbort"}  // by any task that is done
	queuedCause   = cause{kind: "queued"}   // by a restart, since the message is lost for good
)

func sensorCause(name string) cause { return cause{"sensor", name} } // by a good reading

func eventCause(name string) cause { return cause{"event", name} } // by a task of that event that is done

// listener is a source or a state topic. It is cured by a good message on the topic of its last bad one.
type listener cause

// logEvery is how often one listener's bad messages are logged.
const logEvery = 10 * time.Second

// incidents keeps what is wrong now, and logs it. It is safe on any goroutine.
type incidents struct {
	clock clock.Clock
	log   *slog.Logger
	// changed is called when a message has changed what latest returns.
	changed func()

	mu          sync.Mutex
	open        map[cause]openIncident
	ordinal     int
	badMessages map[listener]*badMessageCount
}

type openIncident struct {
	*Incident
	ordinal int
}

type badMessageCount struct {
	count, logged int
	topic         string // of the last bad message
	last          error
	muted         bool
}

// noteLogged is note for what has a line in the log already.
func (in *incidents) noteLogged(c cause, message string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.raise(c, message)
}

func (in *incidents) note(c cause, message string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if before, open := in.open[c]; !open || before.Message != message {
		in.log.Error(message)
	}
	in.raise(c, message)
}

func (in *incidents) raise(c cause, message string) {
	in.ordinal++
	if in.open == nil {
		in.open = map[cause]openIncident{}
	}
	in.open[c] = openIncident{&Incident{At: in.clock.Read().Time.UTC().Truncate(time.Second), Message: message}, in.ordinal}
}

func (in *incidents) cure(c cause) {
	in.mu.Lock()
	defer in.mu.Unlock()
	delete(in.open, c)
}

// cureWhere is for causes that can no longer go right, because the rules have lost them.
func (in *incidents) cureWhere(gone func(cause) bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	maps.DeleteFunc(in.open, func(c cause, _ openIncident) bool { return gone(c) })
	maps.DeleteFunc(in.badMessages, func(l listener, _ *badMessageCount) bool { return gone(cause(l)) })
}

// heard takes in the outcome of reading a message.
func (in *incidents) heard(l listener, topic string, err error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	t := in.badMessages[l]
	_, open := in.open[cause(l)]
	if err == nil {
		if open && t.topic == topic {
			delete(in.open, cause(l))
			in.changed()
		}
		return
	}
	if t == nil {
		t = new(badMessageCount)
		if in.badMessages == nil {
			in.badMessages = map[listener]*badMessageCount{}
		}
		in.badMessages[l] = t
	}
	t.count, t.topic, t.last = t.count+1, topic, err
	if !open || !t.muted {
		in.raise(cause(l), err.Error())
		in.changed()
	}
	if !t.muted {
		in.logBadMessages(t)
	}
}

// logBadMessages mutes the listener for a while, in real time: the log is read by people, also of a simulation.
func (in *incidents) logBadMessages(t *badMessageCount) {
	t.muted = t.count > t.logged
	if !t.muted {
		return
	}
	in.log.Error(t.last.Error(), "count", t.count-t.logged, "total", t.count)
	t.logged = t.count
	time.AfterFunc(logEvery, func() {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.logBadMessages(t)
	})
}

// latest returns the newest incident that has not been cured, and the bad messages since boot by listener.
func (in *incidents) latest() (newest *Incident, badMessages map[string]int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	var found openIncident
	for _, incident := range in.open {
		if incident.ordinal > found.ordinal {
			found = incident
		}
	}
	if len(in.badMessages) > 0 {
		badMessages = map[string]int{}
	}
	for l, t := range in.badMessages {
		badMessages[l.name] += t.count
	}
	return found.Incident, badMessages
}

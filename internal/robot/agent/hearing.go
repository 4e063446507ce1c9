package agent

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Other programs' messages are read on the goroutine that brings them. One that nothing wants
// never reaches the loop, and none waits for it, so a flood holds up no message behind it.

// Heard is another program's message.
type Heard struct {
	Topic   string
	Payload []byte
	// Retained marks the broker's last message, which is of unknown age. Waited marks one from the backlog.
	Retained, Waited bool
	// Age is how long it may have waited at the broker.
	Age time.Duration
	// Receipt and Redelivered are as in plan.Origin. A message with no Receipt will not come again, and is shed in a flood.
	Receipt     string
	Redelivered bool
}

// Hearing is what became of a message at once.
type Hearing struct {
	// Listened is false if it is on neither a state topic nor that of a source.
	Listened bool
	Triggers int
	// Faults are also logged and counted.
	Faults []error
}

var errFlood = errors.New("its messages come faster than the robot can store them, so some that were sent at QoS 0 are dropped")

// Hear hands in a message for the state topics and sources that listen to it. stored, if set,
// is called once the triggers that it raises are durable; with none, before Hear returns.
func (a *Agent) Hear(m Heard, stored func([]plan.Decision)) (h Hearing) {
	for _, name := range a.stateNames[m.Topic] {
		h.Listened = true
		if err := a.hearState(m, name, nil); err != nil {
			h.Faults = append(h.Faults, err)
		}
	}
	sources := a.sources.current()
	var raised []raising
	if !m.Retained {
		raised = a.raise(sources, m, &h)
	}
	h.Triggers = len(raised)
	if h.Triggers == 0 {
		if stored != nil {
			stored(nil)
		}
		return h
	}

	var decisions []plan.Decision
	item := inboxItem{size: len(m.Payload), done: answering(stored, &decisions), run: func() {
		if now := a.sources.of(a.engine.Rules()); now != sources { // new rules were ahead of it in the inbox
			sources, raised = now, a.raise(now, m, &Hearing{})
		}
		decisions = nil
		for _, r := range raised {
			decision, err := a.engine.Request(a.now, r.request, r.origin)
			if err != nil {
				err = fmt.Errorf("source %s, on %s: nothing was withdrawn: %w", r.source, m.Topic, err)
				a.incidents.heard(listener{"source", r.source}, m.Topic, err)
			}
			if decision != nil {
				decisions = append(decisions, *decision)
			}
		}
	}}
	for _, r := range raised {
		item.size += len(r.request.Trigger)
	}
	if m.Waited {
		item.run = a.fromBacklog(item.run)
	}
	if m.Receipt == "" {
		item.sent = true
		a.inbox.post(item)
		return h
	}
	if item.done != nil {
		item.done = a.stall.counting(item.done)
	}
	a.inbox.send(item)
	return h
}

// raising is what a source asks of the engine.
type raising struct {
	source  string
	request rules.SourceRequest
	origin  plan.Origin
}

func (a *Agent) raise(sources *Sources, m Heard, h *Hearing) (raised []raising) {
	for _, source := range sources.list {
		if !source.Matches(m.Topic) {
			continue
		}
		h.Listened = true
		facts := a.config.Engine.Robot.Facts(a.config.Engine.RobotID)
		facts.Topic = m.Topic
		request, err := source.Read(m.Payload, facts)
		if request.Trigger != nil && m.Receipt == "" && a.inbox.crowded() {
			request.Trigger, err = nil, fmt.Errorf("source %s: %w", source.Name, errFlood)
		}
		a.incidents.heard(listener{"source", source.Name}, m.Topic, err)
		if err != nil {
			h.Faults = append(h.Faults, err)
		}
		if request.Trigger == nil {
			continue
		}
		origin := plan.Origin{Source: "source " + source.Name, Topic: m.Topic, Redelivered: m.Redelivered}
		if m.Receipt != "" {
			origin.Receipt = m.Receipt + "-" + source.Name
		}
		raised = append(raised, raising{source.Name, request, origin})
	}
	return raised
}

// SetState hands in a state message; see plan.Engine.SetState for name.
func (a *Agent) SetState(name string, data []byte, done func(error)) {
	_ = a.hearState(Heard{Topic: cmp.Or(a.config.StateTopics[name], "the state topic"), Payload: data}, name, done) // done gets it
}

func (a *Agent) hearState(m Heard, name string, done func(error)) (fault error) {
	update := live.ReadUpdate(name, m.Payload)
	update.Options, update.Age, update.Retained = a.config.StateOptions[name], m.Age, m.Retained
	size := update.Memory()
	a.runs.scripts.Hear(update, func(news live.News, refused error) {
		fault = refused
		var answer func()
		if done != nil {
			answer = func() { done(refused) }
		}
		if entry := a.stateQueue.add(news, size, answer); entry != nil {
			share := func() { a.engine.ShareState(a.now, a.config.Clock.Elapsed(), a.stateQueue.take(entry)) }
			a.inbox.post(inboxItem{sent: true, run: share, done: entry.answer})
		}
	})
	if update.Err != nil {
		fault = fmt.Errorf("a message on %s cannot be read, so the state that came from there is dropped: %w", m.Topic, fault)
	} else if fault != nil {
		fault = fmt.Errorf("a message on %s is refused, and the state that came from there is dropped: %w", m.Topic, fault)
	}
	a.incidents.heard(listener{"state", m.Topic}, m.Topic, fault)
	return fault
}

// crowded leaves room for the inputs whose sender would have to wait.
func (in *inbox) crowded() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.size > inboxSize/2
}

func (a *Agent) initHearing() {
	a.stateNames = namesByTopic(a.config.StateTopics)
	a.incidents.clock, a.incidents.log = a.config.Clock, a.config.Log
	a.incidents.changed = func() {
		if a.outlet != nil {
			a.outlet.Wake()
		}
	}
	a.sources.robot = a.config.Engine.Robot
	a.sources.forbidden = func(s *rules.Source) {
		a.incidents.note(cause{"forbidden", s.Name}, "source "+s.Name+" is not listened to: "+s.Topic+" lies outside allowedTopics")
	}
	a.sources.of(a.engine.Rules())
}

// namesByTopic turns Config.StateTopics round.
func namesByTopic(topics map[string]string) map[string][]string {
	names := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(topics)) {
		names[topics[name]] = append(names[topics[name]], name)
	}
	return names
}

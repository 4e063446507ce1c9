package link

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// A flood is this many messages of other programs within a second. One that has to be stored counts for more.
	floodRate     = 500
	triggerWeight = 50
	// calmAfter is how long the lookout stays after the last second of a flood.
	calmAfter = 30 * time.Second
)

// The two ways by which a stop can come.
const (
	byMain = iota
	byLookout
)

// lookout is a second connection that listens for stops alone, for as long as other programs flood the first.
// A broker has one queue for each connection, so there a stop would wait behind the flood, or be dropped with it.
type lookout struct {
	mu         sync.Mutex
	secondFrom time.Time
	weight     int
	lastFlood  time.Time
	posted     bool
	// lone are the stops that have come one way and not yet the other, by that way and their content.
	lone       [2]map[string]int
	unanswered atomic.Int32
}

// weigh counts a message, and posts the lookout when they make a flood.
func (l *lookout) weigh(s *session, triggers bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if now.Sub(l.secondFrom) > time.Second {
		l.secondFrom, l.weight = now, 0
	}
	if l.weight++; triggers {
		l.weight += triggerWeight
	}
	if l.weight < floodRate {
		return
	}
	if l.lastFlood = now; !l.posted {
		l.posted, l.lone = true, [2]map[string]int{{}, {}}
		go l.stand(s)
	}
}

func (l *lookout) stand(s *session) {
	defer s.agent.HaltOnPanic()
	if err := s.lookingOut.try(func() error { return l.watch(s) }); err != nil {
		if errors.Is(err, errOneSession) {
			s.lookingOut.ruleOut()
		}
		s.Log.Warn("other programs' messages come in a flood, and no second connection could be kept to hear stops past it", "why", err)
	}
	select { // after a failure, so as not to try again with each message
	case <-s.alive.Done():
	case <-time.After(time.Second):
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.posted, l.lone = false, [2]map[string]int{}
}

// watch returns nil when the flood is over.
func (l *lookout) watch(s *session) error {
	client, err := connectBeside(&s.Broker, s.address, s.dialer(), func(_ mqtt.Client, m mqtt.Message) {
		defer s.agent.HaltOnPanic()
		switch {
		case m.Retained() || !s.isStop(m):
		case s.kindOf(m.Topic()) == kindFleetStop: // which acts once, however often it comes
			s.agent.Command(m.Payload(), plan.Origin{Topic: m.Topic()}, nil)
		default:
			s.handCommand(m, plan.Origin{Topic: m.Topic()}, byLookout)
		}
	})
	if err != nil {
		return err
	}
	defer client.Disconnect(uint(farewellTimeout.Milliseconds()))
	filters := map[string]byte{s.base + "commands": 0}
	if s.hearingFleetStops.allowed() {
		filters[s.fleetStops+"+"] = 0
	}
	if _, err := mqttconn.Subscribe(client, filters); err != nil {
		return err
	}
	s.Log.Info("other programs' messages come in a flood, so a second connection listens for stops")
	for began := time.Now(); !l.calm(); {
		select {
		case <-time.After(time.Second):
		case <-client.conn.alive.Done():
			return context.Cause(client.conn.alive)
		case <-s.alive.Done():
			if time.Since(began) < connectTimeout { // a broker that allows each user one connection has closed the first
				return context.Cause(s.alive)
			}
			return nil
		}
	}
	return nil
}

func (l *lookout) calm() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Since(l.lastFlood) > calmAfter
}

// admit reports false for a stop that has come the other way, and still holds. To act on it again would do
// no harm but to replace the stopId that its sender has been told. Else, call answered when it has its reply.
func (l *lookout) admit(s *session, m mqtt.Message, way int) (answered func(), ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.posted || !s.isStop(m) {
		return func() {}, true
	}
	const mostLone = 1000
	content, other := digest(m.Payload()), l.lone[1-way]
	if other[content] > 0 {
		if other[content]--; other[content] == 0 {
			delete(other, content)
		}
		// In this order: the status says stopped before the reply is given.
		if underWay, status := l.unanswered.Load() > 0, s.agent.Status(); status.Storage.OK && (underWay || status.Stopped) {
			return nil, false
		}
	} else if len(l.lone[way]) < mostLone {
		l.lone[way][content]++
	}
	l.unanswered.Add(1)
	return func() { l.unanswered.Add(-1) }, true
}

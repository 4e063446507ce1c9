package link

import (
	"errors"
	"log/slog"
	"slices"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
)

const (
	// window bounds the bytes in flight, which a script's message has to wait behind: 2 s at 64 kbit/s.
	window = 16 << 10
	// mostWaiting bounds the memory of messages that are not in the outbox.
	mostWaiting = 16 << 20
)

// courier carries the agent's messages to the broker, in order. It outlasts connections:
// what one has not had acknowledged, the next sends again. One goroutine uses it.
type courier struct {
	base   string // robots/ID/, under the prefix
	outbox func() *persist.Outbox
	log    *slog.Logger
	limit  *sizeLimit

	waiting, inFlight           []letter
	waitingBytes, bytesInFlight int
	lastParcel                  uint64 // taken from the outbox
}

type letter struct {
	persist.Message
	size      int
	closes    uint64 // the parcel whose last message it is, if any
	shortened bool
	onTrial   bool
	token     mqtt.Token
}

func (c *courier) letter(m persist.Message) letter {
	return letter{Message: m, size: len(c.base) + packetSize(m.Topic, m.Payload)}
}

func (c *courier) push(l letter) {
	c.waiting, c.waitingBytes = append(c.waiting, l), c.waitingBytes+l.size
}

// add queues a message that is not in the outbox. A status takes the place of one that still waits.
func (c *courier) add(m persist.Message) {
	if m.Topic == protocol.Status {
		c.dropStatus()
	}
	l := c.letter(m)
	if c.waitingBytes > mostWaiting && l.size > smallestLimit {
		l = c.shortened(l, "too many long messages wait before it")
	}
	if c.waitingBytes <= 2*mostWaiting {
		c.push(l)
	}
}

func (c *courier) dropStatus() {
	c.waiting = slices.DeleteFunc(c.waiting, func(l letter) bool {
		if l.Topic == protocol.Status {
			c.waitingBytes -= l.size
		}
		return l.Topic == protocol.Status
	})
}

func (c *courier) shortened(l letter, why string) letter {
	if l.Topic != protocol.Status { // which would say so each second
		c.log.Warn("a message is too large for the broker, and a short one goes in its place", "topic", c.base+l.Topic, "why", why)
	}
	short := c.letter(persist.Message{Topic: l.Topic, Payload: shorten(c.base+l.Topic, l.Payload, why)})
	short.closes, short.shortened = l.closes, true
	return short
}

// refill reports whether a letter waits, if need be from the next parcel.
func (c *courier) refill() bool {
	for outbox := c.outbox(); len(c.waiting) == 0 && outbox != nil; {
		parcel, ok, err := outbox.Next(c.lastParcel)
		if err != nil && !errors.Is(err, persist.ErrUnavailable) {
			c.log.Error("the outbox cannot be read", "why", err)
		}
		if !ok {
			break
		}
		c.lastParcel = parcel.Number
		for i, m := range parcel.Messages {
			l := c.letter(m)
			if i == len(parcel.Messages)-1 {
				l.closes = parcel.Number
			}
			c.push(l)
		}
	}
	return len(c.waiting) > 0
}

// send publishes what the window has room for. Without mayTry it stops at a letter that might end the connection.
// mayGo is asked after a letter has been taken from the outbox.
func (c *courier) send(client mqtt.Client, mayTry bool, mayGo func() bool) {
	for c.bytesInFlight < window && !c.trying() && c.refill() && mayGo() {
		l := c.waiting[0]
		if why := c.limit.refusal(l.size); why != "" && !l.shortened {
			c.waiting[0] = c.shortened(l, why)
			c.waitingBytes += c.waiting[0].size - l.size
			continue
		}
		if l.onTrial = c.limit.needsTrial(l.size); l.onTrial && (!mayTry || len(c.inFlight) > 0) {
			return
		}
		c.waiting[0] = letter{}
		c.waiting, c.waitingBytes = c.waiting[1:], c.waitingBytes-l.size
		retain := l.Topic == protocol.Status || l.Topic == protocol.RulesStatus
		l.token = client.Publish(c.base+l.Topic, 1, retain, l.Payload)
		c.inFlight, c.bytesInFlight = append(c.inFlight, l), c.bytesInFlight+l.size
	}
}

func (c *courier) trying() bool { return len(c.inFlight) > 0 && c.inFlight[0].onTrial }

// congested reports whether a further message would have to wait long behind those in flight.
func (c *courier) congested() bool { return c.bytesInFlight > 2*window }

// progress is ready once half of what is in flight has been answered; waking for each answer costs too much.
func (c *courier) progress() <-chan struct{} {
	if len(c.inFlight) == 0 {
		return nil
	}
	for _, l := range c.inFlight[len(c.inFlight)/2:] {
		if !isDone(l.token) {
			return l.token.Done()
		}
	}
	return c.inFlight[0].token.Done()
}

func isDone(token mqtt.Token) bool {
	select {
	case <-token.Done():
		return true
	default:
		return false
	}
}

// collect takes what the broker has acknowledged out of the outbox.
func (c *courier) collect() error {
	for len(c.inFlight) > 0 && isDone(c.inFlight[0].token) {
		l := c.inFlight[0]
		if err := l.token.Error(); err != nil {
			return err
		}
		c.inFlight[0] = letter{}
		c.inFlight, c.bytesInFlight = c.inFlight[1:], c.bytesInFlight-l.size
		if c.limit.passed(l.size); l.closes != 0 {
			c.outbox().Delivered(l.closes)
		}
	}
	return nil
}

// recall takes back what was in flight when a connection ended, and reports whether that was a letter on trial.
func (c *courier) recall() (suspect bool) {
	_ = c.collect() // an error only means that the rest is to be sent again
	if suspect = c.trying(); suspect && c.limit.failed(c.inFlight[0].size) {
		c.log.Warn("the broker hangs up on large messages; set broker.maxMessageSize to its limit", "bytes", c.inFlight[0].size)
	}
	c.waiting, c.waitingBytes = append(c.inFlight, c.waiting...), c.waitingBytes+c.bytesInFlight
	c.inFlight, c.bytesInFlight = nil, 0
	c.limit.reconnected()
	c.dropStatus()
	return suspect
}

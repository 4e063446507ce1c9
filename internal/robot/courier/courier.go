// Package courier carries the messages of scripts to the broker, and owns the promise of onAbort.
//
// The onAbort of a run is stored in the same commit as the start:
//
//	proposed ──stored──▶ armed ──the task is done──────────────▶ settled ──stored──▶ gone
//	                       └──any other end──▶ due ──the broker has it──┘
//	                          a boot finds it ──┘
//
// So an onAbort that is due needs no write, and outlasts a power cut. While one is due,
// no other message goes out. One that went out just before a power cut goes out again.
//
// A queued message is stored with the next commit, and deleted once the broker has it. They go
// out one at a time, so that they stay in order whichever of them has to be sent again.
package courier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
)

const (
	retryEvery = time.Second
	// longestHold is how late a job's message may be, for an onAbort ahead of it.
	longestHold = 2 * time.Second
	// mostInFlight keeps each call short after a long time offline: the pins may be locked during it.
	mostInFlight = 64
)

// ErrRefused is from a Config's Send for a message that would be refused however often it was tried.
var ErrRefused = errors.New("the broker will not take it")

var errNoLongerAllowed = errors.New("the topic has been taken out of allowedTopics")

// Config holds a Courier's surroundings. Its functions must neither block nor call the courier.
type Config struct {
	Robot script.Robot
	Clock clock.Clock
	// Send tries once, in the order of the calls. If it returns nil it calls done later, on another goroutine.
	Send func(ctx context.Context, m script.Message, done func(error)) error
	// Changed says that there is something for Changes.
	Changed func()
	// GaveUp reports an onAbort that can never be sent, and Dropped a queued message.
	GaveUp, Dropped func(error)
}

// Courier is a script.Sender. It is safe for concurrent use.
type Courier struct {
	config Config

	mu        sync.Mutex
	proposed  []*onAbort
	armed     map[string]*onAbort // by task
	due       []*onAbort          // oldest first
	settled   []string            // keys to delete
	deleting  int                 // how many of settled are in the last Changes
	held      []*heldMessage      // empty unless an onAbort is due
	queue     messageQueue
	stopRetry func()
	closed    bool
	idle      chan struct{} // for Await; closed when nothing more is on its way
}

type heldMessage struct {
	ctx       context.Context
	message   script.Message
	done      func(error)
	stopTimer func()
}

// New returns a Courier with nothing to send.
func New(config Config) *Courier {
	return &Courier{config: config, armed: map[string]*onAbort{}, stopRetry: func() {}}
}

// Publish implements script.Sender.
func (c *Courier) Publish(ctx context.Context, m script.Message, done func(error)) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.flush(); err != nil {
		return err
	}
	if len(c.due) == 0 {
		return c.config.Send(ctx, m, done)
	}
	held := &heldMessage{ctx: ctx, message: m, done: done}
	held.stopTimer = c.config.Clock.AfterFunc(longestHold, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if i := slices.Index(c.held, held); i >= 0 {
			c.held = slices.Delete(c.held, i, i+1)
			c.refuse(held, cmp.Or(c.flush(), errors.New("the broker has yet to take the onAbort of an earlier run")))
		}
	})
	c.held = append(c.held, held)
	return nil
}

// refuse answers on a timer, since the caller may hold the lock that done takes.
func (c *Courier) refuse(held *heldMessage, err error) {
	c.config.Clock.AfterFunc(0, func() { held.done(err) })
}

// Retry sends what is due. Call it when the broker is back.
func (c *Courier) Retry() {
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.flush() // it has arranged to try again
}

// BrokerLost fails the messages that wait behind an onAbort. On the next connection they
// would go out before the robot has heard of a stop, or of what became of earlier jobs.
func (c *Courier) BrokerLost() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, held := range c.held {
		held.stopTimer()
		c.refuse(held, script.ErrAway)
	}
	c.held = nil
}

// flush sends the messages that are due and not on their way, in order, and settles the
// onAborts that have none left. It stops at the first message that cannot go.
func (c *Courier) flush() error {
	if c.closed {
		return errors.New("the agent has ended")
	}
	for i := 0; i < min(len(c.due), mostInFlight); {
		a := c.due[i]
		for _, out := range slices.Clone(a.toSend(c.config.Robot, c.config.Clock.Read())) {
			if out.inFlight {
				continue
			}
			err := c.config.Send(context.Background(), out.message, func(err error) { c.answered(a, out, err) })
			out.inFlight = err == nil
			if errors.Is(err, script.ErrAway) { // Retry is called when the broker is back
				return err
			}
			if err != nil && !c.note(a, out, err) {
				return err
			}
		}
		if len(a.unsent) > 0 {
			i++
		} else {
			c.settle(i)
		}
	}
	c.sendQueued()
	return nil
}

func (c *Courier) answered(a *onAbort, out *outgoing, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	out.inFlight = false
	if !c.closed && c.note(a, out, err) {
		_ = c.flush() // it has arranged to try again
	}
	if c.idle != nil && !c.anyInFlight() {
		close(c.idle)
		c.idle = nil
	}
}

// note takes in the outcome of one try, and reports whether the message needs no other.
func (c *Courier) note(a *onAbort, out *outgoing, err error) (finished bool) {
	if errors.Is(err, ErrRefused) {
		c.giveUp(a, out.message, err)
	} else if err != nil {
		c.retrySoon()
		return false
	}
	a.markSent(out)
	return true
}

func (c *Courier) retrySoon() {
	c.stopRetry()
	c.stopRetry = c.config.Clock.AfterFunc(retryEvery, c.Retry)
}

func (c *Courier) giveUp(a *onAbort, m script.Message, why error) {
	c.config.GaveUp(fmt.Errorf("the onAbort of the task %s to %s was not sent: %w", a.TaskID, m.Topic, why))
}

// settle lets the held messages go behind the last onAbort.
func (c *Courier) settle(i int) {
	c.settled = append(c.settled, c.due[i].key())
	copy(c.due[1:], c.due[:i])
	c.due[0], c.due = nil, c.due[1:]
	c.config.Changed()
	if len(c.due) > 0 {
		return
	}
	c.stopRetry()
	c.sendQueued()
	for _, held := range c.held {
		held.stopTimer()
		err := held.ctx.Err()
		if err == nil {
			err = c.config.Send(held.ctx, held.message, held.done)
		}
		if err != nil {
			c.refuse(held, err)
		}
	}
	c.held = nil
}

func (c *Courier) anyInFlight() bool { return slices.ContainsFunc(c.due, (*onAbort).inFlight) }

// Await returns when the broker has answered every onAbort that is on its way, or ctx ends.
func (c *Courier) Await(ctx context.Context) {
	c.mu.Lock()
	if c.idle == nil && c.anyInFlight() {
		c.idle = make(chan struct{})
	}
	idle := c.idle
	c.mu.Unlock()
	if idle != nil {
		select {
		case <-idle:
		case <-ctx.Done():
		}
	}
}

// Owed returns the number of runs whose onAbort the broker has yet to take.
func (c *Courier) Owed() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.due)
}

// Close ends all sending. What is stored is due at the next boot.
func (c *Courier) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	c.stopRetry()
	for _, held := range c.held {
		held.stopTimer()
	}
	c.held = nil
}

package hw

import (
	"context"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Listener hears what happens on a Board. Its methods are called with the board
// locked, from any goroutine: they must neither block nor call the board.
type Listener interface {
	Watcher
	// Finished reports the end of a run, unless Abort or a halt ended it.
	Finished(start work.Start, outcome work.Outcome, reason work.Reason)
	// Publish sends a script's message. If it returns nil it must call done later, on another goroutine.
	Publish(topic string, payload []byte, done func(error)) error
}

// Board is a Guard with a script runner on it. It is safe for concurrent use.
//
// It hears no state and knows no robot file: runWhile is left to the engine's
// Aborts, and an onAbort or a queued message is tried once. The agent does more for these.
type Board struct {
	*Guard
	runner *script.Runner
}

// Open is Claim, for a program that runs scripts on the pins.
func Open(wiring *Wiring, driver Driver, timers clock.Timers, listener Listener) (*Board, error) {
	guard, err := Claim(wiring, driver, timers, listener)
	if err != nil {
		return nil, err
	}
	now := time.Now
	if c, ok := timers.(clock.Clock); ok {
		now = func() time.Time { return c.Read().Time }
	}
	scripts := script.New(guard.Controls(), script.Config{Now: now, Sender: sender{listener, now}, Finished: listener.Finished})
	return &Board{guard, scripts}, nil
}

type sender struct {
	listener Listener
	now      func() time.Time
}

func (p sender) Publish(_ context.Context, m script.Message, done func(error)) error {
	return p.listener.Publish(m.Topic, m.Payload, done)
}

func (p sender) Queue(m script.Message) {
	_ = p.listener.Publish(m.Topic, m.Payload, func(error) {}) // the listener has seen the error
}

func (p sender) SendOnAbort(start work.Start) {
	messages, _ := script.Robot{}.OnAbort(start, p.now()) // a run whose onAbort fails has not begun
	for _, m := range messages {
		_ = p.listener.Publish(m.Topic, m.Payload, func(error) {}) // the listener has seen the error
	}
}

// Start runs a task's script. A halted board ignores it.
func (b *Board) Start(start work.Start) {
	if start.Script != nil {
		b.locked(func() { b.provide(start.Script) })
	}
	start.RunWhile = nil
	b.runner.Start(start)
}

// Abort ends a run at once and switches its outputs off.
func (b *Board) Abort(taskID string) { b.runner.Abort(taskID) }

// Interrupt ends every run at once, and reports each as interrupted.
func (b *Board) Interrupt(reason work.Reason) { b.runner.Interrupt(reason) }

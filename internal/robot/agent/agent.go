// Package agent is the loop that joins the engine to the store, the pins and the
// clock. Data goes one way: input → engine → commit → pins and messages → acknowledge.
//
// The loop (step.go, and recovery.go for a failing disk) calls parts that own their
// state and know nothing of it: inbox, storage, uncommittedInputs, startHold, unstoredStop, stallWatch,
// and runs with the guard, the script runner and the courier.
package agent

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/courier"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config holds an agent's parts. run, demo and simulate differ only in these.
type Config struct {
	Engine plan.Config
	// Wiring is nil when every pin exists.
	Wiring *hw.Wiring
	Driver hw.Driver
	Clock  clock.Clock
	// OpenStore is called again later while it returns persist.ErrUnavailable.
	OpenStore func() (Store, error)
	// StopFile, if set, is made when a stop cannot be stored: an empty file fits on a full disk.
	StopFile string
	// Rules is the content of the robot's own rules file, if it has one.
	Rules []byte
	// Buttons maps inputs to the events that they raise.
	Buttons map[string]string
	// StateTopics maps names in state to topics; "" has the robot's own state topic.
	StateTopics map[string]string
	// StateOptions are by those names too.
	StateOptions map[string]live.Options
	// TopicPrefix comes before the topics between a site and its robots.
	TopicPrefix string
	// Observer, if set, is told of all that happens.
	Observer Observer
	// Publish, if set, takes the messages of scripts in place of the Outlet.
	Publish func(m script.Message, done func(error)) error
	// Alive, if set, is called by the loop at least once a second.
	Alive   func()
	Version string
	Log     *slog.Logger
}

// Outlet carries messages to the broker. Its methods must not block.
type Outlet interface {
	// Wake says that the outbox or the status has changed.
	Wake()
	// CatchUpAgain says that the agent holds all starts, because messages have queued up at the broker. The outlet ends that hold.
	CatchUpAgain()
	// Send tries once to send a message that is not in the outbox.
	Send(persist.Message)
	// Publish sends a script's message once, unless ctx ends first. Messages leave in the order of the
	// calls. If it returns nil it calls done later, on another goroutine, with nil once the broker has it.
	Publish(ctx context.Context, m script.Message, done func(error)) error
}

// ErrRefused is from an Outlet for a message that would be refused however often it was tried.
var ErrRefused = courier.ErrRefused

// ErrAway is from an Outlet for a message that certainly never left, because there is no connection.
var ErrAway = script.ErrAway

// Agent is one robot's engine at work. One goroutine calls Start, then Run or
// Step; the methods that hand in inputs are safe on any.
type Agent struct {
	config Config
	engine *plan.Engine
	guard  *hw.Guard
	outlet Outlet

	inbox       inbox
	storage     storage
	uncommitted uncommittedInputs
	startHold   startHold
	stop        unstoredStop
	stall       stallWatch
	halts       unheardHalts
	runs        *runs

	readings readings
	onTimes  onTimes

	stateNames map[string][]string // by topic
	stateQueue stateQueue
	sources    sourceBoard

	loaded  bool // the engine has been loaded at least once
	reading clock.Reading
	now     time.Time
	batch   batch

	started   atomic.Bool
	status    atomic.Pointer[Status]
	incidents incidents
}

// New claims the pins, with every output off.
func New(config Config) (*Agent, error) {
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	if config.Observer == nil {
		config.Observer = Observers{}
	}
	a := &Agent{config: config}
	config.Engine.Log = &a.storage.log
	a.engine = plan.New(config.Engine)
	a.storage.timers, a.stop.path = config.Clock, config.StopFile
	a.onTimes.timers, a.onTimes.wake = config.Clock, func() { a.inbox.post(inboxItem{run: func() {}}) }
	a.inbox.init()
	a.initHearing()
	var err error
	if a.guard, err = hw.Claim(config.Wiring, config.Driver, config.Clock, pinWatcher{a}); err != nil {
		return nil, err
	}
	a.runs = a.newRuns()
	return a, nil
}

// Start loads the stored queue. outlet may be nil, and messages then go to the
// Observer only. On a full or read-only disk it succeeds, and keeps trying.
func (a *Agent) Start(outlet Outlet) error {
	a.outlet = outlet
	if outlet != nil {
		a.runs.scripts.ExpectBroker()
	}
	if online, hasBroker := a.runs.scripts.Online(); hasBroker {
		a.engine.SetOnline(a.config.Clock.Read().Time, online)
	}
	if a.config.Rules != nil {
		a.uncommitted.addRules(a.config.Rules, plan.Origin{Source: "file"})
	}
	a.engine.SetStorageFault(a.config.Clock.Read().Time, errors.New("the store is not open yet"))
	if err := a.load(); errors.Is(err, persist.ErrUnavailable) {
		a.followClock(true)
		a.loseStorage(err)
	} else if err != nil {
		return err
	}
	a.started.Store(true)
	a.Step()
	return nil
}

// Close switches every output off and releases the pins and the store. It
// records nothing, so without Shutdown it is what a power cut would leave.
func (a *Agent) Close() error {
	a.inbox.close()
	a.runs.courier.Close()
	return errors.Join(a.guard.Close(), a.storage.close())
}

// HaltOnPanic switches every output off before a panic ends the program. Defer it.
func (a *Agent) HaltOnPanic() {
	if fault := recover(); fault != nil {
		a.guard.Halt()
		panic(fault)
	}
}

// Board gives access to the pins.
func (a *Agent) Board() *hw.Guard { return a.guard }

// Outbox returns nil while the store is not open.
func (a *Agent) Outbox() *persist.Outbox { return a.storage.outbox.Load() }

// Engine is for the goroutine that calls Step.
func (a *Agent) Engine() *plan.Engine { return a.engine }

// Package agent is the loop that joins the engine to the store, the pins and the
// clock. Data goes one way: input → engine → commit → pins and messages → acknowledge.
package agent

import (
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Store is what the agent needs of a persist.Store.
type Store interface {
	Scan(each func(key string, value []byte) error) error
	Commit(records []plan.Record, messages []persist.Message) error
	Ready() error
	Outbox() *persist.Outbox
	Close() error
}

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
	// Observer, if set, is told of all that happens.
	Observer Observer
	// Publish, if set, takes the messages of scripts in place of the Outlet.
	Publish func(topic string, payload []byte, done func(error)) error
	// Alive, if set, is called by the loop at least once a second.
	Alive   func()
	Version string
	Log     *slog.Logger
}

// Observer hears from several goroutines, and must not block.
type Observer interface {
	// Said is called with each message once it holds.
	Said(plan.Message)
	Switched(pin string, output, on bool)
	Committed(took time.Duration)
	// Started is called with the time from a task's due instant to its first step.
	Started(late time.Duration)
}

// Outlet carries messages to the broker. Its methods must not block.
type Outlet interface {
	// Wake says that the outbox or the status has changed.
	Wake()
	// Send tries once to send a message that is not in the outbox.
	Send(persist.Message)
	// Publish is hw.Listener's.
	Publish(topic string, payload []byte, done func(error)) error
}

// Agent is one robot's engine at work. One goroutine calls Start, then Run or
// Step; the methods that hand in inputs are safe on any.
type Agent struct {
	config Config
	engine *plan.Engine
	board  *hw.Board
	outlet Outlet
	inbox  inbox

	store            Store
	fault            error // why nothing can be stored
	retryAt          time.Duration
	loaded           bool   // the engine has been loaded at least once
	notedStop        string // the stop that StopFile stands for
	stopIsFiled      bool
	owedAck          func()
	stopFileMayExist bool
	// owed are ends of tasks and rule sets that came while nothing could be stored.
	owedEnds  []ending
	owedRules map[string]offer

	running  map[string]plan.Start // tasks whose script the board has been given
	aborted  []plan.Start          // in the present batch
	reading  clock.Reading
	now      time.Time
	provided int // the rules version whose pins the board has
	replies  []plan.Message
	newTime  *timeToSet // from a set-time in the present batch
	lastWork time.Duration

	started        atomic.Bool
	pendingStops   atomic.Int32 // halts that the engine has yet to hear of
	unacknowledged atomic.Int32 // messages that the broker counts as in flight
	committing     atomic.Int64 // when the commit under way began, plus one
	status         atomic.Pointer[Status]
	outbox         atomic.Pointer[persist.Outbox]
	lastError      *Incident
}

// New claims the pins, with every output off.
func New(config Config) (*Agent, error) {
	if config.Log == nil {
		config.Log = slog.New(slog.DiscardHandler)
	}
	if config.Observer == nil {
		config.Observer = Observers{}
	}
	a := &Agent{config: config, engine: plan.New(config.Engine), running: map[string]plan.Start{}, owedRules: map[string]offer{}, stopFileMayExist: true}
	a.inbox.init()
	var err error
	a.board, err = hw.Open(config.Wiring, config.Driver, config.Clock, (*pinListener)(a))
	return a, err
}

// Start loads the stored queue. outlet may be nil, and messages then go to the
// Observer only. On a full or read-only disk it succeeds, and keeps trying.
func (a *Agent) Start(outlet Outlet) error {
	a.outlet = outlet
	if a.config.Rules != nil {
		a.owedRules[""] = offer{a.config.Rules, plan.Origin{Source: "file"}}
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
	err := a.board.Close()
	if a.store != nil {
		err = errors.Join(err, a.store.Close())
		a.store = nil
	}
	return err
}

// HaltOnPanic switches every output off before a panic ends the program. Defer it.
func (a *Agent) HaltOnPanic() {
	if fault := recover(); fault != nil {
		a.board.Halt()
		panic(fault)
	}
}

// Board gives access to the pins.
func (a *Agent) Board() *hw.Board { return a.board }

// Outbox returns nil while the store is not open.
func (a *Agent) Outbox() *persist.Outbox { return a.outbox.Load() }

// Engine is for the goroutine that calls Step.
func (a *Agent) Engine() *plan.Engine { return a.engine }

// Observers tells each of its entries.
type Observers []Observer

// Said implements Observer.
func (all Observers) Said(m plan.Message) {
	for _, o := range all {
		o.Said(m)
	}
}

// Switched implements Observer.
func (all Observers) Switched(pin string, output, on bool) {
	for _, o := range all {
		o.Switched(pin, output, on)
	}
}

// Committed implements Observer.
func (all Observers) Committed(took time.Duration) {
	for _, o := range all {
		o.Committed(took)
	}
}

// Started implements Observer.
func (all Observers) Started(late time.Duration) {
	for _, o := range all {
		o.Started(late)
	}
}

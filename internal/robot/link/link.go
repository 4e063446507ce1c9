// Package link joins an agent to an MQTT broker, with a persistent session. A message
// is acknowledged only once the agent has stored its effects.
//
// The link is one state machine:
//
//	            the broker accepts             the backlog is read
//	connecting ────────────────────▶ catchingUp ────────────────────▶ online
//	   │    ▲                         │      ▲                          │
//	   │    └───────── lost ──────────┘      │ the broker accepts       │ lost
//	   │                                     │                          │
//	   └────── it has tried enough ─────▶ offline ◀─────────────────────┘
//
//	online ──the disk has hung, and messages have queued up──▶ catchingUp
//	any state ──Leave──▶ leaving ──it has said that it is offline──▶ left
//
// Tasks may start only while it is online or offline. In the other states a stop or new rules may
// still wait at the broker. The link dials while it is connecting or offline.
//
// One goroutine owns all fields, and calls Step. The connection and the agent only post events to it. Step takes
// the events, and then lets each part do what is due. Nothing in it blocks or starts a goroutine, and
// time and the connection come in through Config. So a test can run it on a virtual clock against a simulated broker.
//
// The parts are backlog (catching up), subscriptions, reports (the outbox), scriptMessages, statusPacer,
// refusals (what the broker hangs up on), receipts (repeated deliveries) and stopListener (stops in a flood).
package link

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config describes one agent's link.
type Config struct {
	Broker  mqttconn.Broker
	RobotID string
	// Root is without the topic prefix. The default is that of the robot with RobotID.
	Root protocol.Root
	// ClientID names the session. By default it is made from RobotID and the root.
	ClientID    string
	TrustedKeys []ed25519.PublicKey
	// StateTopics has the QoS for each topic that the agent takes state from.
	StateTopics map[string]byte
	// AllowedTopics is nil if the robot file sets no limit.
	AllowedTopics []string
	// SetTimeHint is a command line that sets the robot's clock without the broker.
	SetTimeHint string
	Log         *slog.Logger

	// Clock, Random and Dial are the real ones by default.
	Clock  interface{ Elapsed() time.Duration }
	Random *rand.Rand
	Dial   func(mqttconn.Options, func(mqttconn.Event)) mqttconn.Conn
}

func (c *Config) root() protocol.Root { return cmp.Or(c.Root, protocol.Robot(c.RobotID)) }

// Agent is what the link needs of an *agent.Agent. Only AwaitRoom may block.
type Agent interface {
	Trigger(data []byte, origin plan.Origin, decided func(plan.Decision))
	Command(data []byte, origin plan.Origin, replied func(plan.Reply))
	OfferRules(data []byte, origin plan.Origin, lasting bool, answered func(*plan.RulesStatus))
	Hear(m agent.Heard, stored func([]plan.Decision)) agent.Hearing
	HearSite(topic string, payload []byte)
	AfterInputs(func())
	AwaitRoom()

	HoldStartsAtBoot(plan.Reason)
	HoldStarts(plan.Reason)
	CaughtUp()
	BacklogBrokeOff() bool
	LinkUp()
	LinkDown()

	Status() agent.Status
	Labels() map[string]string
	Sources() *agent.Sources
	SiteFilters() []string
	Outbox() *persist.Outbox
	HaltOnPanic()
}

// Link is an agent.Outlet. One goroutine calls Run, or else Due, Step and Leave. Its other methods are safe on any.
type Link struct {
	config   Config
	agent    Agent
	root     protocol.Root // with the topic prefix
	verifier signing.Verifier
	// fixedFilters cover the topics that the agent may hear whatever its rules are.
	fixedFilters []string
	// siteFilters are those among them that lie between a site and its robots.
	siteFilters []string

	// These are shared with other goroutines.
	events     events
	shown      atomic.Pointer[State]
	mayPublish atomic.Bool

	now, wakeAt time.Duration
	phase       phase
	attempts    attempts
	conn        *connection // nil between attempts
	// lastContact is when the broker was last heard while the link was online; nil if it has not been since boot.
	lastContact *time.Duration
	leaveBy     time.Duration

	reports      reports
	refusals     refusals
	receipts     receipts
	stopListener stopListener
}

// State says whether the link is up.
type State struct {
	Connected bool   `json:"connected"`
	Broker    string `json:"broker,omitempty"`
	Problem   string `json:"problem,omitempty"`
}

// New returns a link that is not yet connected. Call it before the agent's Start: from
// then on no task starts until the link has caught up with the broker, or has found none.
func New(config Config, a Agent) *Link {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	config.Random = cmp.Or(config.Random, rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	l := &Link{
		config: config, agent: a, root: protocol.Root(config.Broker.Prefixed(string(config.root()))),
		verifier: signing.Verifier{RobotID: config.RobotID, Keys: config.TrustedKeys},
		receipts: receipts{outbox: a.Outbox, used: true, inDoubt: true},
	}
	if config.Clock == nil {
		l.config.Clock = realClock{time.Now()}
	}
	if config.Dial == nil {
		l.config.Dial = l.dialWithBackpressure
	}
	l.fixedFilters = append(slices.Sorted(maps.Keys(config.FixedFilters())), l.root.Topic(protocol.Status), l.prefixed(protocol.Fleet+"#"))
	for _, filter := range a.SiteFilters() {
		l.siteFilters = append(l.siteFilters, l.prefixed(filter))
	}
	l.fixedFilters = append(l.fixedFilters, l.siteFilters...)
	l.events.init()
	l.shown.Store(&State{})
	l.events.post(l.boot) // it needs what the agent loads in Start
	a.HoldStartsAtBoot(agent.CatchingUp)
	return l
}

type realClock struct{ began time.Time }

func (c realClock) Elapsed() time.Duration { return time.Since(c.began) }

// State returns the present state.
func (l *Link) State() State { return *l.shown.Load() }

// Wake implements agent.Outlet.
func (l *Link) Wake() { l.events.wake() }

// Run keeps the link up until ctx ends. It then sends what is left, and says that the agent is offline.
func (l *Link) Run(ctx context.Context) {
	defer l.agent.HaltOnPanic()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ended := ctx.Done(); l.phase != left; {
		select {
		case <-ended:
			ended = nil
			l.Leave()
		case <-l.events.ready:
		case <-timer.C:
		}
		l.Step()
		timer.Reset(l.wakeAt - l.now)
	}
}

const never = time.Duration(math.MaxInt64)

// Due returns how long it is until Step has something to do; ok is false if only an event can bring that about.
func (l *Link) Due() (wait time.Duration, ok bool) {
	if l.events.any() {
		return 0, true
	}
	return max(l.wakeAt-l.config.Clock.Elapsed(), 0), l.wakeAt != never
}

// Step handles the events that wait, and does what is due.
func (l *Link) Step() {
	l.now, l.wakeAt = l.config.Clock.Elapsed(), never
	for _, handle := range l.events.take() {
		handle()
	}
	if l.phase == connecting && l.triedEnough() {
		l.enter(offline)
	}
	switch l.phase {
	case connecting, offline:
		l.dialWhenDue()
	case catchingUp:
		l.subscribe()
		l.catchUp()
		l.send()
	case online:
		l.subscribe()
		l.send()
		l.sendSeenWhenDue()
	case leaving:
		l.sayGoodbye()
	case left:
	}
	l.endStopListenerWhenCalm()
}

// send puts the messages of scripts ahead of the agent's own.
func (l *Link) send() {
	l.sendScriptMessages()
	if l.conn != nil { // it is ended when a script's message goes unanswered
		l.sendReports()
		l.queueStatusWhenDue()
		l.settleReceipts()
	}
}

// reached reports whether a time has come. If it has not, Step will be due then.
func (l *Link) reached(at time.Duration) bool {
	if at > l.now {
		l.wakeAt = min(l.wakeAt, at)
	}
	return at <= l.now
}

// stepAgain is for a change that parts which have had their turn must see.
func (l *Link) stepAgain() { l.wakeAt = l.now }

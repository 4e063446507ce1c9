// Package link joins an agent to an MQTT broker, with a persistent session. A
// message is acknowledged only once the agent has stored its effects.
package link

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"log/slog"
	"math/rand/v2"
	"regexp"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Config describes one robot's link.
type Config struct {
	Broker      mqttconn.Broker
	RobotID     string
	TrustedKeys []ed25519.PublicKey
	// StateTopics maps names in state to other programs' topics.
	StateTopics map[string]string
	// AllowedTopics is nil if the robot file sets no limit.
	AllowedTopics []string
	// SetTimeHint is a command line that sets the robot's clock without the broker.
	SetTimeHint string
	Log         *slog.Logger
}

// Link is an agent.Outlet. It keeps connecting for as long as Run runs.
type Link struct {
	Config
	agent    *agent.Agent
	verifier signing.Verifier
	base     string // robots/ID/, under the prefix
	session  atomic.Pointer[session]
	state    atomic.Pointer[State]

	fleetStops string // fleet/stop/, under the prefix
	courier    courier
	receipts   receipts
	hangUps    hangUps
	// These go beyond what the broker has to allow a robot.
	marking, hearingFleetStops, sayingSeen, lookingOut optional
}

// State says whether the link is up.
type State struct {
	Connected bool   `json:"connected"`
	Broker    string `json:"broker,omitempty"`
	Problem   string `json:"problem,omitempty"`
}

// New returns a link that is not yet connected. Call it before the agent's Start: from
// then on no task starts until Run has caught up with the broker, or has found none.
func New(config Config, a *agent.Agent) *Link {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	base := config.Broker.Prefixed(protocol.Robot(config.RobotID).Topic(""))
	l := &Link{
		Config: config, agent: a, base: base, fleetStops: config.Broker.Prefixed(fleetStopTopics),
		verifier: signing.Verifier{RobotID: config.RobotID, Keys: config.TrustedKeys},
		courier:  courier{base: base, outbox: a.Outbox, log: config.Log, limit: &sizeLimit{configured: config.Broker.MaxMessageSize}},
		receipts: receipts{outbox: a.Outbox, used: true, inDoubt: true},
	}
	l.state.Store(&State{})
	a.HoldStartsAtBoot(agent.CatchingUp)
	return l
}

// State returns the present state.
func (l *Link) State() State { return *l.state.Load() }

const (
	firstBackoff   = 50 * time.Millisecond
	longestBackoff = 2 * time.Second
	// halfReadFor is how long starts stay held for a backlog that broke off, while the broker cannot be reached.
	halfReadFor = 30 * time.Second
)

// Run keeps the link up until ctx ends. It then sends what is left, and says that the robot is offline.
func (l *Link) Run(ctx context.Context) {
	defer l.agent.HaltOnPanic()
	backoff := firstBackoff
	hold := startHold{held: true, untried: len(l.Broker.URLs), until: time.Now().Add(l.Broker.WaitAtBoot)}
	if l.agent.BacklogBrokeOff() {
		hold.breakOff()
	}
	for node := 0; ctx.Err() == nil; node++ {
		s, began := l.newSession(l.Broker.URLs[node%len(l.Broker.URLs)]), time.Now()
		err := s.serve(ctx)
		if err == nil || ctx.Err() != nil {
			return
		}
		l.agent.LinkDown()
		suspect := l.courier.recall()
		if suspect || time.Since(began) > 2*longestBackoff {
			backoff = firstBackoff
		}
		pause := backoff/2 + rand.N(backoff/2) // the jitter keeps a fleet from coming back all at once
		switch hold.after(s); {
		case s.caughtUp.Load() && backoff == firstBackoff && !errors.Is(err, errSilent):
			// It is likely to be back at once. Jobs that started meanwhile would fail one after the other.
			l.agent.HoldStarts(agent.CatchingUp)
			hold, pause = startHold{held: true, untried: len(l.Broker.URLs)}, 0
		case hold.held && hold.untried <= 0 && !time.Now().Before(hold.until):
			l.agent.HoldStarts(plan.Reason{})
			hold.held = false
		}
		l.reportLoss(s.address, l.explain(err, suspect, time.Since(began)))
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
		backoff = min(2*backoff, longestBackoff)
	}
}

// startHold is whether starts are held between connections, and for how long at least.
type startHold struct {
	held     bool
	untried  int // addresses that are to be tried first
	until    time.Time
	brokeOff bool // since the last time that it caught up, so that a link that keeps breaking does not hold them for good
}

func (h *startHold) after(s *session) {
	switch h.untried--; {
	case s.caughtUp.Load():
		*h = startHold{}
	case s.conn != nil && s.conn.pulse.greeted.Load():
		if h.held = true; !h.brokeOff && s.conn.messages.Load() > 0 {
			h.breakOff()
		}
	}
}

func (h *startHold) breakOff() {
	if h.brokeOff = true; time.Until(h.until) < halfReadFor {
		h.until = time.Now().Add(halfReadFor)
	}
}

// explain adds the likely cause to the end of a connection.
func (l *Link) explain(err error, suspect bool, lasted time.Duration) error {
	_, wrongDate := errors.AsType[*dateError](err)
	switch {
	case wrongDate:
		return fmt.Errorf("%w; %s %s", err, clockRemedy, l.SetTimeHint)
	case suspect:
		return fmt.Errorf("the connection ended on a large message, which may be over the broker's limit (%w)", err)
	case errors.Is(err, io.EOF) && l.State().Connected && lasted < 2*longestBackoff:
		return fmt.Errorf("the broker hung up soon after connecting (%w); if that repeats, another agent may have the robot id %s, "+
			"or the broker forbids one of its topics", err, l.RobotID)
	}
	return err
}

const clockRemedy = "if the clock is wrong, nothing sent over this broker can correct it: let NTP run, or set it on the robot itself:"

// reportLoss logs only what is new.
func (l *Link) reportLoss(address string, err error) {
	before := l.state.Swap(&State{Broker: address, Problem: err.Error()})
	if before.Connected || before.Problem == "" || before.Broker == address && before.Problem != err.Error() {
		l.Log.Warn("no link to the broker; working offline and trying again", "broker", address, "why", err)
	}
}

var plainID = regexp.MustCompile(`[^\w-]`)

// clientID differs for each robot and prefix, and holds nothing that a broker might refuse.
func (l *Link) clientID() string {
	plain := plainID.ReplaceAllString(l.RobotID, "_")
	if plain == l.RobotID && l.Broker.Prefix == "" {
		return "edge-agent-" + plain
	}
	return "edge-agent-" + plain + "-" + digest([]byte(l.base))
}

func digest(parts ...[]byte) string {
	hash := fnv.New64a()
	for _, part := range parts {
		hash.Write(part)
	}
	return strconv.FormatUint(hash.Sum64(), 36)
}

// Wake implements agent.Outlet.
func (l *Link) Wake() {
	if s := l.session.Load(); s != nil {
		s.wake.raise()
	}
}

// Send implements agent.Outlet.
func (l *Link) Send(m persist.Message) {
	if s := l.session.Load(); s != nil {
		s.enqueue(func(q *pending) { q.unstored = append(q.unstored, m) })
	}
}

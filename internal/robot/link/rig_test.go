package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/operator/doctor/brokercheck"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var must = testkit.Must

const (
	triggers    = "robots/42/triggers"
	decisions   = "robots/42/decisions"
	tasks       = "robots/42/tasks"
	commands    = "robots/42/commands"
	replies     = "robots/42/replies"
	status      = "robots/42/status"
	rulesStatus = "robots/42/rules/status"
	fleetRules  = "fleet/rules"
)

// rulesWith returns a rule set in which the event belt has the given fields.
func rulesWith(revision int, belt string) string {
	return fmt.Sprintf(`
revision: %d
settings:
  - {eventName: note}
  - {eventName: belt, defaultScriptReferenceId: belt, %s}
  - {eventName: call, defaultScriptReferenceId: call}
  - {eventName: charged, startWhen: state.battery > 30}
scripts:
  belt: {steps: [{set: belt, to: on}, {wait: 1h}]}
  call: {steps: [{publish: site/door, payload: {open: true}}]}
`, revision, belt)
}

var notYet = "scheduleConstraints: {allowedDates: [" + time.Now().AddDate(1, 0, 0).Format(time.DateOnly) + "]}"

// robot is an agent with its link, on real Badger and simulated pins. Its store outlasts a boot.
type robot struct {
	*agent.Agent
	agent.Observers
	t      testing.TB
	config Config
	engine plan.Config
	// disk is locked to make commits hang.
	disk   sync.RWMutex
	beltOn atomic.Bool
	// received counts the messages that the broker has brought.
	received atomic.Int64
	// stateTopics are by name.
	stateTopics map[string]string
	dir         string
	rules       string
	clock       clock.Clock
	link        *Link
	// off shuts it down in good order.
	off func()

	mu      sync.Mutex
	log     bytes.Buffer
	started []string
}

// newRobot does not boot it.
func newRobot(t testing.TB, url string) *robot {
	system := clock.Open("system", "")
	t.Cleanup(func() { system.Close() })
	r := &robot{t: t, dir: t.TempDir(), rules: rulesWith(1, ""), clock: system, engine: plan.Config{RobotID: "42"}, off: func() {}}
	r.config = Config{Broker: mqttconn.Broker{URLs: []string{url}}, RobotID: "42", Log: slog.New(slog.NewTextHandler(r, nil))}
	t.Cleanup(func() {
		if r.off(); t.Failed() {
			t.Log(r.logged())
		}
	})
	return r
}

func (r *robot) boot() *robot {
	stateTopics := map[string]string{"": "robots/42/state"}
	maps.Copy(stateTopics, r.stateTopics)
	r.config.StateTopics = map[string]byte{}
	for _, topic := range r.stateTopics {
		r.config.StateTopics[topic] = 0
	}
	var err error
	r.Agent, err = agent.New(agent.Config{
		Engine: r.engine, Driver: &hw.Sim{}, Clock: r.clock, Rules: []byte(r.rules), Observer: r, Log: r.config.Log,
		StateTopics: stateTopics,
		OpenStore:   func() (agent.Store, error) { return gatedStore{r.openStore(), r}, nil },
	})
	must(r.t, err)
	r.link = New(r.config, r.Agent)
	r.countMessages()
	must(r.t, r.Start(r.link))
	loop, endLoop := context.WithCancel(context.Background())
	link, endLink := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { r.link.Run(link) })
	running.Go(func() {
		r.Run(loop)
		endLink()
	})
	r.off = sync.OnceFunc(func() {
		endLoop()
		running.Wait()
		must(r.t, r.Close())
	})
	return r
}

// openStore waits out a broker that another test is starting, which shares the lock's file until it has executed.
func (r *robot) openStore() (store *persist.Store) {
	var err error
	testkit.Eventually(r.t, "the store", func() bool {
		store, err = persist.Open(r.dir)
		return !errors.Is(err, persist.ErrInUse)
	})
	must(r.t, err)
	return store
}

type gatedStore struct {
	*persist.Store
	r *robot
}

func (s gatedStore) CommitLogged(records []plan.Record, messages []persist.Message, ended []plan.Entry) error {
	s.r.disk.RLock()
	defer s.r.disk.RUnlock()
	return s.Store.CommitLogged(records, messages, ended)
}

// hangDisk makes commits wait until free is called.
func (r *robot) hangDisk() (free func()) {
	r.disk.Lock()
	free = sync.OnceFunc(r.disk.Unlock)
	r.t.Cleanup(free)
	return free
}

func (r *robot) Switched(pin string, _, on bool) {
	if pin == "belt" {
		r.beltOn.Store(on)
	}
}

// online returns once the robot has subscribed and stored its backlog. The link says connected before either.
func (r *robot) online() *robot {
	r.t.Helper()
	testkit.Eventually(r.t, "the link", func() bool {
		stored := make(chan bool, 1)
		r.onLink(func() {
			isOnline := r.link.phase == online && r.link.State().Connected && r.link.conn.subscriptions.settled()
			r.AfterInputs(func() { stored <- isOnline })
		})
		return <-stored
	})
	return r
}

// onLink runs f on the link's goroutine, and waits for it.
func (r *robot) onLink(f func()) {
	done := make(chan struct{})
	r.link.events.post(func() {
		defer close(done)
		f()
	})
	<-done
}

// countMessages wraps the link's Dial.
func (r *robot) countMessages() {
	dial := r.link.config.Dial
	r.link.config.Dial = func(options mqttconn.Options, emit func(mqttconn.Event)) mqttconn.Conn {
		return dial(options, func(event mqttconn.Event) {
			if _, isMessage := event.(mqttconn.Message); isMessage {
				r.received.Add(1)
			}
			emit(event)
		})
	}
}

func (r *robot) examine(now clock.Reading) []brokercheck.Finding {
	c := r.config
	config := brokercheck.Config{Broker: c.Broker, RobotID: c.RobotID, Filters: c.FixedFilters(), SetTimeHint: c.SetTimeHint}
	return brokercheck.Run(config, now)
}

func (r *robot) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func (r *robot) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func (r *robot) awaitLog(text string) {
	r.t.Helper()
	testkit.Eventually(r.t, text+" in the log", func() bool { return strings.Contains(r.logged(), text) })
}

func (r *robot) Said(m plan.Message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if change, ok := m.(*plan.TaskChange); ok && change.State == "started" {
		r.started = append(r.started, change.ID)
	}
}

// starts returns the ids of the tasks that have started, over all boots.
func (r *robot) starts() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return append([]string(nil), r.started...)
}

func (r *robot) awaitStarts(count int) {
	r.t.Helper()
	testkit.Eventually(r.t, fmt.Sprint(count, " starts"), func() bool { return len(r.starts()) >= count })
}

// local hands in a trigger as the console would.
func (r *robot) local(format string, args ...any) plan.Decision {
	decided := make(chan plan.Decision, 1)
	r.Trigger(fmt.Appendf(nil, format, args...), plan.Origin{}, func(d plan.Decision) { decided <- d })
	return <-decided
}

// site is a robot that reaches mosquitto over a proxy, and a client that reaches it directly.
type site struct {
	*robot
	broker *testkit.Mosquitto
	proxy  *testkit.Proxy
	client *testkit.Client
	asked  int
}

// newSite does not boot the robot.
func newSite(t *testing.T, strict testkit.Strict) *site {
	t.Parallel()
	s := &site{broker: testkit.StartStrictMosquitto(t, strict)}
	s.proxy, s.client = testkit.StartProxy(t, s.broker.Port, testkit.Line{}), testkit.Connect(t, s.broker.URL(), testkit.As("operator"))
	s.robot = newRobot(t, s.proxy.URL())
	s.config.Broker.Username = "42"
	return s
}

// drain returns once the robot has dealt with all that was sent before, and the client has heard all of it.
func (s *site) drain() {
	s.t.Helper()
	for range 2 { // the first may be answered while starts are still held
		s.asked++
		s.client.Send(commands, `{"id":"drain-%d","command":"state"}`, s.asked)
		s.client.Await(replies, fmt.Sprint("id=drain-", s.asked))
		s.online()
	}
}

// noEcho lets a robot read none of what it writes.
const noEcho = `
pattern read robots/%u/triggers
pattern read robots/%u/commands
pattern read robots/%u/rules
pattern read fleet/#
pattern read site/#
pattern write robots/%u/#
user operator
topic readwrite #
`

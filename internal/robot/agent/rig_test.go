package agent

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var must = testkit.Must

const beltRules = `
settings:
  - {eventName: belt, allowedEndTime: "20:00", defaultScriptReferenceId: belt}
  - {eventName: note}
scripts: {belt: {duration: 30s, steps: [{set: belt, to: on}]}}`

// rig is an agent on real Badger and a virtual clock. It stands between the two, to make the disk misbehave.
type rig struct {
	*Agent
	Observers
	t           *testing.T
	dir         string
	rules       string
	clock       *clock.Virtual
	bootStep    time.Duration // how far the system clock is from the RTC
	pins        *hw.Sim
	stateMaxAge time.Duration
	broker      fakeBroker
	linked      bool // it boots with starts held, as a link has it

	full, broken error
	duringCommit func()
	commits      int

	mu   sync.Mutex
	said []string
}

type faultyStore struct {
	*persist.Store
	r *rig
}

func (s faultyStore) Ready() error { return errors.Join(s.r.full, s.Store.Ready()) }

func (s faultyStore) CommitLogged(records []plan.Record, messages []persist.Message, ended []plan.Entry) error {
	if during := s.r.duringCommit; during != nil {
		s.r.duringCommit = nil
		during()
	}
	if s.r.broken != nil {
		s.r.full = s.r.broken
		return s.r.broken
	}
	s.r.commits++
	return s.Store.CommitLogged(records, messages, ended)
}

// judgedClock steps when it is judged, as a real one does when it takes the RTC's time.
type judgedClock struct {
	*clock.Virtual
	step, stepped time.Duration
}

func (c *judgedClock) Judge(time.Time, func()) { c.stepped = c.step }

func (c *judgedClock) Read() clock.Reading {
	reading := c.Virtual.Read()
	reading.Stepped += c.stepped
	return reading
}

func newRig(t *testing.T, dir, rules string) *rig {
	r := &rig{t: t, dir: dir, rules: rules, clock: clock.NewVirtual(time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC)), pins: &hw.Sim{}}
	r.boot()
	t.Cleanup(func() { r.Close() })
	return r
}

func (r *rig) boot() {
	config := Config{
		Wiring: &hw.Wiring{Outputs: map[string]hw.Output{"belt": {Pin: "A", MaxOn: time.Minute}}, StopInput: &hw.Input{Pin: "S"}},
		Driver: r.pins, Clock: &judgedClock{r.clock, r.bootStep, 0}, Observer: r, StopFile: filepath.Join(r.dir, "STOP"),
		OpenStore: func() (Store, error) {
			if r.full != nil {
				return nil, r.full
			}
			store, err := persist.Open(r.dir)
			return faultyStore{store, r}, err
		},
	}
	if config.Engine.StateMaxAge = r.stateMaxAge; r.rules != "" {
		config.Rules = []byte(r.rules)
	}
	var err error
	r.Agent, err = New(config)
	if must(r.t, err); r.linked {
		r.HoldStartsAtBoot(CatchingUp)
	}
	r.LinkUp()
	must(r.t, r.Start(r))
}

func (r *rig) powerCut() {
	must(r.t, r.Close())
	r.boot()
}

func (r *rig) Wake()                {}
func (r *rig) CatchUpAgain()        {}
func (r *rig) Send(persist.Message) {}

func (r *rig) Said(m plan.Message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch m := m.(type) {
	case *plan.Decision:
		r.said = append(r.said, strings.TrimSpace(m.ID+" "+m.Status+" "+m.Reason.Code))
	case *plan.TaskChange:
		r.said = append(r.said, m.ID+" "+m.State+" "+m.At.Format(time.TimeOnly))
	}
}

func (r *rig) want(said string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if got := strings.Join(r.said, ", "); got != said {
		r.t.Fatalf("want %s\n got %s", said, got)
	}
	r.said = nil
}

func (r *rig) trigger(id, event, more string) {
	r.Trigger(fmt.Appendf(nil, `{"id":%q,"eventName":%q%s}`, id, event, more), plan.Origin{}, nil)
	r.Step()
}

func (r *rig) command(text string) (reply plan.Reply) {
	r.Command([]byte(text), plan.Origin{}, func(got plan.Reply) { reply = got })
	r.Step()
	return reply
}

// pass steps as often as Run would, but leaves out most of the steps that have nothing to do.
func (r *rig) pass(d time.Duration) {
	for end := r.clock.Elapsed() + d; r.clock.Elapsed() < end; r.Step() {
		wait := min(time.Minute, end-r.clock.Elapsed())
		if r.storage.failing() || r.Outbox().Backlog().Untidy {
			wait = min(wait, LongestSleep)
		}
		if due, ok := r.Due(); ok {
			wait = min(wait, due)
		}
		if next, ok := r.clock.Next(); ok {
			wait = min(wait, next)
		}
		r.clock.Advance(wait)
	}
}

func (r *rig) beltIsOn() bool {
	levels := r.pins.History("A")
	return levels[len(levels)-1] == gpio.High
}

package agent

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const machineRules = `
settings:
  - {eventName: scrub, defaultScriptReferenceId: scrub}
  - {eventName: wet, startWhen: inputs.tank > 5}
scripts:
  scrub:
    duration: 30m
    steps:
      - {set: brush, to: 60%, ramp: 17s}
      - {repeat: rest, steps: [{set: pump, to: on}, {wait: 700ms}, {set: pump, to: off}, {wait: 300ms}]}
counters: {brushHours: {hoursOn: brush}, pumpHours: {hoursOn: pump}}`

// meteredRobot is an agent that counts its steps and its writes.
type meteredRobot struct {
	*Agent
	clock        *clock.Virtual
	steps, syncs int
	fault        error
}

type meteredStore struct {
	*persist.Store
	robot *meteredRobot
}

func (s meteredStore) CommitLogged(records []plan.Record, messages []persist.Message, ended []plan.Entry) error {
	if s.robot.fault != nil {
		return s.robot.fault
	}
	s.robot.syncs++
	return s.Store.CommitLogged(records, messages, ended)
}

func newMeteredRobot(t *testing.T) *meteredRobot {
	r := &meteredRobot{clock: clock.NewVirtual(time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC))}
	store := meteredStore{persist.InMemory(), r}
	var err error
	r.Agent, err = New(Config{
		Driver: &hw.Sim{}, Clock: r.clock, Rules: []byte(machineRules), OpenStore: func() (Store, error) { return store, nil },
	})
	must(t, err)
	must(t, r.Start(nil))
	t.Cleanup(func() { r.Close() })
	return r
}

// pass steps only when the agent asks for it, and returns the steps and the writes that this took.
func (r *meteredRobot) pass(d time.Duration) (steps, syncs int) {
	r.steps, r.syncs = 0, 0
	for end := r.clock.Elapsed() + d; r.clock.Elapsed() < end; r.clock.Advance(50 * time.Millisecond) {
		if wait, ok := r.Due(); ok && wait == 0 {
			r.steps++
			r.Step()
		}
	}
	return r.steps, r.syncs
}

func TestCountersCostOneWriteAMinuteAndNoneWhenIdle(t *testing.T) {
	r := newMeteredRobot(t)
	r.Trigger([]byte(`{"eventName":"scrub"}`), plan.Origin{}, nil)
	r.pass(time.Second)
	if steps, syncs := r.pass(20 * time.Minute); syncs != 20 || steps > 3*20 {
		t.Errorf("1,200 rounds in 20 minutes took %d steps and %d writes", steps, syncs)
	}
	r.pass(10 * time.Minute)
	if steps, syncs := r.pass(25 * time.Minute); steps+syncs != 0 {
		t.Errorf("an idle robot took %d steps and %d writes", steps, syncs)
	}
	if got := r.Status().Counters; got["brushHours"] != 0.5 || got["pumpHours"] != 20.0/60 {
		t.Error(got)
	}
}

func TestHoursThatPassWhileNothingCanBeStoredAreCountedOnce(t *testing.T) {
	r := newMeteredRobot(t)
	r.Trigger([]byte(`{"eventName":"scrub"}`), plan.Origin{}, nil)
	r.pass(5*time.Minute + 30*time.Second)
	r.fault = errors.Join(persist.ErrUnavailable, errors.New("the disk is full"))
	r.pass(10 * time.Minute)
	if r.Status().Storage.OK {
		t.Fatal("no write has failed")
	}
	r.fault = nil
	r.pass(20 * time.Minute)
	if got := r.Status().Counters["brushHours"]; got != 0.5 {
		t.Error(got)
	}
}

func TestAReadingWritesNothingUntilItMatters(t *testing.T) {
	r := newMeteredRobot(t)
	read := func(values ...float64) (steps, syncs int) {
		for _, value := range values {
			must(t, r.Board().SetAnalog("tank", value))
			moreSteps, moreSyncs := r.pass(time.Second)
			steps, syncs = steps+moreSteps, syncs+moreSyncs
		}
		return steps, syncs
	}
	r.Trigger([]byte(`{"eventName":"wet"}`), plan.Origin{}, nil)
	read(math.NaN(), 4)
	if steps, syncs := read(4, 4, 4); steps+syncs != 0 {
		t.Errorf("the same reading took %d steps and %d writes", steps, syncs)
	}
	if _, syncs := read(4.1, 3.9, 4.2); syncs != 0 || r.Status().Queue.Held != 1 {
		t.Errorf("noise took %d writes, and left %+v", syncs, r.Status().Queue)
	}
	read(6)
	if status := r.Status(); status.Queue.Pending != 0 || status.LastError != nil {
		t.Errorf("%+v", status)
	}
}

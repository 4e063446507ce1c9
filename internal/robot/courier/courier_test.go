package courier

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

const cancelRules = `
settings: []
scripts:
  s:
    steps: []
    onAbort:
      - {publish: cancel, payloadExpr: 'string(task.run) + " " + payload.shelf + " " + time'}
      - {publish: horn, if: 'task.id == "loud"'}`

// rig is a courier between a store and a broker that do as the test says.
type rig struct {
	*Courier
	t      *testing.T
	clock  *clock.Virtual
	set    *rules.Set
	limits *rules.Robot
	store  map[string][]byte
	runs   int64

	refusal error
	acks    []func(error)
	log     []string
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, clock: clock.NewVirtual(time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC)), store: map[string][]byte{}}
	r.use(cancelRules)
	r.boot()
	return r
}

func (r *rig) use(text string) {
	var err error
	if r.set, err = rules.Parse([]byte(text)); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) boot() {
	if r.Courier != nil {
		r.Close()
	}
	r.acks = nil
	r.Courier = New(Config{
		Robot: script.Robot{File: r.limits}, Clock: r.clock, Send: r.send,
		Changed: func() {}, GaveUp: func(error) { r.log = append(r.log, "gave up") },
		Dropped: func(error) { r.log = append(r.log, "dropped") },
	})
	var records []work.Record
	for key, value := range r.store {
		records = append(records, work.Record{Key: key, Value: value})
	}
	if err := r.Boot(records, r.set); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) send(_ context.Context, m script.Message, done func(error)) error {
	if r.refusal == nil {
		r.log, r.acks = append(r.log, strings.TrimSpace(m.Topic+" "+string(m.Payload))), append(r.acks, done)
	}
	return r.refusal
}

func (r *rig) answerAll(err error) {
	acks := r.acks
	r.acks = nil
	for _, done := range acks {
		done(err)
	}
}

func (r *rig) starts(taskIDs ...string) (starts []work.Start) {
	for _, id := range taskIDs {
		r.runs++
		starts = append(starts, work.Start{TaskID: id, Run: r.runs, Script: r.set.Scripts["s"], Payload: `{"shelf":"B-7"}`})
	}
	return starts
}

// commit stores a batch that starts these tasks.
func (r *rig) commit(taskIDs ...string) {
	for _, record := range r.Changes(r.starts(taskIDs...)) {
		if r.store[record.Key] = record.Value; record.Value == nil {
			delete(r.store, record.Key)
		}
	}
	r.Stored()
}

func (r *rig) publish(ctx context.Context, topic string) {
	report := func(err error) {
		if err != nil {
			r.log = append(r.log, topic+" failed")
		}
	}
	report(r.Publish(ctx, script.Message{Topic: topic}, report))
}

func (r *rig) want(log string, recordsStored int) {
	r.t.Helper()
	if got := strings.Join(r.log, ", "); got != log || len(r.store) != recordsStored {
		r.t.Fatalf("\nwant %s (%d stored)\n got %s (%d stored)", log, recordsStored, got, len(r.store))
	}
	r.log = nil
}

var errAway = errors.New("away")

func TestAnOnAbortGoesAtOnceAndOnlyOnce(t *testing.T) {
	r := newRig(t)
	r.commit("loud", "fine")
	r.clock.Advance(time.Minute)
	r.SendOnAbortOf("loud")
	r.SendOnAbortOf("loud")
	r.Retry()
	r.Release("fine")
	r.SendOnAbortOf("fine")
	r.want("cancel 1 B-7 10:01, horn", 2)
	r.commit()
	r.want("", 1)
	r.answerAll(nil)
	r.commit()
	r.boot()
	r.want("", 0)
}

func TestABootSendsWhatWasStoredInOrderWithThePresentTime(t *testing.T) {
	r := newRig(t)
	var want []string
	for run := 1; run <= 20; run++ {
		r.commit(fmt.Sprint("task-", -run))
		want = append(want, fmt.Sprintf("cancel %d B-7 11:00", run))
	}
	r.clock.Advance(time.Hour)
	r.boot()
	r.want(strings.Join(want, ", "), 20)
}

func TestABacklogGoesOutLittleByLittleAndWhole(t *testing.T) {
	r := newRig(t)
	const runs = 3*mostInFlight + 1
	for run := range runs {
		r.commit(fmt.Sprint(run))
	}
	for r.boot(); len(r.acks) > 0; r.answerAll(nil) {
		if len(r.acks) > mostInFlight {
			t.Fatal(len(r.acks), "are on their way")
		}
	}
	if r.commit(); len(r.log) != runs || len(r.store) != 0 {
		t.Fatal(len(r.log), "sent,", len(r.store), "stored")
	}
}

func TestAnOnAbortOutlastsItsRulesAndTheClock(t *testing.T) {
	for name, change := range map[string]func(*rig){
		"the script is gone":    func(r *rig) { r.use("settings: []") },
		"the script is another": func(r *rig) { r.use(strings.Replace(cancelRules, "publish: cancel", "publish: launch", 1)) },
		"the clock is lost":     func(r *rig) { r.clock.Distrust(time.Unix(0, 0)) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.commit("a")
			r.clock.Advance(time.Hour)
			change(r)
			r.boot()
			r.want("cancel 1 B-7 10:00", 1)
		})
	}
}

func TestAnOnAbortIsTriedUntilTheBrokerHasIt(t *testing.T) {
	r := newRig(t)
	r.commit("loud")
	r.refusal = errAway
	r.SendOnAbortOf("loud")
	r.clock.Advance(time.Hour)
	r.refusal = nil
	r.Retry()
	r.want("cancel 1 B-7 11:00, horn", 1)
	r.acks[0](nil)
	r.acks = r.acks[1:]
	r.answerAll(errAway)
	r.clock.Advance(retryEvery)
	r.answerAll(nil)
	r.commit()
	r.want("horn", 0)
	if _, pending := r.clock.Next(); pending || r.Owed() != 0 {
		t.Fatal("it goes on trying")
	}
}

func TestALaterMessageWaitsUntilTheBrokerHasTheOnAbort(t *testing.T) {
	r := newRig(t)
	r.commit("a")
	r.boot()
	cut, cancel := context.WithCancel(t.Context())
	r.publish(t.Context(), "first")
	r.publish(cut, "withdrawn")
	r.publish(t.Context(), "second")
	cancel()
	r.answerAll(errAway)
	r.Retry()
	r.want("cancel 1 B-7 10:00, cancel 1 B-7 10:00", 1)
	r.answerAll(nil)
	r.clock.Advance(time.Hour)
	r.want("first, second, withdrawn failed", 1)
}

func TestALaterMessageFailsRatherThanGoLate(t *testing.T) {
	r := newRig(t)
	r.commit("a")
	r.refusal = errAway
	r.SendOnAbortOf("a")
	r.publish(t.Context(), "offline")
	r.refusal = nil
	r.publish(t.Context(), "slow")
	r.clock.Advance(longestHold)
	r.answerAll(nil)
	r.want("offline failed, cancel 1 B-7 10:00, slow failed", 1)
}

func TestALaterMessageDoesNotWaitForTheNextConnection(t *testing.T) {
	r := newRig(t)
	r.commit("a")
	r.SendOnAbortOf("a")
	r.publish(t.Context(), "order")
	r.BrokerLost()
	r.answerAll(errors.New("the connection has ended"))
	r.clock.Advance(0)
	r.Retry()
	r.answerAll(nil)
	r.want("cancel 1 B-7 10:00, order failed, cancel 1 B-7 10:00", 1)
}

func TestACommitThatFailsChangesNoOnAbort(t *testing.T) {
	r := newRig(t)
	r.commit("a")
	r.Release("a")
	r.Changes(r.starts("b"))
	r.commit()
	r.SendOnAbortOf("b")
	r.want("", 0)
}

func TestAnOnAbortSettledDuringACommitGoesWithTheNext(t *testing.T) {
	r := newRig(t)
	r.commit("a")
	r.SendOnAbortOf("a")
	r.Changes(nil)
	r.answerAll(nil)
	r.Stored()
	r.commit()
	r.want("cancel 1 B-7 10:00", 0)
}

func TestWhatCanNeverGoBlocksNothing(t *testing.T) {
	r := newRig(t)
	r.commit("large", "forbidden")
	r.refusal = ErrRefused
	r.SendOnAbortOf("large")
	r.refusal = nil
	r.publish(t.Context(), "next")
	r.commit()
	r.want("gave up, next", 1)

	r.limits = &rules.Robot{AllowedTopics: []string{"other"}}
	r.boot()
	r.commit()
	r.want("gave up", 0)
}

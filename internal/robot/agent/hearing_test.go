package agent

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const shelfRules = `
settings: [{eventName: restock}, {eventName: audit}]
sources: [{name: shelves, topic: shelves/+, eventName: restock, when: message.percent < 20}]
`

// ear is an agent in memory, with state topics.
type ear struct {
	*Agent
	Observers
	log     bytes.Buffer
	started []string
}

func newEar(t testing.TB, text string, robot *rules.Robot) *ear {
	e := &ear{}
	var err error
	e.Agent, err = New(Config{
		Engine: plan.Config{Robot: robot}, Driver: &hw.Sim{}, Clock: clock.NewVirtual(time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC)),
		Rules: []byte(text), StateTopics: map[string]string{"": "state", "door": "door"}, Observer: e,
		Log: slog.New(slog.NewTextHandler(&e.log, nil)), OpenStore: func() (Store, error) { return persist.InMemory(), nil },
	})
	must(t, err)
	must(t, e.Start(nil))
	t.Cleanup(func() { e.Close() })
	return e
}

func (e *ear) Said(m plan.Message) {
	if change, ok := m.(*plan.TaskChange); ok && change.State == "started" {
		e.started = append(e.started, change.EventName)
	}
}

func (e *ear) hear(topic, payload string) Hearing {
	return e.Hear(Heard{Topic: topic, Payload: []byte(payload)}, nil)
}

func (e *ear) settle() {
	for e.inbox.waiting() > 0 {
		e.Step()
	}
}

func (e *ear) state() (state string) {
	e.Command([]byte(`{"command":"state"}`), plan.Origin{}, func(r plan.Reply) { state = gjson.GetBytes(r.Result, "state").Raw })
	e.settle()
	return state
}

func TestASourceMessageIsAnsweredOnceStoredOrAtOnceIfItIsIgnored(t *testing.T) {
	r := newRig(t, t.TempDir(), shelfRules)
	answers, before := 0, r.commits
	answer := func([]plan.Decision) { answers++ }
	for _, m := range []Heard{
		{Topic: "shelves/a", Payload: []byte(`{"percent":50}`)},
		{Topic: "shelves/a", Payload: []byte(`{"percent":5}`), Retained: true},
		{Topic: "shelves/a", Payload: []byte(`{"perc`)},
		{Topic: "elsewhere", Payload: []byte(`{"percent":5}`)},
	} {
		r.Hear(m, answer)
	}
	if r.Step(); answers != 4 || r.commits != before {
		t.Fatal(answers, r.commits-before)
	}
	r.duringCommit = func() {
		if answers != 4 {
			t.Error("it was answered before its commit")
		}
	}
	r.Hear(Heard{Topic: "shelves/a", Payload: []byte(`{"percent":5}`), Receipt: "7"}, answer)
	r.Step()
	r.Hear(Heard{Topic: "shelves/a", Payload: []byte(`{"percent":5}`), Receipt: "7", Redelivered: true}, answer)
	r.pass(time.Second)
	r.want("auto-7-shelves run, auto-7-shelves started 10:00:00, auto-7-shelves done 10:00:00, auto-7-shelves run")
}

func TestASourceMessageIsJudgedByTheRulesAheadOfIt(t *testing.T) {
	e := newEar(t, shelfRules, nil)
	e.OfferRules([]byte(strings.Replace(shelfRules, "restock, when", "audit, when", 1)), plan.Origin{Topic: "fleet/rules"}, true, nil)
	e.hear("shelves/a", `{"percent":5}`)
	if e.settle(); fmt.Sprint(e.started) != "[audit]" {
		t.Fatal(e.started)
	}
}

func TestStoredRulesCannotListenBeyondAllowedTopics(t *testing.T) {
	e := newEar(t, shelfRules, nil)
	store := e.storage.store
	config := e.config
	config.Engine.Robot, config.Rules = &rules.Robot{Unwired: true, AllowedTopics: []string{"doors/#"}}, nil
	config.Driver, config.OpenStore = &hw.Sim{}, func() (Store, error) { return store, nil }
	narrowed, err := New(config)
	must(t, err)
	must(t, narrowed.Start(nil))
	defer narrowed.Close()
	hearing, status := narrowed.Hear(Heard{Topic: "shelves/a", Payload: []byte(`{"percent":5}`)}, nil), narrowed.Status()
	if hearing.Listened || narrowed.Sources().Filters != nil || !strings.Contains(status.LastError.Message, "allowedTopics") {
		t.Fatal(hearing, status)
	}
}

func TestBadMessagesAreCountedAndLoggedSparingly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEar(t, shelfRules, nil)
		for i := range 1000 {
			e.hear(fmt.Sprint("shelves/", i), `{"level":5}`)
			e.hear("door", "")
		}
		time.Sleep(3 * logEvery)
		synctest.Wait()
		log, counts := e.log.String(), e.Status().BadMessages
		for _, text := range []string{"source shelves", "message.percent", "a message on door", "count=999 total=1000"} {
			if got := strings.Count(log, text); got < 2 || strings.Count(log, "level=ERROR") != 4 {
				t.Errorf("%d of %q in\n%s", got, text, log)
			}
		}
		if counts["shelves"] != 1000 || counts["door"] != 1000 {
			t.Error(counts)
		}
	})
}

func TestAFloodTakesBoundedRoomWhileTheLoopIsBusy(t *testing.T) {
	e := newEar(t, shelfRules, nil)
	for i := range 30_000 {
		e.hear("state", fmt.Sprintf(`{"n":%d}`, i))
		e.hear("shelves/a", `{"percent":5}`)
	}
	if e.inbox.size > inboxSize*3/4 || !strings.Contains(e.Status().LastError.Message, "dropped") {
		t.Fatal(e.inbox.size, e.Status().LastError)
	}
	if state := e.state(); state != `{"n":29999}` {
		t.Fatal(state)
	}
}

func TestFoldedStateEndsAsIfEachMessageHadBeenTaken(t *testing.T) {
	messages := []string{`{"a":1}`, `{"a":2,"b":{"x":1}}`, `{"b":{"y":2},"A":3}`, `{"a":null}`, `{}`, ``, `{"c`, `open`, `7`}
	rapid.Check(t, func(rt *rapid.T) {
		e := newEar(t, shelfRules, nil)
		e.stateQueue.size = mostQueuedState
		var want live.State
		for range rapid.IntRange(1, 12).Draw(rt, "count") {
			name, message := rapid.SampledFrom([]string{"", "door"}).Draw(rt, "name"), rapid.SampledFrom(messages).Draw(rt, "message")
			e.SetState(name, []byte(message), nil)
			_, _ = want.Apply(live.ReadUpdate(name, []byte(message)), 0)
			if rapid.IntRange(0, 4).Draw(rt, "step") == 0 {
				e.Step()
			}
		}
		if e.inbox.waiting() > 2 {
			rt.Fatal("nothing was folded")
		}
		if got := e.state(); got != string(loose.Encode(want.Values())) {
			rt.Fatal(got, want.Values())
		}
	})
}

func TestAnErrorIsCurrentUntilItIsCured(t *testing.T) {
	const text = shelfRules + `scripts: {long: {steps: [{set: belt, to: on}, {wait: 1s}, {publishExpr: payload.to, payload: 1}]}}`
	r := newRig(t, t.TempDir(), strings.Replace(text, "audit}", "audit, defaultScriptReferenceId: long}", 1))
	want := func(part string) {
		t.Helper()
		r.pass(2 * time.Second)
		if got := r.Status().LastError; (got == nil) != (part == "") || got != nil && !strings.Contains(got.Message, part) {
			t.Fatalf("want %q, got %+v", part, got)
		}
	}
	hear := func(topic, payload string) { r.Hear(Heard{Topic: topic, Payload: []byte(payload)}, nil) }

	r.trigger("t", "audit", "")
	want("the task t failed")
	r.trigger("other", "restock", "")
	want("the task t failed")
	r.OfferRules([]byte("settings: ["), plan.Origin{Topic: "fleet/rules"}, false, nil)
	want("rejected")
	r.command(`{"command":"put-setting","setting":{"eventName":"audit"}}`)
	want("the task t failed")
	r.trigger("u", "audit", "")
	want("")

	hear("shelves/a", "")
	hear("shelves/b", `{"percent":50}`)
	want("source shelves")
	hear("shelves/a", `{"percent":50}`)
	want("")

	r.SetState("", nil, nil)
	want("cannot be read")
	r.SetState("", []byte(`{}`), nil)
	want("")

	r.full = syscall.ENOSPC
	want("no space")
	r.full = nil
	want("")
}

func TestTasksThatWereHeldForLongStartInTheirOrder(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.HoldStarts(CatchingUp)
	var want []string
	for i := range 40 {
		want = append(want, fmt.Sprint("t", i))
		r.trigger(want[i], "note", "")
		r.pass(100 * time.Millisecond)
	}
	r.HoldStarts(plan.Reason{})
	r.pass(time.Second)
	var got []string
	for _, line := range r.said {
		if id, _, started := strings.Cut(line, " started"); started {
			got = append(got, id)
		}
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatal(got)
	}
}

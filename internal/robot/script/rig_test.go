package script

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// rig is a runner on a virtual clock. It stands in for the pins and the host, and logs what they are asked.
type rig struct {
	*clock.Virtual
	t        *testing.T
	runner   *Runner
	operator Operator
	log      []string

	levels    map[string]bool
	inputs    map[string]any
	halted    bool
	notBefore time.Duration // an interlock's pause, for every output

	timersLateBy time.Duration

	offline bool
	acks    []func(error)
	sending context.Context // of the last message
	reason  work.Reason     // of the last end
}

func newRig(t *testing.T) *rig {
	monday := time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC)
	file := &rules.Robot{Labels: map[string]string{"site": "berlin"}, AllowedTopics: []string{"x", "lift/#"}}
	r := &rig{Virtual: clock.NewVirtual(monday), t: t, levels: map[string]bool{}, inputs: map[string]any{"full": false}}
	r.runner = New(r, Config{
		Robot:       Robot{ID: "42", File: file},
		StateMaxAge: time.Hour, Now: func() time.Time { return r.Read().Time }, Sender: r, Finished: r.finished,
		Acquire: func(_ work.Start, id string, resources []string) { r.note("acquire %s %s", id, resources) },
		Release: func(_ string, resources []string) { r.note("release %s", resources) },
	})
	return r
}

func (r *rig) note(format string, args ...any) {
	r.log = append(r.log, fmt.Sprint(r.Elapsed(), " ")+strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (r *rig) Locked(f func())                        { f() }
func (r *rig) Attach(operator Operator)               { r.operator = operator }
func (r *rig) After(d time.Duration, f func()) func() { return r.AfterFunc(d+r.timersLateBy, f) }
func (r *rig) Attend()                                {}
func (r *rig) Halted() bool                           { return r.halted }
func (r *rig) Output(name string) bool                { return r.levels[name] }
func (r *rig) Inputs() map[string]any                 { return r.inputs }

func (r *rig) Switch(name string, on bool) (time.Duration, *work.Reason) {
	switch {
	case name == "forbidden":
		return 0, &work.Reason{Code: "interlock"}
	case on && r.Elapsed() < r.notBefore:
		return r.notBefore - r.Elapsed(), nil
	case r.levels[name] != on:
		r.levels[name] = on
		r.note("%s %s", name, loose.FormatSwitch(on))
	}
	return 0, nil
}

func (r *rig) MaxLevel(string) float64 { return 100 }

func (r *rig) SetLevel(name string, percent float64, _ time.Duration) (time.Duration, *work.Reason) {
	return r.Switch(name, percent > 0)
}

func (r *rig) finished(start work.Start, outcome work.Outcome, reason work.Reason) {
	r.reason = reason
	r.note("%s %s %s", start.TaskID, []string{"done", "failed", "interrupted", "missed"}[outcome], reason.Code)
}

func (r *rig) Publish(ctx context.Context, m Message, done func(error)) error {
	if r.offline {
		return errors.New("away")
	}
	r.note("%s<-%s %s", m.Topic, m.Payload, []string{"(qos 0)", ""}[m.QoS])
	r.acks, r.sending = append(r.acks, done), ctx
	return nil
}

func (r *rig) Queue(m Message) { r.note("%s<-%s (queued)", m.Topic, m.Payload) }

func (r *rig) SendOnAbort(start work.Start) {
	if start.Script != nil && start.Script.OnAbort != nil {
		r.note("%s called off", start.TaskID)
	}
}

func (r *rig) hear(state string) {
	r.runner.Hear(live.ReadUpdate("", []byte(state)), func(live.News, error) {})
}

// ack answers the oldest message that has had no answer.
func (r *rig) ack(err error) {
	done := r.acks[0]
	r.acks = r.acks[1:]
	done(err)
}

func (r *rig) flip(input string, on bool) {
	r.inputs[input] = on
	r.operator.InputChanged(input)
}

func (r *rig) halt() {
	r.halted = true
	r.operator.Halted()
}

func (r *rig) start(id, script string) { r.startWhile("", id, script) }

func (r *rig) startWhile(runWhile, id, script string) {
	r.t.Helper()
	set, err := rules.Parse([]byte("timezone: Asia/Kolkata\nsettings: []\nresources: {door: {}, B-7: {}}\nscripts: {s: " + script + "}"))
	if err != nil {
		r.t.Fatal(err)
	}
	s := set.Scripts["s"]
	start := work.Start{
		TaskID: id, Attempt: 2, Run: 7, EventName: "fetch", Payload: `{"shelf":"B-7","loud":true,"topic":"doors/3"}`,
		Script: s, Duration: s.Duration, EndsWithSteps: s.EndsWithSteps,
	}
	if runWhile != "" {
		if start.RunWhile, err = set.Compile("runWhile", runWhile); err != nil {
			r.t.Fatal(err)
		}
	}
	r.runner.Start(start)
}

func (r *rig) wantReason(part string) {
	r.t.Helper()
	if !strings.Contains(r.reason.Message, part) {
		r.t.Fatalf("the reason lacks %q: %s", part, r.reason.Message)
	}
}

func (r *rig) want(log string) {
	r.t.Helper()
	if got := strings.Join(r.log, ", "); got != log {
		r.t.Fatalf("\nwant %s\n got %s", log, got)
	}
	r.log = nil
}

// wantAtRest checks that no timer is left over.
func (r *rig) wantAtRest() {
	r.t.Helper()
	if wait, pending := r.Next(); pending {
		r.t.Fatalf("a timer is still due in %s", wait)
	}
}

package script

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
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
	halted    bool
	notBefore time.Duration // an interlock's pause, for every output

	offline bool
	acks    []func(error)
}

func newRig(t *testing.T) *rig {
	r := &rig{Virtual: clock.NewVirtual(time.Date(2026, 10, 5, 10, 0, 0, 0, time.UTC)), t: t, levels: map[string]bool{}}
	r.runner = New(r, r)
	return r
}

func (r *rig) note(format string, args ...any) {
	r.log = append(r.log, fmt.Sprint(r.Elapsed(), " ")+strings.TrimSpace(fmt.Sprintf(format, args...)))
}

func (r *rig) Locked(f func())                        { f() }
func (r *rig) Attach(operator Operator)               { r.operator = operator }
func (r *rig) After(d time.Duration, f func()) func() { return r.AfterFunc(d, f) }
func (r *rig) Halted() bool                           { return r.halted }
func (r *rig) Output(name string) bool                { return r.levels[name] }
func (r *rig) Input(name string) (on, exists bool)    { return r.levels[name], true }

func (r *rig) Switch(name string, on bool) (time.Duration, *work.Reason) {
	switch {
	case name == "forbidden":
		return 0, &work.Reason{Code: "interlock"}
	case on && r.Elapsed() < r.notBefore:
		return r.notBefore - r.Elapsed(), nil
	case r.levels[name] != on:
		r.levels[name] = on
		r.note("%s %s", name, onOff(on))
	}
	return 0, nil
}

func (r *rig) Finished(start work.Start, outcome work.Outcome, reason work.Reason) {
	r.note("%s %s %s", start.TaskID, []string{"done", "failed", "interrupted"}[outcome], reason.Code)
}

func (r *rig) Publish(topic string, payload []byte, done func(error)) error {
	if r.offline {
		return errors.New("away")
	}
	r.note("%s<-%s", topic, payload)
	r.acks = append(r.acks, done)
	return nil
}

// ack answers the oldest message that has had no answer.
func (r *rig) ack(err error) {
	done := r.acks[0]
	r.acks = r.acks[1:]
	done(err)
}

func (r *rig) flip(input string, on bool) {
	r.levels[input] = on
	r.operator.InputChanged(input)
}

func (r *rig) halt() {
	r.halted = true
	r.operator.Halted()
}

func (r *rig) start(id, script string) {
	r.t.Helper()
	set, err := rules.Parse([]byte("settings: []\nscripts: {s: " + script + "}"))
	if err != nil {
		r.t.Fatal(err)
	}
	s := set.Scripts["s"]
	r.runner.Start(work.Start{TaskID: id, Attempt: 1, Script: s, Duration: s.Duration, EndsWithSteps: s.EndsWithSteps})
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

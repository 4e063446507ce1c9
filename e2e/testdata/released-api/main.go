// This program embeds the library as of release 0.1.0. The other files name all that
// it exported, each with its type. Add to them at a release; never change a line.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func is[T any](T) {}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

const ruleSet = `
settings:
  - {eventName: restock, allowedStartTime: "08:00", when: payload.level < 20, defaultScriptReferenceId: fill}
scripts:
  fill:
    steps:
      - {set: belt, to: on}
      - {waitFor: full, timeout: 30s}
      - {publish: shelves/done, payload: full}
`

// robot is an agent of its own making.
type robot struct {
	clock  *clock.Virtual
	engine *plan.Engine
	store  *persist.Store
	board  *hw.Board
}

func (r *robot) now() time.Time { return r.clock.Read().Time }
func (r *robot) say(what ...any) {
	fmt.Println(append([]any{r.now().Format(time.TimeOnly)}, what...)...)
}

func (r *robot) OutputChanged(name string, on bool) { r.say("output", name, on) }
func (r *robot) InputChanged(name string, on bool)  { r.say("input", name, on) }
func (r *robot) StopInputChanged(on bool)           { r.say("stop input", on) }
func (r *robot) PinFailed(err error)                { r.say("pin failed:", err) }

func (r *robot) Finished(start plan.Start, outcome plan.Outcome, reason plan.Reason) {
	r.engine.Finished(r.now(), start.TaskID, start.Attempt, outcome, reason)
}

func (r *robot) Publish(topic string, payload []byte, done func(error)) error {
	r.say("publish", topic, string(payload))
	r.clock.AfterFunc(0, func() { done(nil) })
	return nil
}

func (r *robot) pass(d time.Duration) {
	r.clock.Advance(d)
	r.engine.Tick(r.now())
	work := r.engine.Take()
	for _, id := range work.Aborts {
		r.board.Abort(id)
	}
	check(r.store.Commit(work.Records, nil))
	for _, m := range work.Messages {
		if change, ok := m.(*plan.TaskChange); ok && change.State != "planned" {
			r.say("task", change.ID, change.State)
		}
	}
	for _, start := range work.Starts {
		r.board.Start(start)
	}
}

func (r *robot) trigger(id string, level int) {
	d := r.engine.Trigger(r.now(), fmt.Appendf(nil, `{"id":%q,"eventName":"restock","payload":{"level":%d}}`, id, level), plan.Origin{})
	r.say("decision", d.ID, d.Status, fmt.Sprintf("(%s)", d.Reason.Code), d.Duplicate)
	r.pass(0)
}

func main() {
	fmt.Println(rules.MaxSize, rules.NoLimit, rules.SetOutput, rules.Wait, rules.WaitRest, rules.WaitFor, rules.Publish)
	fmt.Println(plan.Done, plan.Failed, plan.Interrupted, plan.Missed, clock.Auto, clock.RTC, clock.System, hw.Consumer, hw.StopInputName)

	wiring := &hw.Wiring{
		Outputs: map[string]hw.Output{"belt": {Pin: "A", MaxOn: time.Minute}},
		Inputs:  map[string]hw.Input{"full": {Pin: "B"}}, StopInput: &hw.Input{Pin: "C"},
	}
	set := must(rules.Parse([]byte(ruleSet)))
	fmt.Println(len(set.Fit("42", wiring.Robot())), "problems;", set.Scripts["fill"].Outputs(), set.Scripts["fill"].Duration)
	fmt.Println(must(set.Settings[0].When.Holds(&rules.Facts{Payload: map[string]any{"level": 5}})))

	config, pins := plan.Config{RobotID: "42", Robot: wiring.Robot()}, &hw.Sim{}
	r := &robot{clock: clock.NewVirtual(time.Date(2026, 10, 6, 7, 0, 0, 0, time.UTC)), engine: plan.New(config)}
	r.store = must(persist.Open(filepath.Join(os.Args[1], "data")))
	r.board = must(hw.Open(wiring, pins, r.clock, r))
	r.say("rules", r.engine.OfferRules(r.now(), []byte(ruleSet), plan.Origin{}).Status)
	r.trigger("enough", 80)
	r.trigger("early", 5)
	r.pass(time.Hour)
	check(errors.Join(r.board.Flip("full", true), r.board.Flip("full", false)))
	r.pass(0)
	r.pass(time.Minute)

	r.trigger("cancelled", 5)
	r.say("cancel", r.engine.Command(r.now(), []byte(`{"command":"cancel","taskId":"cancelled"}`), plan.Origin{}).OK)
	r.pass(time.Minute)
	r.trigger("cut", 5)
	r.board.Interrupt(plan.Reason{Code: "cut"})
	r.pass(time.Minute)
	check(r.board.Flip(hw.StopInputName, true))
	r.say(r.board.StopAsserted(), r.board.Halts(), r.board.Pins().Outputs, pins.History("A"))

	var backup bytes.Buffer
	check(errors.Join(r.store.Backup(&backup), r.store.Close()))
	restored := filepath.Join(os.Args[1], "restored")
	must(persist.Restore(restored, &backup, func(*persist.Store) error { return nil }))
	r.store, r.engine = must(persist.Open(restored)), plan.New(config)
	check(r.engine.Restore(r.store.Scan))
	r.engine.Boot(r.now(), func(string) bool { return false })
	r.trigger("early", 5)
	check(errors.Join(r.store.Close(), r.board.Close(), hw.Safe(wiring, pins)))
}

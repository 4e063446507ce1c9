package routine

import (
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const monday = parttest.Monday

// bench carries out orders on no queue at all.
type bench struct {
	Routines
	world World
}

func newBench(t *testing.T, routines string) *bench {
	board := parttest.Board(t, `{settings: [{eventName: a}], routines: `+routines+`}`)
	return &bench{world: World{Board: board, Facts: facts.New(slot.Robot{}, 0), Taken: func(string) bool { return false }}}
}

// sync returns the ids that are raised at that time.
func (b *bench) sync(at millis) (raised string) {
	b.world.Now = at
	b.world.Facts.At(at, at)
	for _, order := range b.Sync(b.world) {
		if order.Drop == nil && order.Replaces == nil {
			b.Adopt(&order.Raise)
			raised += " " + order.Raise.ID
		}
	}
	return strings.TrimSpace(raised)
}

func (b *bench) run(id string) {
	t := b.tasks[id]
	t.Plan(why.Reason{})
	t.Start(slot.Slot{At: b.world.Now}, t.Class)
	b.Started(t, b.world.Board.Rules())
	t.End(why.Reason{})
	b.Ended(t, task.StateDone, b.world.Now)
}

func TestOnlyAStartUsesUpAnItem(t *testing.T) {
	b := newBench(t, `{dayBlocks: {mon: [{id: f, start: "06:00", eventName: a, sequence: [x, z]}],
  thu: [{id: f, start: 7am, eventName: a}]}}`)
	if got := b.sync(monday); got != "f@2026-10-05 f@2026-10-08" || b.Due() != monday+6*milli.Day {
		t.Fatal(got, b.Due())
	}
	thursday, set := b.tasks["f@2026-10-08"], b.world.Board.Rules()
	first := b.Payload(thursday, set, 0)
	if b.run("f@2026-10-05"); first != `{"item":"x"}` || b.Payload(thursday, set, 0) != `{"item":"z"}` {
		t.Error(first, b.Payload(thursday, set, 0))
	}
}

func TestABeatSkipsWhatLapsedAndDoesNotSlip(t *testing.T) {
	b := newBench(t, `{recurring: [{id: r, eventName: a, every: 7d, from: 2026-09-02}]}`)
	for _, step := range []struct {
		day  millis
		want string
	}{{0, "r@2026-10-07"}, {6, "r@2026-10-14"}, {31, "r@2026-11-04"}, {31, "r@2026-11-11"}} {
		if got := b.sync(monday + step.day*milli.Day); got != step.want {
			t.Fatalf("%+v: %s", step, got)
		}
		b.run(step.want)
	}
}

func TestAWatchIsArmedAgainOnlyByFalse(t *testing.T) {
	b := newBench(t, `{watches: [{id: w, eventName: a, when: state.bin > 90, for: 30s}]}`)
	now := monday
	for _, step := range []struct{ bin, ends, want string }{
		{"95", "", "w@1"}, {"5", "", ""}, {"95", "", ""}, // its task is unfinished
		{"96", "w@1", "w@2"}, {"97", "w@2", ""}, {"null", "", ""}, {"95", "", ""}, {"5", "", ""}, {"95", "", "w@3"},
	} {
		if step.ends != "" {
			b.run(step.ends)
		}
		if _, err := b.world.Facts.SetState("", []byte(`{"bin":`+step.bin+`}`)); err != nil {
			t.Fatal(err)
		}
		got := b.sync(now)
		now += 30 * milli.Second
		if got += b.sync(now); got != step.want {
			t.Fatalf("%+v: %s", step, got)
		}
	}
}

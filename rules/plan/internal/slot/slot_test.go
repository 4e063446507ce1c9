package slot_test

import (
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const (
	monday, hour = parttest.Monday, parttest.Hour
	depot        = `
settings:
  - {eventName: a, allowedStartTime: "08:00", allowedEndTime: "10:00", defaultScriptReferenceId: s}
  - {eventName: b, defaultScriptReferenceId: s}
  - {eventName: c}
  - {eventName: d}
constraints:
  - {name: one, events: [c, d], maxPerDay: 1}
  - {name: late, events: [c], dayExpr: 'weekday == "wed"', prefer: 5}
scripts: {s: {duration: 1h, steps: [{set: m, to: on}]}}`
)

func TestTheSearchStepsOverWhatIsBookedAndFindsWhatIsReleased(t *testing.T) {
	b := parttest.Board(t, depot)
	a, bookings := b.Class("a", ""), make([]slot.Booking, 4)
	for i, want := range []int64{8 * hour, 9 * hour, 32 * hour, 33 * hour} {
		s, ok := b.First(a, hour, monday, milli.Never)
		if !ok || s.At != monday+want {
			t.Fatalf("slot %d is %+v", i, s)
		}
		b.Book(&bookings[i], a, s, hour)
	}
	if _, ok := b.First(a, hour, monday, monday+40*hour); ok {
		t.Error("both days are full")
	}
	b.Release(&bookings[1])
	if s, _ := b.First(a, hour, monday, milli.Never); s.At != monday+9*hour {
		t.Errorf("the memo outlived the booking: %+v", s)
	}
}

func TestItSaysWhatIsInTheWay(t *testing.T) {
	b := parttest.Board(t, depot)
	var output, day slot.Booking
	b.Book(&output, b.Class("b", ""), slot.Slot{At: monday + 8*hour, Day: 20_731}, hour)
	b.Book(&day, b.Class("d", ""), slot.Slot{At: monday, Day: 20_731}, 0)
	for _, c := range []struct {
		event string
		at    int64
		code  string
	}{{"a", 7 * hour, why.OutsideWindow}, {"a", 8 * hour, why.ActuatorBusy}, {"a", 9 * hour, ""}, {"c", hour, why.Capacity}} {
		if got := b.WhyRefused(b.Class(c.event, ""), monday+c.at, hour); got.Code != c.code {
			t.Errorf("%+v: %+v", c, got)
		}
	}
	if open := b.FirstOpen(b.Class("a", ""), hour, monday, milli.Never); open != monday+8*hour {
		t.Errorf("days and windows alone allow %d", open-monday)
	}
	if !b.Class("a", "").Meets(b.Class("b", "")) || !b.Class("c", "").Meets(b.Class("d", "")) || b.Class("a", "").Meets(b.Class("c", "")) {
		t.Error("classes meet where they share an output or a limit")
	}
}

func TestAPreferenceCostsAndNeverForbids(t *testing.T) {
	b := parttest.Board(t, depot)
	offers := b.Offers(slot.Bid{Class: b.Class("c", ""), Within: milli.Span{From: monday, Until: monday + 4*milli.Day}, Last: milli.Never})
	if best := slot.Cheapest(offers); len(offers) != 4 || offers[0].Cost != 6 || best.Cost != 1 || best.At != monday+2*milli.Day {
		t.Errorf("%+v", offers)
	}
}

func TestWithoutLeavesARunningTaskAsItWas(t *testing.T) {
	b := parttest.Board(t, depot)
	c := b.Class("b", "")
	var running slot.Booking
	b.BookRunning(&running, c, slot.Slot{At: monday, Day: 20_731}, hour, c.Outputs)
	first := func() int64 {
		s, _ := b.First(c, hour, monday, milli.Never)
		return s.At - monday
	}
	before, during := first(), int64(-1)
	b.Without([]*slot.Booking{&running}, func() { during = first() })
	if before != hour || during != 0 || first() != hour {
		t.Error(before, during, first())
	}
}

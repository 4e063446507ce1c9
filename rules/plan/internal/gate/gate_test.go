package gate

import (
	"errors"
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

func TestTimeRunsBackOnlyWhenTheClockWasSetBack(t *testing.T) {
	var c Clock
	c.Read(100_000)
	if step := c.Read(99_000); step != 0 || c.Now() != 100_000 {
		t.Error("a second's jitter moved it", step, c.Now())
	}
	if step := c.Read(50_000); step != -50_000 || c.Now() != 50_000 || !c.Unsaved() {
		t.Error("a step was not followed", step, c.Now())
	}
	c.Change(7, false, 0)
	if c.Read(900_000); c.Now() != 50_000 || c.Reading() != 900_000 {
		t.Error("it ran on while untrusted", c.Now())
	}
	if step := c.Change(800_000, true, -100_000); step != 0 || c.Now() != 800_000 {
		t.Error("finding the time is no step", step, c.Now())
	}
}

func TestAStopMadeWhileNothingCouldBeStoredOutlastsARestore(t *testing.T) {
	var g Gate
	g.SetStorageFault(errors.New("full"))
	id := g.Stop("a test")
	if g.Restore(0, Stops{Count: 9}); g.Stops().ID != id || g.Stops().Count != 9 || g.Open() {
		t.Errorf("%+v", g.Stops())
	}
	g.SetStorageFault(nil)
	if g.Booted(); !g.Open() || g.Stopped().Code != why.Stopped {
		t.Error("a stop holds tasks, and lets time pass")
	}
}

func TestResumeLiftsOnlyTheStopThatItNames(t *testing.T) {
	var g Gate
	first, second := g.Stop("one"), g.Stop("two")
	if _, refusal := g.Resume(first, false); refusal.Code != why.StopMismatch {
		t.Error(refusal)
	}
	g.SetStopInput(true)
	if _, refusal := g.Resume(second, false); refusal.Code != why.StopInput {
		t.Error(refusal)
	}
	g.SetStopInput(false)
	if lifted, _ := g.Resume(second, false); lifted != second || g.Stopped().Code != "" {
		t.Error(lifted)
	}
}

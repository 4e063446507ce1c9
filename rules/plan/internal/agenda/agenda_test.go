package agenda

import (
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

func TestAStalledClassKeepsItsOrderAndLetsOthersGo(t *testing.T) {
	a, belt := New(), &slot.Class{}
	late, urgent := &task.Task{Class: belt, Arrival: 1}, &task.Task{Class: belt, Arrival: 2, Priority: 1}
	other := &task.Task{Class: &slot.Class{}, Arrival: 3}
	a.SetDue(late, 10)
	a.SetDue(urgent, 10)
	a.SetDue(other, 20)
	a.Stall(belt, 50)
	if a.NextDue(30) != other || a.Stalled(30)[0] != urgent || a.NextDue(50) != urgent {
		t.Error("the stalled class went first, or lost its order")
	}
	a.SetTimer(other, 70)
	if first, at := a.FirstTimer(); first != other || at != 70 || a.NextDue(30) != nil || a.NextTurn() != 50 {
		t.Errorf("a task with a timer is still due: %+v at %d", first, at)
	}
	a.ResetDue()
	if first, _ := a.FirstTimer(); first != urgent || a.NextTurn() != milli.Never || a.IsDue(late) {
		t.Errorf("after the reset the first timer is that of %+v", first)
	}
}

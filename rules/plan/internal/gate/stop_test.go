package gate

import "testing"

func TestOfTwoFleetStopsTheLaterHoldsInEitherOrder(t *testing.T) {
	made := map[string]millis{"older": 1, "newer": 2}
	for _, order := range [][]string{{"older", "newer"}, {"newer", "older"}} {
		var g Gate
		for _, id := range order {
			g.StopFleet(id, "a test", made[id])
		}
		if _, refusal := g.Resume("older", true); refusal.Code == "" || g.Stops().FleetID != "newer" || !g.WasLifted("older") {
			t.Errorf("%v: %+v", order, g.Stops())
		}
		if _, refusal := g.Resume("newer", true); refusal.Code != "" || g.Stopped().Code != "" {
			t.Errorf("%v: %v", order, refusal)
		}
	}
}

func TestAFleetStopActsWhateverItsTime(t *testing.T) {
	var g Gate
	g.StopFleet("far ahead", "a test", 1000)
	if id := g.StopFleet("undated", "a test", 0); id != "undated" {
		t.Error(id)
	}
	g.Resume("undated", true)
	if id := g.StopFleet("far behind", "a test", 1); id != "far behind" || g.Stopped().Code == "" {
		t.Error(id)
	}
}

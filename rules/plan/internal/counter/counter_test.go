package counter

import (
	"maps"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
)

type values = map[string]float64

func use(t *testing.T, cs *Counters, counters string) *Counters {
	cs.UseRules(parttest.Rules(t, "timezone: Europe/Berlin\nsettings: [{eventName: trip}, {eventName: service}]\ncounters: "+counters))
	return cs
}

func open(t *testing.T, counters string) *Counters {
	cs := &Counters{}
	cs.At(parttest.Monday)
	return use(t, cs, counters)
}

func want(t *testing.T, cs *Counters, want values) {
	t.Helper()
	if !maps.Equal(cs.Values(), want) {
		t.Fatalf("want %v, got %v", want, cs.Values())
	}
}

func TestShortRunsAddUpToWholeMinutes(t *testing.T) {
	cs := open(t, "{hours: {hoursOn: pump}}")
	for range 29 {
		if cs.AddOnTime("pump", 2*time.Second) || cs.AddOnTime("brush", time.Hour) || cs.Changes(nil, false) != nil {
			t.Fatal("less than a minute has changed the counter, or was worth a write")
		}
	}
	if left := maps.Collect(cs.NextMinutes()); left["pump"] != 2*time.Second {
		t.Error(left)
	}
	if !cs.AddOnTime("pump", 2*time.Second) || len(cs.Changes(nil, false)) != 1 {
		t.Error("the whole minute was not stored")
	}
	want(t, cs, values{"hours": 1.0 / 60})
}

func TestTwoCountersOutOfStepShareOneWriteAMinute(t *testing.T) {
	cs := open(t, "{a: {hoursOn: a}, b: {hoursOn: b}}")
	cs.AddOnTime("b", 30*time.Second)
	var writes []millis
	for now := parttest.Monday + milli.Second; now <= parttest.Monday+parttest.Hour; now += milli.Second {
		cs.At(now)
		cs.AddOnTime("a", time.Second)
		cs.AddOnTime("b", time.Second)
		if cs.Changes(nil, false) != nil {
			writes = append(writes, now)
		}
	}
	for i := 1; i < len(writes); i++ {
		if gap := writes[i] - writes[i-1]; gap != parttest.Minute {
			t.Fatalf("write %d came after %d ms", i, gap)
		}
	}
	if len(writes) != 60 || cs.Due() != writes[59]+parttest.Minute {
		t.Errorf("%d writes, and the next is due at %d", len(writes), cs.Due())
	}
}

func TestTheRestOfAMinuteGoesAlongWithAnotherWrite(t *testing.T) {
	const counters = "{hours: {hoursOn: pump}}"
	cs := open(t, counters)
	cs.AddOnTime("pump", 40*time.Second)
	record := cs.Changes(nil, true)[0]
	if cs.Changes(nil, true) != nil || cs.Due() != milli.Never {
		t.Error("an idle counter has work to do")
	}
	restarted := &Counters{}
	if err := restarted.Restore(record.Value); err != nil {
		t.Fatal(err)
	}
	use(t, restarted, counters).AddOnTime("pump", 20*time.Second)
	want(t, restarted, values{"hours": 1.0 / 60})
}

func TestAValueThatWasSetKeepsItsDigits(t *testing.T) {
	cs := open(t, "{hours: {hoursOn: pump, resetBy: service}}")
	cs.AddOnTime("pump", 59*time.Second)
	cs.Set("hours", 0.7)
	cs.AddOnTime("pump", 59*time.Second)
	want(t, cs, values{"hours": 0.7})
	cs.AddOnTime("pump", 301*time.Second)
	want(t, cs, values{"hours": 0.8})
	cs.TaskDone("service")
	want(t, cs, values{"hours": 0})
}

func TestMidnightIsThatOfTheRulesZone(t *testing.T) {
	const counters = "{trips: {tasksDone: trip, resetEvery: day}, hours: {hoursOn: pump, resetEvery: day}}"
	const midnight = parttest.Monday + 22*parttest.Hour
	cs := open(t, counters)
	cs.TaskDone("trip")
	record := cs.Changes(nil, true)[0]
	if cs.Due() != midnight || cs.At(midnight-1) || cs.At(parttest.Monday-milli.Day) || cs.At(parttest.Monday-milli.Day+1) {
		t.Fatal("it is due at", cs.Due(), "or was reset early")
	}
	cs.At(midnight + parttest.Minute)
	cs.AddOnTime("pump", 10*time.Minute)
	want(t, cs, values{"trips": 0, "hours": 1.0 / 60})

	for now, trips := range map[millis]float64{midnight - 1: 1, midnight + 3*milli.Day: 0} {
		restarted := &Counters{}
		if err := restarted.Restore(record.Value); err != nil {
			t.Fatal(err)
		}
		restarted.At(parttest.Monday)
		use(t, restarted, counters).At(now)
		want(t, restarted, values{"trips": trips, "hours": 0})
	}
}

func TestValuesOutlastRuleUpdates(t *testing.T) {
	cs := open(t, "{n: {hoursOn: pump}}")
	cs.Set("n", 12)
	want(t, use(t, cs, "{n: {hoursOn: brush, resetEvery: day}}"), values{"n": 12})
	want(t, use(t, cs, "{n: {tasksDone: trip}}"), values{"n": 0})
	want(t, use(t, cs, "{}"), nil)
	want(t, use(t, cs, "{n: {hoursOn: pump}}"), values{"n": 12})
}

func TestADamagedRecordIsRefused(t *testing.T) {
	for _, record := range []string{"", "[null]", `[{"name":"n","on":-1}]`, "{}"} {
		if new(Counters).Restore([]byte(record)) == nil {
			t.Errorf("%q was taken", record)
		}
	}
}

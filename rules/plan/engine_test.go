package plan

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const anyTime = `{"eventName":"a"}`

func TestBadInputChangesNothing(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	for input, want := range map[string]string{
		``:                  "not valid JSON",
		`{"id":"x",`:        "not valid JSON",
		`[1]`:               "must be a JSON object",
		"{\xff}":            "neither UTF-8",
		`{"eventName":{}}`:  "eventName: must be a single value",
		`{"eventName":"b"}`: `no setting has the event "b"`,
		`{"id":"x","eventName":"a","payload":{"n":1,"n":2}}`:                                                 "given twice",
		`{"id":"x","eventName":"a","payload":{"s":"` + strings.Repeat("x", 64<<10) + `"}}`:                   "too big",
		`{"id":"x","eventName":"a","payload":` + strings.Repeat(`{"a":`, 32) + "1" + strings.Repeat("}", 33): "too deep",
	} {
		d := r.engine.Trigger(r.now, []byte(input), Origin{})
		if work := r.carryOut(); d.Status != task.StatusRejected || !strings.Contains(d.Reason.Message, want) || work.Records != nil ||
			strings.Contains(input, `"id":"x"`) && d.ID != "x" {
			t.Errorf("%.50q: want %q, got %+v with %d records", input, want, d, len(work.Records))
		}
	}
	if d := r.trigger(`{"id":"x","eventName":"a","payload":%s}`,
		strings.Repeat(`{"a":`, 31)+"1"+strings.Repeat("}", 31)); d.Status != task.StatusRun {
		t.Errorf("32 levels, and an id that was only ever rejected: %+v", d)
	}
}

func TestIDsAreRememberedUpToTheBound(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	r.trigger(`{"id":"waits","eventName":"a","start":"2030-01-01"}`)
	for i := range history.KeptEnded + 1 {
		r.trigger(`{"id":%d,"eventName":"a"}`, i)
	}
	r.powerCut(400 * 24 * time.Hour)
	if len(r.store) > history.KeptEnded+history.KeptEnded/30 {
		t.Errorf("the store has %d keys", len(r.store))
	}
	for _, c := range []struct {
		id        string
		duplicate bool
	}{{"waits", true}, {"1", true}, {"100000", true}, {"0", false}} {
		if d := r.trigger(`{"id":%q,"eventName":"a"}`, c.id); d.Duplicate != c.duplicate {
			t.Errorf("%+v", d)
		}
	}
}

func TestARedeliveredTriggerWithoutAnIDRunsOnce(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	first := r.engine.Trigger(r.now, []byte(anyTime), Origin{Receipt: "7"})
	r.carryOut()
	r.powerCut(time.Minute)
	again := r.engine.Trigger(r.now, []byte(anyTime), Origin{Receipt: "7", Redelivered: true})
	other := r.engine.Trigger(r.now, []byte(anyTime), Origin{Receipt: "7"})
	if !again.Duplicate || again.ID != first.ID || other.Duplicate || other.ID == first.ID {
		t.Fatalf("%+v\n%+v\n%+v", first, again, other)
	}
}

func TestARepeatedCommandGetsItsFirstReply(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	edit := `{"id":"c","command":"put-setting","setting":{"eventName":"b"}}`
	first := r.command("%s", edit)
	// Enough large replies to use up the room for details.
	r.trigger(`{"eventName":"a","start":"2030-01-01","payload":{"s":"%s"}}`, strings.Repeat("x", 60_000))
	for i := range 100 {
		r.must(`{"id":%d,"command":"plan"}`, i)
	}
	r.powerCut(time.Hour)
	if again := r.command("%s", edit); !cmp.Equal(first, again) || r.engine.Status().RulesVersion != 2 {
		t.Errorf("%+v, then %+v", first, again)
	}
	size := 0
	for _, record := range r.store {
		size += len(record)
	}
	if size > 4<<20+100_000 || !r.must(`{"id":0,"command":"plan"}`).Get("forgotten").Bool() {
		t.Errorf("the replies take %d bytes", size)
	}
	if reply := r.engine.Command(r.now, []byte(`{"command":"stop"}`), Origin{Retained: true}); reply.OK || r.engine.Status().Stopped {
		t.Errorf("a retained stop acted: %+v", reply)
	}
}

func TestRevisionsKeepStaleRulesOut(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	for i, step := range []struct {
		topic, rules string
		version      int // 0 for ignored
	}{
		{"fleet", `{"eventName":"a","revision":5}`, 2},
		{"robot", `{"eventName":"b","revision":5}`, 0},
		{"robot", `{"eventName":"b","revision":4,"oops":1}`, 0},
		{"fleet", `{"eventName":"b","revision":9,"oops":1}`, 2}, // rejected, and so uses up no revision
		{"robot", `{"eventName":"b","revision":6}`, 3},
		{"fleet", `{"eventName":"c"}`, 4},
		{"", anyTime, 0}, // the file that it started with
		{"robot", `{"eventName":"d"}`, 5},
		{"fleet", `{"eventName":"c"}`, 0},
		{"", `{"eventName":"e"}`, 6},
	} {
		status := r.engine.OfferRules(r.now, []byte(step.rules), Origin{Topic: step.topic})
		if r.carryOut(); status == nil != (step.version == 0) || status != nil && status.Version != step.version {
			t.Fatalf("step %d: %+v", i, status)
		}
		r.powerCut(time.Minute)
	}
}

func TestHistoryKeepsFiftyVersionsAndThePinned(t *testing.T) {
	r := newRig(t, Config{}, anyTime)
	r.must(`{"command":"pin","version":1,"label":"good"}`)
	for i := range 60 {
		r.must(`{"command":"put-setting","author":"ops","setting":{"eventName":"a","maxPerDay":%d}}`, i)
	}
	r.powerCut(time.Hour)
	versions := r.must(`{"command":"history"}`).Get("versions")
	if got := versions.Get("[#,0.label,1.version,50.author]").Raw; got != `[51,"good",12,"ops"]` {
		t.Error(got)
	}
	r.must(`{"command":"set-rules","rules":%s}`, r.must(`{"command":"history","version":30}`).Get("rules").Raw)
	if changes := r.must(`{"command":"history","version":62,"against":30}`).Get("changes").Raw; changes != "[]" {
		t.Errorf("export and import differ: %s", changes)
	}
}

func TestAnUntrustedClockHoldsAndThenDates(t *testing.T) {
	r := newRig(t, Config{}, `settings: [{eventName: a, maxValidityDuration: 1h}, {eventName: b, when: hour == 9},
  {eventName: c, isReschedulable: false}]`)
	r.now = time.Unix(100, 0)
	r.engine.ClockChanged(r.now, false, 0)
	held := r.trigger(`{"id":"old","eventName":"a"}`)
	r.pass(2 * time.Hour)
	r.trigger(`{"id":"new","eventName":"a"}`)
	r.trigger(`{"id":"timed","eventName":"b"}`)
	if rigid := r.trigger(`{"eventName":"c"}`); held.Status != task.StatusHeld || rigid.Status != task.StatusRejected ||
		rigid.Reason != why.NoClock || r.starts() != nil {
		t.Fatalf("%+v %+v %v", held, rigid, r.starts())
	}
	known := monday.Add(9 * time.Hour)
	r.engine.ClockChanged(known, true, known.Sub(r.now))
	r.carryOut()
	for id, want := range map[string]string{"old": task.StateExpired, "new": task.StateDone, "timed": task.StateDone} {
		if got, _ := r.engine.admitter.Recall(id); got.State != want {
			t.Errorf("%s: want %s, got %+v", id, want, got)
		}
	}
}

// Each real start is a little late, and the lateness adds up along a backlog.
func TestABacklogKeepsItsOrderAndItsLimitWhenStartsAreLate(t *testing.T) {
	for _, limit := range []string{"maxConcurrentTriggers: 2, allowedConcurrencyTimeframe: 10s", "maxConcurrentTriggers: 2"} {
		r := newRig(t, Config{}, "{eventName: a, allowedStartTime: 1am, "+limit+"}")
		r.late = 40 * time.Millisecond
		for i := range 400 {
			r.trigger(`{"id":%d,"eventName":"a","duration":"10s"}`, i)
		}
		r.changes = nil
		r.pass(2 * time.Hour)
		started := slices.DeleteFunc(r.changes, func(c *TaskChange) bool { return c.State != task.StateStarted })
		for i, c := range started {
			if c.ID != fmt.Sprint(i) || i >= 2 && c.At.Sub(started[i-2].At) < 10*time.Second {
				t.Fatalf("%s: start %d is %+v", limit, i, c)
			}
		}
		if len(started) != 400 {
			t.Errorf("%s: %d started", limit, len(started))
		}
	}
}

func chain(t fataler, n int, meeting bool) *rig {
	r := newRig(t, Config{}, anyTime)
	r.trigger(`{"id":0,"eventName":"a","duration":"1m","start":"2026-10-06"}`)
	for i := 1; i < n; i++ {
		on := []int{i - 1}
		if meeting {
			on = []int{max(i-7, 0), max(i-10, 0), max(i-13, 0)}
		}
		r.trigger(`{"id":%d,"eventName":"a","duration":"1m","dependencies":%s}`, i, asJSON(on))
	}
	return r
}

func TestAMoveReachesTheEndOfALongChain(t *testing.T) {
	r := chain(t, 10_000, false)
	moved := r.must(`{"command":"move","taskId":0,"start":"2026-10-07"}`).Get("moved")
	if got := moved.Get("[#,9998.start]").Raw; got != `[9999,"2026-10-13T22:39:00Z"]` {
		t.Error(got)
	}
	if r.must(`{"command":"cancel","taskId":0}`); r.engine.queue.Count().All != 0 {
		t.Errorf("%d tasks are left", r.engine.queue.Count().All)
	}
}

func TestALongChainMovesUpAfterAnEarlyEndWithoutBeingAnnouncedEachTime(t *testing.T) {
	const n = 500
	for name, everyEnd := range map[string]bool{"the first end is early": false, "every end is early": true} {
		r := chain(t, n, false)
		r.pass(24*time.Hour + time.Second)
		r.changes = nil
		for first := true; len(r.runs) > 0 && (first || everyEnd); first = false {
			run := r.runs[0]
			r.runs = nil
			r.engine.Finished(r.now, run.TaskID, run.Attempt, Done, Reason{})
			r.carryOut()
		}
		want := r.now
		if !everyEnd {
			want = want.Add((n - 2) * time.Minute)
		}
		r.pass(24 * time.Hour)
		if starts := r.starts(); len(starts) != n-1 || !starts[n-2].Equal(want) || len(r.changes) > 25*n {
			t.Errorf("%s: %d starts, the last at %v, and %d messages", name, len(starts), starts[len(starts)-1], len(r.changes))
		}
	}
}

func TestARecurringTaskKeepsItsIDWhenItsNamesakeIsForgotten(t *testing.T) {
	r := newRig(t, Config{}, `{"settings":[{"eventName":"a"}],"routines":{"recurring":[
		{"id":"deep","eventName":"a","every":"1d"},{"id":"daily","eventName":"a","every":"1d"}]}}`)
	r.pass(time.Hour)
	r.must(`{"command":"cancel","taskId":"deep@2026-10-06"}`)
	const second = "deep@2026-10-06.2"
	r.must(`{"command":"move","taskId":%q,"start":"2027-01-01"}`, second)
	for i := range history.KeptEnded {
		r.trigger(`{"id":%d,"eventName":"a"}`, i)
	}
	r.pass(30 * 24 * time.Hour)
	if r.engine.queue.Find(second) == nil {
		t.Errorf("%s has left the plan: %v", second, r.plan())
	}
}

const fuzzRules = `
settings:
  - {eventName: a, allowedStartTime: "08:00", maxPerDay: 3, when: '(payload.n ?? 1) > 0', mergeBy: payload.k,
     followUps: [{eventName: b, max: 1h}]}
  - {eventName: b, defaultScriptReferenceId: s, placement: balanced, maxValidityDuration: 3d}
scripts: {s: {steps: [{set: x, to: on}, {wait: 1m}]}}
routines: {blocks: [{id: f, start: "06:00", eventName: b, sequence: [1, 2]}], recurring: [{id: r, eventName: a, every: 2d}]}`

// survive checks that whatever an input did can be sent, stored and read back.
func survive(t *testing.T, feed func(*rig) Message) {
	r := newRig(t, Config{}, fuzzRules)
	r.trigger(`{"id":"t","eventName":"a","duration":"1h"}`)
	if _, err := json.Marshal(feed(r)); err != nil {
		t.Fatal(err)
	}
	before := r.plan()
	r.engine = New(r.config)
	if err := r.engine.Restore(r.scan); err != nil {
		t.Fatal(err)
	}
	r.engine.Boot(r.now, func(string) bool { return true })
	if diff := cmp.Diff(before, r.plan()); diff != "" {
		t.Fatal(diff)
	}
	r.pass(48 * time.Hour)
	if _, err := json.Marshal(r.changes); err != nil {
		t.Fatal(err)
	}
}

func FuzzTrigger(f *testing.F) {
	f.Add(`{"id":"u","eventName":"a","payload":{"n":1e400,"k":[1,{"é":null}]},"occurredAt":"2026-10-05 8am","duration":"PT5M"}`)
	f.Add(`{"eventName":"b","start":"2199-12-31","scriptReferenceId":"s",
		"dependencies":[{"id":"t","type":"SF","lag":-2,"min":"1h","max":400000},"t/b"]}`)
	f.Add(`{"eventName":"a","constraints":{"minStart":"2026-10-06","maxEnd":"2026-10-09T00:00Z",
		"minDuration":1,"fixedDuration":"2h","locked":"end"}}`)
	f.Fuzz(func(t *testing.T, trigger string) {
		survive(t, func(r *rig) Message {
			d := r.trigger("%s", trigger)
			if d.ID == "" || d.Status == task.StatusRejected && d.Reason.Message == "" {
				t.Fatalf("%+v", d)
			}
			return &d
		})
	})
}

func FuzzCommand(f *testing.F) {
	for _, name := range command.Names() {
		f.Add(fmt.Sprintf(`{"id":1,"command":%q,"taskId":"t","start":"2026-10-07","edge":"end","to":"2026-10-05 12:00",
			"locked":"start","version":1,`+
			`"generation":1,"day":"mon","blockId":"f","eventName":"a","setting":{"eventName":"a"},
			"block":{"id":"g","start":"7am","eventName":"b"},`+
			`"rules":{"settings":[]},"from":"2026-10-01","until":"2026-11-01","time":"2026-10-06"}`, name))
	}
	f.Add(`{"command":"copy-day","day":"mon","to":"tue, wed","dryRun":true}`)
	f.Fuzz(func(t *testing.T, command string) {
		survive(t, func(r *rig) Message {
			before := r.plan()
			reply := r.command("%s", command)
			if !reply.OK && (reply.Error.Message == "" || !slices.Equal(before, r.plan())) || IsStop([]byte(command)) &&
				!r.engine.Status().Stopped {
				t.Fatalf("%+v", reply)
			}
			return &reply
		})
	})
}

func TestAReasonTellsOfBothTheClosedDaysAndTheBusyOutput(t *testing.T) {
	const rules = `
holidays: [2026-10-12]
settings:
  - {eventName: a, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s,
     scheduleConstraints: {allowedDaysOfWeek: [mon, tue, wed, thu, fri], excludeHolidays: true}}
scripts: {s: {duration: 40s, steps: [{set: belt, to: on}]}}`
	const friday = 4 * 24 * time.Hour
	for after, closed := range map[time.Duration]string{
		friday + 20*time.Hour - 20*time.Second: "from Fri 2026-10-09 20:00 until Tue 2026-10-13 08:00 (Saturday is not one of",
		friday + 21*time.Hour:                  "from Fri 2026-10-09 21:00 until Tue 2026-10-13 08:00 (Saturday is not one of",
		7 * time.Hour:                          "from Mon 2026-10-05 07:00 until Mon 2026-10-05 08:00 (07:00 is outside the window",
		9 * time.Hour:                          "",
	} {
		r := newRig(t, Config{}, rules)
		r.pass(after)
		r.trigger(`{"eventName":"a"}`)
		reason := r.trigger(`{"eventName":"a"}`).Reason
		if reason.Code != why.ActuatorBusy || !strings.Contains(reason.Message, "the output belt") ||
			!strings.Contains(reason.Message, closed) || strings.Contains(reason.Message, "no start") != (closed != "") {
			t.Errorf("after %v: %+v", after, reason)
		}
	}
}

//go:build board

package arm64

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

// The promises that a power cut must not break.
const (
	nothingLost   = "nothing acknowledged is lost"
	startsOnce    = "nothing starts twice"
	abortIsSent   = "a job that was cut gets its onAbort"
	pushIsAtomic  = "a push is all or nothing"
	loggedOnce    = "each ended task is in the log once"
	retriesHold   = "a failed job gets its retries, and no more"
	countsHold    = "a counter loses nothing and counts nothing twice"
	pwmKeepsLevel = "a PWM output keeps to its task and its level"
	storeOpens    = "the store always opens"
)

// verdict reports the first few faults against each promise, and counts the rest.
type verdict struct {
	t      *testing.T
	faults map[string]int
}

func (v *verdict) require(holds bool, promise, format string, args ...any) {
	v.t.Helper()
	if holds {
		return
	}
	v.faults[promise]++
	if v.faults[promise] <= 3 {
		v.t.Errorf("BROKEN: %s: %s", promise, fmt.Sprintf(format, args...))
	}
}

// life is a task's story, as its changes tell it.
type life struct {
	starts int
	runs   []gjson.Result // how each start ended
	ends   []gjson.Result
}

func (e *evidence) lifeOf(id string) (l life) {
	for _, change := range e.changes[id] {
		if change.Get("state").Str == "started" {
			l.starts++
		} else if len(l.runs) < l.starts && (isEnd(change) || change.Get("willRetry").Bool()) {
			l.runs = append(l.runs, change)
		}
		if isEnd(change) {
			l.ends = append(l.ends, change)
		}
	}
	return l
}

// judgeTasks takes the ids that the robot's plan still holds.
func (v *verdict) judgeTasks(e *evidence, planned map[string][]gjson.Result) {
	for id, event := range e.sent {
		v.require(len(e.decisions[id]) > 0, nothingLost, "%s has no decision", id)
		first := map[string]bool{}
		for _, d := range e.decisions[id] {
			v.require(d.Get("status").Str != "rejected", nothingLost, "it was rejected: %s", d)
			if !d.Get("duplicate").Bool() {
				first[d.Raw] = true
			}
		}
		v.require(len(first) <= 1, nothingLost, "%s was decided anew: %v", id, e.decisions[id])

		l := e.lifeOf(id)
		if event == "parked" {
			v.require(len(planned[id]) == 1 && l.starts+len(l.ends) == 0, nothingLost, "%s no longer waits: %v", id, e.changes[id])
			continue
		}
		v.require(l.starts > 0 && len(l.ends) > 0, nothingLost, "%s did not start and end: %v", id, e.changes[id])
		allowed := 1
		for _, end := range l.runs {
			if event == "fetch" && end.Get("willRetry").Bool() {
				allowed++
			}
		}
		v.require(l.starts <= allowed && len(l.ends) <= 1, startsOnce, "%s: %v", id, e.changes[id])
	}
	for _, pair := range e.reusedSeqs {
		v.require(false, nothingLost, "two changes have one seq: %s", pair)
	}
}

// judgePin holds the times that a line really went high against the starts that were reported for it.
func (v *verdict) judgePin(e *evidence, rises int, events ...string) {
	starts := 0
	for id, event := range e.sent {
		if slices.Contains(events, event) {
			starts += e.lifeOf(id).starts
		}
	}
	v.require(rises <= starts, startsOnce, "the pin of %v went on %d times for %d starts", events, rises, starts)
	if rises == 0 {
		v.t.Errorf("the pin of %v never went on", events)
	}
}

type attempt struct {
	id     string
	number int
}

// judgeJobs goes by what the lift heard.
func (v *verdict) judgeJobs(e *evidence, total *totals) {
	ordered, aborted, owners := map[attempt]bool{}, map[attempt]bool{}, map[int64]attempt{}
	var newestRun int64
	for _, m := range e.lift {
		a, run := attempt{m.Get("id").Str, int(m.Get("attempt").Int())}, m.Get("run").Int()
		owner, known := owners[run]
		v.require(!known || owner == a, startsOnce, "%v and %v are both run %d", owner, a, run)
		v.require(a.number <= e.lifeOf(a.id).starts, startsOnce, "%s belongs to no reported start", m)
		owners[run] = a
		if m.Get("do").Str == "abort" {
			v.require(aborted[a] || run >= newestRun, abortIsSent, "%s came after the order for run %d", m, newestRun)
			aborted[a] = true
			continue
		}
		v.require(!ordered[a], startsOnce, "the lift got %s twice", m)
		ordered[a], newestRun = true, max(newestRun, run)
	}
	for id, event := range e.sent {
		if event != "fetch" && event != "spill" {
			continue
		}
		for i, end := range e.lifeOf(id).runs {
			a, done := attempt{id, i + 1}, end.Get("state").Str == "done"
			// A run that gives way in the very commit that starts it never begins, and has nothing to call off.
			unbegun := end.Get("reason.code").Str == "preempted" && !ordered[a]
			if unbegun && !aborted[a] {
				total.add(jobsUnbegun, 1)
			}
			v.require(done || aborted[a] || unbegun, abortIsSent, "none came for attempt %d: %s", a.number, end)
			v.require(!done || !aborted[a], abortIsSent, "one came for a job that was done: %s", end)
			v.require(!done || ordered[a], nothingLost, "the lift never heard of a job that was done: %s", end)
			if end.Get("reason.code").Str == "power_loss" {
				total.add(jobsCut, 1)
			}
		}
	}
}

// judgeRetries wants a fetch to fail for good exactly when it has used up its retries, whatever cuts came between.
func (v *verdict) judgeRetries(e *evidence, total *totals) {
	for id, event := range e.sent {
		if event != "fetch" {
			continue
		}
		used := 0
		for _, end := range e.lifeOf(id).runs {
			switch {
			case end.Get("state").Str != "failed":
			case end.Get("willRetry").Bool():
				used++
				total.add(jobsRetried, 1)
			default:
				v.require(used == fetchRetries, retriesHold, "%s was given up after %d retries: %s", id, used, end)
				total.add(jobsGivenUp, 1)
			}
		}
		v.require(used <= fetchRetries, retriesHold, "%s was retried %d times", id, used)
	}
}

// judgeCounters takes the counters at the end, and how long the disk has been in use.
func (v *verdict) judgeCounters(e *evidence, counters gjson.Result, age time.Duration) {
	done := map[string]int64{}
	for id, event := range e.sent {
		if ends := e.lifeOf(id).ends; len(ends) > 0 && ends[0].Get("state").Str == "done" {
			done[event]++
		}
	}
	for name, event := range map[string]string{"blips": "blip", "fetches": "fetch"} {
		count := counters.Get(name).Int()
		v.require(count == done[event], countsHold, "%d tasks of %s were done, but %d were counted", done[event], event, count)
	}
	hours := counters.Get("beltHours")
	v.require(hours.Exists() && hours.Num <= age.Hours(), countsHold, "the counters are %s after %v", counters, age)
	for _, fall := range e.fallen {
		v.require(false, countsHold, "a counter went back: %s", fall)
	}
}

// judgePushes wants each revision to have made one version, and to have moved each parked task once.
func (v *verdict) judgePushes(e *evidence, planned map[string][]gjson.Result) {
	for revision := 1; revision <= e.pushed; revision++ {
		v.require(e.applied[revision] == revision+1, pushIsAtomic, "revision %d became version %d", revision, e.applied[revision])
		moved := e.moves[parkedAt(revision).Unix()]
		v.require(moved == parkedTasks, pushIsAtomic, "revision %d moved %d of %d tasks", revision, moved, parkedTasks)
	}
	for id, found := range planned {
		start := found[0].Get("start").Time()
		v.require(e.sent[id] != "parked" || start.Equal(parkedAt(e.pushed)), pushIsAtomic, "%s was left at %v", id, start)
	}
}

func (v *verdict) judgeLog(e *evidence, log map[string][]gjson.Result) {
	strays := maps.Clone(log)
	for id := range e.sent {
		l := e.lifeOf(id)
		if len(l.ends) == 0 {
			continue
		}
		delete(strays, id)
		v.require(len(log[id]) == 1, loggedOnce, "%s has %d entries", id, len(log[id]))
		for _, entry := range log[id] {
			agrees := entry.Get("state").Str == l.ends[0].Get("state").Str && int(entry.Get("attempts").Int()) == l.starts
			v.require(agrees, loggedOnce, "%s is the entry after %d starts and %s", entry, l.starts, l.ends[0])
		}
	}
	for _, entries := range strays {
		v.require(false, loggedOnce, "no end was reported for %v", entries)
	}
}

//go:build board

package arm64

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

const (
	agentExited = "the agent has exited"
	// patience is long, because an emulated board is slow on a busy machine.
	patience = 3 * time.Minute
)

// round is the life of one disk: it is filled, loses power again and again, and is judged.
type round struct {
	*board
	*verdict
	t      *testing.T
	site   *site
	totals *totals

	began       time.Time
	recovery    time.Duration // how long the last whole boot took, from the mount to the broker
	pushAim     time.Duration // follows how long a push takes to become durable
	pushInDoubt bool          // a push was cut, and nobody has looked at what it left
	rises       map[int]int   // by line
}

func newRound(t *testing.T, totals *totals) *round {
	b := buildBoard(t, loadFile, strings.Replace(rulesOf(0), "revision: 0", "", 1))
	r := &round{board: b, verdict: &verdict{t, map[string]int{}}, t: t, site: newSite(b.client), totals: totals, rises: map[int]int{}}
	r.began = time.Now()
	t.Cleanup(func() { totals.addFaults(r.faults) })
	r.saveBoot()
	r.bootOnline()
	for range parkedTasks {
		r.site.trigger("parked")
	}
	r.await(nothingLost, "the queue to fill", func(e *evidence) bool { return len(e.decisions) == parkedTasks })
	r.work("a pre-emption", func(e *evidence) bool { return e.preemptions > 0 })
	r.work("the PWM to go on", func(*evidence) bool { return r.pwmHigh(brushChannel) > 0 })
	began := time.Now()
	r.site.push()
	r.work("the first push", func(e *evidence) bool { return e.moves[parkedAt(1).Unix()] > 0 })
	r.pushAim = time.Since(began)
	return r
}

// holdsInTime waits for a condition, and calls meanwhile between looks. The agent must stay up.
func (r *round) holdsInTime(holds func(*evidence) bool, meanwhile func()) bool {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !look(r.site, holds); time.Sleep(5 * time.Millisecond) {
		r.requireAgent()
		if time.Now().After(deadline) {
			return false
		}
		meanwhile()
	}
	return true
}

func (r *round) requireAgent() {
	r.t.Helper()
	if output := r.qemu.Output(); strings.Contains(output, agentExited) {
		r.require(false, storeOpens, "%s", output)
		r.t.FailNow()
	}
}

func (r *round) await(promise, what string, holds func(*evidence) bool) {
	r.t.Helper()
	if !r.holdsInTime(holds, func() {}) {
		r.require(false, promise, "waited in vain for %s", what)
		r.t.FailNow()
	}
}

// work keeps the load up until a condition holds.
func (r *round) work(what string, holds func(*evidence) bool) {
	r.t.Helper()
	if !r.holdsInTime(holds, r.site.topUp) {
		r.require(false, nothingLost, "waited in vain for %s; unfinished: %v", what, look(r.site, (*evidence).describeUnfinished))
		r.t.FailNow()
	}
}

func (e *evidence) describeUnfinished() string {
	return fmt.Sprint(e.unfinished, " with the status ", e.status)
}

func (r *round) workFor(d time.Duration) {
	end := time.Now().Add(d)
	r.work("time to pass", func(*evidence) bool { return time.Until(end) < 10*time.Millisecond })
	time.Sleep(time.Until(end))
}

// boot keeps the network down while a push is in doubt: the broker would send it again, and so mend a half.
func (r *round) boot() {
	r.resumeBoot()
	if r.pushInDoubt {
		r.enter("ip link set eth0 down")
	}
	r.enter("(/usr/bin/edge-agent run --log-level error" + withConfig + "; echo " + agentExited + ") &")
}

func (r *round) bootOnline() {
	before := look(r.site, func(e *evidence) int { return e.connections })
	r.boot()
	began, inDoubt := time.Now(), r.pushInDoubt
	if inDoubt {
		r.inspectPush()
		r.enter("ip link set eth0 up")
	}
	r.await(storeOpens, "the agent to come online", func(e *evidence) bool { return e.connections > before })
	if !inDoubt {
		r.recovery = time.Since(began)
	}
}

// askOnBoard uses the agent's HTTP side from within the board. The answer is empty while the agent is not up.
func (r *round) askOnBoard(options, path string) gjson.Result {
	out := r.run("wget -qO- " + options + " http://127.0.0.1:8042" + path + " 2>/dev/null")
	return gjson.Parse(out[max(0, strings.Index(out, "{")):])
}

// inspectPush wants the old rules with every parked task where it was, or the new ones with all of them moved.
func (r *round) inspectPush() {
	var now gjson.Result
	for deadline := time.Now().Add(patience); !now.Get("revision").Exists(); time.Sleep(100 * time.Millisecond) {
		r.requireAgent()
		if time.Now().After(deadline) {
			r.require(false, storeOpens, "the agent does not answer: %s", now)
			r.t.FailNow()
		}
		now = r.askOnBoard("", "/v1/status")
	}
	revision := int(now.Get("revision").Int())
	from, until := parkedAt(revision).Format(time.RFC3339), parkedAt(revision).Add(time.Minute).Format(time.RFC3339)
	query := fmt.Sprintf(`{"command":"plan","limit":1,"from":%q,"until":%q}`, from, until)
	there := r.askOnBoard("--header Content-Type:application/json --post-data '"+query+"'", "/v1/commands").Get("result.total").Int()
	r.require(there == parkedTasks, pushIsAtomic, "revision %d is in force, with %d of %d tasks in place", revision, there, parkedTasks)

	pushed := look(r.site, func(e *evidence) int { return e.pushed })
	acknowledged := look(r.site, func(e *evidence) bool { return e.applied[pushed] > 0 })
	r.require(revision == pushed || revision == pushed-1 && !acknowledged, nothingLost, "revision %d is in force, not %d", revision, pushed)
	// The aim closes in on the moment of the commit, however fast this machine is.
	r.pushInDoubt = false
	if revision == pushed {
		r.pushAim = r.pushAim * 4 / 5
		r.totals.add(pushesWhole, 1)
	} else {
		r.pushAim = r.pushAim * 5 / 4
		r.totals.add(pushesUndone, 1)
	}
}

// cut waits until the broker has read the last of the dead connection.
func (r *round) cut() {
	level := r.pwmHigh(brushChannel)
	r.require(level <= brushLevel, pwmKeepsLevel, "it was at %v%%", level)
	if level > 0 {
		r.totals.add(cutsWithPWM, 1)
	}
	r.powerCut()
	r.requireAgent()
	for _, line := range []int{beltLine, namelessLine} {
		r.rises[line] += strings.Count(r.levels(line), "1")
	}
	r.await(storeOpens, "the last will", func(e *evidence) bool { return !e.status.Get("online").Bool() })
}

// list pages through the answer to a command, and returns its items by id.
func (r *round) list(command, field string) map[string][]gjson.Result {
	items := map[string][]gjson.Result{}
	for page, cursor := 0, ""; page == 0 || cursor != ""; page++ {
		id := fmt.Sprint(command, "-", page)
		r.client.Send(commands, `{"id":%q,"command":%q,"limit":500%s}`, id, command, cursor)
		reply := r.client.Await(replies, "id="+id)
		if !reply.Get("ok").Bool() {
			r.t.Fatal(reply)
		}
		for _, item := range reply.Get("result." + field).Array() {
			items[item.Get("id").Str] = append(items[item.Get("id").Str], item)
		}
		cursor = ""
		if reply.Get("result.next").Exists() {
			cursor = `,"cursor":` + reply.Get("result.next").Raw
		}
	}
	return items
}

// judge boots once more, lets the queue run dry, and holds all that was heard against the promises.
func (r *round) judge() {
	r.bootOnline()
	// If this never comes about, the checks below say what is missing.
	r.holdsInTime(func(e *evidence) bool { return len(e.unfinished) == 0 && e.applied[e.pushed] > 0 }, func() {})
	planned, log := r.list("plan", "tasks"), r.list("log", "entries")
	r.holdsInTime(func(e *evidence) bool { return e.status.Get("owedAborts").Int() == 0 }, func() {})
	r.client.Send(commands, `{"id":"counters","command":"state"}`)
	counters := r.client.Await(replies, "id=counters").Get("result.counters")
	r.require(r.pwmHigh(brushChannel) == 0, pwmKeepsLevel, "it is on although no task runs")
	r.cut()

	r.site.mu.Lock()
	defer r.site.mu.Unlock()
	e := &r.site.seen
	r.judgeTasks(e, planned)
	r.judgePin(e, r.rises[beltLine], "fetch", "spill")
	r.judgePin(e, r.rises[namelessLine], "blip")
	r.judgePushes(e, planned)
	r.judgeLog(e, log)
	r.judgeJobs(e, r.totals)
	r.judgeRetries(e, r.totals)
	r.judgeCounters(e, counters, time.Since(r.began))
	r.totals.add(tasksEnded, e.ends)
	r.totals.add(preemptions, e.preemptions)
}

package agent

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/persist"
)

var writeFixture = flag.Bool("write-fixture", false, "write the store of the present format into testdata")

const fixtureRules = `
timezone: Europe/Berlin
settings:
  - {eventName: belt, defaultScriptReferenceId: belt, mergeBy: payload.shelf, followUps: [{eventName: note, lag: 5m, max: 1h}]}
  - {eventName: note}
  - {eventName: once, maxPerDay: 1}
  - {eventName: charged, startWhen: state.battery > 30}
  - {eventName: gone}
  - {eventName: paused}
  - {eventName: jams, defaultScriptReferenceId: jams, retry: {times: 1, after: 2h}, followUps: [{eventName: note, on: [failed]}]}
scripts:
  belt: {duration: 30s, onInterrupt: retry, steps: [{set: belt, to: on}]}
  jams: {steps: [{publish: alerts, queued: true}, {waitUntil: state.ok == true, timeout: 1s}]}
counters: {onces: {tasksDone: once}}
routines:
  watches: [{id: twice, when: counters.onces >= 2, eventName: note}]
  blocks: [{id: floor, start: "12:00", eventName: note, sequence: [a, b, c]}]
  recurring: [{id: deep, eventName: note, every: 3d}]`

// fillForFixture leaves one of each kind of record.
func (r *rig) fillForFixture() {
	r.trigger("counted", "once", "")
	r.trigger("retried", "jams", "")
	r.pass(2 * time.Second)
	r.command(`{"command":"pause","eventName":"paused","until":"2026-10-06 11:00"}`)
	r.trigger("waits", "paused", "")
	r.trigger("cancelled", "paused", `,"payload":{"shelf":2}`)
	r.command(`{"command":"cancel","taskId":"cancelled"}`)
	r.trigger("held", "charged", "")
	r.trigger("blocked", "gone", `,"start":"2026-10-07"`)
	r.trigger("cut", "belt", "")
	r.trigger("bounded", "belt", `,"payload":{"shelf":1},"start":"2026-10-06 09:00","constraints":{"maxEnd":"2026-10-09","locked":"start"}`)
	r.trigger("merged", "belt", `,"payload":{"shelf":1}`)
	r.command(`{"id":"edit","command":"remove-setting","eventName":"gone","author":"ops"}`)
	r.command(`{"command":"pin","version":1,"label":"first"}`)
	r.command(`{"command":"move","taskId":"floor@2026-10-06","start":"2026-10-06 15:00"}`)
	r.command(`{"command":"stop"}`)
}

// transcript uses all that fillForFixture left.
func (r *rig) transcript() string {
	lines := []string{fmt.Sprint("stopped ", r.Status().Stopped, ", outbox ", r.Outbox().Backlog().Waiting)}
	for _, c := range [][2]string{
		{`{"command":"plan"}`, "tasks.#.[id,state,start,locked,payload]"},
		{`{"command":"history"}`, "versions.#.[version,label,author]"},
		{`{"command":"generations"}`, "generations.#.[generation,taskCount]"},
		{`{"id":"edit","command":"remove-setting","eventName":"gone"}`, "[version]"},
	} {
		for _, entry := range gjson.GetBytes(r.command(c[0]).Result, c[1]).Array() {
			lines = append(lines, entry.Raw)
		}
	}
	r.said = nil
	r.command(`{"command":"resume"}`)
	r.trigger("merged", "belt", "")
	r.trigger("second", "once", "")
	r.trigger("joins", "belt", `,"payload":{"shelf":1}`)
	r.pass(30 * time.Hour)
	return strings.Join(append(lines, r.said...), "\n") + "\n"
}

func TestAFreshStoreGivesTheFixturesTranscript(t *testing.T) {
	dir, name := t.TempDir(), fmt.Sprint("testdata/format-", persist.Format)
	r := newRig(t, dir, fixtureRules)
	r.fillForFixture()
	must(t, r.Close())
	if *writeFixture {
		must(t, os.CopyFS(name, os.DirFS(dir))) // which refuses to overwrite
		must(t, os.Remove(name+"/badger/DISCARD"))
	}
	got := newRig(t, dir, "").transcript()
	if *writeFixture {
		must(t, os.WriteFile(name+".txt", []byte(got), 0o644))
	}
	if want, err := os.ReadFile(name + ".txt"); err != nil || got != string(want) {
		t.Fatal(err, "\n", got)
	}
}

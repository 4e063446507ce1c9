package e2e

import (
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// The job fails at once unless state.clear is true.
const jammingRules = `
settings: [{eventName: fetch, defaultScriptReferenceId: s}]
scripts: {s: {steps: [{set: belt, to: on}, {waitUntil: state.arrived == true, failWhen: '!(state.clear ?? false)', timeout: 1h}]}}`

func TestAFleetIsPausedAndItsFailuresAreRetried(t *testing.T) {
	f := newFleet(t)
	f.start("1", "2", "3")
	f.run(0, "fleet", "push", testkit.Write(t, f.dir, "rules.yaml", jammingRules))
	f.run(0, "ctl", "-r", "1", "trigger", "fetch", "--id", "a")
	f.client.Await("robots/1/tasks", "id=a", "state=failed")
	f.robots["3"].Signal(syscall.SIGKILL)
	f.client.Await("robots/3/status", "online=false")

	f.client.Send("robots/1/commands", `{"id":"unsigned","command":"pause"}`)
	f.client.Await("robots/1/replies", "id=unsigned", "error.code=unauthorized")
	want(t, f.run(1, "fleet", "pause", "fech"), "robots.#.outcome", `["not concerned","not concerned","offline"]`)
	want(t, f.run(0, "fleet", "pause", "fetch", "--for", "2h"), "robots.#.outcome", `["paused","paused","offline"]`)
	f.client.Await("robots/1/status", "pauses.0.eventName=fetch")

	want(t, f.run(0, "fleet", "retry", "--state", "failed", "--dry-run"), "robots.0.result.result.retried.0.id", `"a.2"`)
	retried := f.run(0, "fleet", "retry", "--state", "failed,expired", "--since", "1h")
	want(t, retried, "robots.#.outcome", `["retried","nothing to retry","offline"]`)
	want(t, retried, "robots.0.result.retried.0.reason.code", `"paused"`)
	want(t, f.run(1, "ctl", "-r", "1", "retry", "a"), "error.code", `"already_retried"`)
	want(t, f.run(0, "ctl", "-r", "1", "log", "--task", "a"), "result.entries.0.retriedAs", `"a.2"`)
	want(t, f.run(0, "fleet", "plan"), "robots.#.outcome", `["waiting","idle","offline"]`)
	want(t, f.run(0, "ctl", "-r", "1", "prioritize", "a.2", "--priority", "4"), "result.priority", "4")
	report := f.run(0, "fleet", "report", "--since", "1h")
	want(t, report, "robots.#.outcome", `["reported","reported","offline"]`)
	want(t, report, "robots.0.result.events.0.failed", "1")
	contains(t, f.text(0, "fleet", "report"), "2 of 3 robots answered")
	contains(t, f.text(0, "fleet", "report", "--csv"), "\n1,fetch,0,1,")
	contains(t, f.text(0, "ctl", "-r", "1", "report", "--event", "fetch"), "Busy for")

	f.start("3")
	f.client.Await("robots/3/status", "pauses.0.eventName=fetch")
	f.client.Send("robots/1/state", `{"clear":true}`)
	testkit.Eventually(t, "the state to arrive", func() bool {
		return f.run(0, "ctl", "-r", "1", "state").Get("result.state.clear").Bool()
	})
	want(t, f.run(0, "fleet", "unpause"), "robots.#.outcome", `["unpaused","unpaused","unpaused"]`)
	f.client.Await("robots/1/tasks", "id=a.2", "state=started", "retryOf=a")
	testkit.Eventually(t, "the status to show no pause", func() bool { return f.run(0, "fleet", "status").Get("#.pauses").Raw == "[]" })
	for _, id := range []string{"b", "c"} {
		f.run(0, "ctl", "-r", "1", "trigger", "fetch", "--id", id)
	}
	want(t, f.run(0, "fleet", "plan", "--limit", "1"), "robots.0.[outcome,result.tasks.#.id,result.total]", `["working",["a.2","b"],3]`)

	table, _ := testkit.Run(t, 0, "fleet", "plan", "--limit", "1",
		"--broker", f.broker.URL(), "--key", f.dir+"/fleet.key", "--timeout", "60s")
	for _, text := range []string{"state.arrived", "… 1 more", "3 robots: 1 working, 2 idle."} {
		if !strings.Contains(table, text) {
			t.Errorf("the table lacks %q:\n%s", text, table)
		}
	}
}

package e2e

import (
	"encoding/csv"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// newSite is a fleet with robots 1 and 2 in Berlin and 3 in Paris, whose operator has the event go.
func newSite(t *testing.T) *testFleet {
	f := newFleet(t)
	for id, site := range map[string]string{"1": "berlin", "2": "berlin", "3": "paris"} {
		config := "trustedKeys: [" + f.dir + "/fleet.pub]\noutputs: {belt: {pin: A}}\nlabels: {site: " + site + "}"
		f.robots[id] = newRobot(t, id, f.broker.URL(), config, "")
	}
	f.start("1", "2", "3")
	f.push(0, "go", "belt")
	return f
}

// text runs a command for people to read, and returns both streams.
func (f *testFleet) text(status int, args ...string) string {
	f.t.Helper()
	out, errs := testkit.Run(f.t, status, append(args, "--broker", f.broker.URL(), "--key", f.dir+"/fleet.key")...)
	return out + errs
}

func (f *testFleet) kill(id string) {
	f.client.Forget()
	f.robots[id].Signal(syscall.SIGKILL)
	f.client.Await("robots/"+id+"/status", "online=false")
}

// wantStopped waits until the robots' statuses say so.
func (f *testFleet) wantStopped(which string) {
	f.t.Helper()
	testkit.Eventually(f.t, "the stopped robots to be "+which, func() bool {
		return f.run(0, "fleet", "status").Get("#(stopped==true)#.robotId").Raw == which
	})
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

func TestASiteIsStoppedAndResumed(t *testing.T) {
	f := newSite(t)
	f.kill("2")
	f.client.Send("robots/2/triggers", `{"id":"waits","eventName":"go"}`)
	own := f.run(0, "ctl", "-r", "1", "stop").Get("result.stopId").Str
	stop := f.run(0, "fleet", "stop", "--select", "site=berlin", "--key", f.dir+"/gone.key")
	want(t, stop, "robots.#.[robotId,outcome]", `[["1","stopped"],["2","offline"]]`)
	f.start("2")
	f.client.Await("robots/2/decisions", "id=waits", "status=held")
	f.wantStopped(`["1","2"]`)

	unsigned, _ := testkit.Run(t, 1, "fleet", "resume", "--broker", f.broker.URL())
	contains(t, unsigned, "3 refused", "A stop for site=berlin stands")
	if started := f.client.Matching("robots/2/tasks", "state=started"); len(started) > 0 {
		t.Fatal(started)
	}
	resume := f.text(0, "fleet", "resume")
	contains(t, resume, "3 robots: 1 still stopped, 1 resumed, 1 not stopped.", own)
	f.client.Await("robots/2/tasks", "id=waits", "state=done")
	f.wantStopped(`["1"]`)
	paste(t, resume, "")
	f.wantStopped(`[]`)
}

func TestAResumeReachesARobotThatIsOffAndLiftsNoLaterStop(t *testing.T) {
	f := newSite(t)
	stop := f.text(0, "fleet", "stop")
	f.wantStopped(`["1","2","3"]`)
	f.kill("1")
	f.kill("3")
	contains(t, paste(t, stop, ""), "2 offline, 1 resumed")
	f.run(0, "fleet", "stop", "--select", "site=paris")
	f.start("1", "3")
	for id, decision := range map[string]string{"1": "run", "3": "held"} {
		f.wantRules("go", id)
		f.wantStopped(`["3"]`)
		want(t, f.run(0, "ctl", "-r", id, "trigger", "go"), "status", `"`+decision+`"`)
	}
	paste(t, f.text(0, "fleet", "status"), "")
	f.wantStopped(`[]`)
}

func TestAStopHoldsARobotThatTheBrokerHasYetToMeet(t *testing.T) {
	f := newFleet(t)
	contains(t, f.text(1, "fleet", "stop"), "holds the stop", "MAY STILL BE MOVING")
	f.start("1")
	f.wantStopped(`["1"]`)
	f.run(0, "fleet", "resume")
	f.start("2")
	f.wantStopped(`[]`)
}

func TestASilentRobotFailsAStopAndAResume(t *testing.T) {
	f := newSite(t)
	f.client.Retain("robots/9/status", `{"online":true,"robotId":"9","labels":{"site":"lab"}}`)
	for _, command := range []string{"stop", "resume"} {
		want(t, f.run(1, "fleet", command, "--select", "site=lab", "--timeout", "100ms"), "robots.#.outcome", `["no answer"]`)
	}
	contains(t, f.text(1, "fleet", "stop", "--select", "site=berlni"), `did you mean "site=berlin"`)
	f.wantStopped(`[]`)
}

func TestLocalEditsAreShownAndNamedBeforeTheyGo(t *testing.T) {
	f := newSite(t)
	for _, id := range []string{"1", "3"} {
		f.run(0, "ctl", "-r", id, "put-setting", `{"eventName":"local"}`)
		f.client.Await("robots/"+id+"/seen", "localEdits=true")
	}
	f.kill("3")
	contains(t, f.text(0, "fleet", "status", "--select", "site=paris"), "no, last seen 20", "v2, local edits", "site=paris", "1 robot:")
	want(t, f.run(0, "fleet", "status"), "#.[localEdits,labels.site]", `[[true,"berlin"],[false,"berlin"],[true,"paris"]]`)
	f.push(1, "unsent", "belt", "--canary-select", "site=paris")
	dryRun := f.push(0, "next", "belt", "--dry-run", "--canary-select", "site=berlin")
	want(t, dryRun, "[robots.#.robotId,localEdits]", `[["1","2"],["1","3"]]`)
	want(t, f.push(1, "bad", "arm", "--canary-select", "site=berlin"), "[stage,rejected.#.robotId,localEdits]", `["canary",["1","2"],[]]`)
	contains(t, f.text(0, "fleet", "status"), `no output "arm"`)

	push := f.text(0, "fleet", "push", f.dir+"/next.yaml")
	contains(t, push, "local edits on 1, 3")
	contains(t, paste(t, push, ""), "put-setting")
	testkit.Eventually(t, "the cured error to go", func() bool { return !strings.Contains(f.text(0, "fleet", "status"), "arm") })
}

func TestAnyPushInTheHistoryCanBeSentAgain(t *testing.T) {
	f := newFleet(t)
	f.start("1", "3")
	first := f.push(0, "first", "belt", "--author", "ann").Get("revision").Raw
	f.push(0, "second", "belt")
	bad := f.push(1, "bad", "arm").Get("revision").Raw
	f.push(0, "third", "belt")
	want(t, f.run(0, "fleet", "history"), "#.[kind,outcome]",
		`[["push","applied"],["undo","applied"],["push","rejected"],["push","applied"],["push","applied"]]`)
	f.run(0, "fleet", "rollback", "--to", first)
	f.wantRules("first", "1", "3")
	f.run(1, "fleet", "rollback", "--to", bad)
	f.wantRules("first", "1", "3")
	contains(t, paste(t, f.text(1, "fleet", "rollback", "--to", "5"), ""), "rollback to "+first, "ann", "(in force)")
}

func TestOnlyARobotThatIsOffIsRetired(t *testing.T) {
	f := newFleet(t)
	f.start("1", "2")
	f.push(0, "good", "belt")
	contains(t, f.text(1, "fleet", "retire", "2"), "is online")
	f.kill("2")
	f.run(0, "fleet", "retire", "2")
	want(t, f.run(0, "fleet", "status"), "#.robotId", `["1"]`)
	f.run(1, "fleet", "retire", "2")
	f.text(2, "fleet", "retire", "+")
}

func TestTheFleetsLogTellsWhatFailedAtASite(t *testing.T) {
	f := newSite(t)
	f.run(0, "fleet", "push", testkit.Write(t, f.dir, "failing.yaml", `
settings: [{eventName: fine}, {eventName: doomed, defaultScriptReferenceId: s}]
scripts: {s: {steps: [{waitUntil: state.never == 1, timeout: 1ms}]}}`))
	for _, task := range []string{"2/doomed/failed", "1/fine/done", "3/doomed/failed", "1/doomed/failed"} {
		parts := strings.Split(task, "/")
		f.run(0, "ctl", "-r", parts[0], "trigger", parts[1], "--id", "="+task)
		f.client.Await("robots/"+parts[0]+"/tasks", "id=="+task, "state="+parts[2])
	}
	query := []string{"fleet", "log", "--select", "site=berlin", "--state", "failed", "--since", "24h"}
	want(t, f.run(0, query...), "entries.#.[robotId,reason.code]", `[["1","timeout"],["2","timeout"]]`)
	contains(t, paste(t, f.text(0, append(query, "--limit", "1")...), ""), "=2/doomed/failed", "2 of 2 robots answered")
	f.kill("2")
	contains(t, f.text(0, append(query, "--csv")...), ",1,'=1/doomed/failed,doomed,failed,timeout,", "Offline: 2")
	unsigned, _ := testkit.Run(t, 1, "fleet", "log", "--broker", f.broker.URL())
	contains(t, unsigned, "Refused by 1, 3")
}

func TestCtlPagesByItselfOverEitherWay(t *testing.T) {
	t.Parallel()
	const count = 600
	broker := testkit.StartStrictMosquitto(t, testkit.Strict{MaxPacketSize: 20_000, More: "max_queued_messages 0"})
	client, listen := testkit.Connect(t, broker.URL()), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	newRobot(t, "42", broker.URL(), "broker: {maxMessageSize: 20000}", plainRules, "--listen", listen).start()
	for i := range count {
		client.Send(triggers, `{"id":"later-%d","eventName":"note","start":"2100-01-01"}`, i)
		client.Send(triggers, `{"id":"now-%d","eventName":"note"}`, i)
	}
	client.Await(tasks, fmt.Sprint("id=now-", count-1), "state=done")
	for _, way := range [][]string{{"ctl", "--broker", broker.URL(), "-r", "42"}, {"ctl", "--broker", "off", "--http", listen}} {
		ctl := func(args ...string) string {
			out, _ := testkit.Run(t, 0, append(way, args...)...)
			return out
		}
		want(t, gjson.Parse(ctl("plan", "--json")), "result.[tasks.#,total,tasks.599.id]", `[600,600,"later-599"]`)
		want(t, gjson.Parse(ctl("log", "--json")), "result.[entries.#,entries.599.id]", `[600,"now-0"]`)
		records, err := csv.NewReader(strings.NewReader(ctl("log", "--csv", "--limit", "250"))).ReadAll()
		if err != nil || len(records) != 251 {
			t.Errorf("%d records, %v", len(records), err)
		}
		contains(t, paste(t, ctl("plan", "--limit", "3"), ""), "later-599")
		contains(t, ctl("log", "--task", "now-7"), "now-7  note   done")
	}
}

func TestCtlNeedsNoBroker(t *testing.T) {
	t.Parallel()
	dir, listen := t.TempDir(), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	token := testkit.Write(t, dir, "the token", "a rather long secret\n")
	newRobot(t, "42", "off", fmt.Sprintf("tokenFile: %q", token), plainRules, "--listen", listen).launch().Await("running")
	ctl := func(status int, args ...string) string {
		way := []string{"ctl", "--broker", "off", "--http", "http://" + listen + "/#/plan"}
		out, errs := testkit.Run(t, status, append(way, args...)...)
		return out + errs
	}
	contains(t, ctl(1, "trigger", "note"), "--token-file")
	contains(t, ctl(1, "trigger", "note", "--token-file", token, "-r", "7"), `is robot "42"`)
	contains(t, ctl(1, "trigger", "nothing", "--token-file", token), "rejected")
	contains(t, ctl(0, "trigger", "long", "--token-file", token, "--id", "t"), "run: t")
	testkit.Eventually(t, "the step to show", func() bool { return strings.Contains(ctl(0, "plan"), "step 2 of 2") })
	ctl(0, "put-setting", `{"eventName": "urgent", "priority": 7}`, "--token-file", token)
	ctl(0, "trigger", "urgent", "--start", "2100-01-01", "--token-file", token)
	contains(t, ctl(0, "plan"), "PRIORITY", "planned  7 ")
	ctl(0, "stop", "--token-file", dir+"/gone")
	contains(t, paste(t, ctl(0, "status", "--token-file", token), ""), "Resumed")
	contains(t, paste(t, ctl(0, "stop", "--token-file", token), ""), "Resumed")
}

func TestWhatSilenceSuggestsCanBePasted(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	f.push(0, "go", "belt")
	contains(t, paste(t, f.text(1, "ctl", "-r", "9", "status"), ""), "1 robot:")
	contains(t, paste(t, f.text(1, "fleet", "push", f.dir+"/go.yaml", "--canary", "9"), ""), "1 robot:")
	f.kill("1")
	silence := f.text(1, "ctl", "-r", "1", "trigger", "go", "--payload", `{"note": "it's $HOME"}`, "--timeout", "3s")
	contains(t, paste(t, silence, ""), "1 offline")
	f.start("1")
	f.client.Await("robots/1/tasks", "state=done", "payload.note=it's $HOME")
	again, _, _ := strings.Cut(silence, "\nCheck")
	contains(t, paste(t, again, ""), "is a duplicate")
}

func TestRulesThatFailTheirTestsAreNotPushed(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	tests := testkit.Write(t, f.dir, "tests.yaml", `
- name: it runs at once
  inputs: [{at: 2026-10-05 08:00, id: t, eventName: good}]
  expect: {starts: {t: 2026-10-05 08:00}}`)
	want(t, f.push(0, "good", "belt", "--test", tests), "applied", `["1"]`)
	other := testkit.Write(t, f.dir, "other.yaml", "eventName: other")
	contains(t, f.text(1, "fleet", "push", other, "--test", tests), "FAIL  it runs at once", "nothing was pushed")
	for _, file := range []string{f.dir + "/gone.yaml", testkit.Write(t, f.dir, "none.yaml", "[]"), ""} {
		f.run(1, "fleet", "push", other, "--test", file)
	}
	want(t, f.run(0, "fleet", "history"), "#", "1")
	f.wantRules("good", "1")
}

// A broker need not keep the order between the stop that it retains and the commands that it has queued.
func TestAnOlderStopAndItsResumeDoNotLiftANewerStop(t *testing.T) {
	_, client, _ := setUp(t, "")
	const stop = `{"id":%q,"command":"stop","scope":"fleet","at":"2026-10-05T08:00:00.%dZ"}`
	client.Retain("fleet/stop/all", fmt.Sprintf(stop, "newer", 2))
	client.Await(replies, "id=newer")
	client.Send(commands, stop, "older", 1)
	client.Send(commands, `{"id":"r","command":"resume","scope":"fleet","stopId":"older"}`)
	client.Await(replies, "id=r")
	client.Send(triggers, `{"id":"t","eventName":"note"}`)
	want(t, client.Await(decisions, "id=t"), "status", `"held"`)
}

package e2e

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// testFleet is robots 1 and 2, which have a belt and an arm, and robot 3, which has only a belt.
type testFleet struct {
	t      *testing.T
	dir    string
	broker *testkit.Mosquitto
	client *testkit.Client
	robots map[string]*robot
}

func newFleet(t *testing.T) *testFleet {
	t.Parallel()
	f := &testFleet{t: t, dir: t.TempDir(), broker: testkit.StartMosquitto(t, ""), robots: map[string]*robot{}}
	f.client = testkit.Connect(t, f.broker.URL())
	testkit.Run(t, 0, "fleet", "keygen", f.dir+"/fleet.key")
	for id, arm := range map[string]string{"1": ", arm: {pin: B}", "2": ", arm: {pin: B}", "3": ""} {
		f.robots[id] = newRobot(t, id, f.broker.URL(), "trustedKeys: ["+f.dir+"/fleet.pub]\noutputs: {belt: {pin: A}"+arm+"}", "")
	}
	return f
}

func (f *testFleet) start(ids ...string) {
	for _, id := range ids {
		f.client.Forget()
		f.robots[id].start()
		f.client.Await("robots/"+id+"/status", "online=true")
	}
}

func (f *testFleet) run(status int, args ...string) gjson.Result {
	f.t.Helper()
	defaults := []string{args[0], "--broker", f.broker.URL(), "--key", f.dir + "/fleet.key", "--json", "--timeout", "60s"}
	out, _ := testkit.Run(f.t, status, append(defaults, args[1:]...)...)
	return gjson.Parse(out)
}

// push sends rules whose only event is named like them, and whose script needs an output.
func (f *testFleet) push(status int, name, output string, args ...string) gjson.Result {
	f.t.Helper()
	rules := "settings: [{eventName: " + name + ", defaultScriptReferenceId: s}]\nscripts: {s: {steps: [{set: " + output + ", to: on}]}}"
	return f.run(status, append([]string{"fleet", "push", testkit.Write(f.t, f.dir, name+".yaml", rules)}, args...)...)
}

func (f *testFleet) wantRules(name string, ids ...string) {
	f.t.Helper()
	for _, id := range ids {
		testkit.Eventually(f.t, "robot "+id+" to have the rules "+name, func() bool {
			return f.run(0, "ctl", "-r", id, "openings").Get("result.events.0.eventName").Str == name
		})
	}
}

func want(t *testing.T, result gjson.Result, path, want string) {
	t.Helper()
	if got := result.Get(path).Raw; got != want {
		t.Fatalf("want %s, got %s in %s", want, got, result)
	}
}

func TestRollbackReachesARobotThatIsOff(t *testing.T) {
	f := newFleet(t)
	f.start("1", "2")
	f.push(0, "first", "belt")
	f.run(1, "fleet", "rollback") // there is nothing before the first push
	f.push(0, "second", "belt")
	f.robots["2"].Signal(syscall.SIGKILL)
	f.client.Await("robots/2/status", "online=false")
	want(t, f.run(0, "fleet", "rollback"), "[applied,offline]", `[["1"],["2"]]`)
	want(t, f.run(0, "fleet", "status"), "#.[robotId,online,rulesVersion]", `[["1",true,3],["2",false,2]]`)
	f.start("2", "3")
	f.wantRules("first", "1", "2", "3")
}

func TestARejectedPushLeavesEveryRobotOnTheLastGoodRules(t *testing.T) {
	f := newFleet(t)
	f.start("1", "3")
	f.push(0, "good", "belt")
	report := f.push(1, "bad", "arm")
	want(t, report, "[applied,rejected.0.robotId,rejected.0.errors.0.field]", `[["1"],"3","scripts.s.steps[0]"]`)
	f.start("2")
	f.wantRules("good", "1", "2", "3")
	want(t, f.run(0, "fleet", "rollback"), "undone", `"These were the fleet's rules already. To go further back, push a file."`)
	f.wantRules("good", "1")
}

func TestAPushThatAllRejectLeavesLocalEditsAlone(t *testing.T) {
	f := newFleet(t)
	f.start("3")
	f.push(0, "good", "belt")
	f.run(0, "ctl", "-r", "3", "put-setting", `{"eventName":"local"}`)
	f.push(1, "bad", "arm")
	want(t, f.run(0, "ctl", "-r", "3", "history"), "result.current", "2")
	f.start("1")
	f.wantRules("good", "1")
}

func TestCtlKeepsIDsApartAndStopsWithoutAKey(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	f.push(0, "good", "belt")
	edit := []string{"ctl", "-r", "1", "put-setting", `{"eventName":"local"}`, "--id", "job"}
	f.run(0, append(edit, "--dry-run")...)
	want(t, f.run(0, edit...), "result.version", "2")
	stop := f.run(0, "ctl", "-r", "1", "stop", "--key", f.dir+"/gone.key").Get("result.stopId").Str
	f.run(1, "ctl", "-r", "1", "resume", stop, "--id", "job")
	f.run(0, "ctl", "-r", "1", "resume", stop)
}

func TestARobotThatRejectsLaterFallsBack(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	f.push(0, "good", "belt")
	f.push(0, "newer", "arm")
	f.start("3")
	f.wantRules("good", "3")
	f.wantRules("newer", "1")
}

func TestCanariesGoFirst(t *testing.T) {
	f := newFleet(t)
	f.start("1", "3")
	f.push(0, "good", "belt")
	f.push(1, "unsent", "belt", "--canary", "2")
	f.start("2")
	want(t, f.push(1, "bad", "arm", "--canary", "1,3"), "[stage,applied]", `["canary",["1"]]`)
	f.wantRules("good", "1", "2", "3")
	want(t, f.run(0, "ctl", "-r", "2", "history"), "result.current", "1")
	want(t, f.push(0, "better", "belt", "--canary", "1"), "[stage,applied]", `["fleet",["1","2","3"]]`)
}

func TestARejectedRevisionCanBeUsedAgain(t *testing.T) {
	f := newFleet(t)
	f.start("3")
	const rules = "revision: 7\nsettings: [{eventName: a, defaultScriptReferenceId: s}]\nscripts: {s: {steps: [{set: arm, to: on}]}}"
	f.run(1, "fleet", "push", "--canary", "3", testkit.Write(t, f.dir, "wrong.yaml", rules))
	f.run(0, "fleet", "push", "--canary", "3", testkit.Write(t, f.dir, "right.yaml", strings.Replace(rules, "arm", "belt", 1)))
}

func TestADryRunChangesNothing(t *testing.T) {
	f := newFleet(t)
	f.start("1", "3")
	f.push(0, "good", "belt")
	f.run(0, "ctl", "-r", "1", "trigger", "good", "--id", "t", "--start", "2100-01-01")
	report := f.push(1, "other", "arm", "--dry-run")
	want(t, report, "robots.#.[outcome,counts.blocked,effects.0.id]", `[["would apply",1,"t"],["would reject"]]`)
	f.run(1, "fleet", "push", "--dry-run", testkit.Write(t, f.dir, "stale.yaml", "revision: 5\nsettings: [{eventName: a}]"))
	f.push(1, "unheard", "belt", "--dry-run", "--topic-prefix", "typo")
	want(t, f.run(0, "ctl", "-r", "1", "plan"), "result.tasks.0.state", `"planned"`)
	f.wantRules("good", "1", "3")
}

func TestRollbackSignsOnlyWhatATrustedKeySigned(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	f.push(0, "good", "belt")
	f.client.Retain("fleet/rules/previous", `{"eventName":"planted"}`)
	f.run(1, "fleet", "rollback")

	testkit.Run(t, 0, "fleet", "keygen", f.dir+"/wrong.key")
	f.push(1, "unwelcome", "belt", "--key", f.dir+"/wrong.key")
	f.start("2")
	f.wantRules("good", "1", "2")
}

func TestWatchShowsARobotLive(t *testing.T) {
	broker, client, _ := setUp(t, "")
	watch := testkit.Start(t, exec.Command(testkit.Binary(), "ctl", "--broker", broker.URL(), "-r", "42", "watch"))
	watch.Await("online; rules v1")
	client.Send(triggers, `{"id":"t","eventName":"\u001b[2J"}`)
	client.Send(triggers, `{"id":"u","eventName":"note"}`)
	watch.Await("done         u")
	if code := watch.Signal(syscall.SIGINT); code != 0 || strings.Contains(watch.Output(), "\x1b") {
		t.Fatal(code)
	}
}

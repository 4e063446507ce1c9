package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// A fetch holds the aisle until its robot's state names it as finished.
const poolRules = `
settings:
  - {eventName: fetch, pool: true, defaultScriptReferenceId: fetch}
  - {eventName: errand, pool: true}
  - {eventName: own}
resources: {aisle: {capacity: 1}}
scripts:
  fetch:
    onInterrupt: retry
    steps:
      - {acquire: aisle, timeout: 1h}
      - {waitUntil: state.finished == task.id, timeout: 1h}
`

const siteTasks = "sites/default/tasks"

// testSite is the site default with the robots 1 and 2, behind the shipped ACL. All of them take only what is signed.
type testSite struct {
	*testFleet
	site   *testkit.Process
	listen string
}

// newTestSite starts only the broker.
func newTestSite(t *testing.T) *testSite {
	t.Parallel()
	acl, err := os.ReadFile(testkit.Root("examples", "fleet.acl"))
	must(t, err)
	users := []string{"1", "2", "operator", "guard", "warehouse", "site-default"}
	broker := testkit.StartStrictMosquitto(t, testkit.Strict{ACL: string(acl), Users: users})
	s := &testSite{testFleet: &testFleet{t: t, dir: t.TempDir(), broker: broker, robots: map[string]*robot{}}}
	s.client, s.listen = s.connect("operator"), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	testkit.Write(t, s.dir, "password", testkit.Password)
	testkit.Write(t, s.dir, "pool.yaml", poolRules)
	testkit.Write(t, s.dir, "token", "a rather long secret")
	testkit.Write(t, s.dir, "site.yaml", "name: default\ndataDir: site\nclock: system\ntrustedKeys: [fleet.pub]\ntokenFile: token")
	testkit.Run(t, 0, "fleet", "keygen", s.dir+"/fleet.key")
	testkit.Run(t, 0, "fleet", "keygen", s.dir+"/site.key")
	for _, id := range []string{"1", "2"} {
		config := fmt.Sprintf("trustedKeys: [%s/fleet.pub, %[1]s/site.pub]\nlabels: {kind: cart}", s.dir)
		s.robots[id] = newRobot(t, id, broker.URL(), config, "", "--username", id, "--password-file", s.dir+"/password")
	}
	return s
}

// newWorkingSite starts all of it, and pushes poolRules.
func newWorkingSite(t *testing.T) *testSite {
	s := newTestSite(t)
	s.start("1", "2")
	s.startSite()
	want(t, s.json(0, "fleet", "push", s.dir+"/pool.yaml"), "applied", `["1","2","sites/default"]`)
	s.awaitView("robots.#.ready.fetch.is", `["free","free"]`)
	s.awaitView("summary.waiting", "")
	return s
}

func (s *testSite) connect(user string) *testkit.Client {
	client := testkit.Connect(s.t, s.broker.URL(), testkit.As(user))
	client.Done(client.Subscribe("sites/#", 0, nil))
	return client
}

func (s *testSite) as(user string) []string {
	return []string{"--broker", s.broker.URL(), "--username", user, "--password-file", s.dir + "/password"}
}

func (s *testSite) asOperator(args []string) []string {
	return slices.Concat(args, s.as("operator"), []string{"--key", s.dir + "/fleet.key", "--timeout", "60s"})
}

// siteCommand returns a call of site or doctor. Flags in more override its own.
func (s *testSite) siteCommand(name string, more ...string) []string {
	own := []string{name, "--config", s.dir + "/site.yaml", "--listen", s.listen, "--key", s.dir + "/site.key"}
	return slices.Concat(own, s.as("site-default"), more)
}

func (s *testSite) startSite(more ...string) {
	s.site = testkit.Start(s.t, exec.Command(testkit.Binary(), s.siteCommand("site", more...)...))
	s.site.Await("connected to the broker")
}

func (s *testSite) killSite() {
	wills := func() int { return len(s.client.Matching("sites/default/status", "online=false")) }
	before := wills()
	s.site.Signal(syscall.SIGKILL)
	testkit.Eventually(s.t, "the site's will", func() bool { return wills() > before })
}

// say runs a command as the operator, and returns both streams.
func (s *testSite) say(status int, args ...string) string {
	s.t.Helper()
	out, errs := testkit.Run(s.t, status, s.asOperator(args)...)
	return out + errs
}

func (s *testSite) json(status int, args ...string) gjson.Result {
	s.t.Helper()
	out, _ := testkit.Run(s.t, status, append(s.asOperator(args), "--json")...)
	return gjson.Parse(out)
}

// awaitView waits until a path in the site's overview has a value, given as JSON.
func (s *testSite) awaitView(path, value string) {
	s.t.Helper()
	var view gjson.Result
	defer func() {
		if s.t.Failed() {
			s.t.Log(view)
		}
	}()
	testkit.Eventually(s.t, "the site to show "+value+" as "+path, func() bool {
		view = s.json(0, "ctl", "--site", "default").Get("result")
		return view.Get(path).Raw == value
	})
}

// begin sends a fetch, and returns the robot that starts it.
func (s *testSite) begin(taskID string) (robotID string) {
	s.t.Helper()
	s.client.Send("sites/default/triggers", `{"id":%q,"eventName":"fetch"}`, taskID)
	return s.client.Await(siteTasks, "id="+taskID, "state=started").Get("robotId").Str
}

// finish lets a fetch end, and waits for its robot to say so.
func (s *testSite) finish(robotID, taskID string) {
	s.t.Helper()
	s.client.Send("robots/"+robotID+"/state", `{"finished":%q}`, taskID)
	s.client.Await("robots/"+robotID+"/tasks", "id="+taskID, "state=done")
}

// wantOneStart fails unless the robots have started each of the tasks once between them.
func (s *testSite) wantOneStart(taskIDs ...string) {
	s.t.Helper()
	for _, id := range taskIDs {
		if first, second := s.client.Starts("1")[id], s.client.Starts("2")[id]; first+second != 1 {
			s.t.Errorf("%s has started %d times on robot 1, and %d times on robot 2", id, first, second)
		}
	}
}

func theOther(robotID string) string { return map[string]string{"1": "2", "2": "1"}[robotID] }

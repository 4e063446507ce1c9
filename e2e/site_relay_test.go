package e2e

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// siteRoutes calls the routes that only a site has, and checks each answer against openapi.json.
type siteRoutes struct {
	t        *testing.T
	url      string
	compiler *jsonschema.Compiler
}

// serveSite starts the site default, with the fleet's key.
func (f *testFleet) serveSite(token string) *siteRoutes {
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(f.t))
	cmd := exec.Command(testkit.Binary(), "site", "--broker", f.broker.URL(), "--listen", address, "--data", f.t.TempDir(),
		"--clock", "system", "--key", f.dir+"/fleet.key")
	cmd.Env = append(os.Environ(), "EDGE_AGENT_TOKEN="+token)
	testkit.Start(f.t, cmd).Await("connected to the broker")
	return siteRoutesAt(f.t, address)
}

func siteRoutesAt(t *testing.T, address string) *siteRoutes {
	spec, err := os.ReadFile(testkit.Root("internal/robot/web/openapi.json"))
	testkit.Must(t, err)
	s := &siteRoutes{t, "http://" + address, jsonschema.NewCompiler()}
	testkit.Must(t, s.compiler.AddResource("openapi.json", gjson.ParseBytes(spec).Value()))
	testkit.Must(t, s.compiler.AddResource("rules.schema.json", gjson.Parse(examples.Schema).Value()))
	return s
}

// call takes a request such as "POST /v1/site/stop", and headers as "Name: value".
func (s *siteRoutes) call(status int, request, body string, headers ...string) gjson.Result {
	s.t.Helper()
	method, target, _ := strings.Cut(request, " ")
	r, err := http.NewRequest(method, s.url+target, strings.NewReader(body))
	testkit.Must(s.t, err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Set(name, value)
	}
	response, err := http.DefaultClient.Do(r)
	testkit.Must(s.t, err)
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode != status {
		s.t.Fatalf("%s %s: want %d, got %d: %s", request, body, status, response.StatusCode, answer)
	}
	outcome := "default"
	if status == http.StatusOK {
		outcome = "200"
	}
	pointer := "openapi.json#/paths/" + strings.ReplaceAll(r.URL.Path, "/", "~1") + "/" + strings.ToLower(method) +
		"/responses/" + outcome + "/content/application~1json/schema"
	if err := s.compiler.MustCompile(pointer).Validate(gjson.ParseBytes(answer).Value()); err != nil {
		s.t.Errorf("%s: openapi.json does not describe %s: %v", request, answer, err)
	}
	return gjson.ParseBytes(answer)
}

const (
	siteToken = "Authorization: Bearer secret"
	beltRules = `{"settings":[{"eventName":"new","defaultScriptReferenceId":"s"}],"scripts":{"s":{"steps":[{"set":"belt","to":"on"}]}}}`
)

// siteChanges are requests that change robots.
var siteChanges = [][2]string{
	{"POST /v1/site/resume", `{}`},
	{"POST /v1/site/robot?id=1", `{"command":"resume"}`},
	{"POST /v1/site/robot?id=1", `{"command":"retry","state":"failed"}`},
	{"POST /v1/site/robots", `{"command":"pause"}`},
	{"POST /v1/site/push", `{"rules":` + beltRules + `}`},
	{"POST /v1/site/push", `{"dryRun":true,"rules":` + beltRules + `}`},
}

func TestASiteReachesItsOwnRobotsOverHTTP(t *testing.T) {
	f := newFleet(t)
	f.robots["3"] = newRobot(t, "3", f.broker.URL(), "labels: {site: paris}\noutputs: {belt: {pin: A}}", "")
	f.start("1", "3")
	s := f.serveSite("secret")
	f.push(0, "go", "belt")
	for _, change := range siteChanges {
		s.call(401, change[0], change[1], "Authorization: Bearer wrong")
		s.call(403, change[0], change[1], siteToken, "Origin: http://elsewhere.example")
	}
	for _, body := range []string{"", "[]", `{"command":7}`, `{"command":"set-rules"}`, `{"command":"plan","Command":"resume"}`} {
		s.call(400, "POST /v1/site/robot?id=1", body)
	}
	for _, id := range []string{"", "%2B", "1/rules"} {
		s.call(400, "POST /v1/site/robot?id="+id, `{"command":"plan"}`)
	}
	want(t, s.call(200, "POST /v1/site/robot?id=1", `{"command":"plan"}`), "result.total", "0")
	s.call(404, "POST /v1/site/robot?id=1", `{"command":"cancel","taskId":"none"}`, siteToken)
	want(t, s.call(200, "POST /v1/site/robots", `{"command":"report"}`), `result.robots.#(robotId=="1").outcome`, `"reported"`)
	if seen := s.call(200, "GET /v1/site/seen", ""); seen.Get("result.1").Time().IsZero() {
		t.Error(seen)
	}

	stopped := func() string { return f.run(0, "fleet", "status").Get(`#(robotId!%"sites/*")#.stopped`).Raw }
	want(t, s.call(200, "POST /v1/site/stop", "no JSON"), `result.robots.#(robotId=="1").outcome`, `"stopped"`)
	testkit.Eventually(t, "only the site's own robot to be stopped", func() bool { return stopped() == "[true,false]" })
	seenFirst := s.call(200, "GET /v1/status", "").Get("stopId").Str
	s.call(200, "POST /v1/site/stop", "")
	s.call(409, "POST /v1/site/resume", `{"stopId":"`+seenFirst+`"}`, siteToken)
	s.call(200, "POST /v1/site/resume", s.call(200, "GET /v1/status", "").Get("{stopId}").Raw, siteToken)
	want(t, s.call(200, "GET /v1/status", ""), "stopped", "false")
	testkit.Eventually(t, "the robot to resume", func() bool { return stopped() == "[false,false]" })

	s.call(400, "POST /v1/site/push", `{"dry_run":true,"rules":`+beltRules+`}`, siteToken)
	s.call(400, "POST /v1/site/push", `{"rules":{"settings":7}}`, siteToken)
	s.call(400, "POST /v1/site/push", `{}`, siteToken)
	s.call(409, "POST /v1/site/push", `{"baseVersion":9,"rules":`+beltRules+`}`, siteToken)
	want(t, s.call(200, "POST /v1/site/push", `{"dryRun":true,"rules":`+beltRules+`}`, siteToken), "result.ok", "true")
	f.wantRules("go", "1")
	want(t, s.call(200, "POST /v1/site/push", `{"baseVersion":1,"canaries":["1"],"rules":`+beltRules+`}`, siteToken), "result.ok", "true")
	f.wantRules("new", "1", "3")
}

func TestTheExampleACLLetsASitesConsoleDoItsWork(t *testing.T) {
	const token = "Authorization: Bearer a rather long secret"
	s := siteRoutesAt(t, newWorkingSite(t).listen)
	outcomes := `result.robots.#(robotId!%"sites/*")#.outcome`
	want(t, s.call(200, "POST /v1/site/stop", ""), "[result.ok,"+outcomes+"]", `[true,["stopped","stopped"]]`)
	stop := s.call(200, "GET /v1/status", "").Get("{stopId}").Raw
	want(t, s.call(200, "POST /v1/site/resume", stop, token), "[result.ok,result.robots.#.outcome]", `[true,["resumed","resumed"]]`)
	want(t, s.call(200, "POST /v1/site/robots", `{"command":"pause"}`, token), outcomes, `["paused","paused"]`)
	want(t, s.call(200, "POST /v1/site/robot?id=2", `{"command":"log"}`), "result.entries", "[]")
	push := s.call(200, "POST /v1/site/push", `{"canaries":["2"],"rules":`+beltRules+`}`, token)
	want(t, push, "result.[applied,warnings]", `[["1","2","sites/default"]]`)
}

func TestASiteWithoutATokenSignsNoChangeButStillStops(t *testing.T) {
	f := newFleet(t)
	f.start("1")
	s := f.serveSite("")
	for _, change := range siteChanges {
		contains(t, s.call(401, change[0], change[1]).Raw, "tokenFile")
	}
	s.call(200, "POST /v1/site/robot?id=1", `{"command":"stop"}`)
	f.client.Await("robots/1/status", "stopped=true")
}

package web

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/benchclock"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/persist"
)

var must = testkit.Must

const testRules = `
settings:
  - {eventName: fill, allowedStartTime: "08:00", defaultScriptReferenceId: fill, startWhen: '(state.battery ?? 100) > 30'}
  - {eventName: note, when: payload.ok}
  - {eventName: note, robotId: 42, when: payload.ok, maxPerDay: 5}
scripts: {fill: {steps: [{set: belt, to: on}, {wait: 1h}, {waitFor: full, timeout: 1h}]}}`

// api checks each answer against openapi.json.
type api struct {
	*Server
	t        *testing.T
	url      string
	spec     gjson.Result
	compiler *jsonschema.Compiler
	answered map[string]bool
}

func newAPI(t *testing.T, access Access, adjust ...func(*agent.Config)) *api {
	bench := benchclock.New(clock.NewVirtual(time.Date(2026, 10, 5, 6, 0, 0, 0, time.UTC)))
	s := &Server{
		Monitor: NewMonitor(bench), Link: func() link.State { return link.State{} },
		Bench: bench, Access: access, Log: slog.New(slog.DiscardHandler),
	}
	config := agent.Config{
		Driver: &hw.Sim{}, Clock: bench, Observer: s.Monitor, Rules: []byte(testRules),
		OpenStore: func() (agent.Store, error) { return persist.Open(t.TempDir()) },
	}
	config.Engine.RobotID = "42"
	for _, change := range adjust {
		change(&config)
	}
	var err error
	s.Agent, err = agent.New(config)
	must(t, err)
	must(t, s.Agent.Start(nil))
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		s.Agent.Run(ctx)
	}()
	server := httptest.NewServer(s.Handler())
	t.Cleanup(func() {
		server.Close()
		cancel()
		<-stopped
		must(t, s.Agent.Close())
	})

	text, err := files.ReadFile("openapi.json")
	must(t, err)
	a := &api{s, t, server.URL, gjson.ParseBytes(text), jsonschema.NewCompiler(), map[string]bool{}}
	must(t, a.compiler.AddResource("openapi.json", a.spec.Value()))
	must(t, a.compiler.AddResource("rules.schema.json", gjson.Parse(examples.Schema).Value()))
	return a
}

// call takes a request such as "GET /v1/status", and headers as "Name: value".
func (a *api) call(request, body string, status int, want string, headers ...string) http.Header {
	a.t.Helper()
	method, target, _ := strings.Cut(request, " ")
	r, err := http.NewRequest(method, a.url+target, strings.NewReader(body))
	must(a.t, err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		if r.Header.Set(name, value); name == "Host" {
			r.Host = value
		}
	}
	response, err := http.DefaultClient.Do(r)
	must(a.t, err)
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode != status || !strings.Contains(string(answer), want) {
		a.t.Errorf("%s %.60s: want %d with %s, got %d: %.300s", request, body, status, want, response.StatusCode, answer)
	}
	outcome, isJSON := "default", response.Header.Get("Content-Type") == "application/json"
	if status == http.StatusOK {
		outcome, a.answered[method+" "+r.URL.Path] = "200", true
	} else if !isJSON {
		a.t.Errorf("%s: the error is not JSON", request)
	}
	if a.spec.Get("paths").Map()[r.URL.Path].Get(strings.ToLower(method)).Exists() && isJSON {
		pointer := "openapi.json#/paths/" + strings.ReplaceAll(r.URL.Path, "/", "~1") + "/" + strings.ToLower(method) +
			"/responses/" + outcome + "/content/application~1json/schema"
		if err := a.compiler.MustCompile(pointer).Validate(gjson.ParseBytes(answer).Value()); err != nil {
			a.t.Errorf("%s: openapi.json does not describe %.200s: %v", request, answer, err)
		}
	}
	return response.Header
}

func TestEveryRouteDoesWhatOpenAPISays(t *testing.T) {
	a := newAPI(t, Access{})
	a.call("GET /healthz", "", 200, `"ok":true`)
	a.call("GET /v1/openapi.json", "", 200, `"openapi"`)
	a.call("GET /v1/rules.schema.json", "", 200, `"ruleSet"`)
	a.call("POST /v1/holidays?from=2026-01-01&until=2026-12-31", "2026-12-25,Christmas", 200, `"name":"Christmas"`)
	a.call("POST /v1/triggers", `{"id":"a","eventName":"fill"}`, 200, `"deferred"`)
	a.call("POST /v1/triggers", `{"id":"b","eventName":"fill"}`, 200, `T10:00:00Z`)
	a.call("POST /v1/triggers", `{"eventName":"note","payload":{"ok":false}}`, 200, `"condition_false"`)
	a.call("POST /v1/bench/jump", "", 200, "T08:00:00Z")
	a.call("GET /v1/activity", "", 200, `"cursor"`)
	a.call("GET /v1/status", "", 200, `"outputs":{"belt":true}`)
	a.call("POST /v1/bench/inputs", `{"name":"full","on":true}`, 200, "ok")
	a.call("POST /v1/bench/state", `{"battery":5}`, 200, "ok")
	a.call("POST /v1/bench/jump", "", 200, "T10:00:00Z")
	a.call("POST /v1/commands", `{"command":"plan","from":"2026-10-05"}`, 200,
		`"state":"done","start":"2026-10-05T08:00:00Z","end":"2026-10-05T09:00:00Z"`)
	a.call("GET /v1/log?state=done&from=2026-10-05T10:30:00+02:00&eventName=", "", 200, `{"entries":[{"id":"a",`)
	a.call("GET /v1/log?until=2026-10-05T10:30:00%2B02:00&state=done", "", 200, `{"entries":[]}`)
	a.call("GET /v1/log?state=failed,done&search=A", "", 200, `{"entries":[{"id":"a",`)
	a.call("GET /v1/log?state=failed,expired", "", 200, `{"entries":[]}`)
	a.call("GET /v1/log?state=done&search=a+nowhere", "", 200, `{"entries":[]}`)
	a.call("GET /v1/log?state=done&reason=timeout", "", 200, `{"entries":[]}`)
	a.call("GET /v1/log?limit=1", "", 200, `"next":"1-0"`)
	a.call("GET /v1/log?cursor=1-0", "", 200, `"state":"rejected"`)
	a.call("POST /v1/bench/jump", "", 409, "nothing_planned")

	a.call("GET /v1/triggers/settings", "", 200, `"settings":[{"eventName":"fill"`)
	a.call("GET /v1/triggers/settings?eventName=note", "", 200, `"maxPerDay":5`)
	a.call("PUT /v1/triggers/settings", `{"eventName":"note","robotId":"42","maxPerDay":6}`, 200, `"version":2`, `If-Match: "1"`)
	a.call("PUT /v1/rules?dryRun=true", "settings: []", 200, `"blocked":1`)
	if etag := a.call("GET /v1/rules", "", 200, `{"eventName":"note","robotId":"42","maxPerDay":6}]`).Get("ETag"); etag != `"2"` {
		t.Error(etag)
	}
	a.call("PUT /v1/rules", testRules, 409, "stale_version", `If-Match: "1"`)
	a.call("PUT /v1/rules?author=me", testRules, 200, `"version":3`)
	for _, metric := range []string{
		`edge_agent_decisions_total{reason="outside_window",status="deferred"} 1`,
		`edge_agent_decisions_total{reason="actuator_busy",status="deferred"} 1`,
		"edge_agent_queue_depth 1", "edge_agent_clock_trusted 1",
		`edge_agent_paused{event="*"} 0`, "edge_agent_link_up 0",
		"edge_agent_start_latency_seconds_count 1", "edge_agent_commit_seconds_bucket",
	} {
		a.call("GET /metrics", "", 200, metric)
	}

	stream, err := (&http.Client{Timeout: testkit.Patience}).Get(a.url + "/v1/events")
	must(t, err)
	defer stream.Body.Close()
	for lines := bufio.NewScanner(stream.Body); !a.answered["GET /v1/events"] && lines.Scan(); {
		a.answered["GET /v1/events"] = strings.HasPrefix(lines.Text(), `data: {"type":"pin","name":"belt","on":true`)
	}

	described := 0
	for path, operations := range a.spec.Get("paths").Map() {
		if !strings.HasPrefix(path, "/v1/site/") { // Those need a broker, and are tried in e2e.
			described += len(operations.Map())
		}
	}
	for _, r := range routes {
		operation := a.spec.Get("paths").Map()[r.path].Get(strings.ToLower(r.method))
		if !a.answered[r.method+" "+r.path] || !operation.Exists() || described != len(routes) {
			t.Errorf("%s %s is not both tried and described", r.method, r.path)
		}
	}
}

func TestOpenAPIListsEveryCommand(t *testing.T) {
	a := newAPI(t, Access{})
	var names []string
	for _, name := range a.spec.Get("components.schemas.Command.properties.command.enum").Array() {
		names = append(names, name.Str)
	}
	slices.Sort(names)
	a.call("POST /v1/commands", `{"command":"?"}`, 400, "choose from "+strings.Join(names, ", ")+`"`)
}

func TestBadRequestsNameTheirField(t *testing.T) {
	a := newAPI(t, Access{})
	a.call("POST /v1/triggers", `{`, 400, `"field":"body"`)
	a.call("POST /v1/triggers", `{"eventName":"fill","duration":5}`, 400, `"field":"duration"`)
	a.call("POST /v1/triggers", `{"eventName":"fil"}`, 422, `"field":"eventName"`)
	a.call("POST /v1/triggers", strings.Repeat(" ", 70_000), 413, "64 KiB")
	a.call("POST /v1/commands", `{"command":"move"}`, 400, `"field":"taskId"`)
	a.call("POST /v1/commands", `{"command":"cancel","taskId":"x"}`, 404, "not_found")
	a.call("PUT /v1/triggers/settings", `{"eventName":"x","allowedStartTime":"26:00"}`, 400, `allowedStartTime"`)
	a.call("PUT /v1/rules", "settings:\n  - eventName: a\n    when: 1 +", 400, `"line":3,"field":"settings[0].when"`)
	a.call("PUT /v1/rules?dryrun=1", "settings: []", 400, `"field":"dryrun"`)
	a.call("GET /v1/triggers/settings?eventName=x", "", 404, `"field":"eventName"`)
	a.call("POST /v1/bench/inputs", `{"name":"full"}`, 400, `"field":"on"`)
	a.call("GET /v1/log?command=resume", "", 400, `"field":"command"`)
	a.call("GET /v1/log?state=done&state=failed", "", 400, "twice")
	a.call("GET /v1/log?state=borken", "", 400, `"field":"state"`)
	a.call("GET /v1/log?cursor=x", "", 400, "cursor")
	a.call("DELETE /v1/rules", "", 405, "GET or PUT")
	a.call("GET /pages/", "", 404, "not_found")
	a.call("GET /../server.go", "", 404, "not_found")
	for _, r := range routes {
		for _, body := range []string{"", "null", "[]", `"x"`, "\xff\x00", strings.Repeat("[", 60_000), `{"a":{"a":1,"a":2}}`} {
			if r.method != http.MethodGet && r.path != "/v1/bench/jump" {
				a.call(r.method+" "+r.path, body, 400, `"message"`)
			}
		}
	}
}

func TestForeignPagesAreKeptOut(t *testing.T) {
	a := newAPI(t, Access{})
	const stop = `{"command":"stop"}`
	a.call("POST /v1/commands", stop, 403, "Origin", "Origin: http://evil.example")
	a.call("POST /v1/commands", stop, 403, "Origin", "Origin: null")
	a.call("POST /v1/commands", stop, 403, "Origin", "Sec-Fetch-Site: same-site")
	a.call("GET /v1/status", "", 403, "Host", "Host: evil.example")
	a.call("GET /v1/status", "", 200, `"stopped":false`, "Host: localhost:8080")
	a.call("POST /v1/commands", stop, 200, "stopId", "Origin: "+a.url)
	policy := a.call("GET /", "", 200, "<!doctype html>").Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Error(policy)
	}
}

func TestWhoNeedsTheToken(t *testing.T) {
	const token, trigger = "Authorization: Bearer secret", `{"eventName":"fill"}`
	exposed := newAPI(t, Access{Token: "secret", Exposed: true, Hosts: []string{"robot-42"}})
	for _, r := range routes {
		if r.need != open {
			exposed.call(r.method+" "+r.path, "{}", 401, "token", "Authorization: Bearer wrong")
		}
	}
	exposed.call("POST /v1/triggers", trigger, 200, "deferred", token, "Host: robot-42:8080")

	for _, access := range []Access{{Signed: true}, {Token: "secret"}} {
		a := newAPI(t, access)
		a.call("GET /v1/status", "", 200, `"mayWrite":false`)
		a.call("POST /v1/commands", `{"command":"plan"}`, 200, "tasks")
		a.call("POST /v1/commands", `{"command":"stop"}`, 200, "stopId")
		a.call("POST /v1/commands", `{"command":"resume"}`, 401, "token", "Authorization: Bearer ")
		a.call("POST /v1/triggers", trigger, 401, "token")
		a.call("PUT /v1/rules", "settings: []", 401, "token")
	}
}

func TestTheBenchIsClosedWithRealPins(t *testing.T) {
	a := newAPI(t, Access{})
	a.Bench = nil
	for _, path := range []string{"inputs", "state", "jump"} {
		a.call("POST /v1/bench/"+path, "{}", 403, "simulated pins only")
	}
}

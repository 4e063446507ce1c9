package e2e

import (
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestTheAgentLogsEachStartAndEnd(t *testing.T) {
	_, client, r := setUp(t, "", "--log-format", "json")
	client.Send(triggers, `{"id":"a \"b","eventName":"blip"}`)
	client.Await(tasks, "state=done")
	client.Send(triggers, `{"id":"cut","eventName":"long"}`)
	client.Await(tasks, "id=cut", "state=started")
	r.Signal(syscall.SIGTERM)
	var got []string
	for line := range strings.Lines(r.Output()) {
		if !gjson.Valid(line) {
			t.Errorf("this is no JSON: %s", line)
		} else if strings.HasPrefix(gjson.Get(line, "msg").Str, "task ") {
			got = append(got, gjson.Get(line, "[level,msg,id,eventName,state]").Raw)
		}
	}
	if !slices.Equal(got, []string{
		`["INFO","task started","a \"b","blip","started"]`, `["INFO","task ended","a \"b","blip","done"]`,
		`["INFO","task started","cut","long","started"]`, `["WARN","task ended","cut","long","interrupted"]`,
	}) {
		t.Error(got)
	}
}

func TestTheLogLevel(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	client := testkit.Connect(t, broker.URL())
	for level, want := range map[string][2]bool{"debug": {true, true}, "INFO": {false, true}, "warn": {false, false}} {
		r := newRobot(t, level, broker.URL(), "", plainRules, "--log-level", level).launch()
		client.Await("robots/"+level+"/status", "online=true")
		client.Send("robots/"+level+"/triggers", `{"eventName":"blip"}`)
		client.Await("robots/"+level+"/tasks", "state=done")
		r.Signal(syscall.SIGTERM)
		out := r.Output()
		got := [2]bool{strings.Contains(out, "trigger decided"), strings.Contains(out, "task ended")}
		if got != want || !strings.Contains(out, "WARN") {
			t.Errorf("%s:\n%s", level, out)
		}
	}
	run := newRobot(t, "1", "off", "", "").command("run")
	testkit.Run(t, 2, append(run, "--log-level", "loud")...)
	testkit.Run(t, 2, append(run, "--log-format", "xml")...)
	_, errs := testkit.Run(t, 1, append(run, "--log-format", "json", "--rules", "gone.yaml")...)
	if gjson.Get(errs, "level").Str != "ERROR" {
		t.Error(errs)
	}
}

func TestAFailureIsLoggedOnce(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	client := testkit.Connect(t, broker.URL())
	const rules = `{settings: [{eventName: a, defaultScriptReferenceId: s}],
		scripts: {s: {steps: [{waitFor: gate, is: on, timeout: 1ms}]}}}`
	r := newRobot(t, "42", broker.URL(), "", rules).start()
	client.Send(triggers, `{"eventName":"a"}`)
	client.Await(tasks, "state=failed")
	r.Signal(syscall.SIGTERM)
	if strings.Count(r.Output(), "gate did not turn on") != 1 {
		t.Error(r.Output())
	}
}

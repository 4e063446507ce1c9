package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestASensorInAFileStartsAndEndsATask(t *testing.T) {
	t.Parallel()
	const (
		config = "outputs: {brush: {pwm: 'pwmchip0:0'}}\ninputs: {tank: {file: tank, every: 200ms, scale: 10}}"
		rules  = "settings: [{eventName: scrub, runWhile: inputs.tank > 5, defaultScriptReferenceId: s}]\n" +
			"scripts: {s: {onInterrupt: retry, maxInterruptions: unlimited, steps: [{set: brush, to: 60%}, {wait: 1h}]}}"
		tasks, status = "robots/42/tasks", "robots/42/status"
	)
	broker := testkit.StartMosquitto(t, "")
	client, r := testkit.Connect(t, broker.URL()), newRobot(t, "42", broker.URL(), config, rules)
	if out, _ := testkit.Run(t, 1, r.command("doctor")...); !strings.Contains(out, "input tank cannot be read") {
		t.Error(out)
	}
	replaceTank := func(create func(path string)) {
		client.Forget()
		create(r.dir + "/next")
		must(t, os.Rename(r.dir+"/next", r.dir+"/tank"))
	}
	fill := func(path string) { must(t, os.WriteFile(path, []byte("4.2\n"), 0o644)) }
	r.start()
	client.Send("robots/42/triggers", `{"id":"t","eventName":"scrub"}`)
	client.Await("robots/42/decisions", "id=t", "status=held")
	replaceTank(fill)
	client.Await(tasks, "id=t", "state=started")
	r.Await("name=brush on=true percent=60")

	t.Log("a sensor that hangs ends the task, and one that answers again lets it go on")
	replaceTank(func(path string) {
		must(t, syscall.Mkfifo(path, 0o600))
		silent, err := os.OpenFile(path, os.O_RDWR, 0)
		must(t, err)
		t.Cleanup(func() { silent.Close() })
	})
	client.Await(tasks, "id=t", "state=interrupted", "reason.code=condition_error")
	client.Await(status, "lastError.message=the input tank cannot be read: it did not answer within 300ms")
	replaceTank(fill)
	client.Await(tasks, "id=t", "state=started")
}

package e2e

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// loadedRobot has no broker, and is given large tasks that wait until its store makes checkpoints.
type loadedRobot struct {
	*robot
	address  string
	accepted int
}

func startLoadedRobot(t *testing.T, rules string) *loadedRobot {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	r := &loadedRobot{robot: newRobot(t, "42", "off", "", rules, "--listen", address), address: address}
	r.launch().Await("running")
	return r
}

func (r *loadedRobot) ask(method, path, body string) gjson.Result {
	r.t.Helper()
	request, err := http.NewRequest(method, "http://"+r.address+path, strings.NewReader(body))
	must(r.t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Timeout: testkit.Patience}).Do(request)
	must(r.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	must(r.t, err)
	return gjson.ParseBytes(answer)
}

func (r *loadedRobot) status() gjson.Result { return r.ask("GET", "/v1/status", "") }

// fill sends more than one checkpoint takes.
func (r *loadedRobot) fill() {
	for range 30 {
		decision := r.ask("POST", "/v1/triggers", fmt.Sprintf(`{"eventName":"charged","payload":{"text":%q}}`, strings.Repeat("x", 40_000)))
		if decision.Get("status").Str == "held" {
			r.accepted++
		}
	}
}

func (r *loadedRobot) awaitStorage(ok bool) {
	r.t.Helper()
	testkit.Eventually(r.t, fmt.Sprint("storage.ok to be ", ok), func() bool { return r.status().Get("storage.ok").Bool() == ok })
}

func (r *loadedRobot) wantEveryTask() {
	r.t.Helper()
	tasks := r.ask("POST", "/v1/commands", `{"command":"plan"}`).Get(`result.tasks.#(eventName=="charged")#`).Array()
	if len(tasks) != r.accepted || r.accepted == 0 {
		r.t.Fatalf("%d of %d accepted tasks are in the plan", len(tasks), r.accepted)
	}
}

func TestAFailedSyncOfTheManifestCostsNothing(t *testing.T) {
	for _, killed := range []bool{false, true} {
		t.Run(fmt.Sprint("killed=", killed), func(t *testing.T) {
			r := startLoadedRobot(t, plainRules)
			end := testkit.InjectFault(t, r.Cmd.Process.Pid, "-P", r.dir+"/data/badger/MANIFEST", "-e", "inject=fsync:error=EIO")
			r.fill()
			r.awaitStorage(false)
			if killed {
				r.Signal(syscall.SIGKILL)
				testkit.Run(t, 0, "backup", "--data", r.dir+"/data", r.dir+"/backup")
				r.launch().Await("running")
			}
			end()
			r.awaitStorage(true)
			r.fill()
			r.wantEveryTask()
			if status := r.Signal(syscall.SIGTERM); status != 0 {
				t.Fatal("the exit status is ", status)
			}
			r.launch().Await("running")
			r.wantEveryTask()
		})
	}
}

// The fault begins after the checkpoint, so it first hits the flush with which Badger closes.
func TestWithLastingErrorsOfMsyncStopActsAndTheAgentExits(t *testing.T) {
	r := startLoadedRobot(t, plainRules)
	r.ask("POST", "/v1/triggers", `{"eventName":"long"}`)
	r.fill()
	testkit.InjectFault(t, r.Cmd.Process.Pid, "-e", "inject=msync:error=EIO")
	r.awaitStorage(false)
	if problem := r.status().Get("storage.problem").Str; !strings.Contains(problem, "input/output error") {
		t.Error("the status says: ", problem)
	}
	r.ask("POST", "/v1/commands", `{"command":"log"}`)
	if reply := r.ask("POST", "/v1/commands", `{"command":"stop"}`); !reply.Get("ok").Bool() {
		t.Error(reply)
	}
	r.Await("name=belt on=false")
	r.Signal(syscall.SIGTERM)
	if strings.Contains(r.Output(), "has not shut down") {
		t.Error("it had to give up on its store")
	}
	r.launch().Await("running")
	if r.wantEveryTask(); !r.status().Get("stopped").Bool() {
		t.Error("the stop was forgotten")
	}
}

func TestTheAgentRecoversWhenMsyncWorksAgain(t *testing.T) {
	r := startLoadedRobot(t, plainRules)
	end := testkit.InjectFault(t, r.Cmd.Process.Pid, "-e", "inject=msync:error=EIO")
	r.fill()
	r.awaitStorage(false)
	end()
	r.awaitStorage(true)
	r.fill()
	r.wantEveryTask()
}

func TestTheAgentExitsAlthoughItsDiskHangs(t *testing.T) {
	r := startLoadedRobot(t, plainRules)
	r.ask("POST", "/v1/triggers", `{"eventName":"long"}`)
	end := testkit.InjectFault(t, r.Cmd.Process.Pid, "-e", "inject=fdatasync:delay_enter=600s")
	must(t, r.Cmd.Process.Signal(syscall.SIGTERM))
	r.Await("name=belt on=false")
	r.Await("has not shut down")
	if end(); r.Wait() != 1 {
		t.Error("the exit status is ", r.Wait())
	}
}

func TestAnOnAbortThatIsTooLargeFailsOnlyItsTask(t *testing.T) {
	step := `{publish: lift/cancel, payloadExpr: "[payload.text, payload.text, payload.text, payload.text]"}, `
	r := startLoadedRobot(t, `
settings: [{eventName: job, defaultScriptReferenceId: job}, {eventName: note}]
scripts: {job: {steps: [{wait: 1h}], onAbort: [`+strings.Repeat(step, 16)+`]}}`)
	r.ask("POST", "/v1/triggers", fmt.Sprintf(`{"id":"large","eventName":"job","payload":{"text":%q}}`, strings.Repeat("x", 60_000)))
	if decision := r.ask("POST", "/v1/triggers", `{"eventName":"note"}`); decision.Get("status").Str != "run" {
		t.Fatal(decision)
	}
	r.Await("id=large eventName=job state=failed reason=publish_failed")
}

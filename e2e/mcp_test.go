package e2e

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// assistant is npm's MCP client, connected to edge-agent mcp.
type assistant struct {
	t       *testing.T
	asks    io.Writer
	answers *bufio.Reader
}

func startAssistant(t *testing.T, flags ...string) *assistant {
	dir := testkit.Root("e2e", "testdata", "mcp-client")
	if _, err := os.Stat(dir + "/node_modules"); err != nil {
		testkit.Skip(t, "the MCP client is not installed; run make mcp-client")
	}
	args := append([]string{dir + "/client.mjs", testkit.Binary(), "mcp"}, flags...)
	cmd := exec.Command(testkit.Program(t, "node"), args...)
	cmd.Stderr = os.Stderr
	asks, err := cmd.StdinPipe()
	must(t, err)
	answers, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() {
		asks.Close()
		must(t, cmd.Wait())
	})
	return &assistant{t, asks, bufio.NewReader(answers)}
}

func (a *assistant) ask(method, params string) gjson.Result {
	a.t.Helper()
	fmt.Fprintf(a.asks, `{"method":%q,"params":%s}`+"\n", method, strings.ReplaceAll(params, "\n", " "))
	line, err := a.answers.ReadString('\n')
	must(a.t, err)
	return gjson.Parse(line)
}

// use calls a tool. Each wanted entry is a path in the result, "=", and a part of its value.
func (a *assistant) use(tool, arguments string, fails bool, wanted ...string) gjson.Result {
	a.t.Helper()
	answer := a.ask("callTool", fmt.Sprintf(`{"name":%q,"arguments":%s}`, tool, arguments))
	result := gjson.Parse(answer.Get("content.0.text").Str)
	if answer.Get("isError").Bool() != fails || !result.IsObject() || !answer.Get("structuredContent").IsObject() {
		a.t.Fatalf("%s %s: %s", tool, arguments, answer.Raw)
	}
	for _, want := range wanted {
		if path, part, _ := strings.Cut(want, "="); !strings.Contains(result.Get(path).String(), part) {
			a.t.Errorf("%s %s: want %s in %.900s", tool, arguments, want, result.Raw)
		}
	}
	return result
}

// tools lists each tool with its hints: read-only, destructive.
func (a *assistant) tools() string {
	return a.ask("listTools", "{}").Get("tools.#.[name,annotations.readOnlyHint,annotations.destructiveHint]").Raw
}

func TestMCPReadsButCannotEditUnasked(t *testing.T) {
	broker, client, _ := setUp(t, "")
	client.Send(triggers, `{"id":"ran","eventName":"blip"}`)
	client.Send(triggers, `{"id":"waits","eventName":"charged"}`)
	client.Send(triggers, `{"id":"later","eventName":"note","start":"2100-01-01"}`)
	client.Await(tasks, "id=ran", "state=done")
	client.Await(status, "queue.pending=2")
	a := startAssistant(t, "--robot-id", "42", "--broker", broker.URL())
	const readers = `[["check_rules",true,false],["get_rules",true,false],["log",true,false],["plan",true,false],` +
		`["report",true,false],["simulate",true,false],["status",true,false]]`
	if got := a.tools(); got != readers {
		t.Error(got)
	}
	if answer := a.ask("callTool", `{"name":"put_setting","arguments":{"setting":{"eventName":"x"}}}`); !answer.Get("thrown").Exists() {
		t.Error(answer.Raw)
	}
	a.use("status", "{}", false, "online=true", "robotId=42")
	first := a.use("plan", `{"limit":1}`, false, "tasks.#=1")
	a.use("plan", `{"limit":1,"cursor":`+first.Get("next").Raw+`}`, false, "tasks.#=1")
	a.use("plan", `{"command":"resume"}`, true, `error.message=unknown key "command"`)
	a.use("log", `{"state":"done"}`, false, "entries.0.id=ran")
	a.use("report", "{}", false, "events.0.done=1")
	a.use("log", `{"from":"soon"}`, true, "error.code=invalid")
	a.use("get_rules", "{}", false, "version=1", "rules.settings.1.eventName=blip")
	a.use("get_rules", `{"version":9}`, true, "error.code=not_found")
	a.use("check_rules", "{}", false, "ok=true", "settings.0.eventName=note")
	a.use("simulate", `{"inputs":[{"at":"2030-01-01 08:00","eventName":"blip"}]}`, false, "timeline=belt", "timeline=1 done")
	if schema := a.ask("readResource", `{"uri":"edge-agent://rules.schema.json"}`); !strings.Contains(schema.Raw, "allowedStartTime") {
		t.Error(schema.Raw)
	}
	a.use("status", "{}", false, "rulesVersion=1", "queue.pending=2")
}

func TestMCPEditsASignedRobot(t *testing.T) {
	dir := t.TempDir()
	testkit.Run(t, 0, "fleet", "keygen", dir+"/fleet.key")
	broker, _, _ := setUp(t, "trustedKeys: ["+dir+"/fleet.pub]")
	flags := []string{"--robot-id", "42", "--broker", broker.URL(), "--allow-edits"}
	const block = `{"id":"floor","start":"05:00","eventName":"note"}`
	startAssistant(t, flags...).use("add_block", `{"day":"monday","block":`+block+`}`, true, "error.code=unauthorized")

	a := startAssistant(t, append(flags, "--key", dir+"/fleet.key")...)
	for _, hints := range []string{
		`"add_block",false,false`, `"remove_block",false,true`, `"set_day_blocks",false,true`, `"put_setting",false,true`,
	} {
		if tools := a.tools(); !strings.Contains(tools, hints) || len(gjson.Parse(tools).Array()) != 11 {
			t.Error(tools)
		}
	}
	for i, edit := range [][3]string{
		{"add_block", `"day":"monday","block":` + block, "rules.routines.dayBlocks.monday.0.id=floor"},
		{"set_day_blocks", `"dayBlocks":{"friday":[` + block + `]}`, "rules.routines.dayBlocks.friday.0.id=floor"},
		{"remove_block", `"blockId":"floor"`, "version=4"},
		{"put_setting", `"setting":{"eventName":"note","maxPerDay":3}`, "rules.settings.0.maxPerDay=3"},
	} {
		a.use(edit[0], `{"dryRun":true,`+edit[1]+`}`, false)
		a.use(edit[0], `{"dryrum":true,`+edit[1]+`}`, true, "error.message=dryRun")
		a.use(edit[0], `{"baseVersion":77,`+edit[1]+`}`, true, "error.code=stale_version")
		a.use(edit[0], `{`+edit[1]+`}`, false, fmt.Sprint("version=", i+2))
		a.use("get_rules", "{}", false, edit[2])
	}
	a.use("remove_block", `{"blockId":"floor"}`, true, "error.code=not_found")
	a.use("put_setting", `{"setting":{"eventName":"note","allowedStartTime":"26:00"}}`, true, "error=allowedStartTime")
	a.use("put_setting", `{}`, true, "error.message=setting")
}

func TestMCPOutlastsARobotThatIsAway(t *testing.T) {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	a := startAssistant(t, "--http", address)
	a.use("status", "{}", true, "error.message="+address)
	a.use("check_rules", `{"rules":"settings:\n  - eventNam: a"}`, true, "problems.0.line=2")
	newRobot(t, "42", "off", "", "", "--listen", address).launch().Await("running")
	a.use("get_rules", "{}", false, "version=0")
}

package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestExitStatusAndStreams(t *testing.T) {
	dir := t.TempDir()
	good, bad := testkit.Root("examples", "restock.yaml"), testkit.Write(t, dir, "bad.yaml", "settings:\n  - eventNam: a\n")
	config := testkit.Write(t, dir, "robot.yaml", "gpio: sim\noutputs:\n  belt: {pin: A}\n  arm: {pin: B, activLow: true}\n")
	run := "run --robot-id 1 --broker off --clock system --data " + dir + "/data "
	for _, c := range []struct {
		args           string
		status         int
		stdout, stderr string
	}{
		{"--version", 0, "edge-agent ", ""},
		{"", 2, "", "name a command"},
		{"chekc", 2, "", `did you mean "check"`},
		{"fleet", 2, "", "name a command"},
		{"check", 2, "", "write edge-agent check RULES"},
		{"ctl -r 1 plna", 2, "", `did you mean "plan"`},
		{"ctl -r 1 stop --broker off --key " + dir + "/gone.key", 2, "", "MAY STILL BE MOVING"},
		{"safe --config " + testkit.Write(t, dir, "keys.yaml", "gpio: sim\ntrustedKeys: [gone.pub]"), 1, "driven off", "no such file"},
		{"check --nope x", 2, "", "unknown flag"},
		{"check " + dir + "/none.yaml", 1, "", "no such file"},
		{"check " + bad, 1, "", bad + `:2: error: settings[0].eventNam: unknown key "eventNam"; did you mean "eventName"?`},
		{"check --json " + bad, 1, `"line":2`, ""},
		{"check " + testkit.Root("examples", "warehouse.yaml") + " --config " + testkit.Root("examples", "robot.yaml"), 0,
			"0 warnings", ""},
		{"simulate " + good + " " + bad, 1, "", bad + ":1: error:"},
		{"simulate " + good + " " + testkit.Root("examples", "night.jsonl") + " --until soon", 2, "", "--until"},
		{"holidays x.ics", 2, "", "required flag"},
		{"run --broker off", 2, "", "no id"},
		{run + "--gpio real", 2, "", "periph or sim"},
		{run + "--gpio sim --listen off --rules " + bad, 1, "", bad + ":2"},
		{run + "--listen off --rules " + good, 1, "", `no output "belt"`},
		{run + "--gpio sim --listen 0.0.0.0:0", 1, "", "needs a token"},
		{run + "--broker tcp://me:secret@127.0.0.1:1", 2, "", "passwordFile"},
		{"safe --config " + config, 1, "1 output driven off", "activeLow"},
		{"ctl plan --broker off", 2, "", "--robot-id"},
		{"completion bash", 0, "__start_edge-agent", ""},
		{"__complete ctl lock t ", 0, "duration", "Completion ended"},
		{"schema", 0, `"$schema"`, ""},
	} {
		args := strings.Split(c.args, " ")
		if c.args == "" {
			args = nil
		}
		stdout, stderr := testkit.Run(t, c.status, args...)
		if !strings.Contains(stdout, c.stdout) || !strings.Contains(stderr, c.stderr) || c.stdout == "" && stdout != "" ||
			c.stderr == "" && stderr != "" {
			t.Errorf("edge-agent %s:\nstdout: %.300s\nstderr: %.300s", c.args, stdout, stderr)
		}
	}
}

func TestADamagedStoreIsRestoredFromABackup(t *testing.T) {
	_, client, r := setUp(t, "")
	data, backup := r.dir+"/data", r.dir+"/backup.gz"
	client.Send(triggers, `{"id":"kept","eventName":"note","start":"2100-01-01"}`)
	client.Await(decisions, "id=kept")
	for _, args := range [][]string{r.command("run"), {"backup", "--data", data, backup}} {
		if _, errs := testkit.Run(t, 1, args...); !strings.Contains(errs, "another edge-agent") {
			t.Error(errs)
		}
	}
	if out, _ := testkit.Run(t, 0, r.command("doctor")...); !strings.Contains(out, "open in a running agent") ||
		!strings.Contains(out, "accepts this robot") {
		t.Error(out)
	}
	r.Signal(syscall.SIGTERM)
	testkit.Run(t, 1, "backup", "--data", data, testkit.Write(t, r.dir, "notes.txt", "not to be overwritten"))
	testkit.Run(t, 0, "backup", "--data", data, backup)
	testkit.Run(t, 0, "backup", "--data", data, backup) // but an earlier backup may be

	must(t, os.Truncate(data+"/badger/000001.sst", 100))
	_, errs := testkit.Run(t, 1, r.command("run")...)
	out, _ := testkit.Run(t, 1, r.command("doctor")...)
	if !strings.Contains(errs, "damaged") || !strings.Contains(errs, "edge-agent restore") || !strings.Contains(out, "fail  store") {
		t.Error(errs, out)
	}
	testkit.Run(t, 0, "restore", "--data", data, backup)
	r.start()
	client.Await(status, "stopped=true", "queue.pending=1")
}

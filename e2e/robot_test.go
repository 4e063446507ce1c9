package e2e

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestSafeKnowsTheWiringThatWasLastClaimed(t *testing.T) {
	t.Setenv("RUNTIME_DIRECTORY", t.TempDir())
	r := newRobot(t, "42", "off", "outputs: {belt: {pin: A}, arm: {pin: B}}", "")
	for typo, status := range map[string]int{"outputs: {belt: {pin: A}": 1, "outptus: {}": 1, "gpio: sim": 0} {
		config := testkit.Write(t, r.dir, "robot.yaml", "outputs: {belt: {pin: A}, arm: {pin: B}}")
		r.launch().Await("running")
		testkit.Write(t, r.dir, "robot.yaml", typo)
		r.Signal(syscall.SIGKILL)
		if out, _ := testkit.Run(t, status, "safe", "--config", config); out != "2 outputs driven off\n" {
			t.Errorf("%s: %s", typo, out)
		}
	}
}

func TestSystemdIsToldOfFaultsThatNoRestartCures(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir, "newer/FORMAT", "999")
	testkit.Write(t, dir, "typo.yaml", "robotID: [")
	testkit.Write(t, dir, "late.yaml", "outputs: {belt: {pin: NO-SUCH-LINE}}")
	for flags, want := range map[string]int{
		"--config typo.yaml": 78, "--config gone.yaml": 78, "--rules typo.yaml": 78, "--data newer": 78, "--listen 0.0.0.0:0": 78,
		"--config late.yaml": 1,
	} {
		args := strings.Fields("run --robot-id 1 --broker off --listen off --clock system --data data " + flags)
		cmd := exec.Command(testkit.Binary(), args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "NOTIFY_SOCKET="+dir+"/notify")
		if run := testkit.Start(t, cmd); run.Wait() != want || run.Output() == "" {
			t.Errorf("%s: status %d, %s", flags, run.Wait(), run.Output())
		}
	}
}

// installUnit makes the shipped unit that of a robot file, for this user.
func installUnit(t *testing.T, dir, config, dropIn string) {
	unit := strings.NewReplacer("/etc/edge-agent/robot.yaml", config, "/etc/edge-agent", dir).
		Replace(read(t, testkit.Root("cross", "arm64", "files", "edge-agent.service")))
	testkit.Write(t, dir, "edge-agent.service", unit)
	asThisUser := fmt.Sprintf("[Service]\nUser=%d\nGroup=\nSupplementaryGroups=\n", os.Geteuid())
	testkit.Write(t, dir, "edge-agent.service.d/test.conf", asThisUser+dropIn)
	t.Setenv("SYSTEMD_UNIT_PATH", dir)
}

func TestDoctorSeesWhatTheServiceSees(t *testing.T) {
	const exposed = "--listen=0.0.0.0:1" // which doctor does not open
	t.Setenv("EDGE_AGENT_TOKEN", "the service does not get this one")
	for _, c := range []struct {
		robot, dropIn, environment, flag string
		status                           int
		want                             string
	}{
		{want: "checked as the service runs"},
		{robot: "dataDir: /srv/agent", status: 1, want: "cannot write to /srv/agent, because of ProtectSystem"},
		{robot: "dataDir: /var/lib/edge-agent-2", status: 1, want: "ProtectSystem"},
		{robot: "dataDir: data", dropIn: "ReadWritePaths=DIR", want: "checked as the service runs"},
		{dropIn: "ReadWritePaths=DIR/gone", status: 1, want: "gone, which does not exist"},
		{robot: "rules: /home/pi/rules.yaml", status: 1, want: "cannot see /home/pi/rules.yaml, because of ProtectHome"},
		{robot: "tokenFile: /root/token", status: 1, want: "cannot see /root/token"},
		{dropIn: "ExecStart=\nExecStart=/usr/bin/edge-agent run --config=DIR/robot.yaml $MORE", environment: "MORE=--data /opt/x",
			status: 1, want: "cannot write to /opt/x"},
		{flag: exposed, status: 1, want: "needs a token"},
		{flag: exposed, environment: "# secrets\nEDGE_AGENT_TOKEN='a b'\n", want: "checked as the service runs"},
		{flag: exposed, environment: "\nexport EDGE_AGENT_TOKEN=x\n", status: 1, want: "environment:2: systemd ignores this line"},
	} {
		dir := t.TempDir()
		config := testkit.Write(t, dir, "robot.yaml", "robotId: 42\ngpio: sim\nclock: system\n"+c.robot)
		testkit.Write(t, dir, "environment", c.environment)
		installUnit(t, dir, config, strings.ReplaceAll(c.dropIn, "DIR", dir))
		out, _ := testkit.Run(t, c.status, "doctor", "--config", config, "--broker", "off", cmp.Or(c.flag, "--listen=off"))
		if !strings.Contains(out, c.want) {
			t.Errorf("%+v:\n%s", c, out)
		}
	}
}

func TestDoctorAndBackupWriteNothingToTheStore(t *testing.T) {
	t.Parallel()
	r := newRobot(t, "42", "off", "", plainRules)
	r.launch().Await("running")
	r.Signal(syscall.SIGKILL)
	listing := func() string {
		out, err := exec.Command("find", r.dir+"/data", "-printf", `%p %s %C@\n`).Output()
		must(t, err)
		return string(out)
	}
	before := listing()
	testkit.Run(t, 0, "backup", "--data", r.dir+"/data", r.dir+"/backup")
	if out, _ := testkit.Run(t, 0, r.command("doctor")...); !strings.Contains(out, "holds rules version 1") || listing() != before {
		t.Error(out, before, listing())
	}
}

func TestDoctorAsksARunningAgent(t *testing.T) {
	t.Parallel()
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	r := newRobot(t, "42", "off", "", plainRules, "--listen", address)
	r.launch().Await("running")
	post(t, address, "/v1/commands", `{"command":"stop"}`)
	post(t, address, "/v1/commands", `{"command":"set-time","time":"2090-01-01T00:00:00Z"}`)
	out, _ := testkit.Run(t, 0, r.command("doctor")...)
	hint := regexp.MustCompile(`(?m)edge-agent (ctl .* resume \S+)$`).FindStringSubmatch(out)
	if hint == nil || !strings.Contains(out, "2090-01-01") {
		t.Fatal(out)
	}
	testkit.Run(t, 0, strings.Fields(hint[1])...)
	if out, _ := testkit.Run(t, 0, r.command("doctor")...); strings.Contains(out, "stopped") {
		t.Error(out)
	}
	post(t, address, "/v1/commands", `{"command":"stop"}`)
	out, _ = testkit.Run(t, 0, "ctl", "--http", address, "--broker", "off", "resume") // over HTTP it needs no id
	contains(t, out, "Resumed from ")
}

func TestDoctorFailsWhenAnACLDropsInSilence(t *testing.T) {
	t.Parallel()
	broker := testkit.StartStrictMosquitto(t, testkit.Strict{ACL: "topic readwrite robots/7/#\n"})
	if out, _ := testkit.Run(t, 1, newRobot(t, "42", broker.URL(), "", "").command("doctor")...); !strings.Contains(out, "ACL drops it") {
		t.Error(out)
	}
	testkit.Run(t, 0, newRobot(t, "7", broker.URL(), "", "").command("doctor")...)
}

func TestDoctorsAdviceMendsAClockThatIsAheadOfTheBrokersCertificate(t *testing.T) {
	t.Parallel()
	dir, port, address := t.TempDir(), testkit.FreePort(t), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	makeCertificates(t, dir, "broker")
	testkit.StartMosquittoWith(t, port,
		fmt.Sprintf("allow_anonymous true\nlistener %d 127.0.0.1\ncertfile %s/broker.pem\nkeyfile %[2]s/broker.key\n", port, dir))
	r := newRobot(t, "42", fmt.Sprint("tls://127.0.0.1:", port), "", "", "--ca-file", dir+"/ca.pem", "--listen", address).start()
	post(t, address, "/v1/commands", fmt.Sprintf(`{"command":"set-time","time":%q}`, time.Now().AddDate(1, 0, 0).Format(time.RFC3339)))
	out, _ := testkit.Run(t, 1, r.command("doctor")...)
	hint := regexp.MustCompile(`(?m)edge-agent (ctl .* set-time.*)$`).FindStringSubmatch(out)
	if hint == nil || !strings.Contains(out, "its clock is ahead") {
		t.Fatal(out)
	}
	setTime := exec.Command(testkit.Binary(), strings.Fields(hint[1])...)
	setTime.Stdin = strings.NewReader(time.Now().Format(time.RFC3339) + "\n")
	must(t, setTime.Run())
	testkit.Run(t, 0, r.command("doctor")...)
}

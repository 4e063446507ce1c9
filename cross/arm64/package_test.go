//go:build board

package arm64

import (
	"net"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// doesTheMainJob runs a binary away from the checkout, as systemd would, from a trigger to a pin.
func doesTheMainJob(t *testing.T, binary string) {
	dir, broker := t.TempDir(), testkit.StartMosquitto(t, "")
	client := testkit.Connect(t, broker.URL())
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: dir + "/notify"})
	must(t, err)
	defer systemd.Close()
	cmd := exec.Command(binary, "run", "--robot-id", "42", "--broker", broker.URL(), "--data", "data", "--gpio", "sim", "--clock", "system",
		"--listen", "off", "--rules", testkit.Write(t, dir, "rules.yaml", "timezone: Asia/Kathmandu"+rulesFile))
	cmd.Dir, cmd.Env = dir, []string{"NOTIFY_SOCKET=" + dir + "/notify", "WATCHDOG_USEC=3000000"}
	agent := testkit.Start(t, cmd)
	agent.Await(online)
	client.Send(triggers, `{"id":"t","eventName":"blip"}`)
	client.Await(tasks, "id=t", "state=done")
	agent.Await("name=belt on=true")

	must(t, systemd.SetReadDeadline(time.Now().Add(testkit.Patience)))
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		message := make([]byte, 100)
		if n, err := systemd.Read(message); err != nil || string(message[:n]) != want {
			t.Fatalf("want %s, got %q, %v", want, message[:n], err)
		}
	}
	if status := agent.Signal(syscall.SIGTERM); status != 0 {
		t.Fatal(status)
	}
}

func TestTheDebAndTheTarball(t *testing.T) {
	dir := t.TempDir()
	deb, tarball := packaged(t, "edge-agent_*_"+runtime.GOARCH+".deb"), packaged(t, "*_"+runtime.GOARCH+".tar.gz")
	shell(t, dir, "dpkg-deb -x "+deb+" deb; mkdir tar; tar -C tar -xf "+tarball+"; diff -r deb tar")
	doesTheMainJob(t, dir+"/deb/usr/bin/edge-agent")

	// Every commented line of the robot file is a working example.
	shell(t, dir, `deb/usr/bin/edge-agent fleet keygen fleet.key
		sed -E 's|^#( {2})?([a-zA-Z-].*[:}].*)|\1\2|; s|/etc/edge-agent/fleet|fleet|' deb/usr/share/edge-agent/robot.yaml >robot.yaml
		deb/usr/bin/edge-agent safe --config robot.yaml --gpio sim | grep '3 outputs'`)

	unit := shell(t, dir, `sed "s|/usr/bin|$PWD/deb/usr/bin|" deb/usr/lib/systemd/system/edge-agent.service >edge-agent.service
		`+testkit.Program(t, "systemd-analyze")+` verify ./edge-agent.service`)
	if strings.Contains(unit, "edge-agent") {
		t.Error(unit)
	}
}

func TestTheSitesDeb(t *testing.T) {
	dir, broker := t.TempDir(), testkit.StartMosquitto(t, "")
	deb := packaged(t, "edge-agent-site_*_"+runtime.GOARCH+".deb")
	// Every commented line of the site file is a working example.
	shell(t, dir, "dpkg-deb -x "+deb+" deb; dpkg-deb -e "+deb+` control; for script in control/p*; do sh -n $script; done
		deb/usr/bin/edge-agent fleet keygen fleet.key; deb/usr/bin/edge-agent fleet keygen site.key
		echo secret >site-password; echo a-rather-long-token >site-token
		sed -E 's|^#( {2})?([a-zA-Z]+: .*)|\1\2|; s|/etc/edge-agent/||; s|/var/lib/||' deb/usr/share/edge-agent-site/site.yaml >site.yaml`)
	binary := dir + "/deb/usr/bin/edge-agent"
	systemd, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: dir + "/notify"})
	must(t, err)
	defer systemd.Close()
	rules := testkit.Write(t, dir, "rules.yaml", "settings: [{eventName: fetch, pool: true}]")
	shared := []string{"--broker", broker.URL(), "--clock", "system", "--listen", "off", "--rules", rules}
	cmd := exec.Command(binary, append([]string{"site", "--config", dir + "/site.yaml"}, shared...)...)
	cmd.Env = []string{"NOTIFY_SOCKET=" + dir + "/notify"}
	site := testkit.Start(t, cmd)
	site.Await(online)
	must(t, systemd.SetReadDeadline(time.Now().Add(testkit.Patience)))
	message := make([]byte, 100)
	if n, err := systemd.Read(message); err != nil || string(message[:n]) != "READY=1" {
		t.Fatalf("want READY=1, got %q, %v", message[:n], err)
	}

	client := testkit.Connect(t, broker.URL())
	robotFile := testkit.Write(t, dir, "robot.yaml", "robotId: 42\ntrustedKeys: [site.pub]\ndataDir: robot\ngpio: sim")
	testkit.Start(t, exec.Command(binary, append([]string{"run", "--config", robotFile}, shared...)...))
	client.Send("sites/default/triggers", `{"id":"t","eventName":"fetch"}`)
	client.Await(tasks, "id=t", "state=done")
	if status := site.Signal(syscall.SIGTERM); status != 0 {
		t.Fatal(status)
	}

	unit := shell(t, dir, `sed "s|/usr/bin|$PWD/deb/usr/bin|" deb/usr/lib/systemd/system/edge-agent-site.service >edge-agent-site.service
		`+testkit.Program(t, "systemd-analyze")+` verify ./edge-agent-site.service`)
	if strings.Contains(unit, "edge-agent") {
		t.Error(unit)
	}
}

// It installs the last commit, not the working tree.
func TestGoInstallFromGit(t *testing.T) {
	const module = "github.com/edgeagent/edge-agent"
	dir := t.TempDir()
	shell(t, dir, `git clone -q --bare `+testkit.Root()+` repo.git
		export GOBIN=$PWD GOPRIVATE=`+module+`
		export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$PWD/repo.git.insteadOf" GIT_CONFIG_VALUE_0=https://`+module+`
		GIT_ALLOW_PROTOCOL=file go install `+module+`/cmd/edge-agent@$(git -C repo.git rev-parse HEAD)`)
	doesTheMainJob(t, dir+"/edge-agent")
}

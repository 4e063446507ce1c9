//go:build board && systemd

package arm64

import (
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

var released = flag.String("released", "", "the .deb files to upgrade from, oldest first, with spaces between them")

const (
	localBroker = "tcp://127.0.0.1:1842"
	doctor      = "sudo edge-agent doctor --broker " + localBroker + " --listen 127.0.0.1:8042" + withConfig
	ctl         = "edge-agent ctl --broker " + localBroker + " -r 42 "
	configure   = "cp /opt/test/robot.yaml /opt/test/rules.yaml /etc/edge-agent/"
	state       = "systemctl show edge-agent -p ActiveState -p NRestarts -p ExecMainStatus"
	rootsFiles  = "echo root has $(find /var/lib/edge-agent -user root | wc -l) files"
)

// newDebian boots the board with systemd. It has no network: its broker runs inside. Its disk is thrown away.
func newDebian(t *testing.T) *board { return newDebianWith(t, strings.Fields(*released)[0]) }

// newDebianWith gives the board a released package, as /opt/test/released.deb.
func newDebianWith(t *testing.T, releasedDeb string, devices ...string) *board {
	b := &board{t: t, dir: t.TempDir(), disk: "snapshot=on,file=" + testkit.Root(".cache", "systemd", "disk")}
	testkit.Write(t, b.dir, "root/test/robot.yaml", strings.Replace(robotFile, "tcp://"+brokerInGuest, localBroker, 1))
	testkit.Write(t, b.dir, "root/test/rules.yaml", rulesFile)
	testkit.Write(t, b.dir, "root/test/machine/robot.yaml", strings.Replace(machineFile, "tcp://"+brokerInGuest, localBroker, 1))
	testkit.Write(t, b.dir, "root/test/machine/rules.yaml", machineRules)
	shell(t, b.dir, fmt.Sprintf(`
		mkdir root/bin && cp %s/busybox root/bin/ && cp -r %[1]s/modules root/ && cp %s root/init
		cp %s root/test/new.deb && cp %s root/test/new.tar.gz && cp %s root/test/released.deb
		cp -r %[1]s/sensors %[1]s/busybox root/test/
		cp /usr/share/zoneinfo/Asia/Kathmandu root/test/zone`,
		testkit.Root(".cache", "board"), testkit.Root("cross", "arm64", "systemd-init.sh"),
		packaged(t, "edge-agent_*_arm64.deb"), packaged(t, "*_arm64.tar.gz"), releasedDeb))
	b.assemble(devices...)
	b.powerOn("utc", false)
	b.succeed(`printf 'listener 1842 127.0.0.1\nallow_anonymous true\n' >/etc/mosquitto/conf.d/test.conf && systemctl restart mosquitto`)
	return b
}

func (b *board) succeed(command string, texts ...string) {
	b.t.Helper()
	b.expect(command, append(texts, "exit 0 (")...)
}

// eventually repeats a command until its output holds text.
func (b *board) eventually(command, text string) {
	b.t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !strings.Contains(b.run(command), text); time.Sleep(500 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("%s never printed %q:\n%s", command, text, b.run("journalctl -u edge-agent -n 20 --no-pager -o cat"))
		}
	}
}

func (b *board) awaitOnline() {
	b.t.Helper()
	b.eventually("systemctl is-active edge-agent && mosquitto_sub -h 127.0.0.1 -p 1842 -t "+status+" -C 1 -W 5", `"online":true`)
}

// startBelt returns the belt's levels once a long task has switched it on.
func (b *board) startBelt() string {
	b.t.Helper()
	b.awaitOnline()
	levels := b.levels(beltLine) + "1"
	b.succeed(ctl + "trigger long")
	b.awaitLevels(beltLine, levels)
	return levels
}

func (b *board) deferATask() {
	b.t.Helper()
	b.awaitOnline()
	b.succeed(ctl+`send '{"id":"kept","eventName":"note","start":"2100-01-01"}'`, "deferred")
}

func (b *board) wantTheDeferredTask() {
	b.t.Helper()
	b.awaitOnline()
	b.succeed(ctl+"plan --json", `"kept"`)
}

// follow runs the commands that a failing doctor prints.
func (b *board) follow(finding string) {
	b.t.Helper()
	report := b.run(doctor)
	steps := regexp.MustCompile(`(?m)^ {18}(\S[^\r\n]*)`).FindAllStringSubmatch(report, -1)
	if !strings.Contains(report, finding) || !strings.Contains(report, "exit 1") || steps == nil {
		b.t.Fatalf("want %q and commands in:\n%s", finding, report)
	}
	for _, step := range steps {
		b.succeed(step[1])
	}
	b.succeed(doctor)
}

func TestSystemdFromInstallToPurge(t *testing.T) {
	b := newDebian(t)
	t.Log("an unedited robot file fails once")
	b.succeed("dpkg -i /opt/test/new.deb", "Edit /etc/edge-agent/robot.yaml")
	b.run("systemctl enable --now edge-agent; sleep 5")
	b.expect(state, "ActiveState=failed", "NRestarts=0", "ExecMainStatus=2")

	t.Log("a trigger moves a pin")
	b.succeed(configure+" && "+doctor, "checked as the service runs: as edge-agent", "BELT is free", "from rtc")
	b.succeed("systemctl restart edge-agent")
	b.deferATask()

	t.Log("after kill -9 the outputs go off, and the agent returns")
	levels := b.startBelt()
	b.run("systemctl kill -s KILL --kill-whom=main edge-agent")
	b.awaitLevels(beltLine, levels+"0")
	b.eventually(state, "NRestarts=1")

	t.Log("the watchdog ends an agent that hangs")
	levels = b.startBelt()
	b.run("systemctl kill -s STOP --kill-whom=main edge-agent")
	b.eventually(state, "NRestarts=2")
	b.awaitLevels(beltLine, levels+"0")
	b.expect("journalctl -u edge-agent --no-pager -o cat | grep -i watchdog", "Watchdog timeout")

	t.Log("the outputs go off although the robot file is broken by then, and that file is not tried for ever")
	levels = b.startBelt()
	b.run("echo 'oops: [' >>/etc/edge-agent/robot.yaml; systemctl kill -s KILL --kill-whom=main edge-agent")
	b.awaitLevels(beltLine, levels+"0")
	b.eventually(state, "ActiveState=failed")
	b.expect(state, "ExecMainStatus=78")
	b.awaitLevels(relayLine, "1")

	t.Log("nothing that is run under sudo leaves a file to root")
	b.succeed(configure)
	for _, command := range []string{
		doctor, "sudo edge-agent backup /tmp/b", "sudo edge-agent restore /tmp/b" + withConfig, "sudo edge-agent safe" + withConfig,
		"sudo timeout --preserve-status 10 edge-agent run --broker off --listen off" + withConfig,
	} {
		b.succeed(command+" && "+rootsFiles, "root has 0 files")
	}
	b.succeed("systemctl start edge-agent")
	b.wantTheDeferredTask()
	b.succeed(regexp.MustCompile(`edge-agent ctl .* resume \S+`).FindString(b.qemu.Output())) // as restore has printed it

	t.Log("a reboot switches off, and keeps the queue")
	levels, from := b.startBelt(), len(b.qemu.Output())
	fmt.Fprintln(b.serial, "reboot")
	b.awaitOutput(from, "board is up")
	b.awaitLevels(beltLine, levels+"0")
	b.wantTheDeferredTask()

	t.Log("removal switches off and keeps the robot file; a purge keeps only the store and what was put there by hand")
	levels = b.startBelt()
	b.succeed("dpkg -r edge-agent && test -e /etc/edge-agent/robot.yaml && ! systemctl is-active edge-agent")
	b.awaitLevels(beltLine, levels+"0")
	b.succeed("dpkg -P edge-agent", "/var/lib/edge-agent is not empty, and is kept")
	b.expect("echo left: $(find /etc /usr /run -path '*edge-agent*' ! -type d)", "left: /etc/edge-agent/rules.yaml\r\n")
	b.succeed("dpkg -i /opt/test/new.deb && " + configure + " && systemctl start edge-agent")
	b.wantTheDeferredTask()
}

func TestSystemdGivesAccessToPWMAndSensors(t *testing.T) {
	b := newDebianWith(t, strings.Fields(*released)[0], "sensors.dtsi")
	b.succeed("for module in /opt/test/sensors/*.ko; do /opt/test/busybox insmod $module; done")
	b.succeed("dpkg -i /opt/test/new.deb && cp /opt/test/machine/*.yaml /etc/edge-agent/ && udevadm settle")
	b.succeed(doctor, "as edge-agent", "pwmchip0:0 is free", "input tank reads 0")
	b.succeed("systemctl start --no-block edge-agent") // on a starved board udev may be so slow that it takes a restart
	b.awaitOnline()
	b.awaitPWMOff()
	b.succeed(ctl+"state", `"tank": 0`, `"fan": 0`)
	b.expect("echo writable: $(find /sys/devices -group gpio -perm -g+w -type f | wc -l)", "writable: 9\r\n")

	t.Log("after kill -9 the PWM goes off, although the robot file is broken by then")
	b.succeed(ctl + "trigger full")
	b.awaitPWM(80, 75)
	b.run("echo 'oops: [' >>/etc/edge-agent/robot.yaml; systemctl kill -s KILL --kill-whom=main edge-agent")
	b.awaitPWMOff()
	b.eventually(state, "ActiveState=failed")
}

func TestSystemdUpgradeFromEachRelease(t *testing.T) {
	for deb := range strings.FieldsSeq(*released) {
		t.Run(filepath.Base(deb), func(t *testing.T) { upgradeFrom(t, deb) })
	}
}

func upgradeFrom(t *testing.T, releasedDeb string) {
	b := newDebianWith(t, releasedDeb)
	const upgrade = "DEBIAN_FRONTEND=noninteractive dpkg -i /opt/test/new.deb && cmp /opt/test/robot.yaml /etc/edge-agent/robot.yaml"
	b.succeed("dpkg -i /opt/test/released.deb && " + configure + " && systemctl enable --now edge-agent")
	b.deferATask()
	b.succeed(ctl + "trigger note --id before")
	levels := b.startBelt()
	b.run("chown root: /var/lib/edge-agent/badger/MANIFEST") // as the first release's doctor did under sudo

	t.Log("an upgrade asks nothing, switches off, and keeps the robot file and the queue")
	b.succeed(upgrade+" && "+rootsFiles, "root has 0 files")
	b.awaitLevels(beltLine, levels+"0")
	b.wantTheDeferredTask()
	b.succeed(ctl+"log --state done --json", `"before"`)
	b.succeed(ctl+"status --json", `"version":"0.1`)
	levels = b.startBelt()
	b.succeed(upgrade)
	b.awaitLevels(beltLine, levels+"0")
	b.wantTheDeferredTask()
	b.succeed("dpkg -P edge-agent && test ! -e /etc/edge-agent/robot.yaml")
}

func TestSystemdAgreesWithDoctor(t *testing.T) {
	b := newDebian(t)
	agree := func(finding string) {
		t.Helper()
		b.expect(doctor, finding, "exit 1 (")
		b.run("systemctl restart edge-agent; sleep 3")
		b.expect("timeout 5 "+ctl+"trigger note || echo silent", "silent")
	}
	works := func() {
		t.Helper()
		b.succeed(doctor + " && systemctl restart edge-agent")
		b.awaitOnline()
		b.succeed(ctl+"trigger note --json", `"status":"run"`)
		b.succeed("systemctl stop edge-agent")
	}
	t.Log("the tarball's steps")
	b.succeed("tar -C / --no-overwrite-dir -xf /opt/test/new.tar.gz")
	b.succeed("systemd-sysusers && udevadm control --reload && udevadm trigger --settle")
	b.succeed("install -D -m 644 /usr/share/edge-agent/robot.yaml /etc/edge-agent/robot.yaml && " + configure)
	works()

	t.Log("rules under /home")
	b.run("install -D -m 644 /opt/test/rules.yaml /home/pi/rules.yaml; sed -i 's|rules.yaml|/home/pi/&|' /etc/edge-agent/robot.yaml")
	agree("the service cannot see /home/pi/rules.yaml")

	t.Log("a file that only root may read")
	b.run(configure + "; chmod 600 /etc/edge-agent/rules.yaml")
	agree("permission denied")
	b.run("chmod 644 /etc/edge-agent/rules.yaml")

	t.Log("a password from the environment file")
	b.succeed("mosquitto_passwd -c -b /etc/mosquitto/users robot 'se cr#et' && chown mosquitto /etc/mosquitto/users")
	b.succeed("echo password_file /etc/mosquitto/users >>/etc/mosquitto/conf.d/test.conf && systemctl restart mosquitto")
	b.run("sed -i 's|{url|{username: robot, url|' /etc/edge-agent/robot.yaml")
	b.expect(doctor, "fail  broker")
	b.run(`(umask 077; echo 'EDGE_AGENT_PASSWORD="se cr"#et' >/etc/edge-agent/environment)`)
	works()

	t.Log("a store that root has taken, and one elsewhere: doctor's commands mend both")
	b.run("chown root: /var/lib/edge-agent/badger/MANIFEST")
	b.follow("may not write to /var/lib/edge-agent/badger/MANIFEST")
	b.run("echo 'dataDir: /srv/my agent' >>/etc/edge-agent/robot.yaml")
	b.follow("the service cannot write to /srv/my agent")
	works()
}

func TestSystemdClocks(t *testing.T) {
	b := newDebian(t)
	b.succeed("dpkg-deb -x /opt/test/released.deb /opt/released && dpkg -i /opt/test/new.deb && " + configure)
	const old = "/opt/released/usr/bin/edge-agent doctor --broker off --listen off --data /tmp/none" + withConfig

	t.Log("an RTC in local time")
	b.succeed("cp --remove-destination /opt/test/zone /etc/localtime && timedatectl set-local-rtc 1")
	report := b.run(doctor + "; date -u +'%FT%TZ by date'")
	times := regexp.MustCompile(`(?s)(\S+), from rtc, but the RTC keeps local time.*\n(\S+) by date`).FindStringSubmatch(report)
	if times == nil {
		t.Fatal(report)
	}
	byAgent, _ := time.Parse(time.RFC3339, times[1])
	if byDate, err := time.Parse(time.RFC3339, times[2]); err != nil || byDate.Sub(byAgent).Abs() > time.Minute {
		t.Fatal(report)
	}

	t.Log("an ntpd that has heard no server, which fooled the first release")
	b.run("echo 'rtcDevice: /dev/none' >>/etc/edge-agent/robot.yaml; date -s '+1 year'")
	b.succeed("echo 'server 127.0.0.2' >/etc/ntp.conf && ntpd -c /etc/ntp.conf")
	b.eventually(old, "the time comes from ntp")
	b.expect(doctor, "the clock is not trusted", "exit 1 (")
}

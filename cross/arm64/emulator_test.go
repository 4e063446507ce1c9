//go:build board

package arm64

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

var must = testkit.Must

// The lines of the board's PL061. The last has no name.
const (
	beltLine = iota
	relayLine
	stopLine
	_ // the machine's power key
	buttonLine
	heartbeatLine
	_
	namelessLine
	lineNames = "BELT RELAY STOP POWER BUTTON BEAT SPARE"
)

// The address is one of qemu's own closed network; it leads to the test's broker on loopback.
const (
	brokerInGuest = "10.0.2.100:1883"
	robotFile     = `
robotId: 42
broker: {url: "tcp://` + brokerInGuest + `"}
rules: rules.yaml
listen: 127.0.0.1:8042
outputs:
  belt:  {pin: BELT, maxOn: 5m}
  relay: {pin: RELAY, activeLow: true, maxOn: 1s}
  lamp:  {pin: "gpiochip0:7"}
inputs:
  button: {pin: BUTTON, debounce: 20ms, trigger: blip}
stopInput: {pin: STOP}
heartbeat: {pin: BEAT}
`
	rulesFile = `
settings:
  - {eventName: note}
  - {eventName: blip, defaultScriptReferenceId: blip}
  - {eventName: long, defaultScriptReferenceId: long}
  - {eventName: relay, defaultScriptReferenceId: relay}
  - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: blip,
     scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}}
scripts:
  blip:  {steps: [{set: belt, to: on}, {set: lamp, to: on}, {wait: 20ms}]}
  long:  {steps: [{set: belt, to: on}, {wait: 4m}]}
  relay: {steps: [{set: relay, to: on}, {wait: rest}]}
`
)

func shell(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.Command("sh", "-ec", "PATH=$PATH:/usr/sbin\n"+script)
	cmd.Dir = dir
	apart(cmd)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v: %s", script, err, out)
	}
	return string(out)
}

func packaged(t *testing.T, pattern string) string {
	t.Helper()
	paths, _ := filepath.Glob(testkit.Root("dist", pattern))
	if len(paths) != 1 {
		t.Fatalf("dist holds %d files like %s; run make package", len(paths), pattern)
	}
	return paths[0]
}

const machine = "-M virt -accel tcg -cpu cortex-a53 -m 512 -nodefaults -display none"

// board is an ARM64 machine with Debian's kernel, the packaged agent, and a disk that outlasts power cuts.
type board struct {
	t      *testing.T
	dir    string
	disk   string // as qemu's options
	client *testkit.Client

	qemu     *testkit.Process
	serial   io.Writer
	commands int
}

func newBoard(t *testing.T) *board {
	t.Parallel()
	return buildBoard(t, robotFile, rulesFile)
}

// apart keeps Ctrl-C from a program, so that an interrupted test can still use it. It dies with the test.
func apart(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

func buildBoard(t *testing.T, robot, rules string, devices ...string) *board {
	broker := testkit.StartMosquitto(t, "", apart)
	b := &board{t: t, dir: t.TempDir(), disk: "file=disk", client: testkit.Connect(t, broker.URL())}
	testkit.Write(t, b.dir, "forward", fmt.Sprintf("#!/bin/sh\nexec nc -q 0 127.0.0.1 %d 2>/dev/null\n", broker.Port))
	shell(t, b.dir, "dpkg-deb -x "+packaged(t, "edge-agent_*_arm64.deb")+" root")
	testkit.Write(t, b.dir, "root/etc/edge-agent/robot.yaml", robot)
	testkit.Write(t, b.dir, "root/etc/edge-agent/rules.yaml", rules)
	shell(t, b.dir, fmt.Sprintf(`
		chmod +x forward
		mkdir -p root/bin root/proc root/sys root/dev root/tmp root/var/lib/edge-agent
		cp %s/busybox root/bin/ && cp -r %[1]s/modules %[1]s/sensors root/ && cp %s root/init
		truncate -s 1G disk && mkfs.ext4 -q disk`,
		testkit.Root(".cache", "board"), testkit.Root("cross", "arm64", "init.sh")))
	b.assemble(devices...)
	return b
}

// assemble packs the folder root as the initramfs, and makes the device tree: with named lines, PWM, and further devices.
func (b *board) assemble(devices ...string) {
	tree := `/include/ "virt.dts"`
	for _, file := range append(devices, "pwm.dtsi") {
		tree += fmt.Sprintf("\n/include/ %q", testkit.Root("cross", "arm64", file))
	}
	testkit.Write(b.t, b.dir, "board.dts", tree)
	shell(b.t, b.dir, `(cd root && find . | cpio --quiet -o -H newc) >initrd
		qemu-system-aarch64 `+machine+` -M dumpdtb=dtb
		fdtput -t s dtb /pl061@9030000 gpio-line-names `+lineNames+`
		dtc -q -I dtb -o virt.dts dtb && dtc -q -O dtb -o dtb board.dts`)
}

// powerOn boots with the RTC at a time in UTC, or at "utc" for now.
func (b *board) powerOn(rtc string, network bool) {
	b.t.Helper()
	b.startQemu(rtc, network)
	b.awaitOutput(0, "board is up")
}

// startQemu takes more options, which override the usual ones.
func (b *board) startQemu(rtc string, network bool, more ...string) {
	b.t.Helper()
	args := append(strings.Fields(machine+" -serial stdio -dtb dtb -initrd initrd -trace pl061_set_output -D trace"+
		" -qtest unix:qtest,server=on,wait=off -qtest-log /dev/null -device virtio-blk-device,drive=d"),
		"-drive", "if=none,id=d,format=raw,"+b.disk,
		"-rtc", "base="+rtc, "-kernel", testkit.Root(".cache", "board", "vmlinuz"), "-append", "console=ttyAMA0 quiet")
	if network {
		forward := "guestfwd=tcp:" + brokerInGuest + "-cmd:" + b.dir + "/forward"
		args = append(args, "-netdev", "user,id=n,restrict=on,"+forward, "-device", "virtio-net-device,netdev=n")
	}
	cmd := exec.Command("qemu-system-aarch64", append(args, more...)...)
	apart(cmd)
	var err error
	cmd.Dir = b.dir
	b.serial, err = cmd.StdinPipe()
	must(b.t, err)
	b.qemu = testkit.Start(b.t, cmd)
}

// awaitOutput is patient, because an emulated Debian is slow on a busy machine.
func (b *board) awaitOutput(from int, text string) {
	b.t.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !strings.Contains(b.qemu.Output()[from:], text); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("waited in vain for %q", text)
		}
	}
}

// powerCut drops all that the guest had not written to its disk.
func (b *board) powerCut() { b.qemu.Signal(syscall.SIGKILL) }

// run returns a guest command's output, which ends in its exit status.
func (b *board) run(command string) string {
	b.t.Helper()
	b.commands++
	from, mark := len(b.qemu.Output()), fmt.Sprint("(end of ", b.commands, ")")
	_, err := fmt.Fprintf(b.serial, "%s; echo \"exit $? %s\"\n", command, mark)
	must(b.t, err)
	b.awaitOutput(from, mark)
	return b.qemu.Output()[from:]
}

func (b *board) expect(command string, texts ...string) {
	b.t.Helper()
	out := b.run(command)
	for _, text := range texts {
		if !strings.Contains(out, text) {
			b.t.Fatalf("%s: want %q in:\n%s", command, text, out)
		}
	}
}

const withConfig = " --config /etc/edge-agent/robot.yaml"

// startAgent returns once the agent has logged text.
func (b *board) startAgent(text string) {
	b.t.Helper()
	from := len(b.qemu.Output())
	b.run("/usr/bin/edge-agent run" + withConfig + " & agent=$!")
	b.awaitOutput(from, text)
}

var traceLine = regexp.MustCompile(`(/machine/\S+) setting output (\d) to (\d)`)

func (b *board) trace() [][]string {
	data, err := os.ReadFile(b.dir + "/trace")
	must(b.t, err)
	return traceLine.FindAllStringSubmatch(string(data), -1)
}

// levels returns each level that a line has changed to since power-on, as seen from outside. It starts low.
func (b *board) levels(line int) (levels string) {
	for _, m := range b.trace() {
		if m[2] == fmt.Sprint(line) && !strings.HasSuffix(levels, m[3]) { // a reset says the level again
			levels += m[3]
		}
	}
	return strings.TrimLeft(levels, "0")
}

func (b *board) awaitLevels(line int, want string) {
	b.t.Helper()
	what := fmt.Sprintf("the levels %s on line %d", want, line)
	testkit.Eventually(b.t, what, func() bool { return len(b.levels(line)) >= len(want) })
	if got := b.levels(line); got != want {
		b.t.Fatalf("line %d: want %s, got %s", line, want, got)
	}
}

// drive sets an input from outside. The agent must have claimed its outputs, so that the trace names the chip.
func (b *board) drive(line, level int) {
	b.t.Helper()
	b.qtest("set_irq_in %s unnamed-gpio-in %d %d", b.trace()[0][1], line, level)
}

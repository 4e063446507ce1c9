package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const joggedRobot = "gpio: sim\n" +
	"outputs: {belt: {pin: A}, lamp: {pin: B, maxOn: 20ms}, brush: {pwm: 'c:0', max: 80%}}\ninputs: {full: {pin: C}}"

func TestJog(t *testing.T) {
	t.Parallel()
	r := newRobot(t, "42", "off", joggedRobot, "")
	jog := func(args string) []string { return strings.Fields("jog --config " + r.dir + "/robot.yaml " + args) }
	out, _ := testkit.Run(t, 0, jog("belt --for 30ms")...)
	if !regexp.MustCompile(`^inputs: full off\n.*s  output belt on\n.*s  output belt off\ninputs: full off\n$`).MatchString(out) {
		t.Error(out)
	}
	out, _ = testkit.Run(t, 0, jog("brush --level 35% --for 30ms")...)
	if !regexp.MustCompile(`output brush on at 35%\n.*output brush off\n`).MatchString(out) {
		t.Error(out)
	}
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"blet", 1, `did you mean "belt"`}, {"lamp --for 10s", 1, "maxOn"},
		{"brush --level 81", 1, "which is 80%"}, {"belt --level 50", 1, "no PWM output"}, {"brush --level 0", 2, "more than 0%"},
		{"belt --for 11s", 2, "at most 10s"}, {"belt --for 0s", 2, "--for"}, {"belt --for 5", 2, "unit"},
	} {
		if out, errs := testkit.Run(t, c.status, jog(c.args)...); !strings.Contains(errs, c.want) || strings.Contains(out, "belt on") {
			t.Errorf("%s: %s%s", c.args, out, errs)
		}
	}

	t.Log("Ctrl-Z does not freeze it with the output on, and Ctrl-C switches off")
	long := testkit.Start(t, exec.Command(testkit.Binary(), jog("belt --for 10s")...))
	long.Await("belt on")
	must(t, long.Cmd.Process.Signal(syscall.SIGTSTP))
	if long.Signal(syscall.SIGINT) != 1 || !strings.Contains(long.Output(), "belt off") {
		t.Error(long.Output())
	}

	r.launch().Await("running")
	if out, errs := testkit.Run(t, 1, jog("belt")...); out != "" || !strings.Contains(errs, "an agent holds the pins") {
		t.Error(out, errs)
	}
}

func TestJogOutlivesTheReaderOfItsOutput(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	must(t, err)
	defer writer.Close()
	must(t, reader.Close())
	config := testkit.Write(t, t.TempDir(), "robot.yaml", joggedRobot)
	cmd := exec.Command(testkit.Binary(), "jog", "belt", "--for", "50ms", "--config", config)
	cmd.Stdout = writer
	must(t, cmd.Run())
}

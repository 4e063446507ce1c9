package doctor

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestAnEnvironmentFileIsReadAsSystemdDoes(t *testing.T) {
	got, ignored := parseEnvironment("# a comment\r\nPLAIN = a b  \r\n; another\nSINGLE='a\n\\$b'\nDOUBLE=\"a \\\"b\\\" \\n\"\n" +
		"export NOT=1\nLONG=a\\\nb\\#\nINNER=a\"b\" # c\nword\nEMPTY=")
	want := map[string]string{"PLAIN": "a b", "SINGLE": "a\n\\$b", "DOUBLE": `a "b" \n`, "LONG": "ab#", "INNER": `a"b" # c`, "EMPTY": ""}
	if !maps.Equal(got, want) || !slices.Equal(ignored, []int{7, 11}) {
		t.Errorf("%q, ignoring %v", got, ignored)
	}
}

func TestDropInsOverrideTheUnit(t *testing.T) {
	etc, lib := t.TempDir(), t.TempDir()
	unitName := RobotUnit.name
	testkit.Write(t, lib, unitName, "[Service]\nUser=a\nReadWritePaths=/one\nProtectHome=yes\n")
	testkit.Write(t, lib, unitName+".d/10.conf", "[Service]\nProtectHome=no\n")
	testkit.Write(t, etc, unitName+".d/10.conf", "[Service]\nReadWritePaths=\nReadWritePaths=\"/t wo\" \\\n -/three\n")
	testkit.Write(t, lib, unitName+".d/20.conf", "[Unit]\nUser=c\n[Service]\nUser=b\n")
	got, err := readUnit(unitName, []string{etc, lib})
	testkit.Must(t, err)
	paths := (&Service{settings: got}).paths("ReadWritePaths")
	if got.last("User") != "b" || !got.isOn("ProtectHome") || !slices.Equal(paths, []string{"/t wo", "/three"}) {
		t.Errorf("%q, %q", got, paths)
	}
}

func TestTheAdviceOnAnUntrustedClockNeverTakesTheRobotsOwnTime(t *testing.T) {
	const broker = "robotId: 42\nbroker: tcp://b:1\n"
	for file, want := range map[string]string{
		broker + "listen: 0.0.0.0:81\ntokenFile: /etc/a b": "edge-agent ctl --http 127.0.0.1:81 --token-file '/etc/a b' set-time\n",
		broker + "listen: off\ntopicPrefix: site":          "edge-agent ctl --broker tcp://b:1 --topic-prefix site -r 42 set-time\n",
	} {
		robot, err := robotfile.Parse([]byte(file), "")
		testkit.Must(t, err)
		d := &doctor{Patient: Patient{Robot: robot}}
		d.judgeClock(clock.Reading{Problem: "the RTC has lost its time"})
		here, elsewhere, _ := strings.Cut(d.findings[0].Remedy, "another machine")
		if !strings.Contains(here, want) || !strings.Contains(elsewhere, "-r 42 set-time now") {
			t.Error(d.findings)
		}
	}
}

func TestASystemClockBeforeTheBuildFails(t *testing.T) {
	d := &doctor{}
	if d.judgeClock(clock.Reading{Trusted: true, Source: "system", Time: time.Unix(5, 0)}); d.findings[0].Result != fail {
		t.Error(d.findings)
	}
}

package robotfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/rules"
)

// FuzzRobotFile shows that a file is usable or refused in words, and that even a refused one says what to make safe.
func FuzzRobotFile(f *testing.F) {
	for _, example := range []string{".", "vda5050", "valetudo", "scrubber"} {
		data, err := os.ReadFile(testkit.Root("examples", example, "robot.yaml"))
		testkit.Must(f, err)
		f.Add(data)
	}
	f.Add([]byte(`{"robot_id":7,"broker":{"url":"tls://b:8883","maxMessageSize":"128KiB","waitAtBoot":"1m"},
		"labels":{"site":1}}`))
	dir := filepath.Join(f.TempDir(), "absent")
	f.Fuzz(func(t *testing.T, data []byte) {
		if strings.Contains(strings.ToLower(string(data)), "trusted") {
			t.Skip("trustedKeys may name any file of this machine; FuzzKey reads keys")
		}
		file, err := Parse(data, dir)
		if problems, ok := errors.AsType[rules.Problems](err); file == nil || err != nil && (!ok || problems[0].Message == "") {
			t.Fatalf("%v, %#v", file, err)
		}
		if err != nil {
			return
		}
		if file.RobotID != "" {
			testkit.Must(t, CheckID(file.RobotID))
		}
		if file.Engine().RobotID != file.RobotID || file.AllStateTopics()[""] == "" {
			t.Fatalf("%+v", file)
		}
	})
}

package simulate_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/bench/ruletest"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
)

// The cases are tests as edge-agent test reads them, each with rules of its own. docs/testing.md has the form.
func TestCases(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.yaml")
	if len(files) == 0 {
		t.Fatal("no case files")
	}
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		cases, err := ruletest.Read(data)
		if err != nil {
			t.Errorf("%s: %v", file, err)
		}
		for _, c := range cases {
			t.Run(strings.TrimSuffix(filepath.Base(file), ".yaml")+"/"+c.Name, func(t *testing.T) {
				if result := c.Run(nil, &robotfile.File{RobotID: "42"}); result.Failures != nil {
					t.Errorf("%s:%d\n%s", file, c.Line, result)
				}
			})
		}
	}
}

package e2e

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

var library = flag.String("library", testkit.Root(), "the checkout to build the released API's program against")

// The program is a module of its own, so it can reach no more than other people's programs can.
func TestAProgramWrittenAgainstTheReleasedAPIStillRuns(t *testing.T) {
	const module = "github.com/edgeagent/edge-agent"
	read := func(path ...string) string {
		data, err := os.ReadFile(filepath.Join(path...))
		testkit.Must(t, err)
		return string(data)
	}
	dir := t.TempDir()
	testkit.Must(t, os.CopyFS(dir, os.DirFS("testdata/released-api")))
	requirements := strings.Replace(read(*library, "go.mod"), module, "example.com/embedder", 1)
	testkit.Write(t, dir, "go.mod", requirements+"require "+module+" v0.0.0\nreplace "+module+" => "+*library+"\n")
	testkit.Write(t, dir, "go.sum", read(*library, "go.sum"))

	var complaints strings.Builder
	run := exec.Command("go", "run", ".", t.TempDir())
	run.Dir, run.Stderr = dir, &complaints
	output, err := run.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	if diff := cmp.Diff(read(dir, "output.txt"), string(output)); diff != "" {
		t.Errorf("-released +now\n%s", diff)
	}
}

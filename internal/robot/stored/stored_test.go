package stored

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// runATask returns its task.run.
func runATask(t *testing.T, dir string) int64 {
	store, err := persist.Open(dir)
	testkit.Must(t, err)
	defer store.Close()
	engine, err := load(store, plan.Config{})
	testkit.Must(t, err)
	now := time.Now()
	engine.ClockChanged(now, true, 0)
	engine.Boot(now, func(string) bool { return false })
	engine.Command(now, []byte(`{"command":"resume"}`), plan.Origin{})
	engine.OfferRules(now, []byte(jobRules), plan.Origin{})
	decision := engine.Trigger(now, []byte(`{"eventName":"job"}`), plan.Origin{})
	engine.Tick(now)
	work := engine.Take()
	if len(work.Starts) != 1 {
		t.Fatalf("want one start, got %v after %+v", work.Starts, decision)
	}
	testkit.Must(t, store.Commit(work.Records, nil))
	return work.Starts[0].Run
}

const jobRules = `{settings: [{eventName: job, defaultScriptReferenceId: s}], scripts: {s: {steps: [{wait: 1s}]}}}`

func TestARestoredRobotUsesNoRunNumberAgain(t *testing.T) {
	dir, backup := t.TempDir(), filepath.Join(t.TempDir(), "backup")
	runATask(t, dir)
	_, err := BackUp(dir, backup)
	testkit.Must(t, err)
	sinceTheBackup := runATask(t, dir)
	_, err = Restore(dir, backup, Robot)
	testkit.Must(t, err)
	if run := runATask(t, dir); run <= sinceTheBackup {
		t.Errorf("run %d follows run %d", run, sinceTheBackup)
	}
}

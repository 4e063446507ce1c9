// Package backup saves and restores the store of a robot whose agent is not running, and says what to do next.
package backup

import (
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/stored"
)

// Save copies the robot's store into a file.
func Save(t *term.Terminal, r *robotfile.File, path string) error {
	status, err := stored.BackUp(r.DataDir, path)
	if err == nil {
		t.Say("%s holds %s.", path, stored.Describe(status))
	}
	return err
}

// Restore replaces the robot's store by a file that Save has written.
func Restore(t *term.Terminal, r *robotfile.File, path string) error {
	status, movedTo, err := stored.Restore(r.DataDir, path)
	if movedTo != "" {
		t.Say("The store that was there is now in %s", movedTo)
	}
	if err != nil {
		return err
	}
	t.Say("Restored %s.", stored.Describe(status))
	t.Say("Some may have run since the backup was made, so the robot is stopped.")
	t.Suggest("Start the agent, look at its plan, cancel what is done, and resume:", station.Ctl(r, "plan"))
	t.Say("  %s", station.Ctl(r, "resume", status.StopID))
	return nil
}

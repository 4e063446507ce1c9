// Package backup saves and restores the store of a robot or a site that is not running, and says what to do next.
package backup

import (
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/stored"
)

// Save copies the store into a file.
func Save(t *term.Terminal, r *robotfile.File, path string) error {
	status, err := stored.BackUp(r.DataDir, path)
	if err == nil {
		t.Say("%s holds %s.", path, stored.Describe(status))
	}
	return err
}

// Restore replaces the store by a file that Save has written. That must be a backup of the expected owner.
func Restore(t *term.Terminal, r *robotfile.File, path string, expected stored.Owner) error {
	restored, err := stored.Restore(r.DataDir, path, expected)
	if restored.MovedTo != "" {
		t.Say("The store that was there is now in %s", restored.MovedTo)
	}
	if err != nil {
		return err
	}
	t.Say("Restored %s.", stored.Describe(restored.Status))
	if restored.Owner == stored.Site {
		adviseOnSite(t, r, restored)
		return nil
	}
	t.Say("Some may have run since the backup was made, so the robot is stopped.")
	t.Suggest("Start the agent, look at its plan, cancel what is done, and resume:", station.Ctl(r, "plan"))
	t.Say("  %s", station.Ctl(r, "resume", restored.StopID))
	return nil
}

func adviseOnSite(t *term.Terminal, r *robotfile.File, restored stored.Restored) {
	t.Say("Some may have run since the backup was made, so the site gives out nothing until every robot has said what it has done.")
	t.Say("Triggers that came after the backup and had not started are not in it; send them again.")
	if restored.Stopped {
		t.Say("The site was stopped when the backup was made, and still is: %s.", restored.StopCause)
	}
	if r.IsSite { // Otherwise its address is not known.
		t.Suggest("Start the site, and see whom it waits for:", station.Ctl(r, "site"))
	}
}

package seeded

import "testing"

func TestASiteKeepsItsPromise(t *testing.T) {
	runSeeds(t, RunFloor,
		"power cut", "kill", "link cut", "link stall", "broker restart", "failed sync",
		"site store restored", "second site", "site replaced",
		"aisle kept after a cut task", "site's task done done_when", "site's task failed job_failed", "site's task interrupted preempted",
		"site's task interrupted out_of_contact", "site's task interrupted stopped")
}

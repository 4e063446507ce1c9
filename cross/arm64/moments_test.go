//go:build board

package arm64

import (
	"math/rand/v2"
	"time"
)

// schedule is gone through again and again. It fixes the kind of each cut, and await leads up to its random moment.
var schedule = []struct {
	kind  string
	await func(*round)
}{
	{cutsInWork, inWork}, {cutsInWork, inBulk}, {cutsAtBoot, inRecovery}, {cutsInWork, inWork}, {cutsInPush, inPush},
	{cutsAtBoot, inRecovery}, {cutsInWork, inWork}, {cutsInWork, inLongWork}, {cutsAtBoot, inRecovery}, {cutsInWork, inBulk},
}

func (r *round) workThrough(tasks int) {
	target := look(r.site, func(e *evidence) int { return e.ends }) + tasks
	r.work("tasks to end", func(e *evidence) bool { return e.ends >= target })
	r.workFor(rand.N(50 * time.Millisecond))
}

func inWork(r *round) { r.workThrough(1 + rand.IntN(30)) }

// inBulk writes megabytes, so that the store makes checkpoints and Badger flushes and compacts.
func inBulk(r *round) {
	r.site.setBulky(true)
	defer r.site.setBulky(false)
	r.workThrough(20 + rand.IntN(30))
}

// inLongWork lasts into the time at which Badger, which was last written at boot, is closed and goes to rest.
func inLongWork(r *round) { r.workFor(time.Second + rand.N(time.Second)) }

func inPush(r *round) {
	r.work("the last push", func(e *evidence) bool { return e.applied[e.pushed] > 0 })
	inWork(r)
	r.site.push()
	r.workFor(r.pushAim/2 + rand.N(r.pushAim))
	r.pushInDoubt = true
}

// inRecovery falls between the mount, which replays ext4's journal, and the agent's first words.
func inRecovery(r *round) {
	r.boot()
	time.Sleep(rand.N(r.recovery * 11 / 10))
}

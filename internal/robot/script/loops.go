package script

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

const (
	// mostInstantRounds bounds the rounds in a row that find nothing to wait for, since the pins are locked meanwhile.
	mostInstantRounds = 100
	// mostLateness is how much a loop makes up for. A longer stall shifts it, so that it does not rush for long.
	mostLateness = 2 * time.Second
)

// loopState is what a run keeps for its repeats.
type loopState struct {
	// lateness is by how much timers have put the loop behind its plan.
	lateness      time.Duration
	instantRounds int
	// restEnds is set within a repeat: rest, which is the block at restDepth.
	restEnds  *timer
	restDepth int
}

// restOfTime is what the step in hand may take, if it takes the rest.
func (r *run) restOfTime(now time.Duration) time.Duration {
	return r.began + r.Duration - r.position.laterWaits() - now
}

// descend goes into a repeat or a call.
func (r *run) descend(step *rules.Step) {
	r.position, r.step = append(r.position, block{owner: step, steps: step.Steps, round: 1}), stepState{}
}

// repeatRest begins that loop, and reports whether there is no time for it.
func (s *Runner) repeatRest(r *run, step *rules.Step, now time.Duration) (skipped bool) {
	rest := r.restOfTime(now)
	if rest <= 0 {
		return true
	}
	r.loops.restEnds, r.loops.restDepth = s.timer(rest, now, func() { s.advance(r) }), len(r.position)
	r.descend(step)
	return false
}

// leave goes on behind the block at depth.
func (r *run) leave(depth int) {
	if depth == r.loops.restDepth {
		r.loops.restEnds.stop()
		r.loops.restEnds = nil
	}
	r.position = r.position[:depth]
	r.nextStep()
}

// cutRound ends a repeat: rest whose time is up. What a whole round leaves off, this one does too.
func (s *Runner) cutRound(r *run) {
	round, leftOn := rules.Script{Steps: r.position[r.loops.restDepth].steps}, map[string]bool{}
	for step := range round.Walk() {
		if step.Action == rules.SetOutput {
			leftOn[step.Name] = step.On
		}
	}
	s.withdrawRequest(r)
	r.leave(r.loops.restDepth)
	for _, name := range slices.Sorted(maps.Keys(leftOn)) {
		if !leftOn[name] {
			s.switchOffOutput(r, name)
		}
	}
}

// endBlock begins the next round, or leaves the innermost block.
func (s *Runner) endBlock(r *run) {
	b := r.position.innermost()
	if !b.isLoop() || b.round == b.owner.Rounds || s.untilHolds(r, b.owner) {
		r.leave(len(r.position) - 1)
		return
	}
	if !b.waited {
		r.loops.instantRounds++
	}
	if !b.waited && (b.owner.Action == rules.RepeatRest || r.loops.instantRounds > mostInstantRounds) {
		s.fail(r, "invalid", "round %d of a repeat found nothing to wait for, but a round must take time; add a wait to it", b.round)
	}
	b.next, b.round, b.waited = 0, b.round+1, false
}

// untilHolds fails the run if it cannot tell: a loop that fills a tank must not go on blind.
func (s *Runner) untilHolds(r *run, loop *rules.Step) bool {
	if loop.Until == nil {
		return false
	}
	holds, err := loop.Until.Holds(s.facts(r))
	if err != nil {
		s.fail(r, "condition_error", "%v", err)
	}
	return holds || err != nil
}

// catchUp returns how long a wait or a ramp of d is to last. In a loop it is up to
// a quarter shorter, to make up for timers that were late, so that the loop does not drift.
func (r *run) catchUp(d time.Duration) time.Duration {
	if r.position.loop() == nil {
		r.loops.lateness = 0
	}
	gained := min(r.loops.lateness, d/4)
	r.loops.lateness -= gained
	return d - gained
}

// fixedWait is waited for a wait or a ramp.
func (s *Runner) fixedWait(r *run, d, now time.Duration) bool {
	if !s.waited(r, d, now) {
		return false
	}
	if r.step.wait != nil && r.position.loop() != nil {
		r.loops.lateness = min(r.loops.lateness+now-r.step.wait.due, mostLateness)
	}
	return true
}

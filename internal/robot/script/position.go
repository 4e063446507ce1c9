package script

import (
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// position is where a run is in its script: the script's own steps first, and then each repeat
// or call that it is inside. It is empty after the last step. Its size does not depend on the rounds.
type position []block

// block is a list of steps in progress.
type block struct {
	owner  *rules.Step // the repeat or the call; nil for the script's own steps
	steps  []rules.Step
	next   int  // the index of the step in hand
	round  int  // from 1
	waited bool // in this round
}

func (p position) innermost() *block { return &p[len(p)-1] }

// step returns the step in hand. It is nil at the end of a block, and after the last step.
func (p position) step() *rules.Step {
	if len(p) == 0 || p.innermost().next == len(p.innermost().steps) {
		return nil
	}
	return &p.innermost().steps[p.innermost().next]
}

// isAt reports whether the step in hand is of that kind.
func (p position) isAt(action rules.Action) bool { return p.step() != nil && p.step().Action == action }

func (b *block) isLoop() bool {
	return b.owner != nil && (b.owner.Action == rules.Repeat || b.owner.Action == rules.RepeatRest)
}

// loop returns the innermost repeat, or nil.
func (p position) loop() *block {
	for i := len(p) - 1; i >= 0; i-- {
		if p[i].isLoop() {
			return &p[i]
		}
	}
	return nil
}

// laterWaits returns the fixed waits behind the step in hand, which is in no repeat.
func (p position) laterWaits() (total time.Duration) {
	for _, b := range p {
		later := rules.Script{Steps: b.steps[b.next+1:]}
		total += later.FixedWaits()
	}
	return total
}

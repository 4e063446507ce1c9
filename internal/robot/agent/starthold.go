package agent

import (
	"strconv"
	"sync/atomic"

	"github.com/edgeagent/edge-agent/rules/plan"
)

// CatchingUp is why starts are held while a robot that returns reads its backlog.
var CatchingUp = plan.Reason{
	Code: "catching_up", Message: "the robot first reads what waited for it at the broker, which may hold a stop or new rules",
}

var rulesInDoubt = plan.Reason{
	Code: CatchingUp.Code,
	Message: "the link broke while the robot read what had waited at the broker, so the rules that it took there may have been " +
		"withdrawn; nothing starts until it reaches the broker, or rules are set or restored on the robot itself",
}

// The engine leaves keys alone that begin with a tilde.
const backlogKey = "~backlog"

// startHold says whether starts are held for the backlog at the broker. That the robot has taken only a part of
// it is stored with that part, so a power cut does not make a withdrawn revision or a trigger before a stop run.
type startHold struct {
	hold, told plan.Reason // what the link wants, and what the engine knows
	// part is "" unless a part has been taken. It is then the version of the rules that came with it, or "0".
	part, storedPart string
	readWhole        bool        // since this boot
	brokeOff         atomic.Bool // before this boot
}

// HoldStartsAtBoot is HoldStarts for before Start, which would else start the tasks that are already due.
func (a *Agent) HoldStartsAtBoot(reason plan.Reason) {
	a.startHold.hold, a.startHold.told = reason, reason
	a.engine.HoldStarts(a.config.Clock.Read().Time, reason)
}

// HoldStarts keeps tasks from starting until it is called with no reason. It takes its turn among the inputs.
// Rules that came from a backlog hold them further, until CaughtUp.
func (a *Agent) HoldStarts(reason plan.Reason) {
	a.inbox.send(inboxItem{run: func() {
		a.startHold.hold = reason
		a.followStartHold()
	}})
}

// CaughtUp says that the whole backlog has been read, and lets tasks start.
func (a *Agent) CaughtUp() {
	a.inbox.send(inboxItem{run: func() {
		a.startHold.hold, a.startHold.part, a.startHold.readWhole = plan.Reason{}, "", true
		a.followStartHold()
	}})
}

// BacklogBrokeOff reports whether the agent last ended in the middle of a backlog.
func (a *Agent) BacklogBrokeOff() bool { return a.startHold.brokeOff.Load() }

// fromBacklog wraps the work of a message that the broker had kept.
func (a *Agent) fromBacklog(run func()) func() {
	return func() {
		b, before := &a.startHold, a.engine.Status().RulesVersion
		run()
		switch after := a.engine.Status().RulesVersion; {
		case b.hold.Code == "": // it is a late repetition
		case after != before:
			b.part = strconv.Itoa(after)
		case b.part == "":
			b.part = "0"
		}
	}
}

// followStartHold tells the engine of the hold. Later rules, as from the console, are in no doubt.
func (a *Agent) followStartHold() {
	b, reason := &a.startHold, a.startHold.hold
	if reason.Code == "" && b.part != "" {
		if version, _ := strconv.Atoi(b.part); version > 0 && a.engine.Status().RulesVersion <= version {
			reason = rulesInDoubt
		} else {
			b.part = ""
		}
	}
	if reason == b.told {
		return
	}
	b.told = reason
	if reason == rulesInDoubt {
		a.incidents.note(backlogCause, reason.Message)
	} else if reason.Code == "" {
		a.incidents.cure(backlogCause)
	}
	a.engine.HoldStarts(a.now, reason)
}

// boot comes when the store opens, which on a failing disk may be after the link has caught up.
func (b *startHold) boot(stored []byte) {
	b.storedPart = string(stored)
	if b.readWhole {
		return
	}
	b.part = b.storedPart
	b.brokeOff.Store(b.part != "")
}

func (b *startHold) changes() []plan.Record {
	switch b.part {
	case b.storedPart:
		return nil
	case "":
		return []plan.Record{{Key: backlogKey}}
	}
	return []plan.Record{{Key: backlogKey, Value: []byte(b.part)}}
}

func (b *startHold) stored() { b.storedPart = b.part }

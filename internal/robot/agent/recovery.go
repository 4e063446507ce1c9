package agent

import (
	"errors"
	"fmt"
	"slices"

	"github.com/edgeagent/edge-agent/internal/robot/courier"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// While nothing can be stored the engine runs on, to refuse inputs and obey
// stops, and its records are thrown away. When the store is back the engine is
// loaded from it afresh, and is told of the uncommitted inputs.

func (a *Agent) checkStorage() {
	var err error
	switch {
	case !a.storage.failing():
		err = a.storage.store.Ready()
	case !a.storage.mayRetry():
	case a.storage.store == nil:
		// It is loaded at the next try. The triggers that wait now must be refused: the link has named
		// those without an id before it could read its session, and would not know them when they come again.
		err = a.storage.open(a.config.OpenStore)
		a.storage.retryLater()
	default:
		err = a.load()
		if err == nil {
			a.config.Log.Info("storage is available again")
		}
	}
	if err != nil {
		a.loseStorage(err)
	}
}

func (a *Agent) loseStorage(err error) {
	if a.storage.lose(err) {
		a.incidents.note(storageCause, err.Error())
	}
	a.engine.SetStorageFault(a.config.Clock.Read().Time, err)
}

// rollBack takes the engine back to the last commit, after one has failed.
func (a *Agent) rollBack(err error, cut []plan.Start, unstored []plan.Message) {
	for i := 0; i < len(cut) && !a.engine.Status().Stopped; i++ {
		outcome, reason := endOfCut(cut[i].TaskID, unstored)
		a.uncommitted.addEnd(ending{cut[i], outcome, reason, a.config.Clock.Elapsed()})
	}
	a.loseStorage(err)
	_, _ = a.restore() // if this fails the engine is left empty, which serves to refuse inputs
	a.engine.Boot(a.now, func(string) bool { return true })
}

// endOfCut says how a run ends that was cut in a batch which could not be stored.
// It stays cut, and one that was cancelled must not be taken for one to retry.
func endOfCut(taskID string, unstored []plan.Message) (plan.Outcome, plan.Reason) {
	unkept := func(what string) plan.Reason {
		return plan.Reason{Code: "storage_unavailable", Message: "it was switched off for a " + what + " that could not be stored"}
	}
	for _, m := range unstored {
		if change, ok := m.(*plan.TaskChange); ok && change.ID == taskID && change.State == "cancelled" {
			return plan.Failed, unkept("cancel")
		}
	}
	return plan.Interrupted, unkept("cause")
}

// restore loads the engine from the store, and returns the courier's records.
func (a *Agent) restore() (unsent []plan.Record, err error) {
	a.onTimes.rollBack()
	err = a.engine.Restore(func(each func(key string, value []byte) error) error {
		return a.storage.store.Scan(func(key string, value []byte) error {
			switch {
			case courier.Owns(key):
				unsent = append(unsent, plan.Record{Key: key, Value: slices.Clone(value)})
			case key != backlogKey:
				return each(key, value)
			case !a.loaded && a.outlet != nil:
				a.startHold.boot(value)
			}
			return nil
		})
	})
	return unsent, err
}

func (a *Agent) load() error {
	if err := a.storage.open(a.config.OpenStore); err != nil {
		return err
	}
	unready := a.storage.store.Ready()
	if unready != nil && a.loaded {
		return unready
	}
	first := !a.loaded
	unsent, err := a.restore()
	if err == nil && first {
		a.config.Clock.Judge(a.engine.Status().Latest, a.inbox.nudge)
		a.reading = a.config.Clock.Read() // finding the time at boot is no step of the clock
		err = a.runs.courier.Boot(unsent, a.engine.Rules())
	}
	if err != nil && unready == nil && !errors.Is(err, persist.ErrDamaged) && !errors.Is(err, persist.ErrUnavailable) {
		return fmt.Errorf("%w: %w", persist.ErrDamaged, err)
	} else if err != nil {
		return err
	}
	if unready == nil {
		unready = a.storage.store.CompleteLog(a.engine.PastRuns())
	}
	a.loaded = true
	if unready == nil {
		a.replayUncommitted()
	} else {
		a.followClock(true)
	}
	a.tellInputs()
	if first && a.stop.fileExists() {
		a.engine.Stop(a.now, "a stop that came while nothing could be stored")
	}
	if a.guard.StopAsserted() {
		a.engine.SetStopInput(a.now, true)
	}
	a.followStartHold()
	a.engine.Boot(a.now, a.runs.has)
	return unready
}

// replayUncommitted runs between Restore and Boot, so nothing starts under outdated rules.
func (a *Agent) replayUncommitted() {
	a.storage.regain()
	a.uncommitted.tellEnds(a.engine, a.config.Clock)
	a.followClock(true)
	a.engine.SetStorageFault(a.now, nil)
	a.uncommitted.tellRules(a.engine, a.now)
}

// answerUnstored sends the refusals of a batch that cannot be stored. Changes of
// tasks are not sent: they will be made again.
func (a *Agent) answerUnstored(work *plan.Work) {
	work.Starts = nil
	work.Messages = slices.DeleteFunc(work.Messages, func(m plan.Message) bool {
		_, isChange := m.(*plan.TaskChange)
		return isChange
	})
	for i := 0; i < len(work.Messages) && a.outlet != nil; i++ {
		a.outlet.Send(Encode(work.Messages[i]))
	}
	if status := a.engine.Status(); status.Stopped {
		if err := a.stop.file(status.StopID); err != nil {
			a.incidents.note(storageCause, "this robot cannot store its stop: "+err.Error())
		}
	}
}

package agent

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// While nothing can be stored the engine runs on, to refuse inputs and obey
// stops, and its records are thrown away. When the store is back the engine is
// loaded from it afresh, and is told of what it is owed.

const retryEvery = time.Second

func (a *Agent) checkStorage() {
	if a.fault == nil {
		if err := a.store.Ready(); err != nil {
			a.loseStorage(err)
		}
		return
	}
	if a.config.Clock.Elapsed() < a.retryAt {
		return
	}
	if err := a.load(); err != nil {
		a.loseStorage(err)
	} else {
		a.config.Log.Info("storage is available again")
	}
}

func (a *Agent) loseStorage(err error) {
	if a.fault == nil || a.fault.Error() != err.Error() {
		a.noteError(err.Error())
	}
	a.fault, a.retryAt = err, a.config.Clock.Elapsed()+retryEvery
	a.engine.SetStorageFault(a.config.Clock.Read().Time, err)
}

// rollBack takes the engine back to the last commit, after one has failed.
func (a *Agent) rollBack(err error) {
	// A script that was cut stays cut, and must not be taken for one to retry.
	for i := 0; i < len(a.aborted) && !a.engine.Status().Stopped; i++ {
		reason := plan.Reason{Code: "storage_unavailable", Message: "it was switched off for a cancel that could not be stored"}
		a.owedEnds = append(a.owedEnds, ending{a.aborted[i], plan.Failed, reason, a.config.Clock.Elapsed()})
	}
	clear(a.owedRules) // they may be what does not fit
	a.loseStorage(err)
	_ = a.engine.Restore(a.store.Scan) // if this fails it is left empty, which serves to refuse inputs
	a.engine.Boot(a.now, func(string) bool { return true })
}

func (a *Agent) load() error {
	if a.store == nil {
		store, err := a.config.OpenStore()
		if err != nil {
			return err
		}
		a.store = store
		a.outbox.Store(store.Outbox())
	}
	ready := a.store.Ready()
	if ready != nil && a.loaded {
		return ready
	}
	if err := a.engine.Restore(a.store.Scan); err != nil && ready == nil && !errors.Is(err, persist.ErrDamaged) {
		return fmt.Errorf("%w: %w", persist.ErrDamaged, err)
	} else if err != nil {
		return err
	}
	first := !a.loaded
	if first {
		a.config.Clock.Judge(a.engine.Status().Latest, a.inbox.nudge)
		a.reading = a.config.Clock.Read() // finding the time at boot is no step of the clock
	}
	a.loaded, a.provided = true, -1
	if ready == nil {
		a.fault = nil
		a.settleDebts()
	} else {
		a.followClock(true)
	}
	for name, on := range a.board.Pins().Inputs {
		a.engine.SetInput(a.now, name, on)
	}
	if _, err := os.Stat(a.config.StopFile); err == nil && first {
		a.engine.Stop(a.now, "a stop that came while nothing could be stored")
	}
	if a.board.StopAsserted() {
		a.engine.SetStopInput(a.now, true)
	}
	a.engine.Boot(a.now, func(id string) bool { return a.running[id].TaskID != "" })
	return ready
}

// settleDebts runs between Restore and Boot, so nothing starts under outdated rules.
func (a *Agent) settleDebts() {
	clock := a.config.Clock
	for _, end := range a.owedEnds {
		at := clock.Read().Time.Add(end.at - clock.Elapsed())
		a.engine.Finished(at, end.start.TaskID, end.start.Attempt, end.outcome, end.reason)
	}
	a.followClock(true)
	a.engine.SetStorageFault(a.now, nil)
	for _, topic := range slices.Sorted(maps.Keys(a.owedRules)) {
		a.engine.OfferRules(a.now, a.owedRules[topic].data, a.owedRules[topic].origin)
	}
}

// stored notes that all that was owed is now durable.
func (a *Agent) stored() {
	a.owedEnds = nil
	clear(a.owedRules)
	if a.owedAck != nil {
		a.owedAck()
	}
	a.owedAck, a.stopIsFiled, a.notedStop = nil, false, ""
	if a.stopFileMayExist && a.config.StopFile != "" {
		a.stopFileMayExist = false
		if err := os.Remove(a.config.StopFile); err != nil && !errors.Is(err, os.ErrNotExist) {
			a.noteError(err.Error())
		}
	}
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
	if a.engine.Status().Stopped && a.config.StopFile != "" && a.engine.Status().StopID != a.notedStop {
		a.notedStop, a.stopFileMayExist = a.engine.Status().StopID, true
		err := makeDurably(a.config.StopFile)
		if a.stopIsFiled = err == nil; err != nil {
			a.noteError("this robot cannot store its stop: " + err.Error())
		}
	}
}

func makeDurably(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

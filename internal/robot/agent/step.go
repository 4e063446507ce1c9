package agent

import (
	"context"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/tasklog"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// LongestSleep is how often an idle loop takes a step: to see a fault of the disk, to tidy the outbox, and to show that it lives.
	LongestSleep = time.Second
	// LongestFarewell is how long an agent that shuts down waits for the broker to take an onAbort.
	LongestFarewell = 2 * time.Second
)

// Run works until ctx ends, then switches the outputs off and records the tasks that this cut.
func (a *Agent) Run(ctx context.Context) {
	defer a.haltForGood()                         // also on a panic
	defer context.AfterFunc(ctx, a.haltForGood)() // even if the loop hangs
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		a.guard.Healthy()
		if a.config.Alive != nil {
			a.config.Alive()
		}
		timer.Reset(a.sleep())
		select {
		case <-ctx.Done():
		case <-timer.C:
		case <-a.inbox.ready:
		}
		if ctx.Err() == nil {
			a.Step()
		}
	}
	a.Shutdown()
	// An onAbort that the broker takes now need not be sent again at the next boot.
	patience, cancel := context.WithTimeout(context.Background(), LongestFarewell)
	defer cancel()
	a.runs.courier.Await(patience)
	a.Step()
}

func (a *Agent) haltForGood() {
	a.halts.add()
	a.guard.Halt()
}

// Shutdown is the end of Run, for a caller that calls Step itself. It switches the outputs off, and records the
// ends and stops that have been reported. Other inputs stay unacknowledged, and come again.
func (a *Agent) Shutdown() {
	a.haltForGood()
	a.inbox.drain(inboxItem{run: func() { a.engine.Shutdown(a.now) }})
	a.engine.Hold()
	for a.inbox.waiting() > 0 {
		a.Step()
	}
}

func (a *Agent) sleep() time.Duration {
	if due, ok := a.Due(); ok {
		return min(due, LongestSleep)
	}
	return LongestSleep
}

// Due returns how long it is until Step has something to do; ok is false if only an input can bring that about.
func (a *Agent) Due() (wait time.Duration, ok bool) {
	if a.inbox.waiting() > 0 {
		return 0, true
	}
	wake, ok := a.engine.Wake()
	wait = max(wake.Sub(a.config.Clock.Read().Time), 0)
	if roleWait, isDue := a.roleDue(); isDue && (!ok || roleWait < wait) {
		return roleWait, true
	}
	return wait, ok
}

// Step takes whatever is waiting through the engine, commits it as one batch, and acts on it.
func (a *Agent) Step() {
	a.checkStorage()
	for items, more := a.inbox.take(), true; more; {
		items = a.runBatch(items)
		more = a.batch.newTime != nil
		if more {
			a.config.Clock.Set(a.batch.newTime.time.Add(a.config.Clock.Elapsed() - a.batch.newTime.asked))
		}
	}
}

// batch is what the inputs of one commit leave beside the engine's work.
type batch struct {
	replies []plan.Message
	cut     []plan.Start // runs that the engine ended
	newTime *timeToSet
}

// timeToSet waits for its commit: a clock, once set, cannot be rolled back.
type timeToSet struct {
	time  time.Time
	asked time.Duration
}

// runBatch ends the batch at a set-time, and returns the items that are to see the new time.
func (a *Agent) runBatch(waiting []inboxItem) (rest []inboxItem) {
	work, taken := a.decide(waiting)
	if err := a.commit(&work); err != nil {
		a.rollBack(err, a.batch.cut, work.Messages)
		work, taken = a.decide(waiting)
	}
	a.storage.log.Note(work.Ended, !a.storage.failing())
	if a.storage.failing() {
		a.answerUnstored(&work)
	}
	for _, m := range work.Messages {
		a.observe(m)
	}
	a.act(work.Starts)
	a.speakForRole()
	a.updateStatus()
	for _, j := range waiting[:taken] {
		if j.done != nil {
			j.done()
		}
	}
	if a.outlet != nil {
		a.outlet.Wake()
	}
	return waiting[taken:]
}

func (a *Agent) decide(items []inboxItem) (work plan.Work, taken int) {
	a.batch = batch{}
	for output, d := range a.onTimes.takeNew() {
		a.followClock(false)
		a.engine.AddOnTime(a.now, output, d)
	}
	for ; taken < len(items) && a.batch.newTime == nil; taken++ {
		a.followClock(false)
		items[taken].run()
	}
	a.followClock(false)
	a.followStartHold()
	a.engine.Tick(a.now)
	work = a.engine.Take()
	a.onTimes.wakeAfter(a.engine.NextOnTimes())
	a.sources.of(a.engine.Rules())
	a.batch.cut = a.runs.abort(work.Aborts)
	a.runs.conclude(work.Messages)
	work.Messages = append(work.Messages, a.batch.replies...)
	return work, taken
}

// followClock reads the time, and tells the engine of any step or change of trust.
func (a *Agent) followClock(always bool) {
	before := a.reading
	a.reading = a.config.Clock.Read()
	a.now = a.reading.Time
	a.tellRoleTime()
	step := a.reading.Stepped - before.Stepped
	if !always && step == 0 && a.reading.Trusted == before.Trusted {
		return
	}
	a.engine.ClockChanged(a.now, a.reading.Trusted, step)
	a.runs.scripts.Review()
	if a.reading.Trusted {
		a.config.Log.Info("the clock is trusted", "source", a.reading.Source, "now", a.now.UTC().Format(time.RFC3339), "step", step)
	} else {
		a.config.Log.Warn("the clock is not trusted, so triggers are held until NTP or set-time", "why", a.reading.Problem)
	}
}

func (a *Agent) commit(work *plan.Work) error {
	if a.storage.failing() {
		return nil
	}
	hasCounters := work.Records != nil // they go along with any record of the engine
	work.Records = append(work.Records, a.runs.courier.Changes(work.Starts)...)
	work.Records = append(work.Records, a.startHold.changes()...)
	stored, tooBig := a.encode(work.Messages)
	if a.storage.wantsCommit(work.Records != nil || stored != nil) {
		if err := a.write(work, stored); err != nil {
			return err
		}
	}
	a.uncommitted.committed()
	if hasCounters {
		a.onTimes.commit()
	}
	a.startHold.stored()
	a.runs.courier.Stored()
	if err := a.stop.stored(); err != nil {
		a.incidents.note(stopFileCause, err.Error())
	}
	if stored != nil {
		a.outlet.Wake()
	}
	for _, m := range tooBig {
		a.outlet.Send(m)
	}
	return nil
}

func (a *Agent) write(work *plan.Work, messages []persist.Message) error {
	timers := a.config.Clock
	if a.runs.any() {
		defer a.stall.during(timers, a.giveUpRunsForStall)()
	}
	began := timers.Elapsed()
	err := a.storage.store.CommitLogged(work.Records, messages, tasklog.Durable(work.Ended))
	if err == nil {
		a.config.Observer.Committed(timers.Elapsed() - began)
	}
	return err
}

// act starts the scripts of a batch that is durable.
func (a *Agent) act(starts []plan.Start) {
	a.runs.scripts.SetCounters(a.engine.Status().Counters)
	a.runs.follow(a.engine.Rules(), a.engine.Status().Stopped, &a.halts)
	for _, start := range starts {
		a.runs.expect(start)
		now := a.config.Clock.Read().Time
		if !now.Before(start.Before) {
			reason := plan.Reason{Code: "missed", Message: "its time ran out while the start was being stored, so nothing moved"}
			a.runs.courier.Release(start.TaskID)
			a.finished(start, plan.Missed, reason)
			continue
		}
		a.runs.scripts.Start(start)
		a.config.Observer.Started(now.Sub(start.Due))
	}
}

// encode returns the messages for the outbox, and those too big for it.
func (a *Agent) encode(messages []plan.Message) (stored, tooBig []persist.Message) {
	const largestStored = 1 << 20
	for i := 0; i < len(messages) && a.outlet != nil; i++ {
		if m := Encode(messages[i]); len(m.Payload) > largestStored {
			tooBig = append(tooBig, m)
		} else {
			stored = append(stored, m)
		}
	}
	return stored, tooBig
}

package agent

import (
	"context"
	"time"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	// An idle loop wakes this often to look at the disk and store the time.
	longestSleep = time.Minute
	aliveEvery   = time.Second
	// Delivered messages are deleted with the next commit, or after this long without one.
	tidyAfter = time.Second

	// A broker sends nothing more while too many messages are unacknowledged, so
	// behind a commit that hangs, a stop could be stuck at the broker.
	stalledAfter    = 2 * time.Second
	likelyCongested = 10
)

// Run works until ctx ends, then switches the outputs off and records the tasks that this cut.
func (a *Agent) Run(ctx context.Context) {
	halt := func() {
		a.pendingStops.Add(1) // for good
		a.board.Halt()
	}
	defer halt()                         // also on a panic
	defer context.AfterFunc(ctx, halt)() // even if the loop hangs
	timer := time.NewTimer(0)
	defer timer.Stop()
	for ctx.Err() == nil {
		a.board.Healthy()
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
	halt()
	// Ends and stops that have been reported are recorded. Other inputs stay unacknowledged, and come again.
	a.inbox.drain(job{run: func() { a.engine.Shutdown(a.now) }})
	a.engine.Hold()
	for a.inbox.waiting() > 0 {
		a.Step()
	}
}

func (a *Agent) sleep() time.Duration {
	sleep := longestSleep
	if a.config.Alive != nil || a.config.Wiring != nil && a.config.Wiring.Heartbeat != nil {
		sleep = aliveEvery
	}
	if a.fault != nil {
		sleep = min(sleep, retryEvery)
	} else if backlog := a.store.Outbox().Backlog(); backlog.Untidy || backlog.Waiting > 0 && a.config.Clock.Elapsed() < a.lastWork+tidyAfter {
		sleep = min(sleep, tidyAfter)
	}
	if due, ok := a.Due(); ok {
		sleep = min(sleep, due)
	}
	return sleep
}

// Due returns how long it is until Step has something to do; ok is false if only an input can bring that about.
func (a *Agent) Due() (wait time.Duration, ok bool) {
	if a.inbox.waiting() > 0 {
		return 0, true
	}
	wake, ok := a.engine.Wake()
	return max(wake.Sub(a.config.Clock.Read().Time), 0), ok
}

// Step takes whatever is waiting through the engine, commits it as one batch, and acts on it.
func (a *Agent) Step() {
	a.checkStorage()
	for jobs, more := a.inbox.take(), true; more; {
		jobs = a.runBatch(jobs)
		if more = a.newTime != nil; more {
			a.config.Clock.Set(a.newTime.time.Add(a.config.Clock.Elapsed() - a.newTime.asked))
		}
	}
}

// timeToSet waits for its commit: a clock, once set, cannot be rolled back.
type timeToSet struct {
	time  time.Time
	asked time.Duration
}

// runBatch ends the batch at a set-time, and returns the jobs that are to see the new time.
func (a *Agent) runBatch(waiting []job) (rest []job) {
	work, taken := a.decide(waiting)
	if err := a.commit(&work); err != nil {
		a.rollBack(err)
		work, taken = a.decide(waiting)
	}
	if a.fault != nil {
		a.answerUnstored(&work)
	}
	for _, m := range work.Messages {
		a.observe(m)
	}
	a.act(work.Starts)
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

func (a *Agent) decide(jobs []job) (work plan.Work, taken int) {
	a.replies, a.aborted, a.newTime = nil, nil, nil
	for ; taken < len(jobs) && a.newTime == nil; taken++ {
		a.followClock(false)
		jobs[taken].run()
	}
	a.followClock(false)
	a.engine.Tick(a.now)
	work = a.engine.Take()
	for _, id := range work.Aborts {
		if start, runs := a.running[id]; runs {
			a.aborted = append(a.aborted, start)
		}
		a.board.Abort(id)
		delete(a.running, id)
	}
	work.Messages = append(work.Messages, a.replies...)
	return work, taken
}

// followClock reads the time, and tells the engine of any step or change of trust.
func (a *Agent) followClock(always bool) {
	before := a.reading
	a.reading = a.config.Clock.Read()
	a.now = a.reading.Time
	step := a.reading.Stepped - before.Stepped
	if !always && step == 0 && a.reading.Trusted == before.Trusted {
		return
	}
	a.engine.ClockChanged(a.now, a.reading.Trusted, step)
	if a.reading.Trusted {
		a.config.Log.Info("the clock is trusted", "source", a.reading.Source, "time", a.now.UTC().Format(time.RFC3339), "step", step)
	} else {
		a.config.Log.Warn("the clock is not trusted, so triggers are held until NTP or set-time", "why", a.reading.Problem)
	}
}

func (a *Agent) commit(work *plan.Work) error {
	if a.fault != nil {
		return nil
	}
	timers := a.config.Clock
	began := timers.Elapsed()
	stored, tooBig := a.encode(work.Messages)
	if work.Records != nil || stored != nil {
		a.lastWork = began
	} else if began < a.lastWork+tidyAfter || !a.store.Outbox().Backlog().Untidy {
		a.stored()
		return nil
	}
	if len(a.running) > 0 {
		defer timers.AfterFunc(stalledAfter, func() { a.watchStall(began) })()
	}
	a.committing.Store(int64(began) + 1)
	err := a.store.Commit(work.Records, stored)
	if a.committing.Store(0); err != nil {
		return err
	}
	a.stored()
	a.config.Observer.Committed(timers.Elapsed() - began)
	if stored != nil {
		a.outlet.Wake()
	}
	for _, m := range tooBig {
		a.outlet.Send(m)
	}
	return nil
}

// watchStall runs on a timer for as long as the commit that began then is unfinished.
func (a *Agent) watchStall(began time.Duration) {
	switch {
	case a.committing.Load() != int64(began)+1:
	case a.unacknowledged.Load() >= likelyCongested:
		a.board.Interrupt(plan.Reason{Code: "storage_unavailable", Message: "the disk hung while messages queued up, so a stop might not have got through"})
	default:
		a.config.Clock.AfterFunc(stalledAfter/10, func() { a.watchStall(began) })
	}
}

// act starts the scripts of a batch that is durable.
func (a *Agent) act(starts []plan.Start) {
	status := a.engine.Status()
	if status.RulesVersion != a.provided {
		a.provided = status.RulesVersion
		a.board.Provide(a.engine.Rules())
	}
	if status.Stopped {
		clear(a.running)
	} else if halts := a.board.Halts(); a.pendingStops.Load() == 0 {
		a.board.Release(halts)
	}
	for _, start := range starts {
		a.running[start.TaskID] = start
		now := a.config.Clock.Read().Time
		if !now.Before(start.Before) {
			reason := plan.Reason{Code: "missed", Message: "its time ran out while the start was being stored, so nothing moved"}
			(*pinListener)(a).Finished(start, plan.Missed, reason)
			continue
		}
		a.board.Start(start)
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

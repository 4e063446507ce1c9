package task

import (
	"fmt"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// This file decides whether a task runs again after a run that did not end as done.

// Run identifies one run, as its script's expressions see it. The zero value is no run.
type Run struct {
	Number  int64
	Attempt int
}

// failures is what the failed runs of a task leave behind.
type failures struct {
	// retried counts the failures after which the task was placed again.
	retried int
	// lastCode is the reason of the last of them, and retryAt is the earliest start after it.
	lastCode string
	retryAt  millis
}

// StartsOver reports whether the script of a running task may be begun again.
func (l *Life) StartsOver() bool { return l.run.mayRetry }

// MayRetry reports whether a running task that is interrupted gets another run.
func (l *Life) MayRetry() bool { return l.run.mayRetry && l.interruptions < l.run.maxInterruptions }

// RetriesAfter reports whether a running task that fails for that reason gets another run.
func (t *Task) RetriesAfter(failure why.Reason) bool {
	if t.FromSite != nil {
		return slices.Contains(t.FromSite.RetriesOn, failure.Code)
	}
	s := t.Class.Setting
	return s != nil && s.Retry != nil && t.failures.retried < s.Retry.Times && slices.Contains(s.Retry.On, failure.Code)
}

// RequeueFailed ends a run for which RetriesAfter holds, for the task to be placed again.
// The failed run does not shorten the next one.
func (t *Task) RequeueFailed(failure why.Reason, now millis) {
	t.Requeue(0, false)
	if t.FromSite != nil { // The site counts the retries, and makes them wait.
		return
	}
	n := t.failures.retried + 1
	t.failures = failures{retried: n, lastCode: failure.Code, retryAt: now + t.Class.Setting.Retry.Delay(n).Milliseconds()}
}

// Retries counts the failures after which the task was placed again.
func (l *Life) Retries() int { return l.failures.retried }

// WaitsForRetry reports whether the wait after a failure still lasts. Such a task is held at RetryAt with no
// booking, since a booking would keep every task that does not fit into the wait from running meanwhile.
// One that may not be rescheduled needs its very instant, and so is booked.
func (t *Task) WaitsForRetry(now millis) bool {
	return t.failures.retried > 0 && now < t.failures.retryAt && !t.Rigid() && !t.Pinned()
}

// RetryAt returns the earliest start after its last failure.
func (l *Life) RetryAt() int64 { return l.failures.retryAt }

// WhyRetryWaits explains RetryAt.
func (t *Task) WhyRetryWaits() why.Reason {
	f := t.failures
	const message = "its last run failed with %s, and retry %d is not due before %s"
	return why.Task(why.RetryWait, t.ID, fmt.Sprintf(message, f.lastCode, f.retried, t.format(f.retryAt)))
}

// NumberRun gives the run that has just started its number.
func (l *Life) NumberRun(number int64) {
	l.runBefore, l.lastRun = l.lastRun, Run{number, l.attempts}
}

// ForgetRun takes back NumberRun, for a run whose script never began.
func (l *Life) ForgetRun() { l.lastRun = l.runBefore }

// LastRun returns the last run that may have given a machine its job, which is the one that doneWhen asks about.
func (l *Life) LastRun() Run { return l.lastRun }

func (l *Life) codeRuns(c *codec.Codec) {
	codec.Number(c, &l.run.maxInterruptions)
	codec.Number(c, &l.failures.retried)
	c.Texts(&l.failures.lastCode)
	c.Numbers(&l.failures.retryAt, &l.lastRun.Number, &l.runBefore.Number)
	codec.Number(c, &l.lastRun.Attempt)
	codec.Number(c, &l.runBefore.Attempt)
	c.Numbers(&l.run.lasted)
}

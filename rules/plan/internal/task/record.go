package task

import (
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
)

// mostRecordedRuns bounds the record of a task that is interrupted without limit.
const mostRecordedRuns = 64

// NoteWait notes how long the task waited for its first start, at start.
// open gives the first instant from some time on that days and windows allow.
func (t *Task) NoteWait(start millis, open func(from int64) int64) {
	t.Timing.Waited = max(start-open(max(t.arrived, t.Terms.ownStart, t.Terms.Bounds().MinStart)), 0)
}

// NoteRun notes that the task's present run went on until end.
func (t *Task) NoteRun(end millis) {
	runs := append(t.Timing.Runs, work.Run{From: t.At(), Until: max(end, t.At()), RobotID: t.Robot()})
	if len(runs) > mostRecordedRuns { // The time of the oldest is added to the next, so that the sum stays true.
		runs[1].From -= runs[0].Until - runs[0].From
		runs = runs[1:]
	}
	t.Timing.Runs = runs
}

// RetriesUsed counts the failures and interruptions that used up a retry.
func (l *Life) RetriesUsed() int { return l.failures.retried + l.interruptions }

func (t *Task) codeTiming(c *codec.Codec) {
	c.Numbers(&t.Timing.Waited)
	codec.List(c, &t.Timing.Runs, func(r *work.Run) {
		c.Numbers(&r.From, &r.Until)
		c.Texts(&r.RobotID)
	})
}

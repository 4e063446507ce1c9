package script

import (
	"context"
	"errors"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// SwitchOnFor switches one output on for d, at a level or with 0 at its highest, on pins that nobody else works. It returns once
// the output is off again, with the cause if the guard or ctx cut that time short.
func SwitchOnFor(ctx context.Context, pins Pins, output string, percent float64, d time.Duration) error {
	p := &singleRun{ended: make(chan error, 1)}
	runner := New(pins, Config{Now: time.Now, Sender: p, Finished: p.finished})
	p.Operator = operator{runner}
	pins.Locked(func() {
		pins.Attach(p)
		if pins.Halted() {
			p.Halted()
		}
	})
	steps := []rules.Step{{Action: rules.SetOutput, Name: output, On: true, Level: percent}, {Action: rules.Wait, Duration: d}}
	runner.Start(work.Start{TaskID: output, Script: &rules.Script{Steps: steps}, EndsWithSteps: true})
	select {
	case err := <-p.ended:
		return err
	case <-ctx.Done():
		runner.Abort(output)
		return context.Cause(ctx)
	}
}

// ErrHalted is why SwitchOnFor ends when the guard has halted.
var ErrHalted = errors.New("every output is held off: the stop input is on, or a pin has failed")

// singleRun stands on both sides of its runner, since a halt ends a run without a report.
type singleRun struct {
	Operator
	ended chan error
}

func (p *singleRun) end(err error) {
	select {
	case p.ended <- err:
	default:
	}
}

func (p *singleRun) Halted() {
	p.Operator.Halted()
	p.end(ErrHalted)
}

func (p *singleRun) finished(_ work.Start, outcome work.Outcome, reason work.Reason) {
	if outcome == work.Done {
		p.end(nil)
	} else {
		p.end(errors.New(reason.Message))
	}
}

func (*singleRun) Publish(context.Context, Message, func(error)) error { return errors.ErrUnsupported }
func (*singleRun) Queue(Message)                                       {}
func (*singleRun) SendOnAbort(work.Start)                              {}

package script

import (
	"errors"
	"fmt"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// ErrAway is from a Sender for a message that certainly never left, because there is no connection.
var ErrAway = errors.New("the broker is away")

// publish does not wait for the broker. Only the report of the run's end does.
func (s *Runner) publish(r *run, step *rules.Step) bool {
	if !s.mayGoOn(r) {
		return false
	}
	m, err := s.config.Robot.message(step, s.facts(r))
	switch {
	case step.Queued && err == nil:
		s.config.Sender.Queue(m)
	case step.Queued:
		s.config.Dropped(fmt.Errorf("a queued message of the task %s was not sent: %w", r.TaskID, err))
	case err != nil:
		s.fail(r, "publish_failed", "the message was not sent: %v", err)
	default:
		s.send(r, m)
	}
	return s.alive(r)
}

func (s *Runner) send(r *run, m Message) {
	first := r.sent == 0
	err := s.config.Sender.Publish(r.sending, m, func(err error) {
		s.pins.Locked(func() {
			r.unacked--
			if err != nil {
				s.sendFailed(r, m, first, err)
			} else if len(r.position) == 0 {
				s.advance(r)
			}
		})
	})
	if err != nil {
		s.sendFailed(r, m, first, err)
		return
	}
	r.sent++
	r.unacked++
}

// sendFailed ends a run. If it has done nothing yet, its task waits for the broker as if it had never started.
func (s *Runner) sendFailed(r *run, m Message, first bool, err error) {
	didNothing := first && errors.Is(err, ErrAway) && !r.waitedWithOutputOn
	if didNothing && s.link.hasBroker && r.Script.NeedsBroker() {
		why := "the broker went away before its first message left, so it waits again"
		s.finish(r, work.Missed, work.Reason{Code: "link_down", Message: why})
		return
	}
	s.fail(r, "publish_failed", "the message to %s was not sent: %v", m.Topic, err)
}

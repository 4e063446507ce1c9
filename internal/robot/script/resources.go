package script

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules"
)

// requestState is the state of an acquire step that has asked the site.
type requestState struct {
	id        string
	resources []string
	obstacle  string // what the site last said
	granted   bool
}

func (request *requestState) describeObstacle() string {
	return cmp.Or(request.obstacle, "the site has not answered")
}

// Notify takes in the site's answer to an acquire step. One that no step waits for any more is ignored.
func (s *Runner) Notify(notice siterole.Notice) {
	s.pins.Locked(func() {
		r := s.runs[notice.TaskID]
		if r == nil || notice.RequestID == "" || r.step.request.id != notice.RequestID {
			return
		}
		r.step.request.obstacle, r.step.request.granted = notice.Obstacle, notice.Obstacle == ""
		s.lookAt([]*run{r})
	})
}

func (s *Runner) acquire(r *run, step *rules.Step, now time.Duration) bool {
	request := &r.step.request
	if request.id == "" {
		names, ok := s.resourceNames(r, step)
		if len(names) == 0 {
			return ok
		}
		r.requests++
		*request = requestState{id: fmt.Sprintf("%d.%d", r.Run, r.requests), resources: names}
		if s.config.Acquire != nil {
			s.config.Acquire(r.Start, request.id, names)
		}
	}
	if !request.granted && s.waited(r, step.Duration, now) {
		why := request.describeObstacle()
		if s.link.down() {
			why += "; the time-out fell in an outage of the broker"
		}
		s.fail(r, "timeout", "it did not get %s within %s: %s",
			strings.Join(request.resources, ", "), loose.FormatDuration(step.Duration), why)
	}
	return request.granted
}

// withdrawRequest is for a run that leaves an acquire step unanswered, and goes on.
func (s *Runner) withdrawRequest(r *run) {
	if request := r.step.request; request.id != "" && !request.granted && s.config.Acquire != nil {
		s.config.Acquire(r.Start, request.id, nil)
	}
}

func (s *Runner) release(r *run, step *rules.Step) bool {
	names, ok := s.resourceNames(r, step)
	if len(names) > 0 && s.config.Release != nil {
		s.config.Release(r.TaskID, names)
	}
	return ok
}

// resourceNames fails the run if they cannot be worked out.
func (s *Runner) resourceNames(r *run, step *rules.Step) (names []string, ok bool) {
	names, err := step.ResourceNames(s.facts(r))
	if errors.Is(err, rules.ErrUnknownResource) {
		s.fail(r, "unknown_resource", "%v", err)
	} else if err != nil {
		s.fail(r, "condition_error", "%v", err)
	}
	return names, err == nil
}

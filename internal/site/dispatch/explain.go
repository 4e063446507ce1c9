package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// mostNamed bounds the robots that one reason names.
const mostNamed = 5

// joinSome joins the texts of the first few items, and counts the rest.
func joinSome[T any](items []T, text func(T) string, separator string) string {
	var texts []string
	for _, item := range items[:min(len(items), mostNamed)] {
		texts = append(texts, text(item))
	}
	if more := len(items) - mostNamed; more > 0 {
		texts = append(texts, fmt.Sprintf("%d more", more))
	}
	return strings.Join(texts, separator)
}

func nameRobots(robots []*robot) string {
	ids := joinSome(robots, func(r *robot) string { return r.id }, ", ")
	if len(robots) == 1 {
		return "robot " + ids
	}
	return "the robots " + ids
}

func silentFor(r *robot, limit millis) work.Reason {
	silence := loose.FormatDuration(time.Duration(limit) * time.Millisecond)
	return work.Reason{Code: siterole.OutOfContact, Message: "robot " + r.id + " has been silent for over " + silence}
}

// whyAbsent says why a robot takes no pooled work at all, or returns "".
func (r *robot) whyAbsent() string {
	switch s := &r.session; {
	case s.inContact:
		return ""
	case r.isTooOld():
		return "its edge-agent is too old to work with a site"
	case s.refusal != "":
		return "it refuses the site's orders: " + s.refusal
	case r.status.whole != nil && !r.status.Online:
		return "it is offline"
	default:
		return "it has not answered the site"
	}
}

// whyNot says why a robot does not take a task. It returns "" for one that has no setting for the event.
func (r *robot) whyNot(event, taskID string) string {
	s := &r.session
	ready, known := s.report.Ready[event]
	switch {
	case !s.inContact:
		return r.whyAbsent()
	case !known:
		return ""
	case s.offer != nil:
		return "it is taking another task"
	default:
		return cmp.Or(s.answers[taskID].Why.Message, ready.Why.Message, "it is being asked")
	}
}

// WhyWaiting implements siterole.Dispatcher.
func (d *Dispatcher) WhyWaiting(event, taskID string) work.Reason {
	if shut := d.whyShut(); shut.Code != "" {
		return shut
	}
	if slices.ContainsFunc(d.robots.sorted, func(r *robot) bool { return r.session.answers[taskID].Why.Code != "" }) {
		return d.explain(event, taskID)
	}
	if _, known := d.explanations[event]; !known {
		d.explanations[event] = d.explain(event, "")
	}
	return d.explanations[event]
}

func (d *Dispatcher) explain(event, taskID string) work.Reason {
	var busy, others []*robot
	for _, r := range d.robots.sorted {
		if r.session.inContact && len(r.stored.Tasks) > 0 {
			busy = append(busy, r)
		} else if r.whyNot(event, taskID) != "" {
			others = append(others, r)
		}
	}
	busy = slices.DeleteFunc(busy, func(r *robot) bool { return r.session.report.Ready[event].Is == "" })
	var parts []string
	if len(busy) > 0 {
		parts = append(parts, "another pooled task occupies "+nameRobots(busy))
	}
	if others != nil {
		parts = append(parts, joinSome(others, func(r *robot) string { return "robot " + r.id + ": " + r.whyNot(event, taskID) }, "; "))
	}
	if parts == nil {
		return work.Reason{Code: siterole.NoRobot, Message: "no robot of the site " + d.config.Name + " has a setting for " + event}
	}
	return work.Reason{Code: siterole.NoRobot, Message: "no robot is free for it; " + strings.Join(parts, "; ")}
}

// MayPlace implements siterole.Dispatcher.
func (d *Dispatcher) MayPlace(event string) bool {
	return d.whyShut().Code == "" && d.willingRobots()[event] != nil
}

// Holder implements siterole.Dispatcher.
func (d *Dispatcher) Holder(taskID string) (robotID string, why work.Reason) {
	r := d.holders[taskID]
	switch {
	case r == nil:
		return "", why
	case !r.session.inContact:
		const stays = " has it and is silent; it stays there until the robot speaks, or until it is reassigned"
		why = work.Reason{Code: siterole.OutOfContact, Message: "robot " + r.id + stays}
	}
	return r.id, why
}

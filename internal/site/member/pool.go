package member

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

// readiness is what the robot is free for.
type readiness struct {
	byEvent map[string]siterole.Readiness
	// until is when it needs another look. Doubt sets it to 0.
	until millis
	// doubts rises with the first look after the site has been given answers.
	doubts       int64
	answersGiven bool
}

// Doubt implements siterole.Member.
func (m *Member) Doubt() { m.readiness.until = 0 }

func (r *readiness) review(now millis, robot siterole.Robot) {
	if now < r.until {
		return
	}
	if r.answersGiven {
		r.answersGiven = false
		r.doubts++
	}
	before := r.byEvent
	byEvent, validFor := robot.Readiness()
	for event, ready := range byEvent {
		switch old := before[event]; {
		case !isFree(ready):
		case isFree(old):
			ready.Since = old.Since
		default:
			ready.Since = now
		}
		byEvent[event] = ready
	}
	r.byEvent, r.until = byEvent, min(now+validFor, siterole.Never)
}

func isFree(r siterole.Readiness) bool { return r.Is == siterole.Free || r.Is == siterole.Ask }

func (m *Member) considerOffer(robot siterole.Robot, offer *exchange.Offer) {
	s := &m.session
	if offer == nil || offer.Number == s.lastOffer {
		return
	}
	// Whatever comes of the offer, the other robots have now been free for longer.
	s.lastOffer, s.declined, m.readiness.byEvent, m.readiness.until = offer.Number, nil, nil, 0
	if m.now >= offer.Before {
		return
	}
	// The run is listed first, because a task that takes no time ends within Start.
	m.stored.Runs = append(m.stored.Runs, exchange.Run{Offer: offer.Number, Job: offer.Job})
	refusal := robot.Start(offer.Job)
	if refusal.Code != "" {
		m.removeRun(offer.Number)
		s.declined = &siterole.Answer{TaskID: offer.Job.TaskID, Why: refusal}
		m.readiness.review(m.now, robot)
		m.readiness.answersGiven = true
		return
	}
	m.stored.Serial, m.siteHeard = max(m.stored.Serial, offer.Number), max(m.siteHeard, offer.MadeAt)
}

func (m *Member) answer(robot siterole.Robot, question *exchange.Question) {
	s := &m.session
	if question == nil {
		s.answers = nil
	}
	if question == nil || question.Number == s.answered {
		return
	}
	m.readiness.review(m.now, robot)
	s.answered, s.answers, m.readiness.answersGiven = question.Number, nil, true
	for _, job := range question.Jobs {
		s.answers = append(s.answers, robot.Consider(job))
	}
}

func (m *Member) giveUpRuns(robot siterole.Robot, orders *exchange.OrdersBody) {
	for _, run := range slices.Clone(m.stored.Runs) {
		recall := slices.IndexFunc(orders.Recalled, func(r exchange.Recall) bool { return r.Offer == run.Offer })
		if recall >= 0 {
			robot.Cancel(run.Job.TaskID, orders.Recalled[recall].Why)
		} else if orders.Stopped {
			robot.Interrupt(run.Job.TaskID, work.Reason{Code: "stopped", Message: "the site was stopped"})
		}
	}
}

// PooledEnded implements siterole.Member.
func (m *Member) PooledEnded(end siterole.End) {
	if i := m.indexOfRun(end.TaskID); i >= 0 {
		offer := m.stored.Runs[i].Offer
		m.ends.add(offer, end)
		m.removeRun(offer)
	}
}

func (m *Member) indexOfRun(taskID string) int {
	return slices.IndexFunc(m.stored.Runs, func(run exchange.Run) bool { return run.Job.TaskID == taskID })
}

func (m *Member) removeRun(offer int64) {
	m.stored.Runs = slices.DeleteFunc(m.stored.Runs, func(run exchange.Run) bool { return run.Offer == offer })
}

func (m *Member) runsToReport() []exchange.Run {
	runs := slices.Clone(m.stored.Runs)
	for i, run := range runs {
		if run.Offer == m.session.lastOffer || slices.Contains(m.session.orders.Known, run.Offer) {
			runs[i].Job.Payload = nil
		}
	}
	return runs
}

// longestBeat is the most time between two reports while a task with reassignAfter runs.
const longestBeat millis = 10_000

// contactDeadline returns when the next run must be cut, unless the site is heard from.
func (m *Member) contactDeadline() millis {
	deadline := siterole.Never
	for _, run := range m.stored.Runs {
		if run.Job.ReassignAfter > 0 {
			deadline = min(deadline, m.siteHeard+run.Job.ReassignAfter)
		}
	}
	return deadline
}

// watchContact keeps the site answering while a task with reassignAfter runs, and cuts the task if it does not.
func (m *Member) watchContact(robot siterole.Robot) {
	for _, run := range slices.Clone(m.stored.Runs) {
		limit := run.Job.ReassignAfter
		if limit > 0 && m.now >= m.beatAt {
			m.beat, m.beatAt = m.beat+1, m.now+max(min(limit/4, longestBeat), 1)
		}
		if limit == 0 || m.now < m.siteHeard+limit {
			continue
		}
		m.stored.Runs[slices.IndexFunc(m.stored.Runs, func(r exchange.Run) bool { return r.Offer == run.Offer })].Job.ReassignAfter = 0
		message := "the robot has not heard its site for " + loose.FormatDuration(time.Duration(limit)*time.Millisecond)
		robot.Interrupt(run.Job.TaskID, work.Reason{Code: siterole.OutOfContact, Message: message})
	}
}

package dispatch

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

// assignment is a task that a robot has, or may have.
type assignment struct {
	Offer     int64  `json:"offer"`
	TaskID    string `json:"taskId"`
	EventName string `json:"eventName"`
	// Confirmed is set once the robot has said that it started the task.
	Confirmed     bool   `json:"confirmed,omitempty"`
	ReassignAfter millis `json:"reassignAfter,omitempty"`
	// Recalled says why the task is no longer the robot's. The assignment stays until the robot has given the task up.
	Recalled work.Reason `json:"recalled,omitzero"`
}

func (r *robot) findOffer(offer int64, taskID string) int {
	return slices.IndexFunc(r.stored.Tasks, func(a assignment) bool { return a.Offer == offer && a.TaskID == taskID })
}

// assignmentOf returns the robot that has a task, or nil, and the place of the task in its list.
func (d *Dispatcher) assignmentOf(taskID string) (*robot, int) {
	r := d.holders[taskID]
	if r == nil {
		return nil, 0
	}
	return r, slices.IndexFunc(r.stored.Tasks, func(a assignment) bool { return a.TaskID == taskID && a.Recalled.Code == "" })
}

// settleTasks brings the pool in line with a report that is believed.
func (d *Dispatcher) settleTasks(pool siterole.Pool, r *robot, report *exchange.Report) {
	for _, end := range report.Ends {
		if end.Number > r.stored.EndsHeard {
			r.stored.EndsHeard = end.Number
			d.settleEnd(pool, r, end)
		}
	}
	if report.MoreEnds {
		return
	}
	for _, run := range report.Runs {
		if i := r.findOffer(run.Offer, run.Job.TaskID); i >= 0 {
			d.confirm(pool, r, i)
		} else {
			d.adopt(pool, r, run)
		}
	}
	if report.Heard < r.session.offerVersion {
		return
	}
	r.session.offer = nil
	for i, a := range slices.Backward(r.stored.Tasks) {
		listed := slices.ContainsFunc(report.Runs, func(run exchange.Run) bool {
			return run.Offer == a.Offer && run.Job.TaskID == a.TaskID
		})
		if !listed {
			d.settleMissing(pool, r, i, report.Declined)
		}
	}
}

func (d *Dispatcher) confirm(pool siterole.Pool, r *robot, i int) {
	if a := &r.stored.Tasks[i]; !a.Confirmed && a.Recalled.Code == "" {
		a.Confirmed = true
		pool.Confirm(a.TaskID, r.id)
	}
}

func (d *Dispatcher) unassign(r *robot, i int) assignment {
	a := r.stored.Tasks[i]
	r.stored.Tasks = slices.Delete(r.stored.Tasks, i, i+1)
	if a.Recalled.Code == "" {
		delete(d.holders, a.TaskID)
	}
	return a
}

func (d *Dispatcher) settleEnd(pool siterole.Pool, r *robot, end exchange.End) {
	i := r.findOffer(end.Offer, end.TaskID)
	if i < 0 {
		if d.supersede(pool, end.TaskID, end.Offer, r) {
			pool.Learn(end.End, r.id)
		}
		return
	}
	d.confirm(pool, r, i)
	switch a := d.unassign(r, i); {
	case a.Recalled.Code == "":
		pool.Finish(end.End)
	case end.State == protocol.Done && d.holders[a.TaskID] == nil: // It was finished after all, and nobody else has begun it.
		pool.Learn(end.End, r.id)
	}
}

// settleMissing deals with a task that the robot has neither running nor ended.
func (d *Dispatcher) settleMissing(pool siterole.Pool, r *robot, i int, declined *siterole.Answer) {
	switch a := d.unassign(r, i); {
	case a.Recalled.Code != "":
	case a.Confirmed:
		const lost = " no longer knows the task; its store was replaced or restored"
		why := work.Reason{Code: "power_loss", Message: "robot " + r.id + lost}
		pool.Finish(siterole.End{TaskID: a.TaskID, State: protocol.Interrupted, Reason: why})
	default:
		pool.Unreserve(a.TaskID)
		if declined != nil && declined.TaskID == a.TaskID {
			r.session.answers[a.TaskID] = *declined
		}
	}
}

// adopt takes in a run that this store knows nothing of.
func (d *Dispatcher) adopt(pool siterole.Pool, r *robot, run exchange.Run) {
	job := run.Job
	a := assignment{Offer: run.Offer, TaskID: job.TaskID, EventName: job.EventName, Confirmed: true, ReassignAfter: job.ReassignAfter}
	if d.supersede(pool, job.TaskID, run.Offer, r) && pool.Adopt(job, r.id) {
		d.holders[job.TaskID] = r
	} else {
		a.Recalled = work.Reason{Code: siterole.Reassigned, Message: "the site has ended the task, or given it to another robot"}
	}
	r.stored.Tasks = append(r.stored.Tasks, a)
}

// supersede reports whether an offer is the latest of its task. If so, it takes the task from the robot that had an earlier one.
func (d *Dispatcher) supersede(pool siterole.Pool, taskID string, offer int64, by *robot) bool {
	holder, i := d.assignmentOf(taskID)
	if holder != nil && holder.stored.Tasks[i].Offer > offer {
		return false
	}
	if holder != nil {
		d.takeBack(pool, holder, i, work.Reason{Code: siterole.Reassigned, Message: "robot " + by.id + " has had the task since"})
	}
	return true
}

// recall tells a robot to give a task up.
func (d *Dispatcher) recall(r *robot, i int, why work.Reason) {
	a := &r.stored.Tasks[i]
	a.Recalled = why
	delete(d.holders, a.TaskID)
	if offer := r.session.offer; offer != nil && offer.Number == a.Offer {
		r.session.offer = nil
	}
	d.change(r)
}

// takeBack returns a task to the pool, although its robot has not said that it has ended.
func (d *Dispatcher) takeBack(pool siterole.Pool, r *robot, i int, why work.Reason) {
	a := r.stored.Tasks[i]
	d.recall(r, i, why)
	if a.Confirmed {
		excused := why.Code == siterole.Reassigned
		pool.Finish(siterole.End{TaskID: a.TaskID, State: protocol.Interrupted, Reason: why, StartsOver: true, Excused: excused})
	} else {
		pool.Unreserve(a.TaskID)
	}
}

// TaskEnded implements siterole.Dispatcher.
func (d *Dispatcher) TaskEnded(taskID string) {
	delete(d.passes, taskID)
	for _, r := range d.robots.sorted {
		delete(r.session.answers, taskID)
	}
	if r, i := d.assignmentOf(taskID); r != nil {
		d.recall(r, i, work.Reason{Code: protocol.Cancelled, Message: "the task was cancelled at the site"})
	}
}

// Reassign implements siterole.Dispatcher.
func (d *Dispatcher) Reassign(pool siterole.Pool, taskID string) work.Reason {
	r, i := d.assignmentOf(taskID)
	if r == nil {
		return work.Reason{Code: "not_found", Message: "no robot has the task " + taskID}
	}
	d.takeBack(pool, r, i, work.Reason{Code: siterole.Reassigned, Message: "an operator took the task from robot " + r.id})
	return work.Reason{}
}

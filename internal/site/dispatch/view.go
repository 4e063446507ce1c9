package dispatch

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
)

// View implements siterole.Dispatcher.
func (d *Dispatcher) View(pool siterole.Pool) siterole.View {
	view := siterole.View{Name: d.config.Name, Summary: d.Summary(), Robots: []siterole.RobotView{}, Resources: []siterole.ResourceView{}}
	for _, r := range d.robots.sorted {
		view.Robots = append(view.Robots, r.view(d.now))
	}
	holders, requests := d.holdersByResource(), d.openRequests()
	names := slices.AppendSeq(slices.Collect(maps.Keys(holders)), maps.Keys(pool.Rules().Resources))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		v := siterole.ResourceView{Name: name, Holders: []siterole.HolderView{}}
		if resource := pool.Rules().Resources[name]; resource != nil {
			v.Capacity = resource.Capacity
		}
		for _, h := range holders[name] {
			v.Holders = append(v.Holders, siterole.HolderView{
				RobotID: h.robot.id, Tasks: h.hold.Tasks, KeptAfter: h.hold.KeptAfter, InContact: h.robot.session.inContact,
			})
		}
		for _, q := range requests {
			if slices.Contains(q.Resources, name) {
				waiter := siterole.WaiterView{RobotID: q.robot.id, TaskID: q.TaskID, Why: q.robot.session.obstacles[q.ID]}
				v.Waiting = append(v.Waiting, waiter)
			}
		}
		view.Resources = append(view.Resources, v)
	}
	return view
}

func (r *robot) view(now millis) siterole.RobotView {
	s := &r.session
	v := siterole.RobotView{
		RobotID: r.id, InContact: s.inContact, TooOld: r.isTooOld(), WhyAbsent: r.whyAbsent(), Status: r.status.whole,
	}
	if s.inContact {
		v.Ready = s.report.Ready
	} else if r.lostAt != 0 {
		v.SilentSeconds = new((now - r.lostAt) / 1000)
	}
	for _, a := range r.stored.Tasks {
		if a.Recalled.Code == "" {
			v.Tasks = append(v.Tasks, siterole.AssignmentView{TaskID: a.TaskID, EventName: a.EventName, Started: a.Confirmed})
		}
	}
	for _, hold := range r.held() {
		v.Holds = append(v.Holds, hold.Resource)
	}
	return v
}

// Summary implements siterole.Dispatcher.
func (d *Dispatcher) Summary() siterole.Summary {
	sum := siterole.Summary{Robots: len(d.robots.sorted), Replaced: d.authority.replaced}
	if d.authority.replaced || d.authority.stored.Waiting {
		sum.Waiting = d.whyShut().Message
	}
	for _, r := range d.robots.sorted {
		sum.Holds += len(r.held())
		switch {
		case r.session.inContact:
			sum.InContact++
			sum.Requests += len(r.session.report.Wants)
		case r.isTooOld():
			sum.TooOld++
		case r.hasTaskOrResource():
			sum.OutOfContact++
		}
	}
	return sum
}

package seeded

import (
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

const (
	floorRobot = `
robotId: %s
outputs: {brush: {pin: A}, enters: {pin: B}, leaves: {pin: C}}
stateTopics: {m: {topic: machines/%[1]s/state, qos: %d}}
vars: {x: %d}`

	// floorRules takes more fields for haul, the site's limit on it, and the aisle's capacity.
	// Its doneWhen is an error, which holds the task, until the machine has said what became of the run.
	floorRules = `
expressions:
  finished: task.run in state.m.done
settings:
  - {eventName: haul, pool: true, defaultScriptReferenceId: haul, startWhen: state.m.ready, retry: {times: 100, after: 1s}%s}
  - {eventName: urgent, pool: true, defaultScriptReferenceId: sweep, priority: 1, preempt: true}
  - {eventName: sweep, pool: true, defaultScriptReferenceId: sweep, reassignAfter: 6s}
  - {eventName: cross, pool: true, defaultScriptReferenceId: cross, retry: {times: 100}}
  - {eventName: own, defaultScriptReferenceId: cross, retry: {times: 100}}
constraints: [{name: few, events: [haul], scope: site, maxConcurrentTriggers: %d}]
resources: {aisle: {capacity: %d, clearWhen: state.zone == "hall"}}
scripts:
  haul:
    onInterrupt: retry
    maxInterruptions: unlimited
    doneWhen: 'finished || (task.run in state.m.cancelled ? false : state.m.unknown > 0)'
    steps:
      - {publishExpr: '"machines/" + robotId + "/order"', payloadExpr: '{work: payload.work, task: task.id, run: task.run}'}
      - {waitUntil: finished, failWhen: task.run in state.m.jammed, timeout: 20s}
    onAbort:
      - {publishExpr: '"machines/" + robotId + "/cancel"', payloadExpr: '{run: task.run}'}
  sweep: {onInterrupt: retry, maxInterruptions: unlimited, duration: 9s, steps: [{set: brush, to: on}, {wait: rest}]}
  cross:
    onInterrupt: retry
    maxInterruptions: unlimited
    steps: [{acquire: aisle, timeout: 15s}, {set: enters, to: on}, {wait: 1s}, {set: leaves, to: on}, {release: aisle}, {wait: 200ms}]`

	// floorOpens is when the site has heard every robot for the first time.
	floorOpens = 3 * time.Second
)

// floor is a site with up to five robots. It is given work and stops while faults come, and then has to finish that work.
type floor struct {
	*World
	operator *Operator
	rules    string
	robots   []*Robot
	sites    []*site
	// reports are the site's. They tell one story only as long as its store is not replaced.
	reports       *Reports
	storeReplaced bool
	work          []*piece
	check         *floorCheck
}

// RunFloor runs a site and its robots through the faults of a seed.
func RunFloor(seed uint64) Result {
	w := NewWorld(seed)
	defer w.Close()
	f := newFloor(w)
	w.RunUntil(floorOpens)
	end := floorOpens + w.Between(5*time.Second, 25*time.Second)
	f.planWork(end)
	w.Trouble(10, end, afterOrder, afterAbort, afterOrders, afterOrders, afterReport)
	f.planNewStore(end)
	w.RunUntil(end)
	if w.Settle(f.catchUpOnWork, f.isFinished) {
		f.checkAtRest()
	}
	return w.Result()
}

func newFloor(w *World) *floor {
	f := &floor{World: w, operator: w.NewOperator(), storeReplaced: w.Chance(3)}
	limit, capacity := oneOf(w, 1, 2, 9), oneOf(w, 1, 1, 2)
	f.rules = fmt.Sprintf(floorRules, oneOf(w, "", ", cost: abs(vars.x - payload.work % 5)"), limit, capacity)
	f.check = newFloorCheck(f, limit, capacity)
	for i := range 1 + w.IntN(5) {
		id := fmt.Sprint(oneOf(w, "", "", "cart."), i+1)
		r := w.AddRobot(fmt.Sprintf(floorRobot, id, w.IntN(2), i), f.rules)
		r.ClockOffset = w.Between(-1, 1) * oneOf(w, 0, time.Second, time.Minute, 3*time.Hour)
		r.Machine.JamsOneIn = oneOf(w, 0, 5)
		f.check.follow(r)
		f.robots = append(f.robots, r)
	}
	if f.storeReplaced {
		f.reports = w.FollowStatus(siteRoot)
	} else {
		f.reports = w.Follow(siteRoot)
	}
	f.addSite("site")
	return f
}

func (f *floor) planWork(end time.Duration) {
	atSomeTime := func(do func()) { f.After(f.Between(0, end-f.now), do) }
	for range 1 + f.IntN(3) {
		atSomeTime(func() {
			event := oneOf(f.World, "haul", "cross", "")
			for range oneOf(f.World, 1, 3, 6) {
				f.sendTrigger(event)
			}
		})
	}
	if f.Chance(3) {
		atSomeTime(func() {
			if f.Chance(3) {
				f.operator.StopFleet()
			} else {
				f.operator.Command(oneOf(f.World, siteRoot, protocol.Robot(oneOf(f.World, f.robots...).ID)), "stop")
			}
			f.After(f.someTime(), f.resumeAll)
		})
	}
	if f.Chance(5) && !f.storeReplaced {
		atSomeTime(f.cancelOne)
	}
	if f.Chance(4) {
		atSomeTime(func() { oneOf(f.World, f.robots...).Machine.Pause(f.someTime(), false) })
	}
	if f.Chance(8) {
		atSomeTime(func() { f.operator.Send(protocol.FleetRules, "revision: 1"+f.rules, true) })
	}
}

// sendTrigger chooses an event unless it is given one.
func (f *floor) sendTrigger(event string) {
	p := &piece{event: event, id: fmt.Sprint("t-", len(f.work))}
	if event == "" {
		p.event = oneOf(f.World, "haul", "urgent", "sweep", "sweep", "cross", "own")
	}
	p.trigger = fmt.Sprintf(`{"id":%q,"eventName":%q,"payload":{"work":%d}}`, p.id, p.event, len(f.work))
	f.work = append(f.work, p)
	f.send(p)
}

func (f *floor) send(p *piece) {
	to := siteRoot
	if p.event == "own" {
		to = protocol.Robot(f.robots[0].ID)
	}
	f.operator.Send(to.Topic(protocol.Triggers), p.trigger, false)
}

func (f *floor) cancelOne() {
	if len(f.work) > 0 {
		p := oneOf(f.World, f.work...)
		p.cancelled = true
		f.operator.Command(siteRoot, "cancel", fmt.Sprintf(`"taskId":%q`, p.id))
	}
}

func (f *floor) resumeAll() {
	f.operator.Resume(f.reports)
	for _, r := range f.robots {
		f.operator.Resume(r.Reports)
	}
}

// isAnswered reports whether whoever has to do a piece of work is known to have it.
func (f *floor) isAnswered(p *piece) bool {
	switch {
	case p.event == "own":
		return f.robots[0].Reports.Tasks[p.id] != nil
	case f.storeReplaced:
		return f.check.done[p.id]
	default:
		return f.reports.Tasks[p.id] != nil
	}
}

// catchUpOnWork lifts stops, and sends triggers again. After a new store that is every trigger, done or not.
func (f *floor) catchUpOnWork() {
	f.resumeAll()
	for _, p := range f.work {
		if !f.isAnswered(p) || f.storeReplaced && f.Chance(4) {
			f.send(p)
		}
	}
}

func (f *floor) isFinished() bool {
	return len(f.sites) == 1 && f.sites[0].atRest() &&
		!slices.ContainsFunc(f.robots, func(r *Robot) bool { return !r.AtRest() }) &&
		!slices.ContainsFunc(f.work, func(p *piece) bool { return !f.isAnswered(p) })
}

func (f *floor) checkAtRest() {
	f.reports.checkAtRest()
	for _, r := range f.robots {
		r.CheckAtRest()
	}
	for number, p := range f.work {
		told := f.reports.Tasks[p.id]
		switch {
		case p.cancelled:
		case !f.check.done[p.id]:
			f.Broken("the task %s had retries left, but no robot has done it", p.id)
		case told != nil && told.End != protocol.Done:
			f.Broken("a robot has done the task %s, but the site says that it ended %s (%s)", p.id, told.End, told.Reason)
		case p.event == "haul" && p.completions == 0:
			f.Broken("work %d is reported as done, but no machine has completed it", number)
		}
	}
}

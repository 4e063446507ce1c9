package plan

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// siteRobot is a robot's engine as its member sees it. It implements siterole.Robot.
type siteRobot struct {
	e      *Engine
	member siterole.Member
	// shut is as it was at the last act.
	shut Reason
	// atSite has, by event, the settings by which the site gives out work to this robot under the rules atSiteFor.
	atSite    map[string]*rules.Setting
	atSiteFor *rules.Set
}

// act lets the member obey its site.
func (r *siteRobot) act() {
	if shut := r.whyShut(); shut != r.shut {
		r.shut = shut
		r.member.Doubt()
	}
	r.member.Act(r)
}

func (r *siteRobot) whyShut() Reason {
	if r.e.gate.Exiting() {
		return why.Because(why.PowerLoss, "its agent is shutting down")
	}
	return cmp.Or(r.e.gate.Stopped(), r.e.gate.WhyShut())
}

// isCaughtUp reports whether the state is as fresh as the broker can make it.
func (r *siteRobot) isCaughtUp() bool {
	return r.e.gate.Open() && r.e.gate.StartsHeld().Code == "" && !r.e.facts.LinkDown()
}

func (r *siteRobot) settingsAtSite() map[string]*rules.Setting {
	if set := r.e.Rules(); set != r.atSiteFor {
		r.atSite, r.atSiteFor = map[string]*rules.Setting{}, set
		for _, s := range set.ForSite(protocol.SiteOf(r.e.config.robot().Labels())).Settings {
			if s.Pool && r.e.queue.Board().Setting(s.EventName) != nil {
				r.atSite[s.EventName] = s
			}
		}
	}
	return r.atSite
}

// ownWhen returns the when of the robot's setting, unless the site has asked the same on the task's arrival.
func (r *siteRobot) ownWhen(c *slot.Class) *rules.Expr {
	own, atSite := c.Setting.When, r.settingsAtSite()[c.Event]
	if own != nil && atSite != nil && atSite.When != nil && atSite.When.Source() == own.Source() {
		return nil
	}
	return own
}

// pooledRun returns the pooled task that is running, or nil.
func (r *siteRobot) pooledRun() *task.Task {
	running := r.e.queue.Running()
	if i := slices.IndexFunc(running, func(t *task.Task) bool { return t.FromSite != nil }); i >= 0 {
		return running[i]
	}
	return nil
}

func (r *siteRobot) Readiness() (byEvent map[string]siterole.Readiness, validFor siterole.Millis) {
	byEvent, until := map[string]siterole.Readiness{}, milli.Never
	for event := range r.settingsAtSite() {
		ready, next := r.readiness(r.e.queue.Board().Class(event, ""))
		byEvent[event], until = ready, min(until, next)
	}
	if until == milli.Never {
		return byEvent, siterole.Never
	}
	return byEvent, max(until-r.e.gate.Clock.Now(), 1)
}

// readiness tries a usual task of the class, and then the one that is easiest to start. until is when time alone may change the result.
func (r *siteRobot) readiness(c *slot.Class) (ready siterole.Readiness, until int64) {
	s := c.Setting
	if refusal := cmp.Or(r.shut, r.e.conditions.UnmetForAny(c), r.e.outcomes.PooledInTheWay()); refusal.Code != "" {
		return siterole.Readiness{Is: siterole.Unwilling, Why: refusal}, milli.Never
	}
	taskMatters := s.StartWhen.ReadsPayload() || s.RunWhile.ReadsPayload()
	for _, x := range []*rules.Expr{s.Cost, r.ownWhen(c)} {
		if x != nil {
			taskMatters = true
			r.e.facts.Watch(facts.Reader{Class: c, X: x})
		}
	}
	usual := siterole.Job{EventName: c.Event, Priority: s.Priority}
	if s.PriorityExpr != nil { // If the lowest priority finds room, so does any.
		usual.Priority = -math.MaxInt32
	}
	easiest := siterole.Job{EventName: c.Event, Priority: math.MaxInt32, Duration: new(c.LeastDuration())}
	answer, until := r.place(new(task.NewFromJob(usual, c)))
	if startsFreely(answer) && !taskMatters {
		return siterole.Readiness{Is: siterole.Free}, until
	}
	best, next := r.place(new(task.NewFromJob(easiest, c)))
	ready, until = siterole.Readiness{Is: siterole.Unwilling, Why: answer.Why}, min(until, next)
	switch {
	case startsFreely(best), s.AllowedScripts != nil && r.pooledRun() == nil:
		ready = siterole.Readiness{Is: siterole.Ask}
	case best.Why.Code == "":
		lowest := slices.MinFunc(r.e.queue.Running(), func(a, b *task.Task) int { return cmp.Compare(a.Priority, b.Priority) })
		ready = siterole.Readiness{Is: siterole.Preempt, Above: lowest.Priority, Why: whyBusy(lowest)}
	}
	return ready, until
}

func startsFreely(answer siterole.Answer) bool { return answer.Why.Code == "" && !answer.Preempts }

func whyBusy(running *task.Task) Reason {
	return why.Task(why.Capacity, running.ID, "it runs the task "+running.ID)
}

// place says whether the plan has room for a task at this instant, and when time alone may change that.
func (r *siteRobot) place(t *task.Task) (answer siterole.Answer, until int64) {
	now, pooled := r.e.gate.Clock.Now(), r.pooledRun()
	answer = siterole.Answer{TaskID: t.ID, Why: t.Obstacle()}
	if answer.Why.Code != "" {
		return answer, milli.Never
	}
	if pooled != nil && (!t.Class.Setting.Preempt || pooled.Priority >= t.Priority || !pooled.StartsOver()) {
		return siterole.Answer{TaskID: t.ID, Why: whyBusy(pooled)}, milli.Never
	}
	found, ok := r.e.queue.SeekNow(t)
	question := slot.Question{At: now, Duration: t.Duration()}
	asked := r.e.queue.Board().Ask(t.Class, question)
	until = asked.Next()
	if asked.Yes() {
		until = asked.Closes
	}
	if until <= now {
		until = milli.Never
	}
	switch {
	case ok:
		answer.Preempts = found.Preempts() || pooled != nil
	case asked.Yes():
		answer.Why = why.Because(why.Capacity, "its own tasks come first")
	default:
		answer.Why = asked.Reason(question)
	}
	return answer, until
}

func (r *siteRobot) Consider(job siterole.Job) siterole.Answer {
	_, answer := r.consider(job)
	return answer
}

func (r *siteRobot) consider(job siterole.Job) (*task.Task, siterole.Answer) {
	refuse := func(reason Reason) (*task.Task, siterole.Answer) {
		return nil, siterole.Answer{TaskID: job.TaskID, Why: reason}
	}
	c, refusal := r.e.queue.Board().Resolve(job.EventName, job.Script)
	refusal = cmp.Or(r.shut, refusal)
	if refusal.Code != "" {
		return refuse(refusal)
	}
	if r.e.queue.Find(job.TaskID) != nil {
		return refuse(why.Task(why.Invalid, job.TaskID, "it has a task of its own with that id"))
	}
	t := new(task.NewFromJob(job, c))
	unmet := cmp.Or(r.e.facts.Unmet(r.ownWhen(c), intake.SubjectOf(t)), r.e.conditions.UnmetFor(t), r.e.outcomes.PooledInTheWay())
	if unmet.Code != "" {
		return refuse(unmet)
	}
	answer, _ := r.place(t)
	if x := c.Setting.Cost; x != nil && answer.Why.Code == "" {
		value, err := x.JSON(r.e.facts.For(x, intake.SubjectOf(t)))
		if err != nil {
			return refuse(why.Because(why.ConditionError, err.Error()))
		}
		var number json.Number // It also takes text that spells a number.
		err = json.Unmarshal(value, &number)
		cost, notNumber := number.Float64()
		if err != nil || notNumber != nil {
			return refuse(why.Becausef(why.ConditionError, "%s gives %.40s, and not a number", x, value))
		}
		answer.Cost = &cost
	}
	return t, answer
}

func (r *siteRobot) Start(job siterole.Job) Reason {
	draft, answer := r.consider(job)
	if answer.Why.Code != "" {
		return answer.Why
	}
	draft.FromSite = &task.FromSite{RetriesOn: job.RetriesOn}
	pooled := r.pooledRun()
	found, _ := r.e.queue.SeekNow(draft)
	t := r.e.queue.Enter(draft)
	t.First = task.Verdict{Status: task.StatusRun, Expected: found.Slot.At, RulesVersion: r.e.rules.Number()}
	r.e.queue.Assign(t, found)
	if pooled != nil {
		r.e.queue.GiveWay(pooled, t)
	}
	r.e.advance()
	return Reason{}
}

// listensForOutcome reports whether a task's doneWhen may be about to hear that its last run did finish.
func (r *siteRobot) listensForOutcome(t *task.Task) bool {
	return intake.HasOpenOutcome(t) && (!r.isCaughtUp() || r.e.outcomes.Unsettled(t).Code == why.AwaitingOutcome)
}

func (r *siteRobot) HandBack(taskID string) {
	t := r.e.queue.Find(taskID)
	if t == nil || t.FromSite == nil || !t.Pending() || !r.e.gate.Open() {
		return
	}
	switch {
	case t.FromSite.State == "" && r.e.queue.AwaitsInterlock(t):
		return
	case t.FromSite.State == "": // It could not start after all.
		t.FromSite.State, t.FromSite.Reason = task.StateInterrupted, t.Reason()
	case r.listensForOutcome(t) || r.e.outcomes.Unsettled(t).Code != "":
		return
	}
	r.e.queue.End(t, t.FromSite.State, t.FromSite.Reason)
	r.e.advance()
}

func (r *siteRobot) Interrupt(taskID string, reason Reason) {
	if t := r.e.queue.Find(taskID); t != nil {
		r.e.queue.Interrupt(t, reason)
		r.e.advance()
	}
}

func (r *siteRobot) Cancel(taskID string, reason Reason) {
	if t := r.e.queue.Find(taskID); t != nil && t.FromSite != nil && !r.listensForOutcome(t) {
		r.e.queue.End(t, task.StateCancelled, reason)
		r.e.advance()
	}
}

func (r *siteRobot) Order(taskID string, run int64) (priority int, arrivedAt int64, running bool) {
	t := r.e.queue.Find(taskID)
	if t == nil || t.Phase() != task.Running || t.LastRun().Number != run {
		return 0, 0, false
	}
	return t.Priority, t.Arrived(), true
}

func (r *siteRobot) IsClear(name string, mark int64) bool {
	resource := r.e.Rules().Resources[name]
	if resource == nil || resource.ClearWhen == nil || !r.isCaughtUp() {
		return false
	}
	return r.e.facts.HoldsAfter(resource.ClearWhen, mark)
}

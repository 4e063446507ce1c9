package plan

import (
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/queue"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// siteRole joins the engine to its role in a site. The engine of a robot that has a member has robot, and
// that of a site has pool. The zero value, as in a dry run, has no role.
type siteRole struct {
	role  siterole.Role
	robot *siteRobot
	pool  *pool
}

func newSiteRole(e *Engine) siteRole {
	switch role := e.config.Role.(type) {
	case siterole.Member:
		return siteRole{role: role, robot: &siteRobot{e: e, member: role}}
	case siterole.Dispatcher:
		return siteRole{role: role, pool: &pool{e: e, dispatcher: role, opensAt: milli.Never}}
	default:
		return siteRole{}
	}
}

func (s siteRole) reset() {
	if s.role != nil {
		s.role.Reset()
	}
}

func (s siteRole) restore(key string, value []byte) error {
	if s.role == nil {
		return nil
	}
	return s.role.Restore(key, value)
}

func (s siteRole) changes(out []Record) []Record {
	if s.role == nil {
		return out
	}
	return s.role.Changes(out)
}

// act comes after the queue has done all that is due, so that a robot's own tasks go first.
func (s siteRole) act() {
	if s.robot != nil {
		s.robot.act()
	} else if s.pool != nil {
		s.pool.act()
	}
}

func (s siteRole) wake() int64 {
	if s.pool == nil {
		return milli.Never
	}
	return s.pool.opensAt
}

// doubt follows anything on which a start may depend.
func (s siteRole) doubt() {
	if s.robot != nil {
		s.robot.member.Doubt()
	}
}

// hear passes on the end of a run or of a task.
func (s siteRole) hear(event queue.Event, mark int64) {
	t := event.Task
	s.doubt()
	switch {
	case event.State == task.StateStarted:
	case s.robot != nil:
		s.robot.member.RunEnded(t.ID, event.State == task.StateDone, mark)
		if t.FromSite != nil && !event.WillRetry {
			s.robot.member.PooledEnded(t.HandedBack(event.State, event.EndedAt))
		}
	case s.pool != nil && !event.WillRetry:
		s.pool.dispatcher.TaskEnded(t.ID)
	}
}

// explain says why a task waits, or why one that has started is not simply running.
func (s siteRole) explain(t *task.Task) Reason {
	if s.pool == nil {
		return t.Reason()
	}
	return s.pool.explain(t)
}

// whyNoRobot says why a trigger could not start at once for want of a robot, if that is so.
func (s siteRole) whyNoRobot(in *intake.Trigger) Reason {
	if s.pool == nil {
		return Reason{}
	}
	setting := s.pool.e.queue.Board().Setting(in.Event)
	if setting == nil || !setting.Pool || setting.Reschedulable || s.pool.dispatcher.MayPlace(in.Event) {
		return Reason{}
	}
	return s.pool.dispatcher.WhyWaiting(in.Event, "")
}

func (s siteRole) summary() *siterole.Summary {
	if s.pool == nil {
		return nil
	}
	return new(s.pool.dispatcher.Summary())
}

// execute carries out a command that only a site has.
func (s siteRole) execute(c command.Site) (any, *command.Error) {
	if s.pool == nil {
		return nil, command.Refusal(why.Becausef(why.UnknownCommand, "%s is a command for a site, and this is a robot", c.Name))
	}
	var refusal Reason
	switch d := s.pool.dispatcher; c.Name {
	case "reassign":
		refusal = d.Reassign(s.pool, c.TaskID)
	case "release":
		refusal = d.Release(c.Resource, c.RobotID)
	default:
		return d.View(s.pool), nil
	}
	return c, command.Refusal(refusal)
}

// endWait lets a site give out work although some robots have not answered. It reports whether the site was waiting.
func (s siteRole) endWait() bool { return s.pool != nil && s.pool.dispatcher.Resume() }

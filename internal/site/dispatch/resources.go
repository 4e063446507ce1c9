package dispatch

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
	"github.com/edgeagent/edge-agent/rules"
)

// A resource's capacity counts robots. A robot holds what its last report listed,
// what it has forgotten with its store, and what has been granted since.

// claims returns all that the robot holds or may hold, before any operator's release.
func (r *robot) claims() []exchange.Hold {
	claims := slices.Concat(r.stored.Holds, r.stored.Forgotten)
	for _, grant := range r.stored.Grants {
		for _, resource := range grant.Request.Resources {
			claims = append(claims, exchange.Hold{Resource: resource, Grant: grant.Number, Tasks: []string{grant.Request.TaskID}})
		}
	}
	return claims
}

func covers(release, hold exchange.Hold) bool {
	return release.Resource == hold.Resource && hold.Grant <= release.Grant
}

// held returns one hold for each resource that counts as the robot's.
func (r *robot) held() (holds []exchange.Hold) {
	for _, claim := range r.claims() {
		released := slices.ContainsFunc(r.stored.Released, func(release exchange.Hold) bool { return covers(release, claim) })
		if !released && !lists(holds, claim.Resource) {
			holds = append(holds, claim)
		}
	}
	return holds
}

func lists(holds []exchange.Hold, resource string) bool {
	return slices.ContainsFunc(holds, func(hold exchange.Hold) bool { return hold.Resource == resource })
}

// settleResources follows a report that is believed.
func (d *Dispatcher) settleResources(r *robot, report *exchange.ReportBody) {
	record := &r.stored
	if reflect.DeepEqual(record.Holds, report.Holds) && reflect.DeepEqual(r.session.report.Wants, report.Wants) && len(record.Grants) == 0 {
		return
	}
	for _, hold := range r.held() {
		if hold.Grant > report.Serial && lists(record.Holds, hold.Resource) && !lists(record.Forgotten, hold.Resource) {
			record.Forgotten = append(record.Forgotten, hold)
		}
	}
	record.Forgotten = slices.DeleteFunc(record.Forgotten, func(lost exchange.Hold) bool {
		return slices.ContainsFunc(report.Holds, func(hold exchange.Hold) bool { return covers(hold, lost) })
	})
	record.Holds = report.Holds
	d.numberRequests(&r.session, report.Wants)
	record.Grants = slices.DeleteFunc(record.Grants, func(grant exchange.Grant) bool {
		return !slices.ContainsFunc(report.Wants, grant.Request.Is)
	})
	claims := r.claims()
	record.Released = slices.DeleteFunc(record.Released, func(release exchange.Hold) bool {
		return !slices.ContainsFunc(claims, func(claim exchange.Hold) bool { return covers(release, claim) })
	})
	d.grantsDue = true
}

func (d *Dispatcher) numberRequests(s *session, wants []siterole.Request) {
	before := s.askedAs
	s.askedAs = map[string]int{}
	for _, want := range wants {
		d.requestCount++
		s.askedAs[want.ID] = cmp.Or(before[want.ID], d.requestCount)
	}
}

// request is an acquire step that waits on some robot.
type request struct {
	siterole.Request
	robot *robot
}

// openRequests returns those of the robots in contact that have no grant, in order.
func (d *Dispatcher) openRequests() (open []request) {
	for _, r := range d.robots.sorted {
		for _, want := range r.session.report.Wants {
			granted := slices.ContainsFunc(r.stored.Grants, func(grant exchange.Grant) bool { return grant.Request.Is(want) })
			if r.session.inContact && !granted {
				open = append(open, request{want, r})
			}
		}
	}
	slices.SortStableFunc(open, func(a, b request) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.ArrivedAt, b.ArrivedAt),
			cmp.Compare(a.robot.session.askedAs[a.ID], b.robot.session.askedAs[b.ID]))
	})
	return open
}

// holder is a robot with its hold of one resource.
type holder struct {
	robot *robot
	hold  exchange.Hold
}

func (h holder) String() string {
	switch {
	case len(h.hold.Tasks) > 0:
		return "robot " + h.robot.id + " for the task " + strings.Join(h.hold.Tasks, " and ")
	case h.hold.KeptAfter != "":
		return "robot " + h.robot.id + ", which has not left it since its task " + h.hold.KeptAfter + " ended"
	default:
		return "robot " + h.robot.id
	}
}

func (d *Dispatcher) holdersByResource() map[string][]holder {
	holders := map[string][]holder{}
	for _, r := range d.robots.sorted {
		for _, hold := range r.held() {
			holders[hold.Resource] = append(holders[hold.Resource], holder{r, hold})
		}
	}
	return holders
}

// grantTerms are what the grants depend on, apart from the robots.
type grantTerms struct {
	rules *rules.Set
	shut  work.Reason
}

// grant answers the requests that can be granted whole, and tells the others what they wait for.
func (d *Dispatcher) grant(set *rules.Set, shut work.Reason) {
	terms := grantTerms{set, shut}
	if !d.grantsDue && terms == d.grantedUnder {
		return
	}
	d.grantsDue, d.grantedUnder = false, terms
	line := grantLine{set: set, holders: d.holdersByResource(), ahead: map[string][]*robot{}}
	for _, q := range d.openRequests() {
		obstacle := cmp.Or(shut.Message, line.obstacle(q))
		if s := &q.robot.session; s.obstacles[q.ID] != obstacle {
			s.setObstacle(q.ID, obstacle)
			d.change(q.robot)
		}
		if obstacle != "" {
			line.keepPlace(q)
			continue
		}
		d.authority.serial++
		q.robot.stored.Grants = append(q.robot.stored.Grants, exchange.Grant{Number: d.authority.serial, Request: q.Request})
		line.take(q)
		d.change(q.robot)
	}
}

// setObstacle also drops the obstacles of requests that have ended.
func (s *session) setObstacle(requestID, obstacle string) {
	before := s.obstacles
	s.obstacles = map[string]string{}
	for _, want := range s.report.Wants {
		text := before[want.ID]
		if want.ID == requestID {
			text = obstacle
		}
		if text != "" {
			s.obstacles[want.ID] = text
		}
	}
}

// grantLine goes through the requests in order.
type grantLine struct {
	set     *rules.Set
	holders map[string][]holder
	// ahead lists, by resource, the robots whose earlier requests still wait.
	ahead map[string][]*robot
}

func (l *grantLine) holds(r *robot, resource string) bool {
	return slices.ContainsFunc(l.holders[resource], func(h holder) bool { return h.robot == r })
}

// obstacle says why a request cannot be granted, or returns "".
func (l *grantLine) obstacle(q request) string {
	for _, name := range q.Resources {
		resource, holders := l.set.Resources[name], l.holders[name]
		switch {
		case resource == nil:
			return "the site's rules have no resource " + name
		case l.holds(q.robot, name):
		case len(holders) >= resource.Capacity:
			return name + " is held by " + joinSome(holders, holder.String, " and by ")
		// A robot that holds something may pass the line, since those in it may be waiting for what it holds.
		case len(holders)+len(l.ahead[name]) >= resource.Capacity && len(q.robot.held()) == 0:
			return fmt.Sprintf("%s is kept for %s, which asked first", name, nameRobots(l.ahead[name]))
		}
	}
	return ""
}

func (l *grantLine) keepPlace(q request) {
	for _, name := range q.Resources {
		if !l.holds(q.robot, name) && !slices.Contains(l.ahead[name], q.robot) {
			l.ahead[name] = append(l.ahead[name], q.robot)
		}
	}
}

func (l *grantLine) take(q request) {
	for _, name := range q.Resources {
		if !l.holds(q.robot, name) {
			l.holders[name] = append(l.holders[name], holder{q.robot, exchange.Hold{Resource: name, Tasks: []string{q.TaskID}}})
		}
	}
}

// Release implements siterole.Dispatcher.
func (d *Dispatcher) Release(resource, robotID string) work.Reason {
	r := d.robots.byID[robotID]
	if r == nil || !lists(r.held(), resource) {
		message := "robot " + robotID + " does not hold " + resource
		if holders := d.holdersByResource()[resource]; holders != nil {
			message += "; it is held by " + joinSome(holders, holder.String, " and by ")
		}
		return work.Reason{Code: "not_found", Message: message}
	}
	r.stored.Forgotten = slices.DeleteFunc(r.stored.Forgotten, func(hold exchange.Hold) bool { return hold.Resource == resource })
	r.stored.Released = append(r.stored.Released, exchange.Hold{Resource: resource, Grant: d.authority.serial})
	d.grantsDue = true
	d.change(r)
	return work.Reason{}
}

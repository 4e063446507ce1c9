package dispatch

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

// robot is all that the site knows of one robot.
type robot struct {
	id      string
	stored  robotRecord
	status  status
	session session
	// heardAt is when the site last heard the robot, or made it an offer.
	heardAt millis
	// lostAt is when it last went out of contact.
	lostAt millis
	// obeyed is the last of this program's terms that the robot has stored.
	obeyed exchange.Term

	saved           []byte
	unsaved, unsent bool
}

// status is what the site needs of the message on a robot's status topic.
type status struct {
	Online       bool              `json:"online"`
	Labels       map[string]string `json:"labels"`
	SiteProtocol int               `json:"siteProtocol"`
	// CatchingUp and Error mark a status that may lack the fields above.
	CatchingUp string          `json:"catchingUp"`
	Error      json.RawMessage `json:"error"`

	// whole is nil if the broker has no status of the robot.
	whole json.RawMessage
}

// session is what a new session forgets.
type session struct {
	id      string
	channel exchange.Channel
	// A report is believed once it has heard firstVersion, and tells the fate of an offer once it has heard offerVersion.
	firstVersion, offerVersion int64
	// stamp is that of the last report, which came at stampAt.
	stamp, stampAt millis
	// report is the last that was believed.
	report exchange.ReportBody
	// answered is set once the site knows all that the robot has to tell. It is in contact while it also responds.
	answered, inContact bool
	refusal             string

	// willing is set if the report is so for any event.
	willing   bool
	offer     *exchange.Offer
	question  *exchange.Question
	questions int64
	answers   map[string]siterole.Answer
	// doubted is set when the robot has said that the answers may no longer hold.
	doubted   bool
	obstacles map[string]string
	// askedAs numbers the requests as the site first heard them, which orders those of tasks that arrived together.
	askedAs map[string]int
}

func (r *robot) isTooOld() bool {
	return r.status.whole != nil && r.status.SiteProtocol != exchange.Protocol && r.session.id == ""
}

// robots lists the site's robots by id.
type robots struct {
	byID   map[string]*robot
	sorted []*robot
	// removed are the ids whose records are to be deleted.
	removed []string
}

// compareIDs puts numbers in their order and before other ids, so that robot 9 comes before robot 10.
func compareIDs(a, b string) int {
	rank := func(id string) uint64 {
		if n, err := strconv.ParseUint(id, 10, 63); err == nil {
			return n
		}
		return 1 << 63
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), strings.Compare(a, b))
}

// get returns a robot, and adds it if it is new.
func (rs *robots) get(id string) *robot {
	if r := rs.byID[id]; r != nil {
		return r
	}
	if rs.byID == nil {
		rs.byID = map[string]*robot{}
	}
	r := &robot{id: strings.Clone(id)}
	at, _ := slices.BinarySearchFunc(rs.sorted, id, func(r *robot, id string) int { return compareIDs(r.id, id) })
	rs.byID[r.id], rs.sorted = r, slices.Insert(rs.sorted, at, r)
	return r
}

func (rs *robots) remove(r *robot) {
	delete(rs.byID, r.id)
	rs.sorted = slices.DeleteFunc(rs.sorted, func(other *robot) bool { return other == r })
	if r.saved != nil {
		rs.removed = append(rs.removed, r.id)
	}
}

func (d *Dispatcher) beginSession(r *robot, id string) {
	r.session = session{id: id, firstVersion: d.version + 1, answers: map[string]siterole.Answer{}}
	d.grantsDue = true
	d.change(r)
}

// readStatus takes a robot's status only as a hint, since a last will can come after the robot is back.
func (d *Dispatcher) readStatus(id string, payload []byte) {
	var s status
	if len(payload) > 0 && json.Unmarshal(payload, &s) != nil || s.CatchingUp != "" || s.Error != nil {
		return
	}
	if len(payload) == 0 || protocol.SiteOf(s.Labels) != d.config.Name {
		d.retire(d.robots.byID[id])
		return
	}
	r := d.robots.get(id)
	wasOnline := r.status.whole != nil && r.status.Online
	s.whole = payload
	r.status = s
	if s.Online == wasOnline && s.Online == r.session.inContact {
		return
	}
	if !s.Online {
		d.loseContact(r)
	}
	if r.session.id != "" || !wasOnline {
		r.session.channel.Renew()
	}
	d.change(r)
}

// retire forgets a robot that has left the broker or the site, unless it still has a task or a resource.
func (d *Dispatcher) retire(r *robot) {
	if r == nil {
		return
	}
	r.status = status{}
	d.loseContact(r)
	if !r.hasTaskOrResource() {
		d.robots.remove(r)
	}
}

func (r *robot) hasTaskOrResource() bool {
	return len(r.held()) > 0 || slices.ContainsFunc(r.stored.Tasks, func(a assignment) bool { return a.Recalled.Code == "" })
}

func (d *Dispatcher) loseContact(r *robot) {
	if r.session.inContact {
		r.lostAt = d.now
	}
	r.session.inContact, r.session.question, d.grantsDue = false, nil, true
	d.change(r)
}

func (d *Dispatcher) readReport(at millis, pool siterole.Pool, id string, payload []byte) {
	var report exchange.Report
	if json.Unmarshal(payload, &report) != nil || report.Protocol != exchange.Protocol || report.Session == "" {
		return
	}
	r := d.robots.get(id)
	s := &r.session
	if report.Call != d.call {
		if s.id == "" { // The robot may have missed the hello.
			r.status.Online = true
			s.channel.Renew()
			d.change(r)
		}
		return
	}
	if report.Session != s.id {
		d.beginSession(r, report.Session)
	}
	if !s.channel.Hear(at, report.Header) {
		return
	}
	d.change(r)
	r.heardAt, s.stamp, s.stampAt, s.refusal = max(r.heardAt, at), report.Stamp, at, report.Refusal
	d.compareTerms(r, &report.ReportBody)
	if report.Heard < s.firstVersion || report.Term != d.authority.stored.Term || d.authority.replaced {
		return
	}
	r.obeyed = report.Term
	d.settleTasks(pool, r, &report)
	d.settleResources(r, &report.ReportBody)
	d.noteAnswers(r, &report.ReportBody)
	d.grantsDue = d.grantsDue || !s.inContact
	s.report, s.answered, s.inContact = report.ReportBody, !report.MoreEnds, !report.MoreEnds
}

// reassignMargin is how much later than the robot the site gives up on a task, for clocks that drift and a slow switch-off.
const reassignMargin millis = 20_000

// givesUpAt returns when a task of a silent robot returns to the pool. The site's own outage does not count as silence.
func (d *Dispatcher) givesUpAt(r *robot, a assignment) millis {
	if a.ReassignAfter == 0 || a.Recalled.Code != "" || !d.online {
		return siterole.Never
	}
	return max(r.heardAt, d.onlineAt) + a.ReassignAfter + reassignMargin
}

func (d *Dispatcher) watchContact(pool siterole.Pool) {
	for _, r := range d.robots.sorted {
		if r.session.inContact && r.session.channel.Overdue(d.now) {
			d.loseContact(r)
		}
		for i := range r.stored.Tasks {
			if d.now >= d.givesUpAt(r, r.stored.Tasks[i]) {
				d.loseContact(r)
				d.takeBack(pool, r, i, silentFor(r, r.stored.Tasks[i].ReassignAfter))
			}
		}
	}
}

package dispatch

import (
	"cmp"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

// authority decides whether this site may give anything out. It may not while
// another site could have given out what this store knows nothing of.
type authority struct {
	stored authorityRecord
	// serial is the number of the last offer or grant.
	serial int64
	// begun is set once this boot has its term. bootNumber is the term's number before that.
	begun      bool
	bootNumber int64
	// replaced is set for good once a robot has left this site for another of the same name.
	replaced bool

	saved       authorityRecord
	savedSerial int64
}

type authorityRecord struct {
	Term exchange.Term `json:"term"`
	// Takeover is the number of the term in which this store last had to hear every robot.
	Takeover int64 `json:"takeover"`
	// Waiting is set until every robot has stored that term and answered.
	Waiting bool `json:"waiting,omitempty"`
}

// begin takes this boot's term. A new or restored store has none before it.
func (a *authority) begin(boot string) {
	if a.begun {
		return
	}
	term := &a.stored.Term
	a.begun, a.bootNumber = true, term.Number
	term.Number, term.Boot = term.Number+1, boot
	if term.Store == "" {
		term.Store, a.stored.Takeover, a.stored.Waiting = boot, term.Number, true
	}
}

// isOutdatedBy reports whether a robot has had orders that this store knows nothing of.
func (a *authority) isOutdatedBy(report *exchange.ReportBody) bool {
	ours, theirs := a.stored.Term, report.Term
	switch {
	case theirs.Store != ours.Store:
		return theirs.Number >= a.stored.Takeover
	case theirs.Boot == ours.Boot:
		return false
	default: // A copy of this store has served, or this is an old copy.
		return theirs.Number > a.bootNumber || report.Serial > a.serial
	}
}

func (d *Dispatcher) compareTerms(r *robot, report *exchange.ReportBody) {
	a := &d.authority
	switch {
	case r.obeyed == a.stored.Term && report.Term.Compare(r.obeyed) > 0:
		a.replaced = true
		d.changeAll()
	case a.isOutdatedBy(report):
		a.bootNumber = max(a.bootNumber, report.Term.Number)
		a.stored.Term.Number = max(a.stored.Term.Number, report.Term.Number+1)
		a.stored.Takeover, a.stored.Waiting = a.stored.Term.Number, true
		d.changeAll()
	}
	a.serial = max(a.serial, report.Serial)
}

// awaited returns the robots that have yet to answer before the site may give anything out.
func (d *Dispatcher) awaited() (missing []*robot) {
	for _, r := range d.robots.sorted {
		if !r.isTooOld() && (r.obeyed != d.authority.stored.Term || !r.session.answered) {
			missing = append(missing, r)
		}
	}
	return missing
}

func (d *Dispatcher) endWaitIfAllAnswered() {
	a := &d.authority
	if settled := d.onlineAt + d.config.Settle; a.stored.Waiting && d.now < settled {
		d.wake = min(d.wake, settled)
	} else if a.stored.Waiting && d.awaited() == nil {
		d.Resume()
	}
}

// whyShut says why the site gives out nothing, whatever its engine would allow.
func (d *Dispatcher) whyShut() work.Reason {
	switch a := &d.authority; {
	case a.replaced:
		const replaced = " has taken over the robots, so this one gives out nothing; stop one of the two, and start the other again"
		return work.Reason{Code: siterole.SiteWaiting, Message: "another site named " + d.config.Name + replaced}
	case !d.online:
		return work.Reason{Code: "link_down", Message: "the site cannot reach the broker"}
	case a.stored.Waiting:
		message := "the site's store is new or restored, so it gives out nothing until every robot has said what it runs and holds"
		if missing := d.awaited(); missing != nil {
			message += "; it waits for " + nameRobots(missing) + ", or for a resume; robot " + missing[0].id + ": " +
				cmp.Or(missing[0].whyAbsent(), "it is answering")
		}
		return work.Reason{Code: siterole.SiteWaiting, Message: message}
	default:
		return work.Reason{}
	}
}

// Resume implements siterole.Dispatcher.
func (d *Dispatcher) Resume() (wasWaiting bool) {
	wasWaiting = d.authority.stored.Waiting
	d.authority.stored.Waiting = false
	clear(d.explanations)
	return wasWaiting
}

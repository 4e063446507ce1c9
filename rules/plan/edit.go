package plan

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// edit is a change of one task by hand, tried out on the ledgers. It must end in
// commit or abort.
type edit struct {
	*Engine
	tasks  []*task // the edited task, then the successors that have or can have a slot, in topological order
	was    []position
	others []*task // the other successors
	tried  int     // how many of tasks the present attempt has dealt with
	lifted map[rules.Date]int
	// excess is how much too late the last attempt made a successor, if that is what failed.
	excess millis
}

type position struct {
	slot
	duration millis
	booked   bool
}

// beginEdit takes t, and all that it may push or pull, off the ledgers.
func (e *Engine) beginEdit(t *task) *edit {
	x := &edit{Engine: e, lifted: map[rules.Date]int{}}
	all := withSuccessors([]*task{t})
	x.tasks, x.was = all[:0], make([]position, 0, len(all))
	for _, s := range all {
		if s != t && s.phase != planned && !e.onlyWaits(s) {
			x.others = append(x.others, s)
			continue
		}
		x.tasks, x.was = append(x.tasks, s), append(x.was, position{slot{s.start, s.day}, s.duration, s.booked})
	}
	for i, s := range slices.Backward(x.tasks) { // the ledgers are cheapest at their ends
		if i > 0 && s.booked && !s.pinned() {
			x.lifted[s.day]++
		}
		if i == 0 || !s.pinned() {
			e.unbook(s)
		}
	}
	return x
}

// onlyWaits reports whether t is held and would otherwise have a slot, which an edit must leave it.
func (e *Engine) onlyWaits(t *task) bool {
	if t.phase != held || t.undated || t.pinned() || t.obstacle().Code != "" {
		return false
	}
	r := e.reachOf(t)
	_, ok := e.firstSlot(t.class, t.duration, r.first, r.last)
	return ok
}

// try puts the task at start and moves its successors as little as they must.
// It returns what stands in the way, if anything.
func (x *edit) try(start, duration millis) Reason {
	x.undo()
	t := x.tasks[0]
	t.start, t.duration, x.tried = start, duration, 1
	r := x.reachOf(t)
	if start < r.first && start != x.was[0].start {
		return t.whyNotEarlier(&r)
	}
	if outside := t.outside(&r, start); outside != nil {
		return outside[0]
	}
	if !x.bookIfAdmissible(t) {
		return x.whyRefused(t, start)
	}
	for _, s := range x.tasks[1:] {
		x.tried++
		if reason := x.follow(s); reason.Code != "" {
			reason.TaskID = s.id
			return reason
		}
	}
	return Reason{}
}

func (e *Engine) whyRefused(t *task, at millis) Reason {
	q := question{at: at, duration: t.duration}
	if a := e.ask(t.class, q); !a.yes() {
		return t.class.explain(q, a.refusals)
	}
	return Reason{}
}

func (x *edit) follow(s *task) Reason {
	r := x.reachOf(s)
	switch keeps := r.keeps(s.start); {
	case keeps && (s.pinned() || x.bookIfAdmissible(s)):
		return Reason{}
	case s.pinned():
		x.excess = r.keepFrom - s.start
		return because(codeLocked, s.id+" is locked, and "+s.outside(&r, s.start)[0].Message)
	}
	if to, ok := x.nearestSlot(s, r, s.start); ok {
		s.start, s.day = to.start, to.day
		x.book(s)
		return Reason{}
	}
	x.excess = r.first - r.last
	reason := s.whyNotLater(r.lastBy)
	reason.Message = s.id + " would have no slot: " + reason.Message
	return reason
}

// undo takes back the present attempt.
func (x *edit) undo() {
	for i, t := range slices.Backward(x.tasks[:x.tried]) {
		if i == 0 || !t.pinned() {
			x.unbook(t)
			t.start, t.day, t.duration = x.was[i].start, x.was[i].day, x.was[i].duration
		}
	}
	x.tried, x.excess = 0, 0
}

func (x *edit) abort() {
	x.undo()
	for i, t := range x.tasks {
		if x.was[i].booked && !t.booked {
			x.book(t)
		}
	}
}

// approach gets as near to want from origin as attempt allows, and leaves that
// attempt in place. It returns what kept it short of want.
func (x *edit) approach(origin, want millis, attempt func(millis) Reason) (limit Reason, ok bool) {
	if limit = attempt(want); limit.Code == "" {
		return limit, true
	}
	works := func(at millis) bool {
		reason := attempt(at)
		if reason.Code != "" {
			limit = reason
		}
		return reason.Code == ""
	}
	// Mostly it is enough to give way by the excess, which saves a search in a long chain.
	for at, tries := want, 0; x.excess > 0 && at-x.excess > origin && tries < 4; tries++ {
		if at -= x.excess; works(at) && (at+1)%second != 0 && !works(at+1) {
			return limit, works(at)
		}
	}
	// Windows can make the way patchy, so it is sampled before it is bisected.
	const samples = 8
	for i, bad := millis(samples-1), want; i >= 0; i-- {
		at := origin + (want-origin)*i/samples
		if works(at) {
			return limit, works(boundary(at, bad, works))
		}
		bad = at
	}
	return limit, false
}

// editResult is the reply to move, resize and reschedule.
type editResult struct {
	TaskID    string    `json:"taskId"`
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	Moved     []moved   `json:"moved"`
	LimitedBy Reason    `json:"limitedBy,omitzero"`
	Blocked   []Reason  `json:"violations,omitempty"`
}

type moved struct {
	ID    string    `json:"id"`
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

func (t *task) times() (start, end time.Time) {
	return timeIn(t.start, t.class.zone), timeIn(t.start+t.duration, t.class.zone)
}

func resultFor(t *task) *editResult {
	result := &editResult{TaskID: t.id, Moved: []moved{}, Blocked: t.violations}
	result.Start, result.End = t.times()
	return result
}

// commit makes the present attempt the plan.
func (x *edit) commit(limit Reason) *editResult {
	t := x.tasks[0]
	if t.duration != x.was[0].duration {
		t.ownDuration = t.duration
	}
	if t.start != x.was[0].start || limit.Code == "" {
		t.asked, t.byHand = t.start, true
		t.reason = t.ownReason()
	}
	t.placed, t.missed = true, false
	x.plan(t)
	result := resultFor(t)
	result.LimitedBy = limit
	for i, s := range x.tasks {
		if i > 0 && (s.start != x.was[i].start || s.phase == held) {
			s.reason = Reason{Code: codeDependency, Message: "it moved along with " + t.id, TaskID: t.id}
			x.plan(s)
			start, end := s.times()
			result.Moved = append(result.Moved, moved{s.id, start, end})
		}
	}
	x.replace(x.others, false)
	return result
}

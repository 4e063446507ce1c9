package dispatch

import (
	"cmp"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

const (
	// mostCompared tasks are compared by their cost, and none is passed over more than mostPasses times.
	mostCompared = 16
	mostPasses   = 16
	// A question holds at most mostCompared jobs, and takes no further job once their payloads have this size.
	questionBytes = 16 << 10
	// longestOffer is how long an offer may take to reach its robot.
	longestOffer millis = 10_000
)

// match is a task with a robot that would start it.
type match struct {
	job    siterole.Job
	robot  *robot
	answer siterole.Answer
	// freeSince is on the site's clock.
	freeSince millis
	// interrupts is the priority of the task that would be pre-empted.
	interrupts int
}

func (m match) cost() float64 {
	if m.answer.Cost == nil {
		return 0
	}
	return *m.answer.Cost
}

// giveOutTasks makes offers until no robot is free for any task, or robots must first be asked.
func (d *Dispatcher) giveOutTasks(pool siterole.Pool) {
	for {
		s := search{willing: d.willingRobots(), questions: map[*robot]*question{}}
		matches := s.run(pool)
		for r, q := range s.questions {
			d.ask(r, q.jobs)
		}
		if matches != nil {
			d.offer(pool, d.cheapest(matches))
			continue
		}
		// Doubts wait for the end of a search, or a robot whose state keeps changing would keep it from ending.
		if d.awaitsAnswers() || !d.dropDoubtedAnswers() {
			return
		}
	}
}

// willingRobots returns, by event, the robots that may take a task, in the order of their ids.
func (d *Dispatcher) willingRobots() map[string][]*robot {
	willing := map[string][]*robot{}
	for _, r := range d.robots.sorted {
		if s := &r.session; !s.willing || !s.inContact || s.offer != nil {
			continue
		}
		for event, ready := range r.session.report.Ready {
			if ready.Is != siterole.Unwilling {
				willing[event] = append(willing[event], r)
			}
		}
	}
	return willing
}

// search goes through the waiting tasks once.
type search struct {
	willing   map[string][]*robot
	questions map[*robot]*question
}

// question collects the jobs to ask one robot about.
type question struct {
	jobs  []siterole.Job
	bytes int
}

// run returns the matches to choose among. It returns none if there are none, or if the choice depends on an answer to come.
func (s *search) run(pool siterole.Pool) (matches []match) {
	undecided, priority := 0, 0
	for job := range pool.Waiting(func(event string) bool { return s.willing[event] != nil }) {
		if len(matches)+undecided > 0 && job.Priority < priority {
			break
		}
		best, known := s.bestRobot(job)
		switch {
		case !known:
			undecided++
		case best.robot == nil:
			continue
		case best.answer.Cost == nil && len(matches)+undecided == 0:
			return []match{best}
		case best.answer.Cost != nil:
			matches = append(matches, best)
		}
		// A task without a cost is never passed over.
		priority = job.Priority
		if len(matches)+undecided == mostCompared || known && best.answer.Cost == nil {
			break
		}
	}
	if undecided > 0 {
		return nil
	}
	return matches
}

// bestRobot returns the robot that a job would go to, if any. Robots that could only pre-empt are asked last.
func (s *search) bestRobot(job siterole.Job) (best match, known bool) {
	for _, preempting := range []bool{false, true} {
		known = true
		for _, r := range s.willing[job.EventName] {
			ready := r.session.report.Ready[job.EventName]
			if (ready.Is == siterole.Preempt) != preempting || preempting && job.Priority <= ready.Above {
				continue
			}
			answer, answered := r.session.answers[job.TaskID]
			// A robot that has declined an offer is asked first, since a question costs no write.
			if !answered && (ready.Is != siterole.Free || len(r.session.answers) > 0) {
				known = false
				s.addQuestion(r, job)
				continue
			}
			m := match{job, r, answer, r.session.stampAt - (r.session.stamp - ready.Since), ready.Above}
			if answer.Why.Code == "" && (best.robot == nil || m.isBetterThan(best)) {
				best = m
			}
		}
		if !known || best.robot != nil && !best.answer.Preempts {
			break
		}
	}
	return best, known
}

// compareCost counts a match that interrupts another task as dearer than any that does not.
func (m match) compareCost(other match) int {
	switch {
	case m.answer.Preempts == other.answer.Preempts:
		return cmp.Compare(m.cost(), other.cost())
	case m.answer.Preempts:
		return 1
	default:
		return -1
	}
}

func (m match) isBetterThan(other match) bool {
	return cmp.Or(m.compareCost(other), cmp.Compare(m.interrupts, other.interrupts), cmp.Compare(m.freeSince, other.freeSince)) < 0
}

func (s *search) addQuestion(r *robot, job siterole.Job) {
	if r.session.question != nil {
		return
	}
	if s.questions[r] == nil {
		s.questions[r] = &question{}
	}
	if q := s.questions[r]; q.bytes < questionBytes {
		q.jobs, q.bytes = append(q.jobs, job), q.bytes+len(job.Payload)
	}
}

// cheapest picks among matches that are in the order of their tasks, and counts the tasks that it passes over.
func (d *Dispatcher) cheapest(matches []match) match {
	pick := slices.IndexFunc(matches, func(m match) bool { return d.passes[m.job.TaskID] >= mostPasses })
	if pick < 0 {
		pick = 0
		for i, m := range matches {
			if m.compareCost(matches[pick]) < 0 {
				pick = i
			}
		}
	}
	for _, passed := range matches[:pick] {
		d.passes[passed.job.TaskID]++
	}
	return matches[pick]
}

func (d *Dispatcher) offer(pool siterole.Pool, m match) {
	r, s, job := m.robot, &m.robot.session, m.job
	within := min(pool.Reserve(job.TaskID), longestOffer)
	d.authority.serial++
	number, madeAt := d.authority.serial, s.stamp+d.now-s.stampAt
	s.offer, s.offerVersion = &exchange.Offer{Number: number, Job: job, MadeAt: madeAt, Before: madeAt + within}, d.version+1
	s.question, s.doubted = nil, false
	clear(s.answers)
	a := assignment{Offer: number, TaskID: job.TaskID, EventName: job.EventName, ReassignAfter: job.ReassignAfter}
	r.stored.Tasks, r.heardAt, d.holders[job.TaskID] = append(r.stored.Tasks, a), d.now, r
	d.change(r)
}

func (d *Dispatcher) ask(r *robot, jobs []siterole.Job) {
	r.session.questions++
	r.session.question = &exchange.Question{Number: r.session.questions, Jobs: jobs}
	d.change(r)
}

func (d *Dispatcher) noteAnswers(r *robot, report *exchange.ReportBody) {
	s := &r.session
	if s.question != nil && report.Answered == s.question.Number {
		s.question = nil
		for _, answer := range report.Answers {
			s.answers[answer.TaskID] = answer
		}
	}
	s.doubted = s.doubted || report.Doubts != s.report.Doubts
	s.willing = false
	for _, ready := range report.Ready {
		s.willing = s.willing || ready.Is != siterole.Unwilling
	}
}

func (d *Dispatcher) awaitsAnswers() bool {
	return slices.ContainsFunc(d.robots.sorted, func(r *robot) bool { return r.session.question != nil })
}

// dropDoubtedAnswers forgets the answers that robots have taken back, and reports whether there were any.
func (d *Dispatcher) dropDoubtedAnswers() (dropped bool) {
	for _, r := range d.robots.sorted {
		if r.session.doubted {
			r.session.doubted, dropped = false, true
			clear(r.session.answers)
		}
	}
	return dropped
}

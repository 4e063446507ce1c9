package seeded

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const (
	longestBeforeStop = 2 * time.Second
	stateMaxAge       = 5 * time.Second
	shiftRobot        = `
robotId: %s
outputs: {belt: {pin: A}, lamp: {pin: B}}
stateTopics: {m: {topic: machines/%[1]s/state, qos: %[3]d}}
stateMaxAge: %[2]v`

	// shiftRules takes the condition for a job's start, and its first step. A job and an urgent job have retries to spare.
	shiftRules = `
expressions:
  finished: task.run in state.m.done
settings:
  - {eventName: note}
  - {eventName: blink, defaultScriptReferenceId: blink}
  - {eventName: job, defaultScriptReferenceId: job, startWhen: %[1]s, retry: {times: 100, after: 1s}}
  - {eventName: urgent, defaultScriptReferenceId: job, startWhen: state.m.ready, retry: {times: 100}, priority: 1, preempt: true}
scripts:
  blink:
    steps: [{set: lamp, to: on}, {wait: 300ms}, {publish: blinked, queued: true, payloadExpr: payload.work}]
  job:
    onInterrupt: retry
    maxInterruptions: unlimited
    doneWhen: finished
    steps:%[2]s
      - {publishExpr: '"machines/" + robotId + "/order"', payloadExpr: '{work: payload.work, task: task.id, run: task.run}'}
      - {waitUntil: finished, failWhen: task.run in state.m.jammed, timeout: 20s}
    onAbort:
      - {publishExpr: '"machines/" + robotId + "/cancel"', payloadExpr: '{run: task.run}'}`
)

// shift is one robot that is given work and stops while faults come, and then has to finish that work.
type shift struct {
	*World
	robot    *Robot
	operator *Operator
	rules    string
	work     []*piece // by their number, from 0
	// refusedUnnamed is set once a trigger without an id has been refused, which cannot be told from the others.
	refusedUnnamed bool
}

// piece is one piece of work, which one trigger asks for.
type piece struct {
	id, event, trigger string // id may be empty

	acknowledged, decided, cancelled, blinked bool
	completions                               int
}

// RunShift runs one robot through the faults of a seed.
func RunShift(seed uint64) Result {
	w := NewWorld(seed)
	defer w.Close()
	s := newShift(w)
	length := w.Between(5*time.Second, 40*time.Second)
	s.planWork(length)
	w.Trouble(12, length, RobotMoments...)
	w.RunUntil(length + longestBeforeStop)
	if w.Settle(s.catchUpOnWork, s.isFinished) {
		s.robot.CheckAtRest()
		s.checkWork()
	}
	return w.Result()
}

func newShift(w *World) *shift {
	s := &shift{World: w, operator: w.NewOperator()}
	oneAtATime := w.Chance(2)
	if oneAtATime {
		s.rules = fmt.Sprintf(shiftRules, "state.m.ready && len(state.m.busy) == 0", "\n      - {set: belt, to: on}")
	} else {
		s.rules = fmt.Sprintf(shiftRules, "state.m.ready && payload.work not in state.m.busy", "")
	}
	s.robot = w.AddRobot(fmt.Sprintf(shiftRobot, oneOf(w, "7", "7", "cart.7"), stateMaxAge, w.IntN(2)), s.rules)
	s.robot.OnSaid, s.robot.Acknowledged = s.heard, s.acknowledged
	m := s.robot.Machine
	m.Forgetful, m.JamsOneIn, m.Completed = oneAtATime, oneOf(w, 0, 5), s.completed
	if !oneAtATime {
		m.Longest = oneOf(w, time.Second, 15*time.Second)
	}
	w.Broker.Listen("blinked", func(m mqttconn.Message) { s.work[gjson.ParseBytes(m.Payload).Int()].blinked = true })
	return s
}

func (s *shift) planWork(length time.Duration) {
	onceIn := func(runs int, f func()) {
		if s.Chance(runs) {
			s.After(s.Between(0, length), f)
		}
	}
	for _, runs := range []int{1, 2, 3} {
		onceIn(runs, s.sendWork)
	}
	onceIn(3, s.stop)
	onceIn(4, s.cancelOne)
	onceIn(4, s.sendWorkDuringOutage)
	onceIn(4, func() { s.robot.Machine.Pause(s.someTime(), s.Chance(2)) })
	onceIn(8, func() { s.operator.Send(protocol.FleetRules, "revision: 1"+s.rules, true) })
}

func (s *shift) sendWork() {
	event := oneOf(s.World, "job", "job", "")
	for range oneOf(s.World, 1, 1, 3, 12, 12) {
		s.sendTrigger(event)
	}
	if s.Chance(3) {
		s.After(s.Between(0, longestBeforeStop), s.stop)
	}
}

// sendWorkDuringOutage leaves a backlog at the broker. Its state is out of date if the machine has gone silent meanwhile.
func (s *shift) sendWorkDuringOutage() {
	s.robot.CutLink(s.Between(3*time.Second, 20*time.Second))
	s.sendWork()
	if s.Chance(3) {
		s.After(stateEvery, func() { s.robot.Machine.Pause(30*time.Second, true) })
	}
}

func (s *shift) stop() {
	if s.Chance(3) {
		s.robot.At(afterAbort, func() { s.robot.CutLink(s.someTime()) })
	}
	if s.Chance(3) {
		s.operator.StopFleet()
	} else {
		s.operator.Command(protocol.Robot(s.robot.ID), "stop")
	}
	s.After(s.someTime(), func() { s.operator.Resume(s.robot.Reports) })
}

// sendTrigger chooses an event unless it is given one.
func (s *shift) sendTrigger(event string) {
	p := &piece{event: event}
	if event == "" {
		p.event = oneOf(s.World, "note", "blink", "job", "urgent")
	}
	p.trigger = fmt.Sprintf(`{"eventName":%q,"payload":{"work":%d}}`, p.event, len(s.work))
	if !s.Chance(5) {
		p.id = fmt.Sprint("t-", len(s.work))
		p.trigger = fmt.Sprintf(`{"id":%q,%s`, p.id, p.trigger[1:])
	}
	s.work = append(s.work, p)
	s.operator.Send(s.robot.Topic(protocol.Triggers), p.trigger, false)
}

func (s *shift) cancelOne() {
	if len(s.work) == 0 {
		return
	}
	if p := oneOf(s.World, s.work...); p.id != "" {
		p.cancelled = true
		s.operator.Command(protocol.Robot(s.robot.ID), "cancel", fmt.Sprintf(`"taskId":%q`, p.id))
	}
}

// catchUpOnWork lifts stops, and sends again the triggers that the broker has lost or the robot has refused.
func (s *shift) catchUpOnWork() {
	s.operator.Resume(s.robot.Reports)
	for _, p := range s.work {
		if !s.isAnswered(p) {
			s.operator.Send(s.robot.Topic(protocol.Triggers), p.trigger, false)
		}
	}
}

func (s *shift) isAnswered(p *piece) bool { return p.id == "" || s.robot.Reports.Tasks[p.id] != nil }

func (s *shift) isFinished() bool {
	return s.robot.AtRest() && !slices.ContainsFunc(s.work, func(p *piece) bool { return !s.isAnswered(p) })
}

func (s *shift) heard(m plan.Message) {
	switch m := m.(type) {
	case *plan.Decision:
		i := slices.IndexFunc(s.work, func(p *piece) bool { return p.id == m.ID })
		if i >= 0 {
			s.work[i].decided = true
		} else if m.Status == "rejected" {
			s.refusedUnnamed = true
		}
	case *plan.TaskChange:
		if m.State == protocol.Started && (m.EventName == "job" || m.EventName == "urgent") {
			s.checkStateWasFresh(m.ID)
		}
	}
}

// checkStateWasFresh leaves out the times at which a message may have been long on its way, which nobody can tell.
func (s *shift) checkStateWasFresh(taskID string) {
	const slack = time.Second
	r := s.robot
	since := max(r.Machine.unreadySince, r.network.stalledUntil, r.network.slowUntil+slack, r.Disk.slowUntil+3*slack)
	if s.now-since > stateMaxAge+slack {
		s.Broken("the job %s starts on old state: the machine has not been ready for %v", taskID, s.now-r.Machine.unreadySince)
	}
}

func (s *shift) acknowledged(m mqttconn.Message) {
	if !strings.HasSuffix(m.Topic, "/"+protocol.Triggers) {
		return
	}
	p := s.work[gjson.GetBytes(m.Payload, "payload.work").Int()]
	p.acknowledged = true
	if p.id != "" && !p.decided {
		s.Broken("the trigger %s is acknowledged before it is decided", p.id)
	}
}

func (s *shift) completed(o Order) {
	s.work[o.Work].completions++
	if s.work[o.Work].completions > 1 {
		s.Broken("the machine has completed work %d twice, the second time in run %d", o.Work, o.Run)
	}
}

// checkWork checks that each piece of work became one task, and that all was done that had retries left.
func (s *shift) checkWork() {
	tasks, found := s.robot.Reports.Tasks, map[*piece]bool{}
	for _, id := range slices.Sorted(maps.Keys(tasks)) {
		t := tasks[id]
		p := s.work[t.Work]
		isJob, isDone := p.event == "job" || p.event == "urgent", t.End == protocol.Done
		switch {
		case found[p]:
			s.Broken("work %d has become a second task, %s", t.Work, id)
		case !isJob && t.Starts > 1:
			s.Broken("the task %s has started %d times", id, t.Starts)
		case !isDone && !p.cancelled && p.event != "blink":
			s.Broken("the task %s had retries left, but has ended %s (%s)", id, t.End, t.Reason)
		case isDone && isJob && p.completions == 0:
			s.Broken("the task %s is reported as done, but the machine has not completed it", id)
		case isDone && p.event == "blink" && !p.blinked:
			s.Broken("the queued message of the task %s is lost", id)
		}
		found[p] = true
	}
	for number, p := range s.work {
		if p.acknowledged && !found[p] && !s.refusedUnnamed {
			s.Broken("the trigger for work %d was acknowledged, and is lost", number)
		}
	}
}

//go:build board

package arm64

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const (
	rulesTopic = "robots/42/rules"
	liftTopic  = "site/lift"
	// parkedTasks wait for good, and each push moves them all. That is too much for one of Badger's transactions.
	parkedTasks  = 2000
	fetchRetries = 2
	brushLevel   = 60
)

// loadFile adds a PWM output to the robot.
var loadFile = strings.Replace(robotFile, "outputs:\n", "outputs:\n  brush: {pwm: 'pwmchip0:0', frequency: 20kHz, max: 80%}\n", 1)

// The two jobs share the belt, so a spill pre-empts a fetch. A fetch that fails is tried again, fetchRetries times.
const loadRules = `
revision: %[1]d
settings:
  - {eventName: note}
  - {eventName: blip, priority: payload.priority, defaultScriptReferenceId: blip}
  - {eventName: fetch, priority: payload.priority, retry: {times: %[3]d}, defaultScriptReferenceId: fetch}
  - {eventName: spill, priority: 10, preempt: true, defaultScriptReferenceId: spill}
  - {eventName: parked, allowedStartTime: "%[2]s"}
counters:
  blips: {tasksDone: blip}
  fetches: {tasksDone: fetch}
  beltHours: {hoursOn: belt}
scripts:
  blip: {steps: [{set: lamp, to: on}, {wait: 10ms}]}
  fetch:
    onInterrupt: retry
    steps:
      - {set: belt, to: on}
      - {publish: site/lift, payloadExpr: '{do: "fetch", id: task.id, attempt: task.attempt, run: task.run}'}
      - {set: brush, to: %[4]d%%, ramp: 40ms}
      - {waitUntil: state.lift == task.run, failWhen: state.jammed == task.run, timeout: 2s}
    onAbort: &abort
      - {publish: site/lift, payloadExpr: '{do: "abort", id: task.id, attempt: task.attempt, run: task.run}'}
  spill:
    steps:
      - {set: belt, to: on}
      - {publish: site/lift, payloadExpr: '{do: "spill", id: task.id, attempt: task.attempt, run: task.run}'}
      - {wait: 20ms}
    onAbort: *abort
`

// inFlight is how many unfinished tasks of each event the load keeps up.
var inFlight = map[string]int{"note": 4, "blip": 3, "fetch": 3}

var parkingDay = time.Date(2090, 1, 2, 0, 0, 0, 0, time.UTC)

// parkedAt is where a revision of the rules puts the parked tasks.
func parkedAt(revision int) time.Time { return parkingDay.Add(time.Duration(2*revision) * time.Minute) }

func rulesOf(revision int) string {
	return fmt.Sprintf(loadRules, revision, parkedAt(revision).Format("15:04"), fetchRetries, brushLevel)
}

// site is the world around one robot. It sends the load, plays the lift, and keeps all that it hears.
type site struct {
	client *testkit.Client

	mu   sync.Mutex
	seen evidence
}

// evidence is what the robot was sent, and what it has said.
type evidence struct {
	sent       map[string]string // the event, by id
	unfinished map[string]string // the same, without the parked tasks
	pushed     int               // the newest revision
	bulky      bool              // new payloads are large

	decisions   map[string][]gjson.Result // by id
	changes     map[string][]gjson.Result // by id, without repetitions
	bySeq       map[int64]string
	reusedSeqs  []string
	lift        []gjson.Result
	moves       map[int64]int // of parked tasks, by where to, in Unix time
	applied     map[int]int   // the version, by revision
	status      gjson.Result
	connections int
	ends        int
	preemptions int
	counters    map[string]float64 // the highest that a status has shown
	fallen      []string           // counters that a later status showed lower
}

func newSite(client *testkit.Client) *site {
	s := &site{client: client, seen: evidence{
		sent: map[string]string{}, unfinished: map[string]string{}, decisions: map[string][]gjson.Result{},
		changes: map[string][]gjson.Result{}, bySeq: map[int64]string{}, moves: map[int64]int{}, applied: map[int]int{},
		counters: map[string]float64{},
	}}
	for topic, hear := range map[string]func(gjson.Result){
		decisions: s.seen.hearDecision, tasks: s.seen.hearChange, status: s.seen.hearStatus,
		rulesTopic + "/status": s.seen.hearRules, liftTopic: s.playLift,
	} {
		client.AddRoute(topic, func(_ mqtt.Client, m mqtt.Message) {
			s.mu.Lock()
			defer s.mu.Unlock()
			hear(gjson.ParseBytes(m.Payload()))
		})
	}
	return s
}

// look gives f the evidence, which holds still meanwhile.
func look[T any](s *site, f func(*evidence) T) T {
	s.mu.Lock()
	defer s.mu.Unlock()
	return f(&s.seen)
}

func (e *evidence) hearDecision(m gjson.Result) {
	id := m.Get("id").Str
	e.decisions[id] = append(e.decisions[id], m)
	if m.Get("status").Str == "rejected" {
		delete(e.unfinished, id)
	}
}

func isEnd(change gjson.Result) bool {
	state := change.Get("state").Str
	return state != "planned" && state != "blocked" && state != "started" && !change.Get("willRetry").Bool()
}

func (e *evidence) hearChange(m gjson.Result) {
	id, seq := m.Get("id").Str, m.Get("seq").Int()
	if earlier, known := e.bySeq[seq]; earlier == m.Raw {
		return
	} else if known {
		e.reusedSeqs = append(e.reusedSeqs, earlier+" and "+m.Raw)
	}
	e.bySeq[seq], e.changes[id] = m.Raw, append(e.changes[id], m)
	if m.Get("reason.code").Str == "preempted" && m.Get("state").Str == "interrupted" {
		e.preemptions++
	}
	if isEnd(m) {
		delete(e.unfinished, id)
		e.ends++
	} else if e.sent[id] == "parked" {
		e.moves[m.Get("expectedExecutedAt").Time().Unix()]++
	}
}

func (e *evidence) hearStatus(m gjson.Result) {
	if m.Get("online").Bool() && !e.status.Get("online").Bool() {
		e.connections++
	}
	e.status = m
	for name, value := range m.Get("counters").Map() {
		if value.Num < e.counters[name] {
			e.fallen = append(e.fallen, fmt.Sprint(name, " from ", e.counters[name], " to ", value.Num))
		}
		e.counters[name] = max(e.counters[name], value.Num)
	}
}

func (e *evidence) hearRules(m gjson.Result) {
	if m.Get("status").Str == "applied" {
		e.applied[int(m.Get("revision").Int())] = int(m.Get("version").Int())
	}
}

// playLift finishes most fetches after a moment, and jams on some. For the others it raises a spill.
func (s *site) playLift(m gjson.Result) {
	s.seen.lift = append(s.seen.lift, m)
	switch {
	case m.Get("do").Str != "fetch":
	case rand.IntN(4) == 0:
		go s.client.Publish(triggers, 1, false, s.seen.newTrigger("spill"))
	default:
		outcome := "lift"
		if rand.IntN(4) == 0 {
			outcome = "jammed"
		}
		answer := fmt.Sprintf(`{%q:%d}`, outcome, m.Get("run").Int())
		time.AfterFunc(rand.N(30*time.Millisecond), func() { s.client.Publish("robots/42/state", 0, false, answer) })
	}
}

func (e *evidence) newTrigger(event string) string {
	id := fmt.Sprint(event, "-", len(e.sent))
	e.sent[id] = event
	if event == "parked" {
		return fmt.Sprintf(`{"id":%q,"eventName":"parked","start":%q}`, id, parkingDay.Format(time.RFC3339))
	}
	e.unfinished[id] = event
	var bulk string
	if e.bulky {
		bulk = strings.Repeat("x", 32<<10)
	}
	return fmt.Sprintf(`{"id":%q,"eventName":%q,"payload":{"priority":%d,"bulk":%q}}`, id, event, rand.IntN(3), bulk)
}

func (s *site) setBulky(bulky bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen.bulky = bulky
}

func (s *site) trigger(event string) {
	s.client.Send(triggers, "%s", look(s, func(e *evidence) string { return e.newTrigger(event) }))
}

// topUp replaces the tasks that have ended.
func (s *site) topUp() {
	unfinished := look(s, func(e *evidence) map[string]int {
		counts := map[string]int{}
		for _, event := range e.unfinished {
			counts[event]++
		}
		return counts
	})
	for event, wanted := range inFlight {
		for range wanted - unfinished[event] {
			s.trigger(event)
		}
	}
}

// push sends the next revision of the rules.
func (s *site) push() {
	s.client.Retain(rulesTopic, rulesOf(look(s, func(e *evidence) int { e.pushed++; return e.pushed })))
}

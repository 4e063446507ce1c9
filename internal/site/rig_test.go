package site

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/internal/site/dispatch"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var beginning = time.Date(2026, 10, 5, 8, 0, 0, 0, time.UTC)

// rig is the engines of a site and its robots, with no loop, store or broker. Messages in flight are a slice.
type rig struct {
	t        testing.TB
	rules    string
	elapsed  time.Duration
	site     *node
	robots   []*node
	inFlight []siterole.Message
	// started is called with each run. It returns how long that takes, and the robot's state afterwards, if any.
	started func(robot *node, start plan.Start) (time.Duration, string)
	// changes are the site's.
	changes []plan.TaskChange
	writes  int
}

type node struct {
	id      string
	role    siterole.Role
	engine  *plan.Engine
	records map[string][]byte
	runs    []run
}

type run struct {
	plan.Start
	endsAt time.Duration
	state  string
}

func newRig(t testing.TB, rules string, robots int) *rig {
	r := &rig{t: t, rules: rules}
	r.started = func(_ *node, start plan.Start) (time.Duration, string) { return start.Duration, "" }
	for i := range robots {
		id := strconv.Itoa(i + 1)
		r.robots = append(r.robots, r.boot(id, station.Member(&robotfile.File{RobotID: id}, "boot"), nil))
	}
	r.bootSite("first", nil)
	r.settle()
	return r
}

func (r *rig) now() time.Time { return beginning.Add(r.elapsed) }

func (r *rig) boot(id string, role siterole.Role, records map[string][]byte) *node {
	n := &node{id: id, role: role, engine: plan.New(plan.Config{RobotID: id, Role: role}), records: map[string][]byte{}}
	role.At(r.elapsed.Milliseconds())
	err := n.engine.Restore(func(each func(string, []byte) error) error {
		for _, key := range slices.Sorted(maps.Keys(records)) {
			n.records[key] = records[key]
			if err := each(key, records[key]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		r.t.Fatal(err)
	}
	if status := n.engine.OfferRules(r.now(), []byte(r.rules), plan.Origin{}); status != nil && status.Status != "applied" {
		r.t.Fatal(status.Errors)
	}
	n.engine.Boot(r.now(), nil)
	role.SetOnline(true)
	return n
}

// bootSite starts a site on some records, and gives it the robots' retained statuses.
func (r *rig) bootSite(boot string, records map[string][]byte) {
	role := dispatch.New(dispatch.Config{Name: protocol.DefaultSite, Boot: boot})
	r.site = r.boot(protocol.DefaultSite, role, records)
	for _, robot := range r.robots {
		topic := protocol.Robot(robot.id).Topic(protocol.Status)
		role.Hear(siterole.Message{Topic: topic, Payload: []byte(`{"online":true,"siteProtocol":1}`)})
	}
}

func (r *rig) nodes() []*node { return append(slices.Clip(r.robots), r.site) }

// step does what the agent's loop does with one batch.
func (r *rig) step(n *node) {
	n.role.At(r.elapsed.Milliseconds())
	n.engine.Tick(r.now())
	work := n.engine.Take()
	for _, record := range work.Records {
		n.records[record.Key] = record.Value
		if record.Value == nil {
			delete(n.records, record.Key)
		}
	}
	n.runs = slices.DeleteFunc(n.runs, func(run run) bool { return slices.Contains(work.Aborts, run.TaskID) })
	for _, start := range work.Starts {
		takes, state := r.started(n, start)
		n.runs = append(n.runs, run{start, r.elapsed + takes, state})
	}
	for _, m := range work.Messages {
		if change, ok := m.(*plan.TaskChange); ok && n == r.site {
			r.changes = append(r.changes, *change)
		}
	}
	if n == r.site && len(work.Records) > 0 {
		r.writes++
	}
	r.inFlight = append(r.inFlight, n.role.Outgoing()...)
}

// deliver hands over all that is in flight, and lets each node act once.
func (r *rig) deliver() {
	messages := r.inFlight
	r.inFlight = nil
	for _, n := range r.nodes() {
		n.role.At(r.elapsed.Milliseconds())
		for _, m := range messages {
			if slices.ContainsFunc(n.role.Filters(), func(filter string) bool { return topics.Covers(filter, m.Topic) }) {
				n.role.Hear(m)
			}
		}
		r.step(n)
	}
}

func (r *rig) settle() {
	r.t.Helper()
	for round := 0; round == 0 || len(r.inFlight) > 0; round++ {
		if round > 1000 {
			r.t.Fatalf("the messages do not end: %s", r.inFlight[0].Payload)
		}
		r.deliver()
	}
}

// runUntil ends the runs that are due until then, each at its time.
func (r *rig) runUntil(end time.Duration) {
	r.settle()
	for {
		next := end + 1
		for _, n := range r.robots {
			for _, run := range n.runs {
				next = min(next, run.endsAt)
			}
		}
		r.elapsed = min(next, end)
		for _, n := range r.robots {
			r.endRuns(n)
		}
		r.settle()
		if next > end {
			return
		}
	}
}

func (r *rig) endRuns(n *node) {
	n.runs = slices.DeleteFunc(n.runs, func(run run) bool {
		if run.endsAt > r.elapsed {
			return false
		}
		if run.state != "" {
			r.setState(n, run.state)
		}
		n.engine.Finished(r.now(), run.TaskID, run.Attempt, plan.Done, plan.Reason{})
		return true
	})
}

func (r *rig) setState(n *node, state string) {
	if err := n.engine.SetState(r.now(), "", []byte(state)); err != nil {
		r.t.Fatal(err)
	}
}

// trigger takes further fields as JSON.
func (r *rig) trigger(id, fields string, args ...any) plan.Decision {
	r.site.role.At(r.elapsed.Milliseconds())
	text := fmt.Sprintf(`{"id":%q,"eventName":"job"%s}`, id, fmt.Sprintf(fields, args...))
	return r.site.engine.Trigger(r.now(), []byte(text), plan.Origin{})
}

// story returns the site's changes but for the planned ones, such as "a started 1".
func (r *rig) story() (lines []string) {
	for _, change := range r.changes {
		if change.State != protocol.Planned {
			lines = append(lines, change.ID+" "+change.State+" "+change.RobotID)
		}
	}
	return lines
}

// timesOf returns, by task, when it last got that state.
func (r *rig) timesOf(state string) map[string]time.Duration {
	times := map[string]time.Duration{}
	for _, change := range r.changes {
		if change.State == state {
			times[change.ID] = change.At.Sub(beginning)
		}
	}
	return times
}

package plan

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Status is a summary of the engine.
type Status struct {
	RulesVersion int `json:"rulesVersion"`
	// Revision is the highest that was applied.
	Revision int   `json:"revision,omitempty"`
	Queue    Queue `json:"queue"`
	// Running names the tasks that run on a robot, if there are at most five.
	Running []RunningTask `json:"running,omitempty"`
	Stopped bool          `json:"stopped"`
	// StopID is what resume needs to lift this stop.
	StopID    string `json:"stopId,omitempty"`
	StopCause string `json:"stopCause,omitempty"`
	// FleetStopID is set while a fleet stop holds. StopID is the same, unless the robot has a stop of its own too.
	FleetStopID string `json:"fleetStopId,omitempty"`
	// Pauses are those in force.
	Pauses []Pause `json:"pauses,omitempty"`
	// LocalEdits is set if the rules in force came from a command, not from a topic or the robot's file.
	LocalEdits bool `json:"localEdits,omitempty"`
	// Counters has the value of each counter. The caller must not change it.
	Counters map[string]float64 `json:"counters,omitempty"`
	// Site is set in the status of a site.
	Site *siterole.Summary `json:"site,omitempty"`
	// Rules is the answer to the last rule set offered.
	Rules RulesStatus `json:"-"`
	// Latest is the latest trusted time that the engine has seen.
	Latest time.Time `json:"-"`
	// Dormant is set when the engine has long woken only to find each startWhen still false.
	Dormant bool `json:"-"`
}

// RunningTask is a task that runs.
type RunningTask struct {
	ID        string `json:"id"`
	EventName string `json:"eventName"`
}

// Pause holds the starts of one event, or of all.
type Pause = work.Pause

// Queue counts the tasks. Pending is all that wait, Held and Blocked included.
type Queue struct {
	Pending int `json:"pending"`
	Held    int `json:"held"`
	Blocked int `json:"blocked"`
	Running int `json:"running"`
}

// Status returns a summary. It is cheap.
func (e *Engine) Status() Status {
	count, stops := e.queue.Count(), e.gate.Stops()
	id, cause := stops.InForce()
	timer, _ := e.queue.Wake()
	return Status{
		RulesVersion: e.rules.Number(), Revision: e.rules.Offers().Revision, Rules: e.lastOffer,
		Queue:   Queue{count.All - count.Running, count.Held, count.Blocked, count.Running},
		Stopped: id != "", StopID: id, StopCause: cause, FleetStopID: stops.FleetID, LocalEdits: e.rules.Edited(),
		Site: e.site.summary(), Counters: e.counters.Values(), Pauses: slices.Clone(e.pauses.List()),
		Running: e.nameRunning(count.Running),
		Latest:  time.UnixMilli(e.gate.Clock.Latest()), Dormant: e.facts.Dormant() && timer == milli.Never,
	}
}

// nameRunning keeps the status small and cheap, however many tasks run.
func (e *Engine) nameRunning(count int) (named []RunningTask) {
	const mostNamed = 5
	if count == 0 || count > mostNamed || e.site.pool != nil {
		return nil
	}
	for _, t := range e.queue.Running() {
		named = append(named, RunningTask{t.ID, t.Class.Event})
	}
	return named
}

// Rules returns the rule set in force. Before the first it is empty.
func (e *Engine) Rules() *rules.Set { return e.rules.Set() }

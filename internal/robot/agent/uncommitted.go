package agent

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// uncommittedInputs are those that nobody would send again, kept until a commit holds them. An
// engine that is loaded afresh after a storage fault is told of them once more.
type uncommittedInputs struct {
	ends  []ending
	rules map[string]offer // by topic
}

// ending is the end of a run.
type ending struct {
	start   plan.Start
	outcome plan.Outcome
	reason  plan.Reason
	at      time.Duration
}

type offer struct {
	data   []byte
	origin plan.Origin
}

func (u *uncommittedInputs) addEnd(end ending) { u.ends = append(u.ends, end) }

func (u *uncommittedInputs) addRules(data []byte, origin plan.Origin) {
	if u.rules == nil {
		u.rules = map[string]offer{}
	}
	u.rules[origin.Topic] = offer{data, origin}
}

func (u *uncommittedInputs) dropRules(topic string) { delete(u.rules, topic) }
func (u *uncommittedInputs) committed()             { *u = uncommittedInputs{} }

func (u *uncommittedInputs) tellEnds(engine *plan.Engine, c clock.Clock) {
	for _, end := range u.ends {
		at := c.Read().Time.Add(end.at - c.Elapsed())
		engine.Finished(at, end.start.TaskID, end.start.Attempt, end.outcome, end.reason)
	}
}

func (u *uncommittedInputs) tellRules(engine *plan.Engine, now time.Time) {
	for _, topic := range slices.Sorted(maps.Keys(u.rules)) {
		engine.OfferRules(now, u.rules[topic].data, u.rules[topic].origin)
	}
}

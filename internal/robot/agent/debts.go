package agent

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// debts are what nobody would send again, kept until a commit holds them. An
// engine that is loaded afresh after a storage fault is told of them once more.
type debts struct {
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

func (d *debts) oweEnd(end ending) { d.ends = append(d.ends, end) }

func (d *debts) oweRules(data []byte, origin plan.Origin) {
	if d.rules == nil {
		d.rules = map[string]offer{}
	}
	d.rules[origin.Topic] = offer{data, origin}
}

func (d *debts) dropRules(topic string) { delete(d.rules, topic) }
func (d *debts) paid()                  { *d = debts{} }

func (d *debts) tellEnds(engine *plan.Engine, c clock.Clock) {
	for _, end := range d.ends {
		at := c.Read().Time.Add(end.at - c.Elapsed())
		engine.Finished(at, end.start.TaskID, end.start.Attempt, end.outcome, end.reason)
	}
}

func (d *debts) tellRules(engine *plan.Engine, now time.Time) {
	for _, topic := range slices.Sorted(maps.Keys(d.rules)) {
		engine.OfferRules(now, d.rules[topic].data, d.rules[topic].origin)
	}
}

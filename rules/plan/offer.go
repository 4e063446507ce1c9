package plan

import (
	"time"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/command"
)

// OfferRules takes a rule set from a rules topic or, when origin has no Topic,
// from the robot's own file. It is applied whole or not at all. The result, also
// among the Messages, is nil if the rule set is stale and was ignored.
func (e *Engine) OfferRules(now time.Time, data []byte, origin Origin) *RulesStatus {
	e.setNow(now)
	e.catchUp()
	defer e.finish()
	set, problems := e.rules.Check(data)
	revision := command.RevisionOf(set, data)
	switch noStorage := e.gate.NoStorage(); {
	case origin.Refusal != nil:
		problems = rules.Problems{{Message: origin.Refusal.Message}}
	case e.rules.Stale(origin.Topic, data, revision):
		return nil
	case noStorage.Code != "":
		problems = rules.Problems{{Message: noStorage.Message}}
	}
	if len(problems) > 0 {
		return e.answerOffer(RulesStatus{Status: "rejected", Revision: revision, Errors: problems})
	}
	e.rules.Take(e.gate.Clock.Now(), set, data, origin.Topic, origin.Source)
	return e.install(revision)
}

// install follows a new version of the rules.
func (e *Engine) install(revision int) *RulesStatus {
	warnings := e.rules.Warnings(e.gate.Clock.Now())
	status := e.answerOffer(RulesStatus{Status: "applied", Revision: revision, Errors: rules.Problems{}, Warnings: warnings})
	e.rebuild()
	e.queue.Board().DropUnusedStarts()
	return status
}

func (s *stored) answerOffer(status RulesStatus) *RulesStatus {
	status.Version = s.rules.Number()
	s.lastOffer, s.saved.offer = status, false
	s.out.say(&status)
	return &status
}

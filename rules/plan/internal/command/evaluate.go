package command

import (
	"errors"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// showValue checks one expression, and says what it gives now. A script's
// step sees a first run, and a source's expression the message that is given.
func showValue(r *Request, s Scope) (any, *Error) {
	field, source := r.Field("field").Required().Name(), r.Field("expression").Required().Str()
	event, topic := r.Field("eventName").NormalName(), r.Field("topic").Str()
	var subject facts.Subject
	if payload := r.Field("payload"); payload.Is(loose.Map) {
		subject.Decoded, _ = payload.Value().(map[string]any)
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	set, refusal := r.draft(s)
	if refusal != nil {
		return nil, refusal
	}
	x, err := set.Compile(field, source)
	if err != nil {
		refusal = refuse(why.Invalid, "%v", err)
		errors.As(err, &refusal.Errors)
		return nil, refusal
	}
	seen := s.Facts.For(x, subject)
	seen.EventName, seen.Topic, seen.TaskID, seen.Attempt, seen.Run = event, topic, "example", 1, 1
	if message := r.Field("message"); message.Given() {
		seen.Message = message.Value()
	}
	value, err := x.JSON(seen)
	if err != nil {
		return map[string]string{"problem": err.Error()}, nil //nolint:nilerr // that it cannot be evaluated now is the answer
	}
	return map[string]any{"value": value}, nil
}

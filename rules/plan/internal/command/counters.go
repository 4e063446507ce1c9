package command

import (
	"math"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// SetCounter gives a counter a value. It is its own result.
type SetCounter struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

func readSetCounter(r *Request, s Scope) (any, *Error) {
	const largest = 1e12
	field := r.Field("value").Required()
	c := SetCounter{Name: r.Field("name").Required().NormalName()}
	c.Value, _ = loose.As(field, loose.ParseNumber)
	if c.Value < 0 || c.Value > largest {
		field.Errorf("%s is not allowed here; write a number from 0 to %s", loose.Quote(field.Text), loose.FormatNumber(largest))
	}
	if refusal := r.fault(); refusal != nil {
		return nil, refusal
	}
	c.Value = math.Abs(c.Value) // -0 would be shown with its sign

	counters := s.Rules.Set().Counters
	i := slices.IndexFunc(counters, func(counter *rules.Counter) bool { return counter.Name == c.Name })
	if i < 0 {
		return nil, refuseCounter(c.Name, counters)
	}
	if counters[i].TasksDone != "" && c.Value != math.Trunc(c.Value) {
		field.Errorf("%s counts tasks; write a whole number", c.Name)
	}
	return c, r.fault()
}

func refuseCounter(name string, counters []*rules.Counter) *Error {
	var known []string
	for _, counter := range counters {
		known = append(known, counter.Name)
	}
	return refuse(why.NotFound, "there is no counter %s; %s", loose.Quote(name), loose.Hint(name, known))
}

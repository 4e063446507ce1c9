package rules

import (
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// sight is a group of names that an expression may see.
type sight uint

const (
	seesRobot sight = 1 << iota
	seesDay
	seesNow // the time of day, and the event
	seesPayload
	seesState

	seesTask = seesRobot | seesDay | seesNow | seesPayload | seesState
)

// exprName is a name that expressions can use.
type exprName struct {
	sight  sight
	period time.Duration // how often time alone changes it
	like   any           // a value of its type, for the type check
	read   func(r *Rule, f *Facts) any
}

func ofDay[T any](read func(r *Rule, d Date) T) exprName {
	return exprName{seesDay, loose.Day, *new(T), func(r *Rule, f *Facts) any { return read(r, f.Day) }}
}

func ofClock[T any](period time.Duration, read func(local time.Time) T) exprName {
	return exprName{seesNow, period, *new(T), func(r *Rule, f *Facts) any { return read(f.Now.In(r.Zone)) }}
}

func ofFacts[T any](sight sight, read func(f *Facts) T) exprName {
	return exprName{sight, 0, *new(T), func(_ *Rule, f *Facts) any { return read(f) }}
}

var exprNames = map[string]exprName{
	"date":          ofDay(func(_ *Rule, d Date) string { return d.String() }),
	"year":          ofDay(func(_ *Rule, d Date) int { return d.midnight().Year() }),
	"month":         ofDay(func(_ *Rule, d Date) int { return int(d.midnight().Month()) }),
	"day":           ofDay(func(_ *Rule, d Date) int { return d.midnight().Day() }),
	"weekday":       ofDay(func(_ *Rule, d Date) string { return shortDay(d.Weekday()) }),
	"isoWeek":       ofDay(func(_ *Rule, d Date) int { _, week := d.midnight().ISOWeek(); return week }),
	"daysInMonth":   ofDay(func(_ *Rule, d Date) int { return d.daysInMonth() }),
	"isHoliday":     ofDay(func(r *Rule, d Date) bool { return r.days.holidays.has(d) }),
	"isBusinessDay": ofDay(func(r *Rule, d Date) bool { return r.days.isBusinessDay(d) }),

	"time":   ofClock(time.Minute, func(local time.Time) string { return local.Format("15:04") }),
	"hour":   ofClock(time.Hour, time.Time.Hour),
	"minute": ofClock(time.Minute, time.Time.Minute),

	"robotId":   ofFacts(seesRobot, func(f *Facts) string { return f.RobotID }),
	"eventName": ofFacts(seesNow, func(f *Facts) string { return f.EventName }),
	"payload":   ofFacts(seesPayload, func(f *Facts) map[string]any { return f.Payload }),
	"state":     ofFacts(seesState, func(f *Facts) map[string]any { return f.State }),
	"inputs":    ofFacts(seesState, func(f *Facts) map[string]any { return f.Inputs }),
}

// asID is put around what robotId is compared with, so that the number 42, or a list with it, matches the id "42".
const asID = "$id"

var exprFunctions = map[string]func(env, argument any) (any, error){
	asID: func(_, value any) (any, error) { return idsIn(value), nil },
}

func idsIn(value any) any {
	switch v := value.(type) {
	case int, float64:
		return fmt.Sprint(v)
	case []any:
		ids := make([]any, len(v))
		for i := range v {
			ids[i] = idsIn(v[i])
		}
		return ids
	default:
		return value
	}
}

package rules

import (
	"fmt"
	"strings"
	"time"

	"github.com/expr-lang/expr/types"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// sight is a group of names that an expression may see.
type sight uint

const (
	seesRobot sight = 1 << iota
	seesDay
	seesNow // the time of day, and the event
	seesPayload
	seesState
	seesRun
	seesMessage

	seesTask = seesRobot | seesDay | seesNow | seesPayload | seesState
)

// exprName is a name that expressions can use.
type exprName struct {
	sight  sight
	period time.Duration // how often time alone changes it
	is     types.Type
	read   func(x *Expr, f *Facts) any
}

func ofDay[T any](read func(r *Rule, d Date) T) exprName {
	return exprName{seesDay, loose.Day, types.TypeOf(*new(T)), func(x *Expr, f *Facts) any { return read(x.ruleFor(f), x.day(f)) }}
}

func ofClock[T any](period time.Duration, read func(local time.Time) T) exprName {
	return exprName{seesNow, period, types.TypeOf(*new(T)), func(x *Expr, f *Facts) any { return read(f.Now.In(x.ruleFor(f).Zone)) }}
}

func ofFacts[T any](sight sight, read func(f *Facts) T) exprName {
	return exprName{sight, 0, types.TypeOf(*new(T)), func(_ *Expr, f *Facts) any { return read(f) }}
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
	"counters":  ofFacts(seesState, func(f *Facts) map[string]any { return f.Counters }),
	"online":    ofFacts(seesState, func(f *Facts) bool { return f.Online }),
	"vars":      ofFacts(seesRobot, func(f *Facts) map[string]any { return f.Vars }),

	// Labels and levels are text, but may stand beside a number like any other text from outside.
	"labels":  {seesRobot, 0, types.TypeOf(map[string]any{}), func(_ *Expr, f *Facts) any { return f.Labels }},
	"topic":   {seesMessage, 0, types.TypeOf([]any{}), func(_ *Expr, f *Facts) any { return strings.Split(f.Topic, "/") }},
	"message": {seesMessage, 0, types.Any, func(_ *Expr, f *Facts) any { return f.Message }},

	"timestamp": {seesRun, time.Second, types.String, func(_ *Expr, f *Facts) any {
		return f.Now.UTC().Format("2006-01-02T15:04:05.000Z")
	}},
	"task": {seesRun, 0, types.Map{"id": types.String, "attempt": types.Int, "run": types.Int}, func(_ *Expr, f *Facts) any {
		return map[string]any{"id": f.TaskID, "attempt": f.Attempt, "run": f.Run}
	}},
}

// laterNames came after named expressions did. A named expression may hide one, so that rules that loaded once still load.
var laterNames = []string{"online", "vars", "counters"}

// ruleFor returns the rule whose zone and days x sees.
func (x *Expr) ruleFor(f *Facts) *Rule {
	if x.rule != nil {
		return x.rule
	}
	if setting := x.set.settingOf(f.EventName, f.RobotID, f.Labels); setting != nil {
		return &setting.Rule
	}
	return &x.set.anyTime
}

// day returns the service day, which is yesterday while a window that opened then lasts.
func (x *Expr) day(f *Facts) Date {
	if f.Day != 0 || f.Now.IsZero() {
		return f.Day
	}
	rule := x.ruleFor(f)
	yesterday := DateOf(f.Now.In(rule.Zone)) - 1
	day := rule.DayOn(yesterday, f.RobotID, &Robot{Labels: f.Labels, Vars: f.Vars})
	if n := len(day.Windows); n > 0 && day.Forbidden == "" && f.Now.Before(yesterday.At(day.Windows[n-1].End, rule.Zone)) {
		return yesterday
	}
	return yesterday + 1
}

const (
	daysSince = "daysSince"
	// asID is put around what robotId is compared with, so that the number 42, or a list with it, matches the id "42".
	asID = "$id"
)

func (x *Expr) functions() map[string]func(env, argument any) (any, error) {
	return map[string]func(env, argument any) (any, error){
		asID:    func(_, value any) (any, error) { return idsIn(value), nil },
		asLevel: func(_, value any) (any, error) { return value, checkLevel(value) },
		daysSince: func(env, value any) (any, error) {
			text := fmt.Sprint(value)
			since, err := time.Parse(time.DateOnly, text)
			if err != nil {
				since, err = loose.ParseDate(text)
			}
			return int(x.day(env.(*Facts)) - DateOf(since)), err
		},
	}
}

func idsIn(value any) any {
	if digits, isNumber := guard.Digits(value); isNumber {
		return digits
	}
	list, ok := value.([]any)
	if !ok {
		return value
	}
	ids := make([]any, len(list))
	for i := range list {
		ids[i] = idsIn(list[i])
	}
	return ids
}

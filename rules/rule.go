package rules

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Rule is what settings and constraints have in common: days, windows and limits.
type Rule struct {
	Description string
	// Zone is the zone of the windows and days.
	Zone *time.Location
	// MustFinish demands that a task also ends inside the window it starts in.
	MustFinish bool
	// MaxConcurrent limits the starts within any Timeframe or, without one, the
	// tasks that run at once. Zero is no limit.
	MaxConcurrent int
	Timeframe     time.Duration

	days                         days
	windows                      []Window
	ownDay                       bool
	perDay                       int
	windowExpr, dayExpr, perExpr *Expr
}

// Window is the span [Start, End) of local time, counted from the midnight of
// its service day. End is past 24 hours when the window runs overnight.
type Window struct{ Start, End time.Duration }

func newWindow(start, end time.Duration) Window {
	switch {
	case end == loose.Day-time.Minute || end == loose.Day-time.Second:
		end = loose.Day
	case end <= start:
		end += loose.Day
	}
	return Window{start, end}
}

// String returns w as 22:00-06:00.
func (w Window) String() string {
	end := w.End
	if end > loose.Day {
		end -= loose.Day
	}
	return loose.FormatTimeOfDay(w.Start) + "-" + loose.FormatTimeOfDay(end)
}

func parseWindow(text string) (Window, error) {
	from, to, _ := strings.Cut(strings.ReplaceAll(text, "–", "-"), "-")
	start, startErr := loose.ParseTimeOfDay(from)
	end, endErr := loose.ParseTimeOfDay(to)
	if startErr != nil || endErr != nil || start == loose.Day {
		return Window{}, fmt.Errorf(`%s is not a window; write it like "08:00-20:00"`, loose.Quote(text))
	}
	return newWindow(start, end), nil
}

// NoLimit is Day.MaxTasks when the rule has no maxPerDay.
const NoLimit = math.MaxInt32

// Day is what a Rule says about one service day.
type Day struct {
	// Windows are sorted and do not touch. A forbidden day has them too.
	Windows []Window
	// MaxTasks is the day's maxPerDay, or NoLimit.
	MaxTasks int
	// Forbidden says why the day is not allowed, and is empty when it is.
	Forbidden string
	// Broken is set when the day is forbidden because an expression failed.
	Broken bool
}

// Day evaluates the rule for one service day, on a robot without labels.
func (r *Rule) Day(d Date, robotID string) Day { return r.DayFor(d, robotID, nil) }

// DayFor evaluates the rule for one service day, on a robot without vars.
func (r *Rule) DayFor(d Date, robotID string, labels map[string]string) Day {
	return r.DayOn(d, robotID, &Robot{Labels: labels})
}

// DayOn evaluates the rule for one service day. The robot may be nil.
func (r *Rule) DayOn(d Date, robotID string, robot *Robot) Day {
	day := Day{Windows: r.windows, MaxTasks: r.perDay}
	if field := r.days.forbids(d); field != noField {
		day.Forbidden = r.days.explain(field, d)
	}
	if r.windowExpr == nil && r.dayExpr == nil && r.perExpr == nil {
		return day
	}
	facts := robot.Facts(robotID)
	facts.Day = d
	if err := r.evaluate(&day, &facts); err != nil && day.Forbidden == "" {
		day.Forbidden, day.Broken = fmt.Sprintf("on %s, %v", d, err), true
	}
	return day
}

func (r *Rule) evaluate(day *Day, facts *Facts) (err error) {
	if r.windowExpr != nil {
		if day.Windows, err = r.windowExpr.windows(facts); err != nil {
			return err
		}
	}
	if r.dayExpr != nil && day.Forbidden == "" {
		allowed, err := r.dayExpr.Holds(facts)
		if err != nil {
			return err
		}
		if !allowed {
			day.Forbidden = fmt.Sprintf("%s is false on %s %s", r.dayExpr, facts.Day.Weekday(), facts.Day)
		}
	}
	if r.perExpr != nil {
		day.MaxTasks, err = r.perExpr.Int(facts)
		day.MaxTasks = max(day.MaxTasks, 0)
	}
	return err
}

func joinWindows(windows []Window) []Window {
	slices.SortFunc(windows, func(a, b Window) int { return cmp.Compare(a.Start, b.Start) })
	var joined []Window
	for _, w := range windows {
		if n := len(joined) - 1; n >= 0 && w.Start <= joined[n].End {
			joined[n].End = max(joined[n].End, w.End)
		} else {
			joined = append(joined, w)
		}
	}
	return joined
}

// OwnsDay reports whether the rule's own windows decide which service day it
// sees. A rule that does not sees the service day of the task.
func (r *Rule) OwnsDay() bool { return r.ownDay }

// LimitsDays reports whether the rule has a maxPerDay.
func (r *Rule) LimitsDays() bool { return r.perDay != NoLimit || r.perExpr != nil }

var ruleKeys = []string{
	"description", "allowedStartTime", "allowedEndTime", "windowExpr", "mustFinishInWindow", "scheduleConstraints",
	"dayExpr", "maxConcurrentTriggers", "allowedConcurrencyTimeframe", "maxPerDay",
}

const largestLimit = 1_000_000_000

// readRule reads the fields in ruleKeys; name is for messages.
func (p *reader) readRule(v loose.Value, name string) Rule {
	schedule := v.Field("scheduleConstraints")
	before := len(p.Faults)
	r := Rule{
		Description: v.Field("description").Str(),
		Zone:        readZone(schedule.Field("timezone"), p.set.Zone),
		MustFinish:  v.Field("mustFinishInWindow").Bool(false),
		days:        readDays(schedule, &p.holidays),
		perDay:      NoLimit,
	}
	if len(p.Faults) == before && schedule.Given() {
		p.checkDays(&r, schedule, name)
	}
	r.dayExpr = p.compile(v.Field("dayExpr"), roles["dayExpr"], &r)
	p.readWindows(v, &r)
	p.readLimits(v, &r)
	if !p.Failed() {
		p.tryExpressions(v, &r)
	}
	return r
}

func (p *reader) checkDays(r *Rule, schedule loose.Value, name string) {
	// Many settings share one schedule, and the search takes up to 28 years.
	key := string(schedule.JSON())
	if _, known := p.satisfiable[key]; !known {
		p.satisfiable[key] = r.days.canHold()
	}
	if !p.satisfiable[key] {
		schedule.Errorf("no day can ever satisfy all the day fields of %s together; remove or widen one", name)
	} else if dates := r.days.allowed; dates != nil && !dates.recurs() && dates.ranges != nil {
		lastDay := dates.ranges[len(dates.ranges)-1].last
		p.set.lastDates = append(p.set.lastDates, lastDate{(lastDay + 1).At(0, r.Zone), name, placeOf(schedule.Field("allowedDates"))})
	}
}

func (p *reader) readWindows(v loose.Value, r *Rule) {
	startField, endField, exprField := v.Field("allowedStartTime"), v.Field("allowedEndTime"), v.Field("windowExpr")
	end, ok := readTimeOfDay(endField)
	if !ok {
		end = loose.Day
	}
	r.windows = []Window{newWindow(readStart(startField), end)}
	r.ownDay = r.windows[0] != Window{0, loose.Day}
	r.windowExpr = p.compile(exprField, roles["windowExpr"], r)
	if !exprField.Given() || isBlank(exprField) {
		return
	}
	if startField.Given() || endField.Given() {
		exprField.Errorf("stands in place of allowedStartTime and allowedEndTime; keep one or the other")
	}
	r.ownDay = true
}

func readTimeOfDay(v loose.Value) (time.Duration, bool) {
	since, ok := loose.As(v, loose.ParseTimeOfDay)
	if ok {
		v.Respell(loose.Text, loose.FormatTimeOfDay(since))
	}
	return since, ok
}

func readStart(v loose.Value) time.Duration {
	since, _ := readTimeOfDay(v)
	if since == loose.Day {
		v.Errorf("24:00 is the end of the day; write 00:00 for its start")
	}
	return since
}

func (p *reader) readLimits(v loose.Value, r *Rule) {
	count, timeframe := v.Field("maxConcurrentTriggers"), v.Field("allowedConcurrencyTimeframe")
	r.MaxConcurrent, r.Timeframe = count.Int(1, largestLimit), timeframe.Duration()
	if timeframe.Given() && !count.Given() {
		timeframe.Errorf("limits nothing by itself; add maxConcurrentTriggers")
	}
	perDay := v.Field("maxPerDay")
	if text, ok := perDay.Scalar(); ok && isNumeral(text) {
		r.perDay = perDay.Int(0, largestLimit)
	} else if ok {
		r.perExpr = p.compile(perDay, roles["maxPerDay"], r)
	}
}

// isNumeral tells a number from an expression, in a field that takes either.
func isNumeral(text string) bool { return strings.Trim(text, "0123456789.- ") == "" }

// trialYear begins the leap year that rules are tried on, so that loading reads no clock.
var trialYear = DateOf(time.Date(2028, 1, 1, 0, 0, 0, 0, time.UTC))

// tryExpressions evaluates the day expressions over one fixed year. A failure
// only closes that day, so it is a warning.
func (p *reader) tryExpressions(v loose.Value, r *Rule) {
	if r.windowExpr == nil && r.dayExpr == nil && r.perExpr == nil {
		return
	}
	for _, x := range []*Expr{r.windowExpr, r.dayExpr, r.perExpr} {
		if x.reads("labels") || x.reads("vars") {
			return // only a robot knows them
		}
	}
	for d := trialYear; d < trialYear+366 && p.trials < mostTrials; d++ {
		p.trials++
		if err := r.evaluate(&Day{}, &Facts{Day: d, RobotID: "1"}); err != nil {
			v.Warnf("%v (tried with %s %s); nothing starts on such days", err, d.Weekday(), d)
			return
		}
	}
}

func readZone(v loose.Value, fallback *time.Location) *time.Location {
	zone, ok := loose.As(v, loadZone)
	if !ok {
		return fallback
	}
	v.Respell(loose.Text, zone.String())
	return zone
}

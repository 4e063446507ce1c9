// Package report sums up entries of the log: what was done and not done, how long tasks waited and ran, and how busy a robot was.
package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

// Report is the reply to the report command.
type Report struct {
	From   time.Time `json:"from,omitzero"`
	Until  time.Time `json:"until,omitzero"`
	Events []Event   `json:"events"`
	Days   []Day     `json:"days"`
	// BusySeconds is the time in which any task ran.
	BusySeconds float64 `json:"busySeconds"`
	// Robots is given where the entries name their robots, as at a site.
	Robots []Robot `json:"robots,omitempty"`
}

// Counts are numbers of tasks by how they ended, and of their retries.
type Counts struct {
	Done        int `json:"done"`
	Failed      int `json:"failed"`
	Interrupted int `json:"interrupted"`
	Cancelled   int `json:"cancelled"`
	Expired     int `json:"expired"`
	Retries     int `json:"retries"`
	// Reasons counts the tasks that were not done, by the code of their reason.
	Reasons map[string]int `json:"reasons"`
}

// Event sums up the tasks of one event.
type Event struct {
	EventName string `json:"eventName"`
	Counts
	WaitSeconds Spread `json:"waitSeconds"`
	RunSeconds  Spread `json:"runSeconds"`
}

// Spread describes some durations, by nearest rank. It is zero if there are none.
type Spread struct {
	P50 float64 `json:"p50"`
	P95 float64 `json:"p95"`
	Max float64 `json:"max"`
}

// Day counts the tasks that ended on one calendar day.
type Day struct {
	Date string `json:"date"`
	Counts
}

// Robot says how long one robot ran tasks.
type Robot struct {
	RobotID     string  `json:"robotId"`
	BusySeconds float64 `json:"busySeconds"`
}

// Builder takes entries one at a time, in any order.
type Builder struct {
	span   milli.Span
	zone   *time.Location
	events map[string]*eventSums
	days   map[rules.Date]*Counts
	// busy holds the runs of each robot, and under "" those that name none.
	busy map[string][]milli.Span
}

type eventSums struct {
	Counts
	waits, runs []int64
}

// NewBuilder begins a report whose days are those of zone. Time outside span does not count as busy.
func NewBuilder(span milli.Span, zone *time.Location) *Builder {
	return &Builder{span, zone, map[string]*eventSums{}, map[rules.Date]*Counts{}, map[string][]milli.Span{}}
}

// Add counts a task that has ended.
func (b *Builder) Add(e *work.Entry) {
	date := rules.DateOf(e.EndedAt.In(b.zone))
	if b.events[e.EventName] == nil {
		b.events[e.EventName] = &eventSums{Counts: Counts{Reasons: map[string]int{}}}
	}
	if b.days[date] == nil {
		b.days[date] = &Counts{Reasons: map[string]int{}}
	}
	event, runs, retries := b.events[e.EventName], e.Timing.Runs, e.Retries
	switch {
	case len(runs) > 0 && e.Timing.Waited >= 0:
		event.waits = append(event.waits, e.Timing.Waited)
	case len(runs) == 0 && !e.StartedAt.IsZero(): // An earlier release knew only the last run, and no wait.
		runs, retries = []work.Run{{From: e.StartedAt.UnixMilli(), Until: e.EndedAt.UnixMilli()}}, max(e.Attempts-1, 0)
	}
	event.add(e, retries)
	b.days[date].add(e, retries)
	var ran int64
	for _, run := range runs {
		ran += run.Until - run.From
		robot := cmp.Or(run.RobotID, e.RobotID)
		b.busy[robot] = append(b.busy[robot], milli.Span{From: max(run.From, b.span.From), Until: min(run.Until, b.span.Until)})
	}
	if len(runs) > 0 {
		event.runs = append(event.runs, ran)
	}
}

func (c *Counts) add(e *work.Entry, retries int) {
	c.Retries += retries
	switch e.State {
	case protocol.Done:
		c.Done++
		return
	case protocol.Failed:
		c.Failed++
	case protocol.Interrupted:
		c.Interrupted++
	case protocol.Cancelled:
		c.Cancelled++
	case protocol.Expired:
		c.Expired++
	}
	c.Reasons[cmp.Or(e.Reason.Code, e.State)]++
}

// Report returns the sums so far. Events are sorted by name, and days by date.
func (b *Builder) Report() Report {
	r := Report{Events: []Event{}, Days: []Day{}}
	if b.span.From != milli.Past {
		r.From = milli.In(b.span.From, b.zone)
	}
	if b.span.Until != milli.Never {
		r.Until = milli.In(b.span.Until, b.zone)
	}
	for _, name := range slices.Sorted(maps.Keys(b.events)) {
		event := b.events[name]
		r.Events = append(r.Events, Event{name, event.Counts, spreadOf(event.waits), spreadOf(event.runs)})
	}
	for _, date := range slices.Sorted(maps.Keys(b.days)) {
		r.Days = append(r.Days, Day{date.String(), *b.days[date]})
	}
	var all []milli.Span
	for _, robot := range slices.Sorted(maps.Keys(b.busy)) {
		all = append(all, b.busy[robot]...)
		if robot != "" {
			r.Robots = append(r.Robots, Robot{robot, covered(b.busy[robot])})
		}
	}
	r.BusySeconds = covered(all)
	return r
}

func spreadOf(durations []int64) Spread {
	if len(durations) == 0 {
		return Spread{}
	}
	slices.Sort(durations)
	percentile := func(p int) float64 { return seconds(durations[(len(durations)*p+99)/100-1]) }
	return Spread{percentile(50), percentile(95), percentile(100)}
}

// covered returns the seconds that lie in at least one of some spans.
func covered(spans []milli.Span) float64 {
	slices.SortFunc(spans, func(a, b milli.Span) int { return cmp.Compare(a.From, b.From) })
	total, reached := int64(0), milli.Past
	for _, s := range spans {
		total += max(s.Until-max(s.From, reached), 0)
		reached = max(reached, s.Until)
	}
	return seconds(total)
}

func seconds(d int64) float64 { return float64(d) / float64(milli.Second) }

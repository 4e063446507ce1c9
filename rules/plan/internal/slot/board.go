// Package slot answers one question: may a task start at this instant, with
// every other task where it is? It searches for the first instant that does, and
// otherwise says what is in the way. It knows a task only as a Class, a duration
// and a Booking.
//
// A Board stands for one rule set, and is made anew when the rules or the clock
// change. Its memos never change an answer.
package slot

import (
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/ledger"
)

type millis = int64

// Robot is the robot on which the rules apply.
type Robot struct {
	ID string
	// File is what its own file says, or nil.
	File *rules.Robot
	// IsSite is set if the rules apply at a site, whose name is the ID.
	IsSite bool
}

// Wired reports whether the file lists the pins. Otherwise every pin exists.
func (r Robot) Wired() bool { return r.File != nil && !r.File.Unwired }

// Labels returns the robot's labels.
func (r Robot) Labels() map[string]string {
	if r.File == nil {
		return nil
	}
	return r.File.Labels
}

// Memory is what outlasts a Board, and is stored. The zero value is empty.
type Memory struct {
	Starts ledger.Past
	// Pauses holds until when an interlock keeps each output off.
	Pauses map[string]millis
}

// Board is one rule set as one robot sees it, with the ledgers of its limits.
type Board struct {
	set         *rules.Set
	robot       Robot
	memory      *Memory
	now         millis
	settings    map[string]*rules.Setting
	own         map[string]*limit // of each setting
	constraints []*limit
	outputs     map[string]*resource
	classes     map[classKey]*Class
	load        map[rules.Date]int // tasks of all events, by service day
	days        dayCache
	scratch     []refusal
}

// limit is a setting's or a constraint's Rule.
type limit struct {
	*rules.Rule
	constraint *rules.Constraint // nil in a setting
	days       *dayCache
	recent     *serviceDay
	rate       *ledger.Rate
	busy       *resource
	perDay     map[rules.Date]int
	memos      []*memo
}

// resource is an output, or a limit's places to run.
type resource struct {
	*ledger.Busy
	output string // if it is one
	memos  []*memo
}

// NewBoard returns a Board on which only the starts in memory are booked.
func NewBoard(set *rules.Set, robot Robot, memory *Memory, now millis) *Board {
	b := &Board{
		set: set, robot: robot, memory: memory, now: now,
		settings: map[string]*rules.Setting{}, own: map[string]*limit{}, outputs: map[string]*resource{},
		classes: map[classKey]*Class{}, load: map[rules.Date]int{}, days: dayCache{robot, map[dayKey]*serviceDay{}},
	}
	for _, s := range set.SettingsFor(robot.ID) {
		b.settings[s.EventName], b.own[s.EventName] = s, b.newLimit(&s.Rule, nil)
	}
	for _, c := range set.Constraints {
		b.constraints = append(b.constraints, b.newLimit(&c.Rule, c))
	}
	for name, until := range memory.Pauses {
		b.output(name).PauseUntil(until)
	}
	b.recallStarts()
	return b
}

func (b *Board) newLimit(rule *rules.Rule, constraint *rules.Constraint) *limit {
	l := &limit{Rule: rule, constraint: constraint, days: &b.days}
	if rule.Timeframe != 0 {
		l.rate = ledger.NewRate(rule.MaxConcurrent, rule.Timeframe.Milliseconds())
	} else if rule.MaxConcurrent != 0 {
		l.busy = &resource{Busy: ledger.NewBusy(rule.MaxConcurrent)}
	}
	if rule.LimitsDays() {
		l.perDay = map[rules.Date]int{}
	}
	return l
}

func (l *limit) prefer() int {
	if l.constraint == nil {
		return 0
	}
	return l.constraint.Prefer
}

func (b *Board) output(name string) *resource {
	if b.outputs[name] == nil {
		b.outputs[name] = &resource{Busy: ledger.NewBusy(1), output: name}
	}
	return b.outputs[name]
}

// Advance tells the board the time.
func (b *Board) Advance(now millis) { b.now = now }

// Now returns the time that the board was last told.
func (b *Board) Now() int64 { return b.now }

// Rules returns the rule set.
func (b *Board) Rules() *rules.Set { return b.set }

// Setting returns an event's setting on this robot, or nil.
func (b *Board) Setting(event string) *rules.Setting { return b.settings[event] }

// Events returns the events that have a setting, sorted.
func (b *Board) Events() []string { return slices.Sorted(maps.Keys(b.settings)) }

// ZoneOf returns the zone in which an event's times are read and written.
func (b *Board) ZoneOf(event string) *time.Location {
	if s := b.settings[event]; s != nil {
		return s.Zone
	}
	return b.set.Zone
}

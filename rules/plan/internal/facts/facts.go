// Package facts is what expressions see of the world: live state, inputs, counters,
// the link and the time. It evaluates them, and knows which are being waited on and when each
// needs another look. Nothing here is stored: every boot starts empty.
package facts

import (
	"maps"
	"math"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

type millis = int64

// Facts is one robot's view of the world.
type Facts struct {
	robot        slot.Robot
	state        *live.State
	inputs       map[string]any
	counters     map[string]any
	online       bool
	hasBroker    bool
	heard        heard
	now, reading millis
	stepped      millis // the sum of the clock's steps
	watched      map[Reader]*watch
	due          millis // when Stale may next find something
	fruitless    int    // minutes spent on looks in a row that changed nothing
	scratch      rules.Facts
}

// New returns Facts with no state, and every input off. maxAge is how long a state value lasts; 0 is for good.
func New(robot slot.Robot, maxAge time.Duration) *Facts {
	f := &Facts{robot: robot, state: &live.State{MaxAge: maxAge}, inputs: map[string]any{}, counters: map[string]any{}}
	if robot.Wired() {
		for _, name := range robot.File.Inputs {
			f.inputs[name] = false
		}
	}
	f.ForgetReaders()
	return f
}

// Fork returns Facts for a dry run. They see the same world, and have their own readers.
func (f *Facts) Fork() *Facts {
	fork := &Facts{robot: f.robot, state: f.state, inputs: maps.Clone(f.inputs), counters: maps.Clone(f.counters), online: f.online}
	fork.hasBroker = f.hasBroker
	fork.heard = f.heard
	fork.ForgetReaders()
	return fork
}

// At tells the engine's time, and the clock as it reads, by which values lapse.
func (f *Facts) At(now, reading millis) { f.now, f.reading = now, reading }

// Shift follows a step of the clock.
func (f *Facts) Shift(by time.Duration) {
	f.state.Shift(by)
	f.stepped += by.Milliseconds()
	f.heard.waitUntil += by.Milliseconds()
}

// SetState takes in a state message, and returns the keys that it set or dropped.
func (f *Facts) SetState(name string, data []byte) (keys []string, err error) {
	f.lapse()
	keys, err = f.state.Apply(live.ReadUpdate(name, data), milli.Duration(f.reading))
	f.heard.note(keys, f.state.Values())
	f.changed()
	return keys, err
}

// ShareState replaces the state. shift is the clock as it reads, less the one that the new state goes by.
func (f *Facts) ShareState(news live.News, shift time.Duration) {
	*f.state = news.State
	f.state.Shift(shift)
	if news.Age == 0 { // what waited at the broker may have been followed by a message that was lost
		f.heard.note(news.Keys, f.state.Values())
	}
	f.changed()
}

// SetInput notes the level of an input.
func (f *Facts) SetInput(name string, on bool) {
	f.inputs[name] = on
	f.changed()
}

// SetReading notes the value of an analog input. NaN says that it cannot be read, and makes it missing.
// A value that stays the same wakes no reader.
func (f *Facts) SetReading(name string, value float64) {
	before := f.inputs[name]
	if math.IsNaN(value) || math.IsInf(value, 0) {
		delete(f.inputs, name)
	} else {
		f.inputs[name] = value
	}
	if f.inputs[name] != before {
		f.changed()
	}
}

// SetCounters replaces the values of all counters.
func (f *Facts) SetCounters(values map[string]float64) {
	clear(f.counters)
	for name, value := range values {
		f.counters[name] = value
	}
	f.changed()
}

// Counters returns their values, which the caller must not change.
func (f *Facts) Counters() map[string]any { return f.counters }

// SetOnline notes whether the broker is there. Until the first call the robot has none.
func (f *Facts) SetOnline(online bool) {
	switch {
	case online && !f.online:
		f.AwaitState()
	case !online && f.online:
		f.heard.keys = nil
	}
	f.online, f.hasBroker = online, true
	f.changed()
}

// LinkDown reports whether the robot has a broker, and that is away.
func (f *Facts) LinkDown() bool { return f.hasBroker && !f.online }

// AssumeInputs gives a robot with no list of pins each input that a script names, off until reported.
func (f *Facts) AssumeInputs(set *rules.Set) {
	if f.robot.Wired() {
		return
	}
	for _, script := range set.Scripts {
		for _, name := range script.Inputs() {
			if f.inputs[name] == nil {
				f.inputs[name] = false
			}
		}
	}
}

// Values returns the state and the inputs, which the caller must not change.
func (f *Facts) Values() (state, inputs map[string]any) {
	f.lapse()
	return f.state.Values(), f.inputs
}

// lapse goes by the end of the millisecond, so that no value lasts longer here than for the script runner.
func (f *Facts) lapse() { f.state.Lapse(milli.Duration(f.reading+1) - 1) }

// current returns what expressions see now, whatever task they are about.
func (f *Facts) current() rules.Facts {
	seen := f.robot.File.Facts(f.robot.ID)
	seen.Now, seen.Online = time.UnixMilli(f.now), f.online
	seen.State, seen.Inputs, seen.Counters = f.state.Values(), f.inputs, f.counters
	return seen
}

// Subject is the task that an expression is about.
type Subject struct {
	// Class is nil if it is about no task.
	Class *slot.Class
	// Payload is a JSON object or "". Decoded, if not nil, saves reading it again.
	Payload string
	Decoded map[string]any
}

// For returns what x sees of s. It is valid until the next call.
func (f *Facts) For(x *rules.Expr, s Subject) *rules.Facts {
	if s.Decoded == nil && s.Payload != "" && x.ReadsPayload() {
		root := codec.Parse(s.Payload)
		s.Decoded, _ = root.Value().(map[string]any)
	}
	f.lapse()
	f.scratch = f.current()
	f.scratch.Payload = s.Decoded
	if s.Class == nil {
		return &f.scratch
	}
	f.scratch.EventName = s.Class.Event
	// The runner evaluates runWhile too, and both leave its day to the rules, so that they agree.
	if x.Period() != 0 && s.Class.Setting != nil && x != s.Class.Setting.RunWhile {
		f.scratch.Day = s.Class.ServiceDay(f.now)
	}
	return &f.scratch
}

// Unmet says why a condition does not hold, if it does not. A nil one holds.
func (f *Facts) Unmet(x *rules.Expr, s Subject) why.Reason {
	if x == nil {
		return why.Reason{}
	}
	switch holds, err := x.Holds(f.For(x, s)); {
	case err != nil:
		return why.Because(why.ConditionError, err.Error()+f.state.NameLapsed(x.Reads()))
	case !holds:
		return why.Because(why.ConditionFalse, x.String()+" is false"+f.state.NameLapsed(x.Reads()))
	default:
		return why.Reason{}
	}
}

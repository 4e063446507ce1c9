package plan

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// thisBoot is what the engine knows of this boot only.
type thisBoot struct {
	state        live.State
	inputs       map[string]any
	startsHeld   Reason
	untrusted    bool
	reading      millis // the clock as it reads, trusted or not
	storageFault string
	stopInput    bool
}

// SetState merges a JSON object into state, key by key; null removes a key.
// With a name, the whole message becomes state.name instead, and may be a bare word.
// One that cannot be read drops all that came the same way.
func (e *Engine) SetState(now time.Time, name string, data []byte) error {
	e.setNow(now)
	e.lapseState()
	_, err := e.state.Apply(live.ReadUpdate(name, data), asDuration(e.reading))
	e.factsChanged()
	return err
}

// SetInput reports the level of an input.
func (e *Engine) SetInput(now time.Time, name string, on bool) {
	e.setNow(now)
	e.inputs[name] = on
	e.factsChanged()
}

// assumeInputs gives a robot with no list of pins each input that a script names, off until reported.
func (e *Engine) assumeInputs() {
	if e.config.Robot != nil {
		return
	}
	for _, script := range e.set.Scripts {
		for _, step := range script.Steps {
			if step.Action == rules.WaitFor && e.inputs[step.Name] == nil {
				e.inputs[step.Name] = false
			}
		}
	}
}

func (e *Engine) stateCommand(*request) (any, *CommandError) {
	e.lapseState()
	return map[string]any{"state": e.state.Values(), "inputs": e.inputs}, nil
}

func (e *Engine) factsChanged() {
	e.rechecks = 0
	if len(e.byPhase[held]) > 0 {
		e.recheck = e.now
	}
	e.finish()
}

// lapseState drops old values, and returns when the next one lapses.
func (e *Engine) lapseState() millis {
	e.state.Lapse(asDuration(e.reading))
	if at, ok := e.state.NextLapse(); ok {
		return at.Milliseconds()
	}
	return never
}

// facts returns what x sees of t. payload may be nil, and is then read from the task.
func (e *Engine) facts(x *rules.Expr, t *task, payload map[string]any) *rules.Facts {
	e.lapseState()
	if payload == nil && t.payload != "" && x.ReadsPayload() {
		root := parseStored(t.payload)
		payload, _ = root.Value().(map[string]any)
	}
	e.scratchFacts = rules.Facts{
		Now: time.UnixMilli(e.now), RobotID: e.config.RobotID, EventName: t.event, Payload: payload, State: e.state.Values(), Inputs: e.inputs,
	}
	if x.Period() != 0 {
		e.scratchFacts.Day = t.class.lead.openingAt(e.now).date
	}
	return &e.scratchFacts
}

// parseStored reads JSON that the engine or the rule set wrote itself.
func parseStored(text string) loose.Node {
	root, _ := loose.ParseJSON([]byte(text), loose.Limits{Bytes: len(text), Depth: len(text)})
	return root
}

// unmet says why a condition does not hold for t, if it does not.
func (e *Engine) unmet(x *rules.Expr, t *task, payload map[string]any) Reason {
	if x == nil {
		return Reason{}
	}
	switch holds, err := x.Holds(e.facts(x, t, payload)); {
	case err != nil:
		return because(codeConditionError, err.Error())
	case !holds:
		return because(codeConditionFalse, x.String()+" is false")
	default:
		return Reason{}
	}
}

// passesWhen evaluates a when that could not be evaluated on arrival, and cancels the task if it fails.
func (e *Engine) passesWhen(t *task) bool {
	if !t.unchecked || t.class.setting == nil {
		return true
	}
	t.unchecked = false
	reason := e.unmet(t.class.setting.When, t, nil)
	if reason.Code != "" {
		e.end(t, stateCancelled, reason)
	}
	return reason.Code == ""
}

// conditionsHold is the part of the check before a start that evaluates expressions.
func (e *Engine) conditionsHold(t *task) bool {
	if t.routine != nil {
		e.showItem(t, 0)
	}
	if !e.passesWhen(t) {
		return false
	}
	x := t.class.setting.StartWhen
	reason := e.unmet(x, t, nil)
	if reason.Code == "" {
		return true
	}
	e.hold(t, reason)
	t.class.held[t] = struct{}{}
	e.recheck = min(e.recheck, e.nextChange(t.class))
	return false
}

// nextChange returns when time alone may next change the class's startWhen.
func (e *Engine) nextChange(c *class) millis {
	next := max(e.lapseState(), e.now+1)
	period := c.setting.StartWhen.Period().Milliseconds()
	if period == 0 {
		return next
	}
	// The service day changes at midnight and at the edges of windows.
	next = min(next, c.lead.around(e.now).whole.until, c.lead.nextOpening(e.now))
	if closes := c.lead.openingAt(e.now).closes; closes > e.now {
		next = min(next, closes)
	}
	if period < oneDay {
		local := timeIn(e.now, c.zone)
		_, offset := local.Zone()
		next = min(next, e.now+period-(e.now+millis(offset)*second)%period)
		if _, shift := local.ZoneBounds(); shift.After(local) {
			next = min(next, shift.UnixMilli())
		}
	}
	return next
}

// releaseConditions places again the held tasks whose startWhen has become true.
func (e *Engine) releaseConditions() {
	var released []*task
	e.recheck = never
	for _, c := range e.classes {
		if len(c.held) == 0 {
			continue
		}
		x, before := c.setting.StartWhen, len(released)
		var reason Reason
		evaluated := false
		for t := range c.held {
			if !evaluated || x.ReadsPayload() {
				reason, evaluated = e.unmet(x, t, nil), true
			}
			if reason.Code == "" {
				released = append(released, t)
			} else if t.reason = reason; !x.ReadsPayload() && reason == c.heldFor {
				break
			}
		}
		if c.heldFor = reason; len(released)-before < len(c.held) {
			e.recheck = min(e.recheck, e.nextChange(c))
		}
	}
	if e.rechecks += int(min(max((e.recheck-e.now)/(60*second), 1), 60)); released != nil {
		e.rechecks = 0
		e.replace(released, false)
	}
}

type mergeKey struct{ event, key string }

// mergeTarget returns the earliest task with t's key that has not started.
func (e *Engine) mergeTarget(t *task) *task {
	if waiting := e.mergeKeys[mergeKey{t.event, t.mergeKey}]; waiting != nil {
		return waiting[0]
	}
	return nil
}

func (e *Engine) offerMerge(t *task) {
	if key := (mergeKey{t.event, t.mergeKey}); t.mergeKey != "" && t.attempts == 0 {
		e.mergeKeys[key] = append(e.mergeKeys[key], t)
	}
}

func (e *Engine) withdrawMerge(t *task) {
	if t.mergeKey == "" {
		return
	}
	key := mergeKey{t.event, t.mergeKey}
	if e.mergeKeys[key] = slices.DeleteFunc(e.mergeKeys[key], func(other *task) bool { return other == t }); len(e.mergeKeys[key]) == 0 {
		delete(e.mergeKeys, key)
	}
	t.mergeKey = ""
}

// mergeAlike reports whether keys made under one setting hold under the other.
// They must not be made again needlessly: state and the time have moved on.
func mergeAlike(a, b *rules.Setting) bool {
	return a != nil && b != nil && a.MergeBy != nil && b.MergeBy != nil && a.MergeBy.Source() == b.MergeBy.Source()
}

// setMergeKey evaluates the setting's mergeBy. One that needs the time merges
// nothing while the clock is untrusted.
func (e *Engine) setMergeKey(t *task, payload map[string]any) (err error) {
	t.mergeKey = ""
	if s := t.class.setting; s != nil && s.MergeBy != nil && (!e.untrusted || s.MergeBy.Period() == 0) {
		t.mergeKey, err = s.MergeBy.Key(e.facts(s.MergeBy, t, payload))
	}
	return err
}

package script

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// The runner keeps the state and shares it with the engine, because that hears nothing during a commit.

// Hear takes in a state message, and has every run look at it before it returns.
//
// It first calls queue, which must not block, with the pins locked. Whoever is
// told of the message there has it before the end of any run that it causes.
func (s *Runner) Hear(update live.Update, queue func(news live.News, refused error)) {
	s.pins.Locked(func() {
		now := s.pins.Elapsed()
		keys, err := s.state.Apply(update, now)
		news := live.News{State: s.state, Keys: keys, At: now, Age: update.Age}
		queue(news, err)
		s.stateAsSent = news.AsSent()
		if s.stateAsSent != nil {
			s.review()
			s.stateAsSent = nil
		}
		s.review()
	})
}

// SetCounters tells the values of all counters, and has every run look at them if they have changed.
func (s *Runner) SetCounters(values map[string]float64) {
	s.pins.Locked(func() {
		if maps.EqualFunc(values, s.counters, func(value float64, known any) bool { return known == value }) {
			return
		}
		s.counters = map[string]any{}
		for name, value := range values {
			s.counters[name] = value
		}
		s.review()
	})
}

// Review has every run look at its conditions again. Call it when the clock has stepped.
func (s *Runner) Review() { s.pins.Locked(s.review) }

// UseRules puts the runWhile of new rules in the place of the old. A run whose event they have no setting for keeps its own.
func (s *Runner) UseRules(set *rules.Set) {
	runWhile := map[string]*rules.Expr{}
	for _, setting := range set.SettingsFor(s.config.Robot.ID) {
		runWhile[setting.EventName] = setting.RunWhile
	}
	s.pins.Locked(func() {
		s.runWhile = runWhile
		for _, r := range s.runs {
			s.updateRunWhile(r)
		}
		s.review()
	})
}

func (s *Runner) updateRunWhile(r *run) {
	if inForce, known := s.runWhile[r.EventName]; known {
		r.RunWhile = inForce
	}
}

// conditions returns what r has to look at whenever something changes.
func (r *run) conditions() []*rules.Expr {
	all := []*rules.Expr{r.RunWhile, nil, nil, nil}
	if step := r.position.step(); step != nil {
		all[1], all[2], all[3] = step.Until, step.FailWhen, step.PauseWhile
	}
	return slices.DeleteFunc(all, func(x *rules.Expr) bool { return x == nil })
}

func (r *run) hasConditions() bool {
	return r.RunWhile != nil || r.position.isAt(rules.WaitUntil)
}

func (s *Runner) review() { s.lookAt(s.oldestFirst((*run).hasConditions)) }

// lookAt ends the runs that may not go on before it lets any take a step.
func (s *Runner) lookAt(runs []*run) {
	for _, r := range runs {
		s.mayGoOn(r)
		s.pins.Attend()
	}
	for _, r := range runs {
		s.advance(r)
		s.pins.Attend()
	}
}

// facts returns what r's expressions see now.
func (s *Runner) facts(r *run) *rules.Facts {
	if r.facts == nil {
		r.facts = s.config.Robot.facts(r.Start)
	}
	s.state.Lapse(s.pins.Elapsed())
	r.facts.Now, r.facts.State, r.facts.Inputs = s.config.Now(), s.state.Values(), s.pins.Inputs()
	r.facts.Online, r.facts.Counters = s.link.online, s.counters
	return r.facts
}

// mayGoOn interrupts r unless its runWhile holds.
func (s *Runner) mayGoOn(r *run) bool {
	if r.RunWhile == nil {
		return true
	}
	holds, err := r.RunWhile.Holds(s.facts(r))
	if err != nil {
		s.finish(r, work.Interrupted, work.Reason{Code: "condition_error", Message: err.Error() + s.lapsed(r.RunWhile)})
	} else if !holds {
		why := r.RunWhile.String() + " is false" + shown(r.RunWhile, r.facts) + s.lapsed(r.RunWhile)
		s.finish(r, work.Interrupted, work.Reason{Code: "condition_false", Message: why})
	}
	return err == nil && holds
}

// lapsed names the values that a condition reads and that have lapsed, to follow a reason.
func (s *Runner) lapsed(condition *rules.Expr) string { return s.state.NameLapsed(condition.Reads()) }

// shown spells out the live values that a condition reads, to follow a reason.
func shown(condition *rules.Expr, facts *rules.Facts) string {
	const mostValues, longestValue = 6, 300
	var values []string
	for _, path := range condition.Reads() {
		if path[0] == "payload" || path[0] == "vars" {
			continue
		}
		value, text := facts.At(path), "missing"
		if encoded, err := json.Marshal(value); err == nil && value != nil {
			text = string(encoded)
		}
		if len(text) > longestValue {
			text = strings.ToValidUTF8(text[:longestValue], "") + "…"
		}
		text = fmt.Sprintf("%s is %s", strings.Join(path, "."), text)
		if len(values) < mostValues && !slices.Contains(values, text) {
			values = append(values, text)
		}
	}
	if values == nil {
		return ""
	}
	return ": " + strings.Join(values, ", ")
}

// watchTime makes sure that r is looked at again when a value lapses, or the time alone can change its conditions.
func (s *Runner) watchTime(r *run) {
	if !s.alive(r) || !r.hasConditions() {
		return
	}
	now := s.pins.Elapsed()
	due, changes := s.state.NextLapse()
	for _, condition := range r.conditions() {
		// In every zone, hours and days begin on a quarter of an hour.
		if tick := min(condition.Period(), 15*time.Minute); tick != 0 {
			wall := s.config.Now()
			if next := now + wall.Truncate(tick).Add(tick).Sub(wall); !changes || next < due {
				due, changes = next, true
			}
		}
	}
	if changes && (r.nextLook == nil || due < r.nextLook.due) {
		r.nextLook.stop()
		r.nextLook = s.timer(due-now, now, func() {
			r.nextLook = nil
			s.lookAt([]*run{r})
		})
	}
}

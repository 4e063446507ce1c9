package rules

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// FollowUp is a task that each task of a setting brings with it.
type FollowUp struct {
	EventName string
	// Type is FS, SS, FF or SF.
	Type string
	// Least and, if Bounded, Most limit the gap. Both include the lag.
	Least, Most time.Duration
	Bounded     bool
}

// EndFollowUp is a task that is made when its parent finally ends in one of the
// states On. Its Type is FS, so its gap counts from that end.
type EndFollowUp struct {
	FollowUp
	On []string
}

var endStates = []string{"done", "failed", "interrupted", "cancelled", "expired"}

func (s *Setting) allFollowUps() []FollowUp {
	all := slices.Clone(s.FollowUps)
	for _, f := range s.EndFollowUps {
		all = append(all, f.FollowUp)
	}
	return all
}

func (p *reader) readFollowUps(list loose.Value, s *Setting) {
	seen := map[string]bool{}
	for _, v := range list.Items() {
		if !v.Object("eventName", "type", "lag", "min", "max", "on", "description") {
			continue
		}
		gap := v.Gap(0)
		f := FollowUp{p.readEvent(v.Field("eventName").Required()), gap.Type, gap.Least, gap.Most, gap.Bounded}
		if f.Bounded && f.Most < f.Least {
			v.Field("max").Errorf("is less than min; swap them")
		}
		if seen[f.EventName] {
			v.Errorf("the follow-up %s is given twice; keep one", loose.Quote(f.EventName))
		}
		seen[f.EventName] = true
		states := []string{"done"}
		if on := v.Field("on"); on.Given() {
			states = readChoices(on, func(state loose.Value) string { return state.Choice(endStates...) })
		}
		switch {
		case slices.Equal(states, []string{"done"}):
			s.FollowUps = append(s.FollowUps, f)
		case f.Type != "FS":
			v.Field("type").Errorf("must be FS beside on, since this follow-up is made when its parent ends; remove it")
		case f.Least < 0:
			v.Field("lag").Errorf("must not be negative beside on, since this follow-up is made when its parent ends")
		default:
			s.EndFollowUps = append(s.EndFollowUps, EndFollowUp{f, states})
		}
	}
}

// mostFollowUps bounds the tasks that one trigger can bring with it.
const mostFollowUps = 1000

// checkFollowUps refuses circles and avalanches, as the robots of each robotId and each select would see them.
func (p *reader) checkFollowUps(places map[*Setting]loose.Value) {
	checked := map[[2]string]bool{}
	for _, s := range p.set.Settings {
		robots := [2]string{s.RobotID, s.Select.String()}
		if len(s.allFollowUps()) == 0 || checked[robots] || len(p.set.selectors) > mostSelectors {
			continue
		}
		checked[robots] = true
		if culprit, err := p.set.walkFollowUps(s.RobotID, s.Select); err != nil {
			places[culprit].Field("followUps").Errorf("%v", err)
			return
		}
	}
}

// walkFollowUps returns the setting whose follow-ups are at fault on one robot, if there is one.
func (s *Set) walkFollowUps(robotID string, labels map[string]string) (*Setting, error) {
	w := followUpWalk{set: s, robot: robotID, labels: labels, counts: map[string]int{}}
	for _, setting := range s.Settings {
		if culprit, err := w.visit(setting.EventName); err != nil {
			return culprit, err
		}
	}
	return nil, nil
}

type followUpWalk struct {
	set    *Set
	robot  string
	labels map[string]string
	counts map[string]int
	path   []string
}

// visit counts the tasks that event brings, or returns the setting at fault.
func (w *followUpWalk) visit(event string) (*Setting, error) {
	s := w.set.settingOf(event, w.robot, w.labels)
	if _, done := w.counts[event]; done || s == nil {
		return nil, nil
	}
	if i := slices.Index(w.path, event); i >= 0 {
		return s, fmt.Errorf("the follow-ups form a circle, %s → %s; remove one of them", strings.Join(w.path[i:], " → "), event)
	}
	w.path = append(w.path, event)
	count := 0
	for _, f := range s.allFollowUps() {
		if culprit, err := w.visit(f.EventName); err != nil {
			return culprit, err
		}
		count += 1 + w.counts[f.EventName]
	}
	if count > mostFollowUps {
		return s, fmt.Errorf("one %s would bring more than %d follow-ups; remove some", loose.Quote(event), mostFollowUps)
	}
	w.path, w.counts[event] = w.path[:len(w.path)-1], count
	return nil, nil
}

package rules

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// mostOverlapTrials bounds the days on which one document's rules are tried together.
const mostOverlapTrials = 200_000

// warnOfShutOut warns of each constraint that leaves an event no time at which it could start.
func (p *reader) warnOfShutOut(places map[*Constraint]loose.Value) {
	for _, setting := range p.set.Settings {
		if p.Failed() || p.overlapTrials >= mostOverlapTrials {
			return
		}
		p.overlapTrials += len(p.set.Constraints) / 10
		hard := kept(p.set.Constraints, func(c *Constraint) bool {
			_, together := c.Select.joined(setting.Select)
			return c.Prefer == 0 && together && c.Names(setting.EventName) && c.Zone.String() == setting.Zone.String() && !c.readsRobot()
		})
		if hard == nil || setting.readsRobot() || !p.mayOpen(setting, nil) {
			continue
		}
		for i, c := range hard {
			// Constraints for other kinds of robot do not add to this one.
			labels, _ := c.Select.joined(setting.Select)
			if p.set.settingOf(setting.EventName, setting.RobotID, labels) != setting {
				continue
			}
			all := kept(hard[:i+1], func(other *Constraint) bool { return other.Select.Fits(labels) })
			if !p.mayOpen(setting, all) {
				places[c].Warnf("leaves %s no possible day and time, together with its other rules, so none of its tasks can start; "+
					"widen one of them", loose.Quote(setting.EventName))
				break
			}
		}
	}
}

// readsRobot reports whether the rule's days can differ from robot to robot.
func (r *Rule) readsRobot() bool {
	return slices.ContainsFunc([]*Expr{r.windowExpr, r.dayExpr, r.perExpr}, func(x *Expr) bool {
		return x.reads("labels") || x.reads("vars") || x.reads("robotId")
	})
}

// mayOpen is false only if no day was found, and the trials have not run out.
func (p *reader) mayOpen(setting *Setting, constraints []*Constraint) bool {
	all := []*Rule{&setting.Rule}
	for _, c := range constraints {
		all = append(all, &c.Rule)
	}
	var spans []dateRange
	for _, r := range all {
		if r.days.allowed != nil {
			spans = append(spans, r.days.allowed.ranges...)
		}
	}
	// Dates and weekdays repeat every 28 years. The years before the trial year are for expressions that name a date.
	spans = append(spans, dateRange{trialYear, trialYear + 28*366}, dateRange{trialYear - 4*366, trialYear})
	for _, span := range spans {
		for d := span.first - 1; d <= span.last+1; d++ {
			if p.overlapTrials >= mostOverlapTrials || p.openTogether(all, d) {
				return true
			}
		}
	}
	return false
}

// openTogether reports whether all the rules allow some time in the windows that the first has on service day d.
func (p *reader) openTogether(all []*Rule, d Date) bool {
	open := p.windowsOn(all[0], d)
	for _, r := range all[1:] {
		if open == nil {
			break
		}
		if !r.ownDay {
			if p.windowsOn(r, d) == nil {
				return false
			}
			continue
		}
		var shared []Window
		for offset := Date(-1); offset <= 1; offset++ {
			shift := time.Duration(offset) * loose.Day
			for _, theirs := range p.windowsOn(r, d+offset) {
				for _, ours := range open {
					if both := (Window{max(ours.Start, theirs.Start+shift), min(ours.End, theirs.End+shift)}); both.Start < both.End {
						shared = append(shared, both)
					}
				}
			}
		}
		open = shared
	}
	return len(open) > 0
}

// windowsOn returns nil for a day that the rule closes.
func (p *reader) windowsOn(r *Rule, d Date) []Window {
	p.overlapTrials++
	if r.days.forbids(d) != noField {
		return nil
	}
	if r.windowExpr != nil || r.dayExpr != nil || r.perExpr != nil {
		p.overlapTrials += 3
	}
	day := r.Day(d, "")
	if day.Forbidden != "" || day.MaxTasks == 0 {
		return nil
	}
	return day.Windows
}

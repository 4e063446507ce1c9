package rulefile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// machineSections describes the counters, and the robot's PWM outputs, analog inputs and resume button.
func machineSections(set *rules.Set, robot *robotfile.File) []Section {
	all := []Section{{"Counters", describeCounters(set, robot.Wiring)}, {"This robot's wiring", describeWiring(robot)}}
	return slices.DeleteFunc(all, func(s Section) bool { return s.Words == nil })
}

func describeCounters(set *rules.Set, wiring *hw.Wiring) (lines []string) {
	for _, c := range set.Counters {
		line := c.Name + " counts the tasks of " + c.TasksDone + " that are done."
		if c.HoursOn != "" {
			line = c.Name + " counts the hours that " + c.HoursOn + " is on, in whole minutes."
		}
		if c.ResetBy != "" {
			line += " It returns to 0 when a task of " + c.ResetBy + " is done."
		}
		if c.Daily {
			line += " It returns to 0 at midnight (" + set.Zone.String() + ")."
		}
		if c.HoursOn != "" && wiring != nil && wiring.Outputs[c.HoursOn].Pin == "" {
			line += " This robot has no such output, so it does not rise here."
		}
		lines = append(lines, line)
	}
	return lines
}

func describeWiring(robot *robotfile.File) (lines []string) {
	w := robot.Wiring
	if w == nil {
		return nil
	}
	levels := w.Robot().MaxLevels
	for _, name := range slices.Sorted(maps.Keys(levels)) {
		o := w.Outputs[name]
		line := fmt.Sprintf("%s is a PWM output on %s at %s. Its highest level, which is also on, is %s.",
			name, o.Pin, o.Frequency, loose.FormatLevel(levels[name]))
		if o.MaxOn != 0 {
			line += " It is cut after " + loose.FormatDuration(o.MaxOn) + " at any level above 0%."
		}
		lines = append(lines, line)
	}
	for _, name := range slices.Sorted(maps.Keys(w.AnalogInputs)) {
		lines = append(lines, describeAnalogInput(name, w.AnalogInputs[name]))
	}
	if robot.ResumeWith != "" {
		lines = append(lines, "Once the stop input is released, a press of "+robot.ResumeWith+" lifts its stop, and no other.")
	}
	return lines
}

func describeAnalogInput(name string, input hw.AnalogInput) string {
	line := "inputs." + name + " is the reading of " + cmp.Or(input.IIO, input.Hwmon, input.File)
	if input.Scale != 0 {
		line += " times " + loose.FormatNumber(input.Scale)
	}
	if input.Offset != 0 {
		line += " plus " + loose.FormatNumber(input.Offset)
	}
	return line + ", taken every " + loose.FormatDuration(cmp.Or(input.Every, time.Second)) + ". It is missing while it cannot be read."
}

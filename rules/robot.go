package rules

import (
	"slices"
	"time"
)

// Robot is what a robot's own file allows. No rule set can change it.
type Robot struct {
	// Outputs maps each output to the longest it may stay on; 0 is no limit.
	Outputs map[string]time.Duration
	// MaxLevels has the outputs with PWM, each with its highest level in percent.
	MaxLevels map[string]float64
	Inputs    []string
	// AnalogInputs give numbers. They are not among Inputs, which are on or off.
	AnalogInputs []string
	Interlocks   []Interlock
	// Buttons maps inputs to the events that they raise.
	Buttons map[string]string
	// StateTopics are further topics that the agent reads, so no script may publish to them.
	StateTopics []string
	// StateNames are what expressions call those topics, after "state.".
	StateNames []string
	// AllowedTopics are MQTT filters for all that scripts and sources may use. Nil allows any.
	AllowedTopics []string
	TopicPrefix   string
	// Labels are what expressions see as labels.
	Labels map[string]string
	// Vars is any data, which expressions see as vars.
	Vars map[string]any
	// Unwired is set for a robot whose file names no pin. Every pin is then taken to exist.
	Unwired bool
}

// Facts returns what every expression sees of the robot. It may be called on nil.
func (r *Robot) Facts(robotID string) Facts {
	if r == nil {
		return Facts{RobotID: robotID}
	}
	return Facts{RobotID: robotID, Labels: r.Labels, Vars: r.Vars}
}

// Interlock names outputs of which at most one is on at a time.
type Interlock struct {
	Outputs []string
	// Pause is the least time from one going off to another going on.
	Pause time.Duration
}

// Rivals returns the outputs interlocked with output, each with its pause.
func (r *Robot) Rivals(output string) map[string]time.Duration {
	rivals := map[string]time.Duration{}
	for _, lock := range r.Interlocks {
		for _, other := range lock.Outputs {
			if other != output && slices.Contains(lock.Outputs, output) {
				rivals[other] = max(rivals[other], lock.Pause)
			}
		}
	}
	return rivals
}

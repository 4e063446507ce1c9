package rules

import "time"

// Script is what a task does to the robot.
type Script struct {
	ID    string
	Steps []Step
	// Duration is how long a task lasts when its trigger does not say.
	Duration time.Duration
	// EndsWithSteps is set when the rule set gives no duration. Duration is then
	// the sum of the waits and time-outs, and a quick sensor ends the task sooner.
	EndsWithSteps bool
	// Retry places a task again after power loss or a stop has cut it.
	Retry bool
}

// Action is the kind of a Step.
type Action int

// The actions of a script.
const (
	SetOutput Action = iota // switch the output Name to On
	Wait                    // wait for Duration
	WaitRest                // wait for what the later Wait steps leave of the task's duration
	WaitFor                 // wait until the input Name is On; fail after Duration
	Publish                 // send Payload to the topic Name
)

// Step is one step of a Script. Its Action says which fields count.
type Step struct {
	Action   Action
	Name     string
	On       bool
	Duration time.Duration
	Payload  []byte

	line int
}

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
	// Resume is Retry for only the time that was left. Retry is set as well.
	Resume bool
	// MaxInterruptions is how often one task is placed again under Retry, or NoLimit.
	MaxInterruptions int
	// DoneWhen, if not nil, tells that a run which failed or was cut did its job, so that it does not run again.
	DoneWhen *Expr
	// OnAbort holds the Publish steps that are sent when a started task ends in any way but done.
	OnAbort []Step
}

// Action is the kind of a Step.
type Action int

// The actions of a script. Each switch over them is marked for the linter, which demands a case for every action.
const (
	SetOutput  Action = iota // switch the output Name to On, or to a level, over a ramp of Duration
	Wait                     // wait for Duration
	WaitRest                 // wait for what the later Wait steps leave of the task's duration
	WaitFor                  // wait until the input Name is On; fail after Duration
	Publish                  // send Payload to the topic Name; see Step.Message
	WaitUntil                // wait until Until holds; fail on FailWhen, or after Duration
	Repeat                   // run Steps for Rounds rounds, or until Until holds after one
	RepeatRest               // Repeat for as long as WaitRest would wait, and cut the last round short
	Call                     // run Steps, which are those of the script Name
	Acquire                  // wait until the site grants the Resources; fail after Duration
	Release                  // give the Resources back
)

// Step is one step of a Script. Its Action says which fields count.
type Step struct {
	Action   Action
	Name     string
	On       bool
	Duration time.Duration
	Payload  []byte
	// If skips the step when it is false. Like the other expressions, it is nil when absent.
	If              *Expr
	Until, FailWhen *Expr
	// For is how long the Until of a WaitUntil must hold. Its time-out stands still while PauseWhile holds.
	For        time.Duration
	PauseWhile *Expr
	// TopicExpr and PayloadExpr stand in place of Name and Payload.
	TopicExpr, PayloadExpr *Expr
	// AtMostOnce sends with QoS 0, not 1.
	AtMostOnce bool
	// Queued stores the message until the broker is there. Only such a message may ask the broker to Retain it.
	Queued, Retain bool
	// Level, if above 0, is the percentage to which an output is switched On. LevelExpr stands in its place.
	Level     float64
	LevelExpr *Expr
	// Steps are those inside a repeat or a call. Script.Walk takes them in.
	Steps  []Step
	Rounds int
	// Resources are sorted. ResourcesExpr stands in their place; see Step.ResourceNames.
	Resources     []string
	ResourcesExpr *Expr
	// Description is in the author's words.
	Description string

	place  Problem
	inside extent
	sites  *siteTopics
}

// Package work holds the few values that cross between the engine, the store
// and the pins. It lies below all three, so that none of them imports another.
package work

import (
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

// Reason says why, as a code for programs and a sentence for people.
type Reason struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// Constraint and TaskID name the constraint or the other task at cause, if any.
	Constraint string `json:"constraint,omitempty"`
	TaskID     string `json:"taskId,omitempty"`
}

// Record is an entry of the engine's durable state. A nil Value deletes the Key.
type Record struct {
	Key   string
	Value []byte
}

// Start is one run of a task.
type Start struct {
	TaskID string
	// Attempt counts the task's runs from 1.
	Attempt int
	// Script is nil for a task that only lasts its Duration.
	Script   *rules.Script
	Duration time.Duration
	// EndsWithSteps ends the task after its last step, even before Duration has passed.
	EndsWithSteps bool
	// Due is when the task was planned to start.
	Due time.Time
	// Before is when the start would break a window, a deadline or a limit. If
	// storing took until then, do not run the script, and report Missed.
	Before time.Time

	// Run numbers the starts on this robot from 1, across restarts.
	Run       int64
	EventName string
	// Payload is a JSON object, or "".
	Payload string
	// RunWhile, if set, must hold for as long as the task runs.
	RunWhile *rules.Expr
}

// Progress says where the script of a running task is.
type Progress struct {
	// Step counts from 1, of Steps.
	Step  int `json:"step"`
	Steps int `json:"steps"`
	// InnerStep is set inside a repeat or a call: "2.3" is the third step inside step 2.
	InnerStep string `json:"innerStep,omitempty"`
	// Round counts from 1 in the innermost repeat, of Rounds. A repeat: rest has no Rounds.
	Round  int `json:"round,omitempty"`
	Rounds int `json:"rounds,omitempty"`
	// Description is that of the step or, if it has none, of the nearest step around it.
	Description string `json:"description,omitempty"`
	// WaitsFor says what the step waits for, in words.
	WaitsFor string `json:"waitsFor,omitempty"`
}

// Outcome is how a run ended.
type Outcome int

// The outcomes of a run.
const (
	Done        Outcome = iota
	Failed              // a time-out, a limit of the robot, a publish
	Interrupted         // cut from outside; the script's onInterrupt decides what follows
	Missed              // nothing was done: storing its start took too long, or the broker had just gone; it is placed again
)

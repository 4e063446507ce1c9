package plan

import "github.com/edgeagent/edge-agent/internal/shared/work"

// Origin says how a message arrived. The zero value is a local caller.
type Origin struct {
	// Source names the way in, for the history of the rules.
	Source string
	// Topic is set for a message that came over MQTT.
	Topic string
	// Retained marks a message that the broker replayed.
	Retained bool
	// Waited marks a message that the broker kept while the robot was away.
	Waited bool
	// Receipt identifies a delivery and Redelivered marks its repetition. They let
	// a trigger without an id be recognised when it comes again after a crash.
	Receipt     string
	Redelivered bool
	// Refusal, if set, is the answer to anything but a stop.
	Refusal *Reason
	// Halted marks a stop for which the caller has already cut every script.
	Halted bool
	// MayRead exempts from Refusal the commands that change nothing.
	MayRead bool
	// InParts lets a command that takes long return before it is answered, with Reply.Rest set.
	InParts bool
}

// Work is what the caller must do after one or more inputs, in this order.
type Work struct {
	// Aborts are ids of running tasks. Switch their outputs off at once.
	Aborts []string
	// Records must be stored, all or none, before anything below happens.
	Records []Record
	// Starts are scripts to run. Report the end of each to Finished.
	Starts []Start
	// Messages are to be sent, in order.
	Messages []Message
	// Ended is for Config.Log. Store its entries with the Records, but for the rejections.
	Ended []Entry
}

// Record is an entry of the engine's durable state. A nil Value deletes the Key.
// No Key of the engine begins with "~", and Restore passes over those that do.
type Record = work.Record

// Start is one run of a task.
type Start = work.Start

// Progress says where the script of a running task is.
type Progress = work.Progress

// Outcome is how a run ended.
type Outcome = work.Outcome

// The outcomes of a run.
const (
	Done        = work.Done
	Failed      = work.Failed
	Interrupted = work.Interrupted
	Missed      = work.Missed
)

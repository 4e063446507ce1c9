package siterole

import (
	"encoding/json"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// These values also travel in the messages between a site and its robots.

// Job is a pooled task as a robot needs to know it.
type Job struct {
	TaskID    string          `json:"taskId"`
	EventName string          `json:"eventName"`
	Script    string          `json:"script,omitempty"`
	Payload   json.RawMessage `json:"payload,omitempty"`
	// Duration is nil if the robot's script decides it.
	Duration *Millis `json:"duration,omitempty"`
	// RanFor is how much of the duration earlier runs have done.
	RanFor   Millis `json:"ranFor,omitempty"`
	Priority int    `json:"priority,omitempty"`
	// Attempts counts the starts so far, on all robots.
	Attempts int `json:"attempts,omitempty"`
	// RetriesOn lists the reasons of the failures that the site would retry.
	RetriesOn []string `json:"retriesOn,omitempty"`
	// ArrivedAt is in Unix milliseconds.
	ArrivedAt int64 `json:"arrivedAt,omitempty"`
	// ReassignAfter is 0 if the task stays with a silent robot.
	ReassignAfter Millis `json:"reassignAfter,omitempty"`
}

// Willingness is what a robot can say about the tasks of an event without seeing one.
type Willingness string

// The kinds of Willingness.
const (
	Free      Willingness = "free"    // it would start a usual task
	Ask       Willingness = "ask"     // that depends on the task, or the task has a cost
	Preempt   Willingness = "preempt" // it could only interrupt another task for one
	Unwilling Willingness = "no"
)

// Readiness is a robot's standing answer for one event.
type Readiness struct {
	Is Willingness `json:"is"`
	// Why is set for a robot that is Unwilling, or could only Preempt.
	Why work.Reason `json:"why,omitzero"`
	// Above is the priority that a task must pass to Preempt.
	Above int `json:"above,omitempty"`
	// Since is when the robot came free, on its own clock.
	Since Millis `json:"since,omitempty"`
}

// Answer says whether a robot would start one job.
type Answer struct {
	TaskID string `json:"taskId"`
	// Why is set if it would not.
	Why      work.Reason `json:"why,omitzero"`
	Preempts bool        `json:"preempts,omitempty"`
	Cost     *float64    `json:"cost,omitempty"`
}

// End is how a pooled task left a robot.
type End struct {
	TaskID    string      `json:"taskId"`
	EventName string      `json:"eventName"`
	State     string      `json:"state"`
	Reason    work.Reason `json:"reason,omitzero"`
	// StartsOver marks an interruption of a script that may be begun again. One that is Excused uses up no retry.
	StartsOver bool `json:"startsOver,omitempty"`
	Excused    bool `json:"excused,omitempty"`
	// RanFor is how much of the duration all runs have done, under onInterrupt: resume.
	RanFor Millis `json:"ranFor,omitempty"`
	// Times is nil for an end that is not the robot's own word.
	Times *EndTimes `json:"times,omitempty"`
}

// EndTimes count from when the robot took the offer, so a site that hears of the end late can date it on its own clock.
type EndTimes struct {
	RunEnded Millis `json:"runEnded"`
	// HandedBack is later than RunEnded after a power cut, or if doneWhen had to be waited for.
	HandedBack Millis `json:"handedBack"`
}

// Request is an acquire step that waits.
type Request struct {
	// ID is never used twice on one robot.
	ID        string   `json:"id"`
	TaskID    string   `json:"taskId"`
	Run       int64    `json:"run"`
	Resources []string `json:"resources"`
	// Priority and ArrivedAt, in Unix milliseconds, are those of the task.
	Priority  int   `json:"priority,omitempty"`
	ArrivedAt int64 `json:"arrivedAt"`
}

// Is reports whether two requests are the same. The resources count too, since a robot with a new store uses its ids again.
func (r Request) Is(other Request) bool {
	return r.ID == other.ID && slices.Equal(r.Resources, other.Resources)
}

// Notice is news about a Request.
type Notice struct {
	RequestID, TaskID string
	// Obstacle says what the request waits for. It is empty once the request is granted.
	Obstacle string
}

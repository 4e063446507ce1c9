// Package siterole is what crosses between an engine and its role in a site. On a
// robot the role is a member; in the site's own process it is the dispatcher.
//
// A role is a state machine without goroutines, I/O or a clock. The engine lets it
// act like one of its parts, and stores its records with its own. The engine's caller
// tells it the time, and carries its messages.
package siterole

import (
	"iter"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Millis is a length of time, or an instant on a clock that is never set.
type Millis = int64

// Never is later than every instant.
const Never Millis = 1 << 61

// KeyPrefix begins the key of every record of a role.
const KeyPrefix = "x"

// SitePrefix begins those of a site's own store.
const SitePrefix = KeyPrefix + "site/"

// AuthorityKey is that of the record without which a site must hear every robot before it gives anything out.
const AuthorityKey = SitePrefix + "authority"

// The codes of the reasons that only a site gives.
const (
	NoRobot      = "no_robot"
	OutOfContact = "out_of_contact"
	Reassigned   = "reassigned"
	Released     = "released"
	SiteWaiting  = "site_waiting"
)

// Message is one MQTT message between a site and a robot. Its topic lacks the broker's prefix.
type Message struct {
	Topic   string
	Payload []byte
	Retain  bool
}

// Role is what the dispatcher and a member have in common.
type Role interface {
	// Reset forgets all that is stored. Restore then brings it back, record by record.
	Reset()
	Restore(key string, value []byte) error
	// Changes appends the records that have changed since the last call.
	Changes(out []work.Record) []work.Record
	// Filters returns the topics that the role listens to. It is safe on any goroutine.
	Filters() []string
	// At tells the time of the calls that follow.
	At(now Millis)
	// SetOnline says that the broker has come or gone.
	SetOnline(online bool)
	// Hear takes in a message. It is safe to call twice with the same one.
	Hear(m Message)
	// Wake returns when the role next needs to act.
	Wake() Millis
	// Outgoing returns the messages to send once the Changes are stored.
	Outgoing() []Message
}

// Member is a robot's role.
type Member interface {
	Role
	// Act does all that is due.
	Act(robot Robot)
	// Doubt says that something has changed on which a start may depend.
	Doubt()
	// Acquire and Release are a script's steps. A Request for nothing withdraws the task's last one.
	Acquire(Request)
	Release(taskID string, resources []string)
	// RunEnded is called at the end of every run on the robot. The mark is for Robot.IsClear.
	RunEnded(taskID string, done bool, mark int64)
	// PooledEnded is called when a pooled task has left the robot.
	PooledEnded(End)
	// Notices returns the news for scripts that wait in an acquire step. They hold once the Changes are stored.
	Notices() []Notice
}

// Dispatcher is the site's role.
type Dispatcher interface {
	Role
	// Name returns the site's.
	Name() string
	// Act does all that is due.
	Act(pool Pool)
	// TaskEnded is called when the engine has ended a task for good.
	TaskEnded(taskID string)
	// WhyWaiting says why no robot has a task of the event that is due.
	WhyWaiting(event, taskID string) work.Reason
	// MayPlace reports whether some robot may turn out to be free for the event.
	MayPlace(event string) bool
	// Holder returns the robot that has a task, and a reason if the task is not simply running there.
	Holder(taskID string) (robotID string, why work.Reason)
	// Reassign, Release and Resume are operators' commands. They return a refusal, or no reason.
	Reassign(pool Pool, taskID string) work.Reason
	Release(resource, robotID string) work.Reason
	Resume() (wasWaiting bool)
	// View is the reply to the command site, and Summary is a part of the status.
	View(pool Pool) View
	Summary() Summary
}

// Robot is a robot's engine as its Member sees it.
type Robot interface {
	// Readiness tells, for each pooled event that the robot has a setting for, whether it would take a task.
	// It is valid for the time returned, unless Doubt is called.
	Readiness() (byEvent map[string]Readiness, validFor Millis)
	// Consider says whether the job would start now. It changes nothing.
	Consider(Job) Answer
	// Start starts the job now, or says why not.
	Start(Job) work.Reason
	// Interrupt cuts a task if it is running, and Cancel ends it for good. Cancel leaves a task whose run has
	// ended while its doneWhen may yet find it done, and must then be called again.
	Interrupt(taskID string, why work.Reason)
	Cancel(taskID string, why work.Reason)
	// HandBack lets a pooled task leave the robot if its run has ended, and its doneWhen has been asked.
	HandBack(taskID string)
	// Order returns the priority and the arrival of a task, if that run of it is going on.
	Order(taskID string, run int64) (priority int, arrivedAt int64, running bool)
	// IsClear reports whether a resource's clearWhen holds, on values heard after a mark.
	IsClear(resource string, mark int64) bool
}

// Pool is the site's engine as its Dispatcher sees it.
type Pool interface {
	Rules() *rules.Set
	// Frozen reports whether the pool may not be changed, for want of the time or of a store.
	Frozen() bool
	// Shut says why nothing may start at all, and Stopped whether that is a stop.
	Shut() work.Reason
	Stopped() bool
	// Waiting yields, in order, the tasks of the wanted events that the site's own rules would let start now.
	// The pool must not be changed meanwhile.
	Waiting(wanted func(event string) bool) iter.Seq[Job]
	// Reserve counts a waiting task as started, and returns within how long its real start must follow.
	Reserve(taskID string) (within Millis)
	// Confirm announces the start of a reserved task, and Unreserve takes it back.
	Confirm(taskID, robotID string)
	Unreserve(taskID string)
	// Adopt records a start that the pool did not know of. It reports false if that task has ended.
	Adopt(job Job, robotID string) bool
	// Finish ends the run of a confirmed task. The rules decide whether it is tried again.
	Finish(End)
	// Learn takes in the end of a run that the pool did not know of.
	Learn(end End, robotID string)
}

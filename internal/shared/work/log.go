package work

import (
	"encoding/json"
	"time"
)

// Rejected is the State of an Entry whose trigger made no task.
const Rejected = "rejected"

// Entry is the log's record of a task that has ended, or of a rejection.
type Entry struct {
	ID        string    `json:"id"`
	EventName string    `json:"eventName"`
	State     string    `json:"state"`
	Reason    Reason    `json:"reason,omitzero"`
	ArrivedAt time.Time `json:"arrivedAt,omitzero"`
	// StartedAt is the last start, and zero if there was none.
	StartedAt    time.Time `json:"startedAt,omitzero"`
	EndedAt      time.Time `json:"endedAt"`
	Attempts     int       `json:"attempts"`
	RulesVersion int       `json:"rulesVersion"`
	// Payload is the task's, or with PayloadCut its first KiB as a JSON string.
	Payload    json.RawMessage `json:"payload,omitempty"`
	PayloadCut bool            `json:"payloadCut,omitempty"`
	// RetryOf is the task that a retry command asked for again with this one.
	RetryOf string `json:"retryOf,omitempty"`
	// RetriedAs is the other end of that link. It is not stored with the entry, since it comes later.
	RetriedAs string `json:"retriedAs,omitempty"`
	// RobotID names, in the log of a site, the robot that last had the task.
	RobotID string `json:"robotId,omitempty"`
	// Pooled marks, in the log of a robot, its run of a task that its site logs too.
	Pooled bool `json:"pooled,omitempty"`
	// Retries counts the failures and interruptions that used up a retry. It and Timing are for reports.
	Retries int    `json:"-"`
	Timing  Timing `json:"-"`
}

// Timing is how long a task waited for its first start, and when it ran. Times are in milliseconds.
type Timing struct {
	// Waited is negative if it is not known.
	Waited int64
	Runs   []Run
}

// Run is the span of one run, counted from 1970. RobotID is set at a site.
type Run struct {
	From, Until int64
	RobotID     string
}

// LogQuery picks entries. A zero field picks all, but for Limit.
type LogQuery struct {
	// From and Until bound EndedAt, as [From, Until).
	From, Until              time.Time
	EventName, State, TaskID string
	// States lists, with commas between them, states of which an entry must have one.
	States string
	// Reason is the code of an entry's reason.
	Reason string
	// Search holds words that must all occur in an entry's id, event, reason or payload, in any letter case.
	Search string
	Limit  int
	// Cursor is the Next of the page before.
	Cursor string
}

// LogPage holds entries, newest first.
type LogPage struct {
	Entries []Entry `json:"entries"`
	// Next is empty on the last page.
	Next string `json:"next,omitempty"`
}

// Log is where the entries are read back.
type Log interface {
	// Read returns a page. The text of the error for a bad cursor begins with "cursor".
	Read(LogQuery) (LogPage, error)
}

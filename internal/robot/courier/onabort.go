package courier

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// The engine leaves keys alone that begin with a tilde.
const (
	abortPrefix  = "~abort/"
	queuedPrefix = "~queued/"
)

// onAbort is the messages that call one run off. The exported fields are its stored form.
type onAbort struct {
	TaskID    string `json:"taskId"`
	Attempt   int    `json:"attempt"`
	Run       int64  `json:"run"`
	EventName string `json:"eventName"`
	Payload   string `json:"payload,omitempty"`
	ScriptID  string `json:"script"`
	// Messages are as of At, the start. They serve when the script or the time is no longer known.
	At       time.Time        `json:"at"`
	Messages []script.Message `json:"messages"`

	script *rules.Script
	unsent []*outgoing
	begun  bool // a message has been sent, so the others stay as they are
}

type outgoing struct {
	message  script.Message
	inFlight bool
}

// key sorts in the order of the starts.
func (a *onAbort) key() string { return fmt.Sprintf("%s%016x/%s", abortPrefix, a.Run, a.TaskID) }

func (a *onAbort) messagesAt(robot script.Robot, now time.Time) ([]script.Message, error) {
	start := work.Start{TaskID: a.TaskID, Attempt: a.Attempt, Run: a.Run, EventName: a.EventName, Payload: a.Payload, Script: a.script}
	return robot.OnAbort(start, now)
}

// toSend returns what is still to be sent. Until some of it has gone, it bears the present time.
func (a *onAbort) toSend(robot script.Robot, now clock.Reading) []*outgoing {
	if a.begun || a.inFlight() {
		return a.unsent
	}
	messages := a.Messages
	if a.script != nil && now.Trusted {
		if fresh, err := a.messagesAt(robot, now.Time); err == nil {
			messages = fresh
		}
	}
	a.unsent = nil
	for _, m := range messages {
		a.unsent = append(a.unsent, &outgoing{message: m})
	}
	return a.unsent
}

func (a *onAbort) inFlight() bool {
	return slices.ContainsFunc(a.unsent, func(out *outgoing) bool { return out.inFlight })
}

func (a *onAbort) markSent(out *outgoing) {
	a.begun, a.unsent = true, slices.DeleteFunc(a.unsent, func(other *outgoing) bool { return other == out })
}

// Changes returns the records to store with a batch that has these starts. It
// changes nothing for good: call Stored once they are durable, and before they run.
func (c *Courier) Changes(starts []work.Start) (records []work.Record) {
	var proposed []*onAbort
	for _, start := range starts {
		if start.Script == nil || start.Script.OnAbort == nil {
			continue
		}
		a := &onAbort{
			TaskID: start.TaskID, Attempt: start.Attempt, Run: start.Run, EventName: start.EventName, Payload: start.Payload,
			ScriptID: start.Script.ID, script: start.Script, At: c.config.Clock.Read().Time,
		}
		a.Messages, _ = a.messagesAt(c.config.Robot, a.At) // on an error the runner begins nothing, and says why
		proposed, records = append(proposed, a), append(records, work.Record{Key: a.key(), Value: loose.Encode(a)})
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.proposed, c.deleting = proposed, len(c.settled)
	var deletions []work.Record
	for _, key := range c.settled {
		deletions = append(deletions, work.Record{Key: key})
	}
	return slices.Concat(deletions, records, c.queue.changes())
}

// Stored says that the last Changes are durable.
func (c *Courier) Stored() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, a := range c.proposed {
		c.armed[a.TaskID] = a
	}
	c.proposed, c.settled, c.deleting = nil, c.settled[c.deleting:], 0
	c.queue.committed()
}

// Release settles the onAbort of a task that is done, or whose run never began.
func (c *Courier) Release(taskID string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a := c.armed[taskID]; a != nil {
		delete(c.armed, taskID)
		c.settled = append(c.settled, a.key())
	}
}

// SendOnAbort implements script.Sender.
func (c *Courier) SendOnAbort(start work.Start) { c.SendOnAbortOf(start.TaskID) }

// SendOnAbortOf makes the onAbort of a task due, if it has one that is armed.
func (c *Courier) SendOnAbortOf(taskID string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a := c.armed[taskID]; a != nil {
		delete(c.armed, taskID)
		c.due = append(c.due, a)
		_ = c.flush() // it has arranged to try again
	}
}

// Owns reports whether a record is the courier's.
func Owns(key string) bool {
	return strings.HasPrefix(key, abortPrefix) || strings.HasPrefix(key, queuedPrefix)
}

// Boot sends what the store holds: the onAbort of each run that ended when the agent last did, and the queued messages.
func (c *Courier) Boot(records []work.Record, inForce *rules.Set) error {
	slices.SortFunc(records, func(a, b work.Record) int { return strings.Compare(a.Key, b.Key) })
	firstQueued := sort.Search(len(records), func(i int) bool { return records[i].Key >= queuedPrefix })
	queue, err := restoreQueue(records[firstQueued:])
	if err != nil {
		return err
	}
	records = records[:firstQueued]
	found := make([]*onAbort, len(records))
	for i, record := range records {
		found[i] = &onAbort{}
		if err := json.Unmarshal(record.Value, found[i]); err != nil {
			return fmt.Errorf("record %q: %w", record.Key, err)
		}
		c.adapt(found[i], inForce)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.due, c.queue = append(c.due, found...), queue
	_ = c.flush() // it has arranged to try again
	return nil
}

// adapt allows for the rules and the robot file having changed since an onAbort was made.
func (c *Courier) adapt(a *onAbort, inForce *rules.Set) {
	a.script = inForce.Scripts[a.ScriptID]
	if then, err := a.messagesAt(c.config.Robot, a.At); err != nil || !reflect.DeepEqual(then, a.Messages) {
		a.script = nil
	}
	a.Messages = slices.DeleteFunc(a.Messages, func(m script.Message) bool {
		allowed := c.config.Robot.File.Allows(m.Topic)
		if !allowed {
			c.giveUp(a, m, errNoLongerAllowed)
		}
		return !allowed
	})
}

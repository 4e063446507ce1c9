package courier

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// The engine leaves keys alone that begin with a tilde.
const keyPrefix = "~abort/"

// pledge is the onAbort of one run. The exported fields are its stored form.
type pledge struct {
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
	unsent []*letter
	begun  bool // a letter has been struck, so the others stay as they are
}

type letter struct {
	message  script.Message
	onItsWay bool
}

// key sorts in the order of the starts.
func (p *pledge) key() string { return fmt.Sprintf("%s%016x/%s", keyPrefix, p.Run, p.TaskID) }

func (p *pledge) messagesAt(robot script.Robot, now time.Time) ([]script.Message, error) {
	start := work.Start{TaskID: p.TaskID, Attempt: p.Attempt, Run: p.Run, EventName: p.EventName, Payload: p.Payload, Script: p.script}
	return robot.OnAbort(start, now)
}

// letters returns what is still to be sent. Until some of it has gone, it bears the present time.
func (p *pledge) letters(robot script.Robot, now clock.Reading) []*letter {
	if p.begun || p.onItsWay() {
		return p.unsent
	}
	messages := p.Messages
	if p.script != nil && now.Trusted {
		if fresh, err := p.messagesAt(robot, now.Time); err == nil {
			messages = fresh
		}
	}
	p.unsent = nil
	for _, m := range messages {
		p.unsent = append(p.unsent, &letter{message: m})
	}
	return p.unsent
}

func (p *pledge) onItsWay() bool {
	return slices.ContainsFunc(p.unsent, func(l *letter) bool { return l.onItsWay })
}

func (p *pledge) strike(l *letter) {
	p.begun, p.unsent = true, slices.DeleteFunc(p.unsent, func(other *letter) bool { return other == l })
}

// Changes returns the records to store with a batch that has these starts. It
// changes nothing for good: call Stored once they are durable, and before they run.
func (c *Courier) Changes(starts []work.Start) (records []work.Record) {
	var proposed []*pledge
	for _, start := range starts {
		if start.Script == nil || start.Script.OnAbort == nil {
			continue
		}
		p := &pledge{
			TaskID: start.TaskID, Attempt: start.Attempt, Run: start.Run, EventName: start.EventName, Payload: start.Payload,
			ScriptID: start.Script.ID, script: start.Script, At: c.config.Clock.Read().Time,
		}
		p.Messages, _ = p.messagesAt(c.config.Robot, p.At) // on an error the runner begins nothing, and says why
		proposed, records = append(proposed, p), append(records, work.Record{Key: p.key(), Value: loose.Encode(p)})
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.proposed, c.deleting = proposed, len(c.settled)
	var deletions []work.Record
	for _, key := range c.settled {
		deletions = append(deletions, work.Record{Key: key})
	}
	return append(deletions, records...)
}

// Stored says that the last Changes are durable.
func (c *Courier) Stored() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.proposed {
		c.armed[p.TaskID] = p
	}
	c.proposed, c.settled, c.deleting = nil, c.settled[c.deleting:], 0
}

// Release settles the pledge of a task that is done, or whose run never began.
func (c *Courier) Release(taskID string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p := c.armed[taskID]; p != nil {
		delete(c.armed, taskID)
		c.settled = append(c.settled, p.key())
	}
}

// CallOff implements script.Post.
func (c *Courier) CallOff(start work.Start) { c.CallOffTask(start.TaskID) }

// CallOffTask makes the pledge of a task due, if it has one that is armed.
func (c *Courier) CallOffTask(taskID string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if p := c.armed[taskID]; p != nil {
		delete(c.armed, taskID)
		c.due = append(c.due, p)
		_ = c.flush() // it has arranged to try again
	}
}

// Owns reports whether a record is a pledge.
func Owns(key string) bool { return strings.HasPrefix(key, keyPrefix) }

// Boot sends the pledges that the store holds: their runs ended when the agent last did.
func (c *Courier) Boot(records []work.Record, inForce *rules.Set) error {
	slices.SortFunc(records, func(a, b work.Record) int { return strings.Compare(a.Key, b.Key) })
	found := make([]*pledge, len(records))
	for i, record := range records {
		found[i] = &pledge{}
		if err := json.Unmarshal(record.Value, found[i]); err != nil {
			return fmt.Errorf("record %q: %w", record.Key, err)
		}
		c.revive(found[i], inForce)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.due = append(c.due, found...)
	_ = c.flush() // it has arranged to try again
	return nil
}

// revive allows for the rules and the robot file having changed since a pledge was made.
func (c *Courier) revive(p *pledge, inForce *rules.Set) {
	p.script = inForce.Scripts[p.ScriptID]
	if then, err := p.messagesAt(c.config.Robot, p.At); err != nil || !reflect.DeepEqual(then, p.Messages) {
		p.script = nil
	}
	p.Messages = slices.DeleteFunc(p.Messages, func(m script.Message) bool {
		allowed := c.config.Robot.File.Allows(m.Topic)
		if !allowed {
			c.giveUp(p, m, errors.New("the topic has been taken out of allowedTopics"))
		}
		return !allowed
	})
}

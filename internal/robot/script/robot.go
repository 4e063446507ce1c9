package script

import (
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

// Robot is what scripts know of the robot that they run on.
type Robot struct {
	ID string
	// File has its labels and vars, and the topics that they may use. It may be nil.
	File *rules.Robot
}

// Message is what a publish step sends.
type Message struct {
	Topic   string `json:"topic"`
	Payload []byte `json:"payload"`
	QoS     byte   `json:"qos"`
	Retain  bool   `json:"retain,omitempty"`
}

// facts returns what stays the same throughout a run.
func (robot Robot) facts(start work.Start) *rules.Facts {
	facts := robot.File.Facts(robot.ID)
	facts.EventName, facts.TaskID, facts.Attempt, facts.Run = start.EventName, start.TaskID, start.Attempt, start.Run
	// The engine wrote the payload. Without one, its fields are missing.
	limits := loose.Limits{Bytes: len(start.Payload), Depth: 2 * live.Limits.Depth}
	if root, err := loose.ParseJSON([]byte(start.Payload), limits); err == nil {
		facts.Payload, _ = root.Value().(map[string]any)
	}
	return &facts
}

func (robot Robot) message(step *rules.Step, facts *rules.Facts) (m Message, err error) {
	m.Retain = step.Retain
	if !step.AtMostOnce {
		m.QoS = 1
	}
	m.Topic, m.Payload, err = step.Message(facts, robot.File)
	return m, err
}

// OnAbort returns the messages that call a run off at now. They depend on nothing live.
func (robot Robot) OnAbort(start work.Start, now time.Time) (messages []Message, err error) {
	if start.Script == nil || start.Script.OnAbort == nil {
		return nil, nil
	}
	facts := robot.facts(start)
	facts.Now = now
	for i, step := range start.Script.OnAbort {
		wanted := true
		if step.If != nil {
			wanted, err = step.If.Holds(facts)
		}
		if err == nil && wanted {
			var m Message
			m, err = robot.message(&step, facts)
			messages = append(messages, m)
		}
		if err != nil {
			return nil, fmt.Errorf("step %d of onAbort: %w", i+1, err)
		}
		if sizeOf(messages) > largestOnAbort {
			return nil, fmt.Errorf("the messages of onAbort come to over %d MiB, which is too much to store", largestOnAbort>>20)
		}
	}
	return messages, nil
}

const largestOnAbort = 3 << 20

func sizeOf(messages []Message) (size int) {
	for _, m := range messages {
		size += len(m.Topic) + len(m.Payload)
	}
	return size
}

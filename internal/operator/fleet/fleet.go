package fleet

import (
	"context"
	"crypto/ed25519"
	"encoding/json"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Fleet is all the robots at one broker. It is good for one command.
type Fleet struct {
	Conn *remote.Conn
	// Trusted are keys besides the operator's own under which earlier rules may have been signed.
	Trusted []ed25519.PublicKey
	// Progress, if set, is told how many of the online robots have answered.
	Progress func(stage string, answered, total int)
}

func (f *Fleet) progress(stage string, answered, total int) {
	if f.Progress != nil {
		f.Progress(stage, answered, total)
	}
}

// ask sends each of some robots a command, and returns the replies that come in time, by robot.
func (f *Fleet) ask(ctx context.Context, stage string, commands map[string]remote.Sealed) (map[string]plan.Reply, error) {
	if err := f.Conn.Subscribe(ctx, remote.Topic(Everyone, agent.RepliesTopic)); err != nil {
		return nil, err
	}
	awaited, replies := map[string]string{}, map[string]plan.Reply{}
	var messages []remote.Message
	for robotID, command := range commands {
		awaited[robotID], messages = command.ID, append(messages, command.To(robotID))
	}
	if err := f.Conn.Publish(ctx, messages...); err != nil {
		return nil, err
	}
	return replies, f.Conn.Gather(ctx, len(awaited), f.Conn.Timeout, func(m remote.Message) int {
		var reply plan.Reply
		robotID, name := m.Robot()
		if id, asked := awaited[robotID]; asked && name == agent.RepliesTopic && json.Unmarshal(m.Payload, &reply) == nil && reply.ID == id {
			delete(awaited, robotID)
			replies[robotID] = reply
			f.progress(stage, len(replies), len(commands))
		}
		return len(awaited)
	})
}

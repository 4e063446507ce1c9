package fleet

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Fleet is all the robots at one broker. It is good for one command.
type Fleet struct {
	Conn *remote.Conn
	// Trusted are keys besides the operator's own under which earlier rules may have been signed.
	Trusted []ed25519.PublicKey
	// Progress, if set, is told how many robots have been heard. total is 0 while that is not known.
	Progress func(stage string, heard, total int)
	// Remark, if set, is told what the operator should know beside the result.
	Remark func(format string, args ...any)
}

var errNoRobots = errors.New("the broker shows no robot; check --broker and --topic-prefix, " +
	"and that its ACL lets this user read the robots' status")

func (f *Fleet) progress(stage string, heard, total int) {
	if f.Progress != nil {
		f.Progress(stage, heard, total)
	}
}

// poll awaits one reply from each of some robots.
type poll struct {
	*Fleet
	stage   string
	awaited map[string]string // the id of the command, by robot
	replies map[string]plan.Reply
}

func (f *Fleet) newPoll(stage string) *poll {
	return &poll{f, stage, map[string]string{}, map[string]plan.Reply{}}
}

func (f *Fleet) hearReplies(ctx context.Context) error {
	return f.Conn.Subscribe(ctx, protocol.Robot(Everyone).Topic(protocol.Replies))
}

// hear returns how many replies are missing after a message.
func (p *poll) hear(m remote.Message) int {
	var reply plan.Reply
	robotID, name := m.Robot()
	id, asked := p.awaited[robotID]
	if !asked || name != protocol.Replies || json.Unmarshal(m.Payload, &reply) != nil {
		return len(p.awaited)
	}
	if reply.ID == id && (reply.OK || reply.Error != nil) {
		delete(p.awaited, robotID)
		p.replies[robotID] = reply
		p.progress(p.stage, len(p.replies), len(p.replies)+len(p.awaited))
	}
	return len(p.awaited)
}

func (p *poll) gather(ctx context.Context) error {
	return p.Conn.Gather(ctx, len(p.awaited), p.Conn.Timeout, p.hear)
}

// ask sends each of some robots a command, and returns the replies that come in time, by robot. Call hearReplies first.
func (f *Fleet) ask(ctx context.Context, stage string, commands map[string]remote.Sealed) (map[string]plan.Reply, error) {
	p := f.newPoll(stage)
	var messages []remote.Message
	for robotID, command := range commands {
		p.awaited[robotID], messages = command.ID, append(messages, command.To(robotID))
	}
	if err := f.Conn.Publish(ctx, messages...); err != nil {
		return nil, err
	}
	return p.replies, p.gather(ctx)
}

package ctl

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// ErrUnknownRobot means that the broker shows no status of the robot or site.
var ErrUnknownRobot = errors.New("the broker knows no")

// MQTT is a Robot behind a broker.
type MQTT struct {
	conn *remote.Conn
	id   string
}

// DialMQTT connects to the broker. For a site, robotID is its protocol.SiteID.
func DialMQTT(config remote.Config, robotID string) (*MQTT, error) {
	conn, err := remote.Dial(config)
	if err != nil {
		return nil, err
	}
	return &MQTT{conn, robotID}, nil
}

// Close implements Robot.
func (r *MQTT) Close() { r.conn.Close() }

func (r *MQTT) topic(name string) string { return protocol.Agent(r.id).Topic(name) }

// Status implements Robot.
func (r *MQTT) Status(ctx context.Context) (*fleet.Robot, error) {
	robot, err := fleet.Find(ctx, r.conn, r.id)
	if err == nil && robot == nil {
		err = fmt.Errorf("%w %s", ErrUnknownRobot, protocol.Describe(r.id))
	}
	return robot, err
}

// AwaitOnline returns once the robot is listening.
func (r *MQTT) AwaitOnline(ctx context.Context) error {
	if err := r.conn.Subscribe(ctx, r.topic(protocol.Status)); err != nil {
		return err
	}
	missing := 1
	err := r.conn.Gather(ctx, missing, r.conn.Timeout, func(m remote.Message) int {
		if m.Topic == r.topic(protocol.Status) && gjson.GetBytes(m.Payload, "online").Bool() {
			missing = 0
		}
		return missing
	})
	if err == nil && missing > 0 {
		return fmt.Errorf("%s did not come online within %s", protocol.Describe(r.id), r.conn.Timeout)
	}
	return err
}

// Trigger implements Robot.
func (r *MQTT) Trigger(ctx context.Context, trigger []byte) (d plan.Decision, err error) {
	request := remote.Message{Topic: r.topic("triggers"), Payload: trigger}
	if err := r.listen(ctx, protocol.Decisions, request); err != nil {
		return d, err
	}
	if err := r.conn.Publish(ctx, request); err != nil {
		return d, err
	}
	answer, err := r.answer(ctx, protocol.Decisions, gjson.GetBytes(trigger, "id").String(), request)
	if err != nil {
		return d, err
	}
	return d, json.Unmarshal(answer, &d)
}

// Command implements Robot.
func (r *MQTT) Command(ctx context.Context, fields Fields) (plan.Reply, error) {
	sealed, err := r.conn.Seal(r.id, fields)
	if err != nil {
		return plan.Reply{}, err
	}
	request := sealed.To(r.id)
	deaf := r.listen(ctx, protocol.Replies, request)
	switch {
	case deaf != nil && !isStop(fields): // a stop goes out even if its reply cannot be heard
	case fields["command"] == setTime:
		err = r.conn.PublishFleeting(ctx, request)
	default:
		err = r.conn.Publish(ctx, request)
	}
	if err = errors.Join(deaf, err); err != nil {
		return plan.Reply{}, err
	}
	answer, err := r.answer(ctx, protocol.Replies, sealed.ID, request)
	if err != nil {
		return plan.Reply{}, err
	}
	return decodeReply(answer, fields)
}

func isStop(fields Fields) bool { return plan.IsStop(loose.Encode(fields)) }

// listen subscribes to the answers and, if the user may, to the request itself: its echo shows that the broker took it.
func (r *MQTT) listen(ctx context.Context, answers string, request remote.Message) error {
	err := r.conn.Subscribe(ctx, r.topic(answers), request.Topic)
	if errors.Is(err, remote.ErrRefused) {
		return r.conn.Subscribe(ctx, r.topic(answers))
	}
	return err
}

func (r *MQTT) answer(ctx context.Context, answers, id string, request remote.Message) (answer []byte, err error) {
	silence, missing := &Silence{RobotID: r.id, Waited: r.conn.Timeout}, 1
	err = r.conn.Gather(ctx, missing, r.conn.Timeout, func(m remote.Message) int {
		switch {
		case m.Retained:
		case m.Topic == request.Topic && bytes.Equal(m.Payload, request.Payload):
			silence.Taken = true
		case m.Topic == r.topic(answers) && missing > 0 && gjson.GetBytes(m.Payload, "id").String() == id:
			answer, missing = m.Payload, 0
		}
		return missing
	})
	switch {
	case missing == 0:
		return answer, nil
	case err == nil:
		return nil, silence
	}
	return nil, err
}

// watched maps a robot's topics to their types in a timeline.
var watched = map[string]string{
	protocol.Decisions: "decision", protocol.Tasks: "task", protocol.Replies: "reply",
	protocol.RulesStatus: "rules", protocol.Status: string(timeline.Status),
}

// Watch implements Robot.
func (r *MQTT) Watch(ctx context.Context, each func(timeline.Event)) error {
	var topics []string
	for name := range watched {
		topics = append(topics, r.topic(name))
	}
	err := r.conn.Subscribe(ctx, topics...)
	for err == nil {
		var m remote.Message
		m, err = r.conn.Next(ctx)
		_, name := protocol.SplitAgent(m.Topic)
		if message, ok := decodeMessage(watched[name], m.Payload); ok {
			each(timeline.Event{At: time.Now(), Kind: timeline.Message, Message: message})
		} else if name == protocol.Status && json.Valid(m.Payload) {
			each(timeline.Event{At: time.Now(), Kind: timeline.Status, Payload: m.Payload})
		}
	}
	if ctx.Err() == nil {
		return err
	}
	return nil
}

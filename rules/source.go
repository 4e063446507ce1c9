package rules

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// Source turns another program's messages into triggers.
type Source struct {
	Name, EventName string
	// Topic is an MQTT filter. The robot's topic prefix is not added to it.
	Topic string
	// When, PayloadExpr and IDExpr are nil when absent.
	When, PayloadExpr, IDExpr *Expr

	place Problem // of the topic
}

// Matches reports whether a message on topic is for the source. One on an agent's own topic never is.
func (s *Source) Matches(topic string) bool {
	return topics.Covers(s.Topic, topic) && !touchesAnyOwn(topic)
}

// Trigger returns the trigger that a message stands for, as JSON. With neither a
// trigger nor an error, the message is to be ignored. The caller keeps retained
// messages away.
func (s *Source) Trigger(topic string, message []byte, robotID string, labels map[string]string) ([]byte, error) {
	if !s.Matches(topic) {
		return nil, nil
	}
	trigger, err := s.trigger(message, &Facts{RobotID: robotID, Labels: labels, Topic: topic})
	if err != nil {
		return nil, fmt.Errorf("source %s, on %s: %w", s.Name, loose.Quote(topic), err)
	}
	return trigger, nil
}

func (s *Source) trigger(message []byte, f *Facts) (_ []byte, err error) {
	if f.Message, err = live.Read(message); err != nil {
		return nil, err
	}
	if s.When != nil {
		if holds, err := s.When.Holds(f); !holds {
			return nil, err
		}
	}
	trigger := struct {
		ID        string          `json:"id,omitempty"`
		EventName string          `json:"eventName"`
		Payload   json.RawMessage `json:"payload"`
	}{EventName: s.EventName}
	if s.PayloadExpr == nil {
		trigger.Payload = asPayload(message, f.Message)
	} else if trigger.Payload, err = s.PayloadExpr.Object(f); err != nil {
		return nil, err
	}
	if s.IDExpr != nil {
		if trigger.ID, err = s.IDExpr.id(f); err != nil {
			return nil, err
		}
	}
	return loose.Encode(trigger), nil
}

// asPayload keeps the order of a message's keys and the digits of its numbers.
func asPayload(message []byte, value any) json.RawMessage {
	root, err := loose.ParseJSON(message, live.Limits)
	if err != nil {
		root = loose.Node{Kind: loose.Text, Text: fmt.Sprint(value)}
	}
	if root.Kind != loose.Map {
		root.Key = "value"
		root = loose.Node{Kind: loose.Map, Kids: []loose.Node{root}}
	}
	return root.JSON()
}

// mostSources bounds the subscriptions, and the work for each message.
const mostSources = 256

func (p *reader) readSources(list loose.Value) {
	items := list.Items()
	if len(items) > mostSources {
		list.Errorf("has too many entries; use at most %d, with wildcards in their topics", mostSources)
		return
	}
	firstLines := map[string]int{}
	for _, v := range items {
		if !v.Object("name", "topic", "eventName", "when", "payloadExpr", "idExpr", "description") {
			continue
		}
		v.Field("description").Str()
		topic := v.Field("topic").Required()
		s := &Source{
			Name:        readUniqueName(v, firstLines),
			EventName:   p.readEvent(v.Field("eventName").Required()),
			Topic:       topic.Name(),
			When:        p.compile(v.Field("when"), roles["sources.when"], nil),
			PayloadExpr: p.compile(v.Field("payloadExpr"), roles["sources.payloadExpr"], nil),
			IDExpr:      p.compile(v.Field("idExpr"), roles["sources.idExpr"], nil),
			place:       placeOf(topic),
		}
		switch err := topics.CheckFilter(s.Topic); {
		case err != nil:
			topic.Errorf("%v", err)
		case strings.HasPrefix(s.Topic, "$share/"):
			topic.Errorf("%s is a shared subscription, which MQTT 3.1.1 does not have; name the topic itself", loose.Quote(s.Topic))
		case touchesAnyOwn(s.Topic):
			topic.Errorf("%v", errHearsAgents(s.Topic))
		}
		p.set.Sources = append(p.set.Sources, s)
	}
}

func errHearsAgents(filter string) error {
	return fmt.Errorf("%s takes in an agent's own topics; narrow it, or use followUps to act on a task", loose.Quote(filter))
}

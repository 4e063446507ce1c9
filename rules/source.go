package rules

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// Source turns another program's messages into triggers.
type Source struct {
	Name, EventName string
	// Select limits the source to the robots with these labels.
	Select Selector
	// Topic is an MQTT filter. The robot's topic prefix is not added to it.
	Topic string
	// When, PayloadExpr and IDExpr are nil when absent.
	When, PayloadExpr, IDExpr *Expr
	// OccurredAtExpr and DurationExpr, if not nil, give those fields of the trigger.
	OccurredAtExpr, DurationExpr *Expr
	// CancelWhen, if not nil, picks the messages that withdraw waiting tasks. It is asked before When.
	CancelWhen *Expr
	// RepeatWithin is how long an id from IDExpr marks a repeat.
	RepeatWithin time.Duration

	// partialPayload is PayloadExpr for a message that withdraws, which may lack what only a new task needs.
	partialPayload *Expr
	place          Problem // of the topic
	sites          *siteTopics
}

// Matches reports whether a message on topic is for the source. One on an agent's own topic never is.
func (s *Source) Matches(topic string) bool {
	return topics.Covers(s.Topic, topic) && !touchesAnyOwn(topic) && !s.sites.touches(topic, "")
}

// SourceRequest is what one message asks of a robot. Give it to the engine's Request.
type SourceRequest struct {
	// Trigger is JSON. It is nil if the message asks for nothing.
	Trigger []byte
	// Withdraws asks to cancel the waiting tasks that have Trigger's merge key, and for no new task.
	Withdraws bool
	// RepeatWithin is how long Trigger's id marks a repeat. It is 0 if the source gives no ids.
	RepeatWithin time.Duration
}

// Trigger returns the trigger that a message stands for, as JSON. With neither a
// trigger nor an error, the message asks for no task. The caller keeps retained
// messages away.
func (s *Source) Trigger(topic string, message []byte, robotID string, labels map[string]string) ([]byte, error) {
	request, err := s.Read(message, Facts{Topic: topic, RobotID: robotID, Labels: labels})
	if request.Withdraws {
		return nil, nil
	}
	return request.Trigger, err
}

// Read returns what a message asks for. f gives its Topic, and what is known of the robot.
// The caller keeps retained messages away.
//
// A message for which when is true raises its trigger even if cancelWhen cannot be
// evaluated, so a request can come together with an error.
func (s *Source) Read(message []byte, f Facts) (SourceRequest, error) {
	if !s.Matches(f.Topic) {
		return SourceRequest{}, nil
	}
	request, err := s.read(message, &f)
	if err != nil {
		err = fmt.Errorf("source %s, on %s: %w", s.Name, loose.Quote(f.Topic), err)
	}
	return request, err
}

func (s *Source) read(message []byte, f *Facts) (request SourceRequest, err error) {
	f.Message, err = live.Read(message)
	if err != nil {
		return request, err
	}
	var cancelErr error
	if s.CancelWhen != nil {
		request.Withdraws, cancelErr = s.CancelWhen.Holds(f)
	}
	if request.Withdraws {
		request.Trigger, err = s.withdrawal(message, f)
		return request, err
	}
	wanted := cancelErr == nil
	if s.When != nil {
		wanted, err = s.When.Holds(f)
	}
	if wanted {
		request.Trigger, err = s.trigger(message, f)
	}
	if s.IDExpr != nil {
		request.RepeatWithin = s.RepeatWithin
	}
	return request, cmp.Or(err, cancelErr)
}

type sourceTrigger struct {
	ID         string          `json:"id,omitempty"`
	EventName  string          `json:"eventName"`
	Payload    json.RawMessage `json:"payload"`
	OccurredAt string          `json:"occurredAt,omitempty"`
	Duration   string          `json:"duration,omitempty"`
}

func (s *Source) trigger(message []byte, f *Facts) ([]byte, error) {
	t := sourceTrigger{EventName: s.EventName}
	var errs [4]error
	t.Payload, errs[0] = sourcePayload(s.PayloadExpr, message, f)
	if s.IDExpr != nil {
		t.ID, errs[1] = s.IDExpr.id(f)
	}
	if s.OccurredAtExpr != nil {
		t.OccurredAt, errs[2] = s.OccurredAtExpr.instant(f)
	}
	if s.DurationExpr != nil {
		t.Duration, errs[3] = s.DurationExpr.duration(f)
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	return loose.Encode(t), nil
}

// withdrawal returns as much of a trigger as mergeBy needs.
func (s *Source) withdrawal(message []byte, f *Facts) ([]byte, error) {
	payload, err := sourcePayload(s.partialPayload, message, f)
	if err != nil {
		return nil, err
	}
	return loose.Encode(sourceTrigger{EventName: s.EventName, Payload: payload}), nil
}

func sourcePayload(x *Expr, message []byte, f *Facts) (json.RawMessage, error) {
	if x == nil {
		return asPayload(message, f.Message), nil
	}
	return x.Object(f)
}

// instant evaluates an occurredAtExpr. A time without an offset stays so, since it is local to the setting.
func (x *Expr) instant(f *Facts) (string, error) {
	const (
		leastMillis = 1e11 // the year 1973 in milliseconds, and the year 5138 in seconds
		mostMillis  = 1e13 // the year 2286
	)
	result, err := x.run(f)
	if err != nil {
		return "", err
	}
	text := strings.TrimSpace(fmt.Sprint(result))
	number, notNumber := strconv.ParseFloat(text, 64)
	if notNumber != nil {
		if _, err := loose.ParseTime(text, time.UTC); err != nil {
			return "", x.wrongType(result, givesInstant.gives)
		}
		return text, nil
	}
	if number < leastMillis {
		number *= 1000
	}
	if inRange := number >= 0 && number < mostMillis; !inRange {
		return "", x.wrongType(result, givesInstant.gives)
	}
	return time.UnixMilli(int64(math.Round(number))).UTC().Format(time.RFC3339Nano), nil
}

// duration evaluates a durationExpr.
func (x *Expr) duration(f *Facts) (string, error) {
	result, err := x.run(f)
	if err != nil {
		return "", err
	}
	text, _ := result.(string)
	if length, err := loose.ParseDuration(text, 0); err != nil || length < 0 {
		return "", x.wrongType(result, givesDuration.gives)
	}
	return text, nil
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

var sourceKeys = []string{
	"name", "topic", "eventName", "when", "payloadExpr", "idExpr", "description",
	"occurredAtExpr", "durationExpr", "cancelWhen", "repeatWithin", "select",
}

func (p *reader) readSources(list loose.Value) {
	items := list.Items()
	if len(items) > mostSources {
		list.Errorf("has too many entries; use at most %d, with wildcards in their topics", mostSources)
		return
	}
	firstLines := map[string]int{}
	for _, v := range items {
		if !v.Object(sourceKeys...) {
			continue
		}
		v.Field("description").Str()
		topic := v.Field("topic").Required()
		s := &Source{
			Name:        readUniqueName(v, firstLines),
			EventName:   p.readEvent(v.Field("eventName").Required()),
			Select:      p.readSelect(v),
			Topic:       topic.Name(),
			When:        p.compile(v.Field("when"), roles["sources.when"], nil),
			PayloadExpr: p.compile(v.Field("payloadExpr"), roles["sources.payloadExpr"], nil),
			IDExpr:      p.compile(v.Field("idExpr"), roles["sources.idExpr"], nil),
			place:       placeOf(topic),
		}
		s.OccurredAtExpr = p.compile(v.Field("occurredAtExpr"), roles["sources.occurredAtExpr"], nil)
		s.DurationExpr = p.compile(v.Field("durationExpr"), roles["sources.durationExpr"], nil)
		s.RepeatWithin = cmp.Or(v.Field("repeatWithin").Duration(), 7*loose.Day)
		if v.Field("repeatWithin").Given() && !v.Field("idExpr").Given() {
			v.Field("repeatWithin").Errorf("has no id to look at; add idExpr")
		}
		p.readCancelWhen(v, s)
		switch err := topics.CheckFilter(s.Topic); {
		case err != nil:
			topic.Errorf("%v", err)
		case strings.HasPrefix(s.Topic, "$share/"):
			topic.Errorf("%s is a shared subscription, which MQTT 3.1.1 does not have; name the topic itself", loose.Quote(s.Topic))
		case touchesAnyOwn(s.Topic):
			topic.Errorf("%v", errHearsAgents(s.Topic))
		}
		s.sites = p.siteTopics
		p.keepOffSites(topic, s.Topic)
		p.set.Sources = append(p.set.Sources, s)
	}
}

var partialPayloadRole = &role{ofASource, result{guard.Key, givesObject.gives, givesObject.kinds}}

func (p *reader) readCancelWhen(v loose.Value, s *Source) {
	field := v.Field("cancelWhen")
	s.CancelWhen = p.compile(field, roles["sources.cancelWhen"], nil)
	if s.CancelWhen == nil {
		return
	}
	if s.PayloadExpr != nil {
		s.partialPayload = p.compile(v.Field("payloadExpr"), partialPayloadRole, nil)
	}
	lacksKey := func(setting *Setting) bool { return setting.EventName == s.EventName && setting.MergeBy == nil }
	if !p.Failed() && slices.ContainsFunc(p.set.Settings, lacksKey) {
		field.Warnf("finds its tasks by their mergeBy key, and a setting of %s has none; add mergeBy there", loose.Quote(s.EventName))
	}
}

func errHearsAgents(filter string) error {
	return fmt.Errorf("%s takes in an agent's own topics; narrow it, or use followUps to act on a task", loose.Quote(filter))
}

package rules

import (
	"cmp"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Message returns what a Publish step sends, or why it may send nothing. robot may be nil.
func (s *Step) Message(f *Facts, robot *Robot) (topic string, payload []byte, err error) {
	if robot == nil {
		robot = &Robot{}
	}
	topic, payload = s.Name, s.Payload
	if s.TopicExpr != nil {
		if topic, err = s.TopicExpr.text(f); err != nil {
			return "", nil, err
		}
	}
	if err = cmp.Or(checkDestination(topic), checkLevels(topic)); err != nil {
		return "", nil, err
	}
	// A topic that is written out was chosen with care. One that a sender can steer was not.
	if touchesOwn(topic, robot.TopicPrefix) || s.TopicExpr != nil && touchesAnyOwn(topic) {
		return "", nil, errOwnTopic(topic)
	}
	if s.TopicExpr != nil && slices.Contains(robot.StateTopics, topic) {
		return "", nil, errStateTopic(topic)
	}
	if !robot.Allows(topic) {
		return "", nil, errNotAllowed(topic)
	}
	if s.PayloadExpr != nil {
		if payload, err = s.PayloadExpr.message(f); err != nil {
			return "", nil, err
		}
	}
	return topic, payload, nil
}

func (s *Step) expressions() []*Expr {
	return []*Expr{s.If, s.Until, s.FailWhen, s.PauseWhile, s.TopicExpr, s.PayloadExpr}
}

var stepKeys = []string{
	"set", "wait", "waitFor", "waitUntil", "publish", "publishExpr",
	"to", "is", "for", "failWhen", "pauseWhile", "timeout", "payload", "payloadExpr", "qos", "queued", "retain", "if", "description",
}

// readStep reads a step; within is "onAbort." or empty.
func (p *reader) readStep(v loose.Value, within string) Step {
	step := Step{Action: Wait}
	only := func(keys ...string) { v.Object(append(keys, "if", "description")...) }
	switch {
	case !v.Is(loose.Map):
	case v.Get("set") != nil:
		only("set", "to")
		step = Step{Action: SetOutput, Name: v.Field("set").Required().NormalName(), On: readLevel(v.Field("to").Required())}
	case v.Get("wait") != nil:
		only("wait")
		step = readWait(v.Field("wait").Required())
	case v.Get("waitFor") != nil:
		only("waitFor", "is", "timeout")
		step = Step{Action: WaitFor, Name: readInputName(v.Field("waitFor").Required()), On: readLevel(v.Field("is"))}
		step.Duration = v.Field("timeout").Required().Duration()
	case v.Get("waitUntil") != nil:
		only("waitUntil", "for", "failWhen", "pauseWhile", "timeout")
		step = p.readWaitUntil(v)
	case v.Get("publish") != nil || v.Get("publishExpr") != nil:
		only("publish", "publishExpr", "payload", "payloadExpr", "qos", "queued", "retain")
		step = p.readPublish(v, within)
	default:
		v.Object(stepKeys...)
		v.Errorf("does nothing; give it one of set, wait, waitFor, waitUntil, publish or publishExpr")
	}
	step.If, step.line = p.compile(v.Field("if"), roles[within+"if"], nil), v.Line
	return step
}

func readWait(wait loose.Value) Step {
	if wait.Given() && strings.EqualFold(strings.TrimSpace(wait.Text), "rest") {
		wait.Respell(loose.Text, "rest")
		return Step{Action: WaitRest}
	}
	d, _ := wait.Length(0)
	return Step{Action: Wait, Duration: d}
}

func (p *reader) readWaitUntil(v loose.Value) Step {
	step := Step{
		Action:     WaitUntil,
		Until:      p.demand(v.Field("waitUntil"), roles["waitUntil"]),
		FailWhen:   p.compile(v.Field("failWhen"), roles["failWhen"], nil),
		PauseWhile: p.compile(v.Field("pauseWhile"), roles["pauseWhile"], nil),
		Duration:   v.Field("timeout").Required().Duration(),
	}
	step.For, _ = v.Field("for").Length(0)
	if step.Duration > 0 && step.For > step.Duration {
		v.Field("for").Errorf("is longer than the timeout of %s, which includes it; shorten it, or raise the timeout",
			loose.FormatDuration(step.Duration))
	}
	return step
}

// readInputName only warns, because an input may be called anything.
func readInputName(v loose.Value) string {
	name := v.NormalName()
	root, _, dotted := strings.Cut(name, ".")
	logical := slices.ContainsFunc(strings.Fields(name), func(word string) bool { return word == "not" || word == "and" || word == "or" })
	if _, known := exprNames[root]; known && dotted || logical || strings.ContainsAny(name, "=<>!&|(") {
		v.Warnf("%s looks like an expression, but waitFor takes the name of an input; write waitUntil", loose.Quote(name))
	}
	return name
}

func readLevel(v loose.Value) bool {
	on := v.Bool(true)
	if v.Given() {
		v.Respell(loose.Text, loose.FormatSwitch(on))
	}
	return on
}

func (p *reader) readPublish(v loose.Value, within string) Step {
	step := Step{Action: Publish, Queued: v.Field("queued").Bool(false), Retain: v.Field("retain").Bool(false)}
	if within != "" && (step.Queued || step.Retain) {
		v.Errorf("queued and retain are not allowed under onAbort; remove them, since an onAbort waits for the broker anyway")
	} else if step.Retain && !step.Queued {
		v.Field("retain").Errorf("is only for a queued message, since the broker would repeat an order to each new listener; add queued: true")
	}
	if qos := v.Field("qos"); qos.Given() {
		step.AtMostOnce = qos.Int(0, 1) == 0
	}
	if topic, computed := eitherField(v, "publish"); computed {
		step.TopicExpr = p.demand(topic, roles[within+"publishExpr"])
	} else if step.Name = topic.Required().Name(); step.Name != "" {
		if err := checkDestination(step.Name); err != nil && !strings.ContainsFunc(step.Name, endsConnection) {
			topic.Errorf("%v", err)
		} else if touchesOwn(step.Name, "") {
			topic.Warnf("the step will fail, since %v", errOwnTopic(step.Name))
		} else if err := checkLevels(step.Name); err != nil {
			topic.Warnf("the step will fail, since %v", err)
		}
	}
	switch payload, computed := eitherField(v, "payload"); {
	case computed:
		step.PayloadExpr = p.demand(payload, roles[within+"payloadExpr"])
	case payload.Given() && payload.Kind == loose.Text:
		step.Payload = []byte(payload.Text)
	case payload.Given():
		step.Payload = payload.JSON()
	}
	return step
}

// eitherField returns the field key or, if that is there, its twin that ends in Expr.
func eitherField(v loose.Value, key string) (field loose.Value, computed bool) {
	fixed, twin := v.Field(key), v.Field(key+"Expr")
	if twin.Node == nil {
		return fixed, false
	}
	if fixed.Given() {
		twin.Errorf("stands in place of %s; keep one or the other", key)
	}
	return twin, true
}

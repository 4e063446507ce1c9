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
	if s.sites.touches(topic, robot.TopicPrefix) {
		return "", nil, errSiteTopic(topic)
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
	return []*Expr{s.If, s.Until, s.FailWhen, s.PauseWhile, s.TopicExpr, s.PayloadExpr, s.LevelExpr, s.ResourcesExpr}
}

// stepKind is one way to write a step.
type stepKind struct {
	// names are the keys that make a step one of this kind, and options the others that it may have.
	names, options []string
	read           func(p *scriptReader, v loose.Value, field string) Step
}

// stepKinds is a function, because a repeat reads steps itself.
func stepKinds() []stepKind {
	plain := func(read func(*reader, loose.Value) Step) func(*scriptReader, loose.Value, string) Step {
		return func(p *scriptReader, v loose.Value, _ string) Step { return read(p.reader, v) }
	}
	return []stepKind{
		{[]string{"set"}, []string{"to", "toExpr", "ramp"}, plain((*reader).readSetOutput)},
		{[]string{"wait"}, nil, plain((*reader).readWait)},
		{[]string{"waitFor"}, []string{"is", "timeout"}, plain((*reader).readWaitFor)},
		{[]string{"waitUntil"}, []string{"for", "failWhen", "pauseWhile", "timeout"}, plain((*reader).readWaitUntil)},
		{[]string{"publish", "publishExpr"}, []string{"payload", "payloadExpr", "qos", "queued", "retain"}, (*scriptReader).readPublish},
		{[]string{"repeat"}, []string{"steps", "until"}, (*scriptReader).readRepeat},
		{[]string{"call"}, nil, (*scriptReader).readCall},
		{[]string{"acquire", "acquireExpr"}, []string{"timeout"}, plain((*reader).readAcquire)},
		{[]string{"release", "releaseExpr"}, nil, plain((*reader).readRelease)},
	}
}

// readStep reads the step whose path in the document is field.
func (p *scriptReader) readStep(v loose.Value, field string) Step {
	step, everyStep := Step{Action: Wait}, []string{"if", "description"}
	if !v.Is(loose.Map) {
		return step
	}
	found := slices.IndexFunc(p.kinds, func(kind stepKind) bool {
		return slices.ContainsFunc(kind.names, func(name string) bool { return v.Get(name) != nil })
	})
	if found >= 0 {
		kind := p.kinds[found]
		v.Object(slices.Concat(kind.names, kind.options, everyStep)...)
		step = kind.read(p, v, field)
	} else {
		p.refuseStep(v, everyStep)
	}
	step.If, step.place = p.compile(v.Field("if"), p.role("if"), nil), Problem{Line: v.Line, Field: field}
	if description := v.Field("description"); description.Given() { // any value has always loaded here
		step.Description = description.Text
	}
	return step
}

func (p *scriptReader) refuseStep(v loose.Value, options []string) {
	var names []string
	for _, kind := range p.kinds {
		names, options = append(names, kind.names...), append(options, kind.options...)
	}
	slices.Sort(options)
	v.Object(slices.Concat(names, slices.Compact(options))...)
	v.Errorf("does nothing; give it one of %s or %s", strings.Join(names[:len(names)-1], ", "), names[len(names)-1])
}

// role returns that of a step's field. Under onAbort, expressions see less.
func (p *scriptReader) role(field string) *role {
	if p.inOnAbort {
		return roles["onAbort."+field]
	}
	return roles[field]
}

// isRest reports whether v is the word rest.
func isRest(v loose.Value) bool {
	is := v.Given() && strings.EqualFold(strings.TrimSpace(v.Text), "rest")
	if is {
		v.Respell(loose.Text, "rest")
	}
	return is
}

func (*reader) readWait(v loose.Value) Step {
	wait := v.Field("wait").Required()
	if isRest(wait) {
		return Step{Action: WaitRest}
	}
	d, _ := wait.Length(0)
	return Step{Action: Wait, Duration: d}
}

func (*reader) readWaitFor(v loose.Value) Step {
	step := Step{Action: WaitFor, Name: readInputName(v.Field("waitFor").Required()), On: readOnOff(v.Field("is"))}
	step.Duration = v.Field("timeout").Required().Duration()
	return step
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

func readOnOff(v loose.Value) bool {
	on := v.Bool(true)
	if v.Given() {
		v.Respell(loose.Text, loose.FormatSwitch(on))
	}
	return on
}

func (p *scriptReader) readPublish(v loose.Value, _ string) Step {
	step := Step{Action: Publish, Queued: v.Field("queued").Bool(false), Retain: v.Field("retain").Bool(false)}
	if p.inOnAbort && (step.Queued || step.Retain) {
		v.Errorf("queued and retain are not allowed under onAbort; remove them, since an onAbort waits for the broker anyway")
	} else if step.Retain && !step.Queued {
		v.Field("retain").Errorf("is only for a queued message, since the broker would repeat an order to new listeners; add queued: true")
	}
	if qos := v.Field("qos"); qos.Given() {
		step.AtMostOnce = qos.Int(0, 1) == 0
	}
	step.sites = p.siteTopics
	topic, computed := eitherField(v, "publish")
	if computed {
		step.TopicExpr = p.demand(topic, p.role("publishExpr"))
	} else {
		step.Name = topic.Required().Name()
	}
	if step.Name != "" {
		p.keepOffSites(topic, step.Name)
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
		step.PayloadExpr = p.demand(payload, p.role("payloadExpr"))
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

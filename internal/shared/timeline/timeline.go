// Package timeline prints what a robot does, for people or as JSON Lines.
package timeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Kind is the kind of an Event; but for Message, it is the type in JSON.
type Kind string

// The kinds of Event.
const (
	Message Kind = "message"
	Pin     Kind = "pin"
	Input   Kind = "input"
	Power   Kind = "power"
	Link    Kind = "link"
	State   Kind = "state"
	Publish Kind = "publish"
	Status  Kind = "status"
	Heard   Kind = "heard" // another program's message
	Warning Kind = "warning"
)

// Event is one thing that happened.
type Event struct {
	At   time.Time
	Kind Kind
	// Robot is set for what a robot of a simulated site does.
	Robot   string
	Message plan.Message
	Name    string // of a pin; a topic; the text of a Warning
	On      bool
	Payload []byte
	// Retained marks a Publish that the broker is asked to keep.
	Retained bool
	// Level and Ramp are those of a PWM output.
	Level *float64
	Ramp  time.Duration
	// Value is that of an analog input, or NaN if it is missing.
	Value *float64
}

// Level returns the event of a PWM output being set, or beginning a ramp.
func Level(output string, percent float64, ramp time.Duration) Event {
	return Event{Kind: Pin, Name: output, On: percent > 0, Level: &percent, Ramp: ramp}
}

// Reading returns the event of an analog input changing.
func Reading(input string, value float64) Event {
	return Event{Kind: Input, Name: input, Value: &value}
}

// Switch returns the event of an output or an input changing.
func Switch(pin string, output, on bool) Event {
	if output {
		return Event{Kind: Pin, Name: pin, On: on}
	}
	return Event{Kind: Input, Name: pin, On: on}
}

// JSON returns the event as one object with a type.
func (e Event) JSON(zone *time.Location) []byte {
	line := e.fields(zone)
	if e.Robot == "" {
		return line
	}
	return append(loose.AppendQuoted(append(line[:len(line)-1], `,"robot":`...), e.Robot), '}')
}

// RepeatsSite reports whether the event is a robot's word on a pooled task, which the site tells too.
func (e Event) RepeatsSite() bool {
	change, ok := e.Message.(*plan.TaskChange)
	return ok && change.Pooled && e.Robot != ""
}

func (e Event) fields(zone *time.Location) []byte {
	at := e.At.In(zone).Truncate(time.Millisecond)
	if e.Kind == Message {
		head := `{"type":"` + e.Type() + `",`
		if _, timed := e.Message.(*plan.TaskChange); !timed {
			head += `"at":"` + at.Format(time.RFC3339Nano) + `",`
		}
		return append([]byte(head), loose.Encode(e.Message)[1:]...)
	}
	line := struct {
		Type    Kind      `json:"type"`
		Name    string    `json:"name,omitempty"`
		Topic   string    `json:"topic,omitempty"`
		On      *bool     `json:"on,omitempty"`
		Level   *float64  `json:"level,omitempty"`
		Ramp    string    `json:"ramp,omitempty"`
		Value   *float64  `json:"value,omitempty"`
		At      time.Time `json:"at"`
		Payload any       `json:"payload,omitempty"`
		Retain  bool      `json:"retain,omitempty"`
	}{Type: e.Kind, At: at, Retain: e.Retained}
	if e.Ramp != 0 {
		line.Ramp = loose.FormatDuration(e.Ramp)
	}
	switch {
	case e.Value != nil && math.IsNaN(*e.Value):
		line.Name = e.Name
	case e.Value != nil:
		line.Name, line.Value = e.Name, e.Value
	case e.Kind == Pin || e.Kind == Input || e.Kind == Power || e.Kind == Link:
		line.Name, line.On, line.Level = e.Name, &e.On, e.Level
	case json.Valid(e.Payload):
		line.Topic, line.Payload = e.Name, json.RawMessage(e.Payload)
	default:
		line.Topic, line.Payload = e.Name, string(e.Payload)
	}
	return loose.Encode(line)
}

// Type returns the event's type in JSON.
func (e Event) Type() string {
	switch e.Message.(type) {
	case nil:
		return string(e.Kind)
	case *plan.Decision:
		return "decision"
	case *plan.TaskChange:
		return "task"
	case *plan.Reply:
		return "reply"
	default:
		return "rules"
	}
}

// Printer writes events under a heading for each day. It is for one goroutine.
type Printer struct {
	Out  io.Writer
	Zone *time.Location
	JSON bool
	// RobotWidth, if it is not 0, is that of a column which says whether the site or a robot acts.
	RobotWidth int

	day, clock string
	deferred   plan.Decision // the planned message that follows it says nothing new
}

// Print writes one event.
func (p *Printer) Print(e Event) {
	if p.JSON {
		fmt.Fprintf(p.Out, "%s\n", e.JSON(p.Zone))
		return
	}
	label, text := p.describe(e)
	if label == "" {
		return
	}
	at := e.At.In(p.Zone)
	if day := at.Format("Monday, 2 January 2006"); day != p.day {
		if p.day != "" {
			fmt.Fprintln(p.Out)
		}
		p.day, p.clock = day, ""
		fmt.Fprintf(p.Out, "%s (%s)\n", day, p.Zone)
	}
	clock := at.Format("15:04:05")
	if clock == p.clock {
		clock = ""
	} else {
		p.clock = clock
	}
	if p.RobotWidth > 0 {
		label = fmt.Sprintf("%-*s  %-11s", p.RobotWidth, Plain(cmp.Or(e.Robot, "site")), label)
	}
	fmt.Fprintf(p.Out, "  %-8s  %-11s  %s\n", clock, label, Plain(text))
}

// Plain makes a sender's text safe for a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '\uFFFD'
		}
		return r
	}, text)
}

func (p *Printer) describe(e Event) (label, text string) {
	level := e.level()
	switch m := e.Message.(type) {
	case *plan.Decision:
		p.deferred = *m
		return m.Status, DescribeDecision(m, e.At)
	case *plan.TaskChange:
		return p.describeChange(m)
	case *plan.Reply:
		if !m.OK {
			return "refused", m.ID + ": " + m.Error.Message
		}
		return "reply", m.ID + ": " + shorten(string(m.Result))
	case *plan.RulesStatus:
		if len(m.Errors) > 0 {
			return "rules", "rejected: " + m.Errors[0].String()
		}
		return "rules", fmt.Sprintf("version %d is in force", m.Version)
	}
	switch e.Kind {
	case Pin:
		return "pin", map[bool]string{true: "● ", false: "○ "}[e.On] + e.Name + " " + level
	case Input:
		return "input", e.Name + " " + level
	case Power:
		return "power", level
	case Link:
		return "link", map[bool]string{true: "up", false: "down"}[e.On]
	default:
		return string(e.Kind), strings.TrimSpace(e.Name + " " + shorten(string(e.Payload)))
	}
}

// level says in words what a pin, or the power, has changed to.
func (e Event) level() string {
	switch {
	case e.Value != nil && math.IsNaN(*e.Value):
		return "missing"
	case e.Value != nil:
		return loose.FormatNumber(*e.Value)
	case e.Ramp != 0:
		return "to " + loose.FormatLevel(*e.Level) + " over " + loose.FormatDuration(e.Ramp)
	case e.Level != nil && e.On:
		return "at " + loose.FormatLevel(*e.Level)
	default:
		return loose.FormatSwitch(e.On)
	}
}

// DescribeDecision says in words what follows a decision's status.
func DescribeDecision(d *plan.Decision, now time.Time) string {
	text := d.ID
	if d.EventName != "" {
		text += " (" + d.EventName + ")"
	}
	switch {
	case d.Duplicate:
		return text + " is a duplicate; this was its first decision, and nothing more runs"
	case d.MergedInto != "":
		return text + " joins " + d.MergedInto
	case d.Status == "deferred":
		text += " to " + When(d.ExpectedExecutedAt, now)
	}
	return withReason(text, d.Reason)
}

func (p *Printer) describeChange(c *plan.TaskChange) (label, text string) {
	known := c.ID == p.deferred.ID && !p.deferred.Duplicate && c.Reason == p.deferred.Reason
	id := c.ID
	if c.RobotID != "" {
		id += " on robot " + c.RobotID
	}
	switch {
	case c.State == "planned" && known:
		p.deferred = plan.Decision{}
		return "", ""
	case c.State == "planned" && c.ExpectedExecutedAt.IsZero():
		return "held", withReason(c.ID, c.Reason)
	case c.State == "planned":
		return c.State, withReason(c.ID+" for "+When(c.ExpectedExecutedAt, c.At), c.Reason)
	case c.State == "started" && c.Payload != nil:
		return c.State, id + " " + shorten(string(c.Payload))
	case c.WillRetry:
		return c.State, withReason(id+", to be tried again", c.Reason)
	default:
		return c.State, withReason(id, c.Reason)
	}
}

func withReason(text string, reason plan.Reason) string {
	if reason.Message == "" {
		return text
	}
	return text + ": " + reason.Message
}

// When writes t as briefly as is clear to someone at now.
func When(t, now time.Time) string {
	layout := "15:04"
	if t.Second() != 0 {
		layout = "15:04:05"
	}
	now = now.In(t.Location())
	switch {
	case t.Year() != now.Year():
		return t.Format("Mon 2 Jan 2006 " + layout)
	case t.YearDay() != now.YearDay():
		return t.Format("Mon 2 Jan " + layout)
	default:
		return t.Format(layout)
	}
}

func shorten(text string) string {
	const longest = 300
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return text
}

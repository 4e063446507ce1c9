package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

type inputKind int

const (
	triggerInput inputKind = iota
	commandInput
	stateInput
	pinInput
	analogInput
	powerInput
	linkInput
	messageInput
)

// Input is one line of a scenario.
type Input struct {
	At    time.Time
	line  int
	kind  inputKind
	data  string // the message, or the pin's name
	topic string
	robot string // in a site, the one that it is for
	on    bool
	value float64 // NaN for a missing one
}

// ReadInputs reads JSON Lines, or one list in JSON or YAML, and sorts them by time. A time without an offset is
// local to zone. What is wrong inside a trigger or a command is left for the
// engine to refuse, as it would over MQTT. The error is a rules.Problems.
func ReadInputs(data []byte, zone *time.Location) ([]Input, error) {
	var all iter.Seq2[int, string]
	text, err := loose.Decode(data)
	if err == nil {
		all, err = entries(text)
	}
	if syntax, ok := errors.AsType[*loose.SyntaxError](err); ok {
		return nil, rules.Problems{{Line: syntax.Line, Message: syntax.Message}}
	}
	return readEntries(all, zone)
}

// InputsOf is ReadInputs for the entries of a list that has been parsed.
func InputsOf(list []loose.Node, zone *time.Location) ([]Input, error) {
	return readEntries(nodes(list), zone)
}

func nodes(list []loose.Node) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for _, entry := range list {
			if !yield(entry.Line, string(entry.JSON())) {
				return
			}
		}
	}
}

func readEntries(all iter.Seq2[int, string], zone *time.Location) ([]Input, error) {
	var inputs []Input
	var problems rules.Problems
	for number, line := range all {
		in, err := readLine(line, zone)
		in.line = number
		if err != nil && len(problems) < 50 {
			problems = append(problems, rules.Problem{Line: number, Message: err.Error()})
		}
		inputs = append(inputs, in)
	}
	if problems != nil {
		return nil, problems
	}
	slices.SortStableFunc(inputs, func(a, b Input) int { return a.At.Compare(b.At) })
	return inputs, nil
}

const longestLine, deepest = 8 << 20, 10_000

// entries yields each entry with its line. They may be spread over lines, as a formatter leaves them.
func entries(text string) (iter.Seq2[int, string], error) {
	first := strings.TrimSpace(text)
	if yamlList.MatchString(text) {
		return yamlEntries(text)
	}
	if !strings.HasPrefix(first, "[") && !strings.HasPrefix(first, "{\n") {
		return lines(text), nil
	}
	if first[0] == '{' {
		text = "[" + objectsMeet.ReplaceAllString(text, "},$1") + "]"
	}
	root, err := loose.ParseJSON([]byte(text), loose.Limits{Bytes: len(text), Depth: deepest})
	if err != nil && first[0] == '[' {
		if list, notYAML := yamlEntries(text); notYAML == nil {
			return list, nil
		}
	}
	return nodes(root.Kids), err
}

// yamlList matches a text whose first line, apart from comments, begins an entry of a list.
var yamlList = regexp.MustCompile(`^(\s*(#.*|---)\n)*\s*-\s`)

func yamlEntries(text string) (iter.Seq2[int, string], error) {
	root, err := loose.Parse([]byte(text), loose.Limits{Bytes: len(text) + longestLine, Depth: deepest})
	return nodes(root.Kids), err
}

var objectsMeet = regexp.MustCompile(`\}( *\n\s*\{)`)

func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			// Files joined with cat may have a byte-order mark on any line.
			line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
			if line != "" && line[0] != '#' && !yield(number, line) {
				return
			}
		}
	}
}

var lineKeys = []string{"at", "id", "eventName", "command", "state", "input", "on", "value", "power", "link", "topic", "message", "robot"}

func readLine(line string, zone *time.Location) (in Input, err error) {
	if line[0] != '{' || len(line) > longestLine || !gjson.Valid(line) {
		root, err := loose.ParseJSON([]byte(line), loose.Limits{Bytes: longestLine, Depth: deepest})
		if root.Kind != loose.Map {
			return in, fmt.Errorf("%w; write one JSON object on each line", cmp.Or(err, errors.New("not an object")))
		}
		line = string(root.JSON()) // with null for each NaN
	}
	fields := map[string]gjson.Result{}
	gjson.Parse(line).ForEach(func(key, value gjson.Result) bool {
		for _, name := range lineKeys {
			if _, twice := fields[name]; loose.SameKey(key.Str, name) && twice && name == "at" {
				err = errors.New("at is given twice; keep one")
			} else if loose.SameKey(key.Str, name) {
				fields[name] = value
			}
		}
		return true
	})
	if !fields["at"].Exists() {
		return in, errors.New(`at is missing; add the time, like "at": "2026-10-05T08:00:00Z"`)
	}
	if err != nil {
		return in, err
	}
	if in.At, err = loose.ParseTime(fields["at"].String(), zone); err != nil {
		return in, fmt.Errorf("at: %w", err)
	}
	in.robot = fields["robot"].String()
	in.At = in.At.Truncate(time.Millisecond)
	in.data = line
	switch {
	case fields["command"].Exists():
		in.kind = commandInput
	case fields["eventName"].Exists():
	case fields["state"].Exists():
		in.kind, in.data = stateInput, fields["state"].Raw
	case fields["input"].Exists() && fields["value"].Exists():
		in.kind, in.data = analogInput, loose.Normal(fields["input"].String())
		in.value, err = readValue(fields["value"], fields["on"])
	case fields["input"].Exists():
		in.kind, in.data = pinInput, loose.Normal(fields["input"].String())
		in.on, err = readSwitch("on", fields["on"])
	case fields["power"].Exists():
		in.kind = powerInput
		in.on, err = readSwitch("power", fields["power"])
	case fields["link"].Exists():
		in.kind = linkInput
		in.on, err = readLink(fields["link"])
	case fields["topic"].Exists():
		in.kind = messageInput
		in.topic, in.data, err = readMessage(fields["topic"], fields["message"])
	case !fields["id"].Exists():
		err = errors.New("this line does nothing; give it eventName, command, state, topic, input, power or link")
	}
	return in, err
}

// readMessage sends text bare, and anything else as JSON.
func readMessage(topic, message gjson.Result) (string, string, error) {
	switch {
	case topic.Type != gjson.String || topic.Str == "" || strings.ContainsAny(topic.Str, "+#"):
		return "", "", fmt.Errorf("topic: %s is no topic to publish to; write it as text, without + and #", loose.Quote(topic.String()))
	case !message.Exists():
		return "", "", errors.New(`message is missing; add it, or write "message": "" for an empty one`)
	case message.Type == gjson.String:
		return topic.Str, message.Str, nil
	default:
		return topic.Str, message.Raw, nil
	}
}

func readSwitch(name string, value gjson.Result) (bool, error) {
	var r loose.Reader
	on := r.Read(&loose.Node{Kind: loose.Text, Text: value.String()}).Bool(false)
	if err := r.Err(); err != nil {
		return false, fmt.Errorf("%s: %w", name, err)
	}
	return on, nil
}

func readLink(value gjson.Result) (up bool, err error) {
	switch strings.ToLower(strings.TrimSpace(value.String())) {
	case "up":
		return true, nil
	case "down":
		return false, nil
	default:
		return false, fmt.Errorf("link: %s is neither up nor down; write one of them", loose.Quote(value.String()))
	}
}

// readValue reads that of an analog input. null makes it missing.
func readValue(value, on gjson.Result) (float64, error) {
	if on.Exists() {
		return 0, errors.New("an input has either on or value; keep one")
	}
	if value.Type == gjson.Null {
		return math.NaN(), nil
	}
	number, err := loose.ParseNumber(value.String())
	if err != nil {
		return 0, fmt.Errorf("value: %w", err)
	}
	return number, nil
}

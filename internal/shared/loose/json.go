package loose

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
)

// SyntaxError says why a document could not be read at all.
type SyntaxError struct {
	Line    int // 0 when the fault has no place
	Message string
}

func (e *SyntaxError) Error() string {
	if e.Line <= 1 {
		return e.Message
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Message)
}

// Limits bound a document.
type Limits struct {
	Bytes int // with YAML aliases expanded
	Depth int // levels of lists and objects
}

func (l Limits) tooBig() error {
	return &SyntaxError{Message: fmt.Sprintf("too big: the size limit is %d KiB (%d bytes)", l.Bytes/1024, l.Bytes)}
}

func (l Limits) tooDeep(line int) error {
	return &SyntaxError{Line: line, Message: fmt.Sprintf("nested too deep: the depth limit is %d levels", l.Depth)}
}

func (l Limits) decode(data []byte) (string, error) {
	if len(data) > l.Bytes {
		return "", l.tooBig()
	}
	return Decode(data)
}

// ParseJSON reads one JSON value. A key given twice is an error. Inside a list or an
// object, a bare NaN or Infinity is null: Python and C write them for a sensor that has no reading.
func ParseJSON(data []byte, limits Limits) (Node, error) {
	text, err := limits.decode(data)
	if err != nil {
		return Node{}, err
	}
	root, err := parseJSON(text, limits)
	if err == nil || !strings.ContainsAny(text, "[{") {
		return root, err
	}
	return parseJSON(notANumber.ReplaceAllStringFunc(text, asNull), limits)
}

// notANumber also matches quoted text, so that nothing is found inside that.
var notANumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[-+]?\b(?i:nan|infinity|inf)\b`)

func asNull(found string) string {
	if found[0] == '"' {
		return found
	}
	return "null"
}

func parseJSON(text string, limits Limits) (Node, error) {
	// The validator recurses, so depth is checked before it runs.
	values, deepAt := survey(text, limits.Depth)
	if deepAt >= 0 {
		return Node{}, limits.tooDeep(1 + strings.Count(text[:deepAt], "\n"))
	}
	if !gjson.Valid(text) {
		return Node{}, blamePaste(text, jsonFault(text))
	}
	value := gjson.Parse(text)
	value.Index = len(text) - len(strings.TrimLeft(text, " \t\n"))
	b := jsonBuilder{text: text, line: 1, nodes: make([]Node, 2*values), done: 2 * values}
	return b.build(value)
}

// survey returns an upper bound on the entries of all lists and objects in
// text, and the offset at which it nests deeper than limit, or -1.
func survey(text string, limit int) (entries, deepAt int) {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == ',':
			entries++
		case c == '[' || c == '{':
			entries++
			depth++
			if depth > limit {
				return entries, i
			}
		case c == ']' || c == '}':
			depth--
		}
	}
	return entries, -1
}

func jsonFault(text string) *SyntaxError {
	var syntax *json.SyntaxError
	if errors.As(json.Unmarshal([]byte(text), new(any)), &syntax) {
		line := 1 + strings.Count(text[:min(int(syntax.Offset), len(text))], "\n")
		cause, at := syntax.Error(), max(min(int(syntax.Offset), len(text))-1, 0)
		switch before, rest := strings.TrimSpace(text[:at]), text[at:]; {
		case strings.HasPrefix(rest, "NaN") || strings.HasPrefix(rest, "Infinity"):
			cause = "it has no NaN or Infinity; write null"
		case strings.HasSuffix(before, ",") && strings.IndexAny(rest, "]}") == 0:
			cause = "a comma stands before a closing bracket; remove it"
		}
		return &SyntaxError{Line: line, Message: "not valid JSON: " + cause}
	}
	return &SyntaxError{Message: "not valid JSON"}
}

// jsonBuilder makes a whole tree in one allocation: entries of open values are
// stacked at the front of nodes, and move to the back when their parent closes.
type jsonBuilder struct {
	text         string
	offset, line int
	nodes        []Node
	open, done   int
}

func (b *jsonBuilder) lineAt(offset int) int {
	if offset > b.offset && offset <= len(b.text) {
		b.line += strings.Count(b.text[b.offset:offset], "\n")
		b.offset = offset
	}
	return b.line
}

func (b *jsonBuilder) build(value gjson.Result) (Node, error) {
	n := Node{Line: b.lineAt(value.Index)}
	switch value.Type {
	case gjson.Null:
		return n, nil
	case gjson.True, gjson.False:
		n.Kind, n.Text = Bool, value.String()
		return n, nil
	case gjson.Number:
		n.Kind, n.Text = Number, value.Raw
		return n, nil
	case gjson.String:
		n.Kind, n.Text = Text, value.Str
		return n, nil
	default:
	}
	n.Kind = List
	if value.IsObject() {
		n.Kind = Map
	}
	var err error
	first := b.open
	value.ForEach(func(key, value gjson.Result) bool {
		var kid Node
		kid, err = b.build(value)
		kid.Key = key.Str
		b.nodes[b.open] = kid
		b.open++
		return err == nil
	})
	count := b.open - first
	b.done -= count
	n.Kids = b.nodes[b.done : b.done+count : b.done+count]
	copy(n.Kids, b.nodes[first:b.open])
	b.open = first
	if err == nil && n.Kind == Map {
		err = repeatedKey(n.Kids)
	}
	return n, err
}

func repeatedKey(kids []Node) error {
	twice := func(first, second *Node) error {
		where := ""
		if first.Line != second.Line {
			where = fmt.Sprintf(" (first on line %d)", first.Line)
		}
		return &SyntaxError{Line: second.Line, Message: Quote(second.Key) + " is given twice" + where + "; keep one"}
	}
	const fewKeys = 12
	if len(kids) <= fewKeys {
		for i := range kids {
			for j := range i {
				if kids[i].Key == kids[j].Key {
					return twice(&kids[j], &kids[i])
				}
			}
		}
		return nil
	}
	seen := make(map[string]int, len(kids))
	for i := range kids {
		if j, ok := seen[kids[i].Key]; ok {
			return twice(&kids[j], &kids[i])
		}
		seen[kids[i].Key] = i
	}
	return nil
}

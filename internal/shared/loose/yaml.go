package loose

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"
)

// Parse reads one YAML or JSON document, expanding aliases and merge keys.
// YAML scalars that are not JSON's null, booleans or numbers stay text, so an
// unquoted 08:00, 2026-12-25 or 007 is what it looks like.
func Parse(data []byte, limits Limits) (Node, error) {
	text, err := limits.decode(data)
	if err != nil {
		return Node{}, err
	}
	if !strings.HasPrefix(strings.TrimLeft(text, " \t\n"), "{") {
		return parseYAML(text, limits)
	}
	n, jsonErr := parseJSON(text, limits)
	if jsonErr == nil {
		return n, nil
	}
	if n, err = parseYAML(text, limits); err != nil {
		return Node{}, jsonErr
	}
	// YAML would take a comment after a number for a part of the value.
	if meant, err := parseJSON(withoutComments(text), limits); err == nil && !hasPastedKey(&n) {
		return meant, nil
	}
	return n, nil
}

// YAML lets a ? stand inside plain text between braces, as in {if: x ?? false}, but
// the library does not. So a text that it refuses is read again with a stand-in.
const questionMark = "\ue000"

var innerQuestionMarks = regexp.MustCompile(`[^\s{\[,?-] *\?[ ?]*`)

func parseYAML(text string, limits Limits) (Node, error) {
	n, err := parseDocuments(text, limits)
	if err == nil || !strings.Contains(text, "?") || strings.Contains(text, questionMark) {
		return n, err
	}
	text = innerQuestionMarks.ReplaceAllStringFunc(text, func(found string) string { return strings.ReplaceAll(found, "?", questionMark) })
	if n, err = parseDocuments(text, limits); err == nil {
		restoreQuestionMarks(&n)
	}
	return n, err
}

func restoreQuestionMarks(n *Node) {
	n.Key, n.Text = strings.ReplaceAll(n.Key, questionMark, "?"), strings.ReplaceAll(n.Text, questionMark, "?")
	for i := range n.Kids {
		restoreQuestionMarks(&n.Kids[i])
	}
}

func parseDocuments(text string, limits Limits) (Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var found Node
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return found, nil
		} else if err != nil {
			return Node{}, blamePaste(text, yamlFault(text, err))
		}
		b := yamlBuilder{limits: limits}
		if strings.Contains(text, "!") {
			b.lines = strings.Split(text, "\n")
		}
		n, err := b.build(document.Content[0], 1)
		switch {
		case err != nil:
			return Node{}, err
		case n.Given() && found.Given():
			return Node{}, &SyntaxError{Line: document.Line, Message: `a second document starts here; remove the "---" and join the two`}
		case n.Given():
			found = n
		}
	}
}

var (
	yamlLine = regexp.MustCompile(`^line (\d+): `)
	// The library's parser, unlike its scanner, counts lines from 0.
	countsFromZero = regexp.MustCompile(`^did not find expected (key|node|<|',|'-')`)
)

func yamlFault(text string, err error) *SyntaxError {
	fault := &SyntaxError{Line: 1, Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	if m := yamlLine.FindStringSubmatch(fault.Message); m != nil {
		fault.Line, _ = strconv.Atoi(m[1])
		fault.Message = fault.Message[len(m[0]):]
		if countsFromZero.MatchString(fault.Message) {
			fault.Line++
		}
	}
	hint := "check the indentation, and quote text that holds : # * ! [ or a comma"
	if strings.Contains(text, "\n\t") {
		hint = "indent with spaces, not tabs"
	}
	fault.Message = "not valid YAML: " + fault.Message + "; " + hint
	return fault
}

type yamlBuilder struct {
	limits Limits
	bytes  int
	lines  []string // only if the text may hold a lone "!"
	line   []rune   // the one with that number
	number int
}

// lostNegation reports whether YAML has taken the "!" of "! state.open" for an empty tag, and dropped it.
func (b *yamlBuilder) lostNegation(y *yaml.Node) bool {
	if y.Style != 0 || y.Line < 1 || y.Line > len(b.lines) {
		return false
	}
	if y.Line != b.number {
		b.number, b.line = y.Line, []rune(b.lines[y.Line-1])
	}
	rest := b.line[min(max(y.Column-1, 0), len(b.line)):]
	if y.Anchor != "" && len(rest) > 0 && rest[0] == '&' {
		rest = rest[min(1+len(y.Anchor), len(rest)):]
		for len(rest) > 0 && unicode.IsSpace(rest[0]) {
			rest = rest[1:]
		}
	}
	return len(rest) > 0 && rest[0] == '!' && (len(rest) == 1 || unicode.IsSpace(rest[1]))
}

func (b *yamlBuilder) build(y *yaml.Node, depth int) (Node, error) {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	b.bytes += len(y.Value) + 1
	if b.bytes > b.limits.Bytes {
		return Node{}, &SyntaxError{Line: y.Line, Message: "with its aliases expanded it is " + b.limits.tooBig().Error()}
	}
	if tag := y.ShortTag(); !strings.HasPrefix(tag, "!!") || y.Value == "" && strings.Contains(tag, ".") {
		return Node{}, &SyntaxError{Line: y.Line, Message: "YAML reads " + Quote(y.Tag) + " as a tag; put the whole value in quotes"}
	}
	if y.Kind == yaml.ScalarNode && b.lostNegation(y) {
		return Node{Kind: Text, Line: y.Line, Text: "! " + y.Value}, nil
	}
	if y.Kind == yaml.ScalarNode {
		return yamlScalar(y), nil
	}
	if depth > b.limits.Depth {
		return Node{}, b.limits.tooDeep(y.Line)
	}
	if y.Kind == yaml.MappingNode {
		return b.buildMap(y, depth)
	}
	n := Node{Kind: List, Line: y.Line, Kids: make([]Node, len(y.Content))}
	for i, item := range y.Content {
		var err error
		if n.Kids[i], err = b.build(item, depth+1); err != nil {
			return Node{}, err
		}
	}
	return n, nil
}

func (b *yamlBuilder) buildMap(y *yaml.Node, depth int) (Node, error) {
	n := Node{Kind: Map, Line: y.Line}
	var merged []Node
	for pair := range slices.Chunk(y.Content, 2) {
		key := pair[0]
		if key.Kind != yaml.ScalarNode {
			return Node{}, &SyntaxError{Line: key.Line, Message: "a key must be plain text"}
		}
		b.bytes += len(key.Value) + 1
		value, err := b.build(pair[1], depth+1)
		if err != nil {
			return Node{}, err
		}
		value.Key, value.Line = key.Value, key.Line
		switch {
		case key.ShortTag() != "!!merge":
			n.Kids = append(n.Kids, value)
		case value.Kind == List:
			merged = append(merged, value.Kids...)
		default:
			merged = append(merged, value)
		}
	}
	if err := repeatedKey(n.Kids); err != nil || merged == nil {
		return n, err
	}
	return n, merge(&n, merged)
}

func merge(n *Node, sources []Node) error {
	present := map[string]bool{}
	for _, kid := range n.Kids {
		present[kid.Key] = true
	}
	for _, source := range sources {
		if source.Kind != Map {
			return &SyntaxError{Line: source.Line, Message: `"<<" merges objects only`}
		}
		for _, kid := range source.Kids {
			if !present[kid.Key] {
				present[kid.Key] = true
				n.Kids = append(n.Kids, kid)
			}
		}
	}
	return nil
}

func yamlScalar(y *yaml.Node) Node {
	n := Node{Kind: Text, Line: y.Line, Text: y.Value}
	switch y.ShortTag() {
	case "!!null":
		n.Kind, n.Text = Null, ""
	case "!!bool":
		if word := strings.ToLower(y.Value); word == "true" || word == "false" {
			n.Kind, n.Text = Bool, word
		}
	case "!!int", "!!float":
		if gjson.Valid(y.Value) && gjson.Parse(y.Value).Type == gjson.Number {
			n.Kind = Number
		}
	}
	return n
}

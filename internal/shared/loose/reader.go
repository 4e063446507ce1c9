package loose

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Fault is something wrong in a document.
type Fault struct {
	Line    int
	Field   string // a path such as settings[0].allowedStartTime
	Message string // what is wrong, and after a semicolon what to do
	Warning bool
}

// Reader collects every fault of one document while its values are read.
//
// Reading a value also rewrites its Node in the standard spelling, so the tree
// that is left is the document's export.
type Reader struct {
	Faults []Fault
	root   *Node
}

// mostFaults bounds the report on a document that is wrong throughout.
const mostFaults = 200

// Read starts reading the document at root.
func (r *Reader) Read(root *Node) Value {
	r.root = root
	return Value{Node: root, reader: r, parent: root}
}

// Failed reports whether any fault is an error.
func (r *Reader) Failed() bool {
	return slices.ContainsFunc(r.Faults, func(f Fault) bool { return !f.Warning })
}

// Err returns the errors as one line, or nil.
func (r *Reader) Err() error {
	var parts []string
	for _, f := range r.Faults {
		if !f.Warning && len(parts) < 10 {
			parts = append(parts, strings.TrimPrefix(f.Field+": "+f.Message, ": "))
		}
	}
	if parts == nil {
		return nil
	}
	return &SyntaxError{Message: strings.Join(parts, ". ")}
}

// Value is a place in a document. Its Node is nil when nothing stands there.
// Each typed method returns the zero value for an absent, null or faulty value.
type Value struct {
	*Node
	reader *Reader
	parent *Node
	key    string
}

// Errorf records an error at v.
func (v Value) Errorf(format string, args ...any) { v.report(false, format, args) }

// Warnf records a warning at v.
func (v Value) Warnf(format string, args ...any) { v.report(true, format, args) }

func (v Value) report(warning bool, format string, args []any) {
	if r := v.reader; len(r.Faults) < mostFaults || !warning && !r.Failed() {
		line, field := v.Place()
		message := fmt.Sprintf(format, args...)
		if v.Node != nil && !warning && pastedIn(v.Node) != "" {
			message += " (" + pastedIn(v.Node) + ")"
		}
		r.Faults = append(r.Faults, Fault{Line: line, Field: field, Message: message, Warning: warning})
	}
}

// Place returns v's line and path. The path is searched for, not carried, to
// keep reading a good document cheap.
func (v Value) Place() (line int, field string) {
	if v.Node != nil {
		field, _ = pathTo(v.reader.root, v.Node)
		return v.Line, strings.TrimPrefix(field, ".")
	}
	field, _ = pathTo(v.reader.root, v.parent)
	return v.parent.Line, strings.TrimPrefix(field+"."+v.key, ".")
}

func pathTo(from, target *Node) (string, bool) {
	if from == target {
		return "", true
	}
	for i := range from.Kids {
		if rest, ok := pathTo(&from.Kids[i], target); ok && from.Kind == List {
			return "[" + strconv.Itoa(i) + "]" + rest, true
		} else if ok {
			return "." + from.Kids[i].Key + rest, true
		}
	}
	return "", false
}

func (v Value) kid(i int) Value { return Value{Node: &v.Kids[i], reader: v.reader, parent: v.Node} }

// Field returns the entry key of an object, in whatever spelling it was written.
func (v Value) Field(key string) Value {
	field := Value{reader: v.reader, parent: v.Node, key: key}
	if v.Node == nil {
		field.parent = v.parent
	}
	if v.Node == nil || v.Kind != Map {
		return field
	}
	for i := range v.Kids {
		switch kid := &v.Kids[i]; {
		case !SameKey(kid.Key, key):
		case field.Node != nil:
			v.kid(i).Errorf("is given twice (first on line %d); keep one", field.Line)
		default:
			kid.Key, field.Node = key, kid
		}
	}
	return field
}

// Required records an error if v is absent, and returns v.
func (v Value) Required() Value {
	if !v.Given() {
		v.Errorf("is missing; add it")
	}
	return v
}

// Is reports whether v is of the given kind, and records an error if it is of another.
func (v Value) Is(kind Kind) bool {
	if v.Given() && v.Kind != kind {
		v.Errorf("must be %s, not %s", kind, v.Kind)
	}
	return v.Given() && v.Kind == kind
}

// Object is Is(Map), and also records an error for each key not among known.
func (v Value) Object(known ...string) bool {
	if !v.Is(Map) {
		return false
	}
	for i := range v.Kids {
		key := v.Kids[i].Key
		if !slices.ContainsFunc(known, func(k string) bool { return SameKey(k, key) }) {
			v.kid(i).Errorf("unknown key %s; %s", Quote(key), Hint(key, known))
		}
	}
	return true
}

// Entries returns the entries of an object whose keys are the user's own.
func (v Value) Entries() []Value {
	if !v.Is(Map) {
		return nil
	}
	return v.kids()
}

func (v Value) kids() []Value {
	values := make([]Value, len(v.Kids))
	for i := range values {
		values[i] = v.kid(i)
	}
	return values
}

// Items returns the entries of a list. A single value is a list of one, and
// text is split at its commas.
func (v Value) Items() []Value {
	if !v.Given() {
		return nil
	}
	if v.Kind != List {
		list := Node{Kind: List, Line: v.Line, Key: v.Key, Kids: []Node{*v.Node}}
		if v.Kind == Text {
			list.Kids = nil
			for part := range strings.SplitSeq(v.Text, ",") {
				part = strings.TrimSpace(part)
				if part != "" {
					list.Kids = append(list.Kids, Node{Kind: Text, Line: v.Line, Text: part})
				}
			}
		}
		*v.Node = list
	}
	items := v.kids()
	return slices.DeleteFunc(items, func(item Value) bool {
		if !item.Given() {
			item.Errorf("is empty; fill it in or remove it")
		}
		return !item.Given()
	})
}

// Scalar returns a text, number or boolean as it was written.
func (v Value) Scalar() (text string, ok bool) {
	if !v.Given() {
		return "", false
	}
	if v.Kind == List || v.Kind == Map {
		v.Errorf("must be a single value, not %s", v.Kind)
		return "", false
	}
	return v.Text, true
}

// Str is Scalar for a value that may be empty.
func (v Value) Str() string {
	text, _ := v.Scalar()
	return text
}

// Respell replaces v by its standard spelling.
func (v Value) Respell(kind Kind, text string) { v.Kind, v.Text = kind, text }

// LongestName is the most bytes in a name or an id.
const LongestName = 256

// Name reads a name or an id, which may be written as a number.
func (v Value) Name() string {
	text, ok := v.Scalar()
	if !ok {
		return ""
	}
	if v.Kind == Number {
		text = strings.TrimSuffix(text, ".0")
	}
	text = strings.TrimSpace(text)
	switch {
	case v.Kind == Bool:
		v.Errorf("must be text or a number, not %s", text)
	case text == "":
		v.Errorf("is empty; give it a name")
	case len(text) > LongestName:
		v.Errorf("is too long; use at most %d bytes", LongestName)
	case strings.ContainsFunc(text, unicode.IsControl):
		v.Errorf("%s holds a control character; remove it", Quote(text))
	default:
		return text
	}
	return ""
}

// NormalName is Name for what is looked up by name: an event, a script or a pin.
// An id is left to Name, since its sender expects it back as it was sent.
func (v Value) NormalName() string { return Normal(v.Name()) }

// Choice reads one of a few words, in any letter case; the first is the default.
func (v Value) Choice(words ...string) string {
	text, ok := v.Scalar()
	if !ok {
		return words[0]
	}
	for _, word := range words {
		if SameKey(word, strings.TrimSpace(text)) {
			v.Respell(Text, word)
			return word
		}
	}
	v.Errorf("%s is not known here; %s", Quote(text), Hint(text, words))
	return words[0]
}

// Bool reads true or false, also written as yes, no, on, off, 1 or 0.
func (v Value) Bool(fallback bool) bool {
	text, ok := v.Scalar()
	if !ok {
		return fallback
	}
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		v.Respell(Bool, "true")
		return true
	case "false", "no", "off", "0":
		v.Respell(Bool, "false")
		return false
	default:
		v.Errorf("%s is neither on nor off; write true or false", Quote(text))
		return fallback
	}
}

// Int reads a whole number from least to most.
func (v Value) Int(least, most int) int {
	text, ok := v.Scalar()
	if !ok {
		return 0
	}
	n, err := strconv.Atoi(strings.TrimSuffix(strings.TrimSpace(text), ".0"))
	if err != nil || n < least || n > most {
		v.Errorf("%s is not allowed here; write a whole number from %d to %d", Quote(text), least, most)
		return 0
	}
	v.Respell(Number, strconv.Itoa(n))
	return n
}

// As reads v with parse, and records its error.
func As[T any](v Value, parse func(string) (T, error)) (result T, ok bool) {
	text, ok := v.Scalar()
	if !ok {
		return result, false
	}
	result, err := parse(text)
	if err != nil {
		v.Errorf("%v", err)
	}
	return result, err == nil
}

// Offset reads a duration that may be negative; see ParseDuration for bareUnit.
func (v Value) Offset(bareUnit time.Duration) (time.Duration, bool) {
	if !v.Given() {
		return 0, false
	}
	d, ok := As(v, func(text string) (time.Duration, error) { return ParseDuration(text, bareUnit) })
	if ok {
		v.Respell(Text, FormatDuration(d))
	}
	return d, ok
}

// Length reads a duration of zero or more; see ParseDuration for bareUnit.
func (v Value) Length(bareUnit time.Duration) (time.Duration, bool) {
	d, ok := v.Offset(bareUnit)
	if d < 0 {
		v.Errorf("%s is negative; remove the minus sign", v.Text)
		return 0, false
	}
	return d, ok
}

// Duration reads a duration above zero that has a unit.
func (v Value) Duration() time.Duration {
	d, ok := v.Length(0)
	if ok && d == 0 {
		v.Errorf("must be longer than 0s")
	}
	return d
}

// Time reads an instant; one without an offset is local to zone.
func (v Value) Time(zone *time.Location) (time.Time, bool) {
	if !v.Given() {
		return time.Time{}, false
	}
	return As(v, func(text string) (time.Time, error) { return ParseTime(text, zone) })
}

// Gap is the distance that a dependency or a follow-up keeps. Least and Most include the lag.
type Gap struct {
	Type        string
	Least, Most time.Duration
	Bounded     bool
}

// Gap reads the fields type, lag, min and max; see ParseDuration for bareUnit.
func (v Value) Gap(bareUnit time.Duration) Gap {
	lag, _ := v.Field("lag").Offset(bareUnit)
	least, _ := v.Field("min").Offset(bareUnit)
	most, bounded := v.Field("max").Offset(bareUnit)
	return Gap{v.Field("type").Choice("FS", "SS", "FF", "SF"), lag + least, lag + most, bounded}
}

// FormatSwitch spells a level as "on" or "off".
func FormatSwitch(on bool) string {
	if on {
		return "on"
	}
	return "off"
}

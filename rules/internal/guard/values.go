package guard

import (
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/vm/runtime"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Inside a program a value is nil, a bool, an int, a long, a float64 that is not NaN,
// a string, a []any or a map[string]any. A guard that cannot go on panics with an
// error, as expr's own operators do.

// normal returns a value from outside as one of those kinds, if it is like one.
func normal(value any) any {
	switch v := value.(type) {
	case nil, bool, int, string, []any, map[string]any:
		return value
	case float64:
		if math.IsNaN(v) {
			return nil
		}
		return value
	case long:
		return normalLong(v)
	case map[any]any: // as merge gives it
		object := make(map[string]any, len(v))
		for key, entry := range v {
			name, _ := key.(string)
			object[name] = entry
		}
		return object
	}
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return int(v.Int())
	case v.CanUint() && v.Uint() <= math.MaxInt:
		return int(v.Uint())
	case v.CanUint():
		return long(strconv.FormatUint(v.Uint(), 10))
	case v.CanFloat():
		return normal(v.Float())
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = v.Index(i).Interface()
		}
		return list
	case v.Kind() == reflect.Map && v.Type().Key().Kind() == reflect.String:
		object := make(map[string]any, v.Len())
		for key, entry := range v.Seq2() {
			object[key.String()] = entry.Interface()
		}
		return object
	default:
		return value
	}
}

// normalLong is for a json.Number, which in an embedding program's data may be any number.
func normalLong(number long) any {
	const digitsOfAnInt = 19
	start := string(number[:min(len(number), 1+mostDigits)])
	if digits := strings.TrimPrefix(start, "-"); len(digits) > digitsOfAnInt && strings.Trim(digits, "0123456789") == "" {
		return number
	}
	return Spelled(string(number))
}

// Spelled returns the number or the bool that text spells, or nil.
func Spelled(text string) any {
	if len(text) > 1+mostDigits {
		return nil
	}
	text = strings.TrimSpace(text)
	if text == "true" || text == "false" {
		return text == "true"
	}
	fraction := false
	for i := range len(text) {
		switch c := text[i]; {
		case c == '.', (c == 'e' || c == 'E') && len(text)-i <= len("e+99"): // far exponents are slow to read
			fraction = true
		case c != '+' && c != '-' && (c < '0' || c > '9'):
			return nil
		}
	}
	if !fraction {
		if whole, err := strconv.Atoi(text); err == nil {
			return whole
		}
		if whole, ok := new(big.Int).SetString(text, 10); ok {
			return fromBig(whole)
		}
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil {
		return f
	}
	return nil
}

// unquoted returns what text spells, and any other value as it is.
func unquoted(value any) any {
	if text, ok := value.(string); ok {
		return Spelled(text)
	}
	return value
}

// keyOf returns a value as the key of an object: 7 finds "7".
func keyOf(value any) (string, bool) {
	if n, ok := whole(value); ok {
		return strconv.Itoa(n), true
	}
	if digits, ok := value.(long); ok {
		return string(digits), true
	}
	key, ok := value.(string)
	return key, ok
}

// lacksPart reports whether value, or anything in it, is missing.
func lacksPart(value any) bool {
	switch v := normal(value).(type) {
	case []any:
		return slices.ContainsFunc(v, lacksPart)
	case map[string]any:
		for _, entry := range v {
			if lacksPart(entry) {
				return true
			}
		}
		return false
	default:
		return v == nil
	}
}

// Describe names a value for an error.
func Describe(value any) string {
	switch v := value.(type) {
	case nil:
		return "nothing"
	case string:
		return "the text " + loose.Quote(v)
	case []any:
		if lacksPart(v) {
			return "a list with a missing value"
		}
		return "a list"
	case map[string]any:
		if lacksPart(v) {
			return "an object with a missing value"
		}
		return "an object"
	case span:
		return "a range of numbers"
	default:
		return asText(v)
	}
}

// asText is fmt.Sprint with no exponent in any number.
func asText(value any) string { return fmt.Sprint(withDigits(value)) }

func withDigits(value any) any {
	switch v := normal(value).(type) {
	case float64:
		digits, _ := Digits(v)
		return digits
	case []any:
		list := make([]any, len(v))
		for i := range v {
			list[i] = withDigits(v[i])
		}
		return list
	case map[string]any:
		object := make(map[string]any, len(v))
		for key, entry := range v {
			object[key] = withDigits(entry)
		}
		return object
	default:
		return value
	}
}

// operand is a part of the expression as it was written, to name in an error.
type operand struct{ node ast.Node }

func (o operand) String() string {
	const longest = 80
	text := AsWritten(o.node.String())
	if len(text) > longest {
		return strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return text
}

func (o operand) missing() error { return fmt.Errorf("%s is missing", o) }

func (o operand) isNot(value any, want string) error {
	if value == nil {
		return o.missing()
	}
	return fmt.Errorf("%s is %s, not %s", o, Describe(value), want)
}

func (o operand) present(value any) any {
	if value == nil {
		panic(o.missing())
	}
	return value
}

func (o operand) number(value any) any {
	if number := unquoted(value); isNumber(number) {
		return number
	}
	panic(o.isNot(value, "a number"))
}

// numbers is number for a value that may also be a list of them.
func (o operand) numbers(value any) any {
	list, ok := value.([]any)
	if !ok {
		return o.number(value)
	}
	if lacksPart(list) {
		panic(o.isNot(list, "a list of numbers"))
	}
	list = slices.Clone(list)
	for i := range list {
		list[i] = o.numbers(normal(list[i]))
	}
	return list
}

func (o operand) list(value any) any {
	if _, ok := value.([]any); !ok {
		panic(o.isNot(value, "a list"))
	}
	return value
}

// member returns from[key], where o is from. What lies behind a missing value is missing too.
func (o operand) member(from, key any) any {
	if from == nil || key == nil {
		return nil
	}
	switch from := from.(type) {
	case map[string]any:
		if name, ok := keyOf(key); ok {
			return normal(from[name])
		}
	case []any:
		if f, ok := key.(float64); ok { // as in list[len(list) / 2]
			key = math.Trunc(f)
		}
		if i, ok := Whole(key); ok {
			if i < 0 {
				i += len(from)
			}
			if i < 0 || i >= len(from) {
				return nil
			}
			return normal(from[i])
		}
	case bool, int, long, float64, string:
	default: // an embedding program's own type
		return normal(runtime.Fetch(from, key))
	}
	panic(fmt.Errorf("%s is %s, which has no entry %s", o, Describe(from), loose.Quote(fmt.Sprint(key))))
}

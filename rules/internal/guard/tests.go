package guard

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// test is a place in an expression that turns values into true or false.
type test struct {
	position
	use         Use
	left, right operand // right is empty for a value that stands as a condition by itself
}

// verdict is the answer of a test.
type verdict uint8

const (
	no verdict = iota
	yes
	absent // undecided, and where nothing rests on it, just false
	faulty // undecided, and where the whole is not true, an error
)

func verdictOf(holds bool) verdict {
	if holds {
		return yes
	}
	return no
}

func (t *test) answer(m *machine, v verdict, left, right any) bool {
	if v == yes || v == no {
		return v == yes
	}
	return m.guess(doubt{t, left, right}, v == absent)
}

// alike reads text that stands beside anything else as what it spells.
func alike(a, b any) (any, any) {
	_, aIsText := a.(string)
	if _, bIsText := b.(string); aIsText == bIsText {
		return a, b
	}
	return unquoted(a), unquoted(b)
}

func equal(a, b any) verdict {
	if a == nil && b == nil {
		return faulty
	}
	a, b = alike(a, b)
	switch a := a.(type) {
	case int, long, float64:
		if isNumber(b) {
			return verdictOf(compareNumbers(a, b) == 0)
		}
	case string:
		if b, ok := b.(string); ok {
			return verdictOf(a == b)
		}
	case bool:
		if b, ok := b.(bool); ok {
			return verdictOf(a == b)
		}
	case []any:
		if b, ok := b.([]any); ok {
			return equalLists(a, b)
		}
	case map[string]any:
		if b, ok := b.(map[string]any); ok {
			return equalObjects(a, b)
		}
	}
	return absent
}

func equalLists(a, b []any) verdict {
	all := verdictOf(len(a) == len(b))
	for i := 0; i < len(a) && all != no; i++ {
		all = both(all, equal(normal(a[i]), normal(b[i])))
	}
	return all
}

func equalObjects(a, b map[string]any) verdict {
	all := verdictOf(len(a) == len(b))
	for key, entry := range a {
		other, shared := b[key]
		if all == no || !shared {
			return no
		}
		all = both(all, equal(normal(entry), normal(other)))
	}
	return all
}

func both(a, b verdict) verdict {
	if a == no || b == no {
		return no
	}
	return max(a, b)
}

func unequal(a, b any) verdict {
	return [...]verdict{no: yes, yes: no, absent: faulty, faulty: faulty}[equal(a, b)]
}

// ordered makes a test that holds for the given results of a three-way comparison.
func ordered(below, same, above bool) func(a, b any) verdict {
	byOrder := [...]verdict{verdictOf(below), verdictOf(same), verdictOf(above)}
	return func(a, b any) verdict {
		a, b = alike(a, b)
		if a, ok := a.(string); ok {
			return byOrder[1+cmp.Compare(a, b.(string))]
		}
		if !isNumber(a) || !isNumber(b) {
			return faulty
		}
		return byOrder[1+compareNumbers(a, b)]
	}
}

func among(item, group any) verdict {
	if item == nil || group == nil {
		return absent
	}
	switch group := group.(type) {
	case []any:
		found, spelled := no, unquoted(item)
		for _, other := range group {
			beside := spelled
			if _, isText := other.(string); isText {
				beside = item
			}
			if v := equal(beside, normal(other)); v == yes {
				return yes
			} else if v != no {
				found = absent
			}
		}
		return found
	case span:
		if !isNumber(unquoted(item)) {
			return absent
		}
		n, ok := Whole(item)
		return verdictOf(ok && group.from <= n && n <= group.to)
	case map[string]any: // this asks whether the key is there, so its absence is an answer
		if key, ok := keyOf(item); ok {
			_, found := group[key]
			return verdictOf(found)
		}
	}
	return faulty
}

// amongOrNil is among for a list that has nil written in it, and so says what absence means.
func amongOrNil(item, group any) verdict {
	if item == nil {
		return yes
	}
	return among(item, slices.DeleteFunc(slices.Clone(group.([]any)), func(other any) bool { return other == nil }))
}

func onText(holds func(text, part string) bool) func(a, b any) verdict {
	return func(a, b any) verdict {
		text, textOK := a.(string)
		part, partOK := b.(string)
		switch {
		case textOK && partOK:
			return verdictOf(holds(text, part))
		case a == nil || b == nil:
			return absent
		default:
			return faulty
		}
	}
}

var comparisons = map[string]func(a, b any) verdict{
	"==": equal, "!=": unequal, "in": among,
	"<": ordered(true, false, false), "<=": ordered(true, true, false),
	">": ordered(false, false, true), ">=": ordered(false, true, true),
	"contains": onText(strings.Contains), "startsWith": onText(strings.HasPrefix), "endsWith": onText(strings.HasSuffix),
}

// comparison returns the test of an operator, if it is one, and the weights that its operands pay by.
func comparison(n *ast.BinaryNode) (compare func(a, b any) verdict, left, right int) {
	compare = comparisons[n.Operator]
	_, isSpan := spanOf(n.Right)
	switch {
	case n.Operator == "matches":
		source := n.Right.(*ast.StringNode).Value
		pattern := regexp.MustCompile(source)
		size, _ := patternSize(source)
		return onText(func(text, _ string) bool { return pattern.MatchString(text) }), size * patternWeight, 0
	case n.Operator == "contains":
		return compare, builtinWeights["indexOf"], 0
	case n.Operator == "in" && mentions(n.Right, nil) && !is(n.Right, nil):
		return amongOrNil, 2, 2
	case isSpan && n.Operator == "in", isLiteral(n.Right), isLiteral(n.Left) && n.Operator != "in":
		// Comparing with a literal takes no longer than the literal is long.
		return compare, 0, 0
	default:
		return compare, 2, 2
	}
}

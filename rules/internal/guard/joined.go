package guard

import (
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Two readings that were sent as text, "10" and "15", are joined by + to "1015". That spells a
// number which nobody meant, so a run remembers such texts, and only int() and float() read them.

func (m *machine) join(a, b string) string {
	text := a + b
	m.spend(spellingCost)
	if isNumber(Spelled(text)) {
		m.spend(entryCost)
		if m.joined == nil {
			m.joined = map[string]bool{}
		}
		m.joined[text] = true
	}
	return text
}

// refuseJoined is for a value, or a list of them, that is about to be read as a number.
func (m *machine) refuseJoined(value any) {
	if m.joined == nil {
		return
	}
	switch v := value.(type) {
	case string:
		if m.joined[v] {
			panic(fmt.Errorf("+ joins two texts, and gave %s; to add them, put float() around each", loose.Quote(v)))
		}
	case []any:
		m.spend(meter(len(v) * itemCost))
		for _, item := range v {
			m.refuseJoined(item)
		}
	}
}

// refuseJoinedBeside is refuseJoined for the two sides of a comparison.
func (m *machine) refuseJoinedBeside(a, b any) {
	if m.joined == nil {
		return
	}
	if hasNumber(a) {
		m.refuseJoined(b)
	}
	if hasNumber(b) {
		m.refuseJoined(a)
	}
}

func hasNumber(value any) bool {
	switch v := value.(type) {
	case []any:
		return slices.ContainsFunc(v, hasNumber)
	case span:
		return true
	default:
		return isNumber(value)
	}
}

// numeric returns a node that pays for the value of node, and reads it as a number or, if several is set, a list of them.
func (r *rewriter) numeric(node ast.Node, at position, weight int, several bool) ast.Node {
	o := r.operand(node)
	return r.call(func(m *machine, args []any) any {
		m.pay(args[0], weight)
		m.payForDigits(args[0])
		m.refuseJoined(args[0])
		if several {
			return o.numbers(args[0])
		}
		return o.number(args[0])
	}, r.value(node, at))
}

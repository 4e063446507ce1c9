package guard

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// expr's machine cannot be cancelled, so an expression pays in advance for each
// operation whose time depends on the data, and fails when its budget is gone.
// Costs are nanoseconds as measured by BenchmarkCostliestExpressions, rounded up.
// Unlike a time-out, they give the same answer on every machine.
type meter int

const (
	itemCost      = 30
	entryCost     = 200
	containerCost = 200
	nodeCost      = 15
	callCost      = 60
	spellingCost  = 200
	longCost      = 1000
	roundingCost  = 3000
	bytesPerUnit  = 4
	patternWeight = 20 * bytesPerUnit // for each instruction of the pattern

	largestPattern = 500
	longestRange   = 10_000
)

// builtinWeights lists the functions allowed, each with the factor on the size
// of its arguments. Left out are those that read a clock, depend on map order,
// multiply their input or take more than linear time. Loops pay by the turn.
var builtinWeights = map[string]int{
	"all": 0, "any": 0, "none": 0, "one": 0, "filter": 0, "map": 0, "count": 0, "sum": 0,
	"find": 0, "findIndex": 0, "findLast": 0, "findLastIndex": 0, "first": 0, "last": 0,
	"abs": 0, "ceil": 0, "floor": 0, "round": 0, "type": 0,
	"len": 1, "take": 1, "hasPrefix": 1, "hasSuffix": 1, "trimPrefix": 1, "trimSuffix": 1,
	"get": 5, "min": 3, "max": 3, "mean": 3, "concat": 3, "join": 3, "merge": 5,
	"indexOf": 20, "lastIndexOf": 20, "string": 20, "int": 100, "float": 100,
	"lower": 100, "upper": 100, "trim": 100, "split": 200,
}

var errTooMuchWork = errors.New("it needs too much work for data of this size")

func (m *meter) charge(value any, weight int) {
	switch v := value.(type) {
	case string:
		*m -= meter(itemCost + len(v)*weight/bytesPerUnit)
	case long:
		*m -= meter(longCost + len(v)*nodeCost)
	case []any:
		*m -= meter((containerCost + len(v)*itemCost) * weight)
		for i := 0; i < len(v) && *m >= 0; i++ {
			m.charge(v[i], weight)
		}
	case map[string]any:
		*m -= meter((containerCost + len(v)*entryCost) * weight)
		for key, entry := range v {
			if *m < 0 {
				break
			}
			*m -= meter(len(key) * weight / bytesPerUnit)
			m.charge(entry, weight)
		}
	}
}

// pay ends the run, by the panic that expr's machine expects, if value is too large for what is left.
func (m *meter) pay(value any, weight int) {
	if weight > 0 {
		m.charge(value, weight)
		m.spend(0)
	}
}

// payForSpelling pays for reading text as a number, if only one of two values is text, and for reading a long.
func (m *meter) payForSpelling(a, b any) {
	m.payForDigits(a)
	m.payForDigits(b)
	_, aIsText := a.(string)
	if _, bIsText := b.(string); aIsText != bIsText {
		m.spend(spellingCost)
	}
}

// payForDigits pays for a value if it is a long.
func (m *meter) payForDigits(value any) {
	if _, isLong := value.(long); isLong {
		m.pay(value, 1)
	}
}

func (m *meter) spend(amount meter) {
	*m -= amount
	if *m < 0 {
		panic(errTooMuchWork)
	}
}

// turnCost is the cost of evaluating a tree once, apart from the size of its data.
func turnCost(root ast.Node) meter {
	cost := callCost
	ast.Walk(&root, visitor(func(node ast.Node) {
		cost += nodeCost
		switch n := node.(type) {
		case *ast.StringNode:
			cost += len(n.Value) / bytesPerUnit
		case *ast.MemberNode, *ast.SliceNode, *ast.CallNode, *ast.ArrayNode:
			cost += callCost
		case *ast.BuiltinNode:
			cost += callCost * (1 + len(n.Arguments))
		case *ast.MapNode:
			cost += entryCost * (1 + len(n.Pairs))
		}
	}))
	return meter(cost)
}

// Check refuses what cannot be bounded, and any function but the builtins allowed and those named.
func Check(root ast.Node, functions ...string) (err error) {
	ast.Walk(&root, visitor(func(node ast.Node) {
		switch n := node.(type) {
		case *ast.CallNode:
			if name := n.Callee.String(); err == nil && !slices.Contains(functions, name) {
				err = refuseFunction(name, functions)
			}
		case *ast.BuiltinNode:
			err = cmp.Or(err, checkBuiltin(n, functions))
		case *ast.BinaryNode:
			err = cmp.Or(err, checkBinary(n))
		}
	}))
	return err
}

func refuseFunction(name string, functions []string) error {
	if name == "now" || name == "date" {
		return fmt.Errorf(
			"%s() is not available, because an expression reads no clock but the agent's; use date, weekday, time or hour", name)
	}
	known := slices.Concat(functions, slices.Sorted(maps.Keys(builtinWeights)))
	advice := "choose from " + strings.Join(known, ", ")
	if meant := loose.Misspelt(name, known); meant != "" {
		advice = fmt.Sprintf("did you mean %q?", meant)
	}
	return fmt.Errorf("the function %s is not available; %s", loose.Quote(name), advice)
}

func checkBuiltin(n *ast.BuiltinNode, functions []string) error {
	if _, allowed := builtinWeights[n.Name]; !allowed {
		return refuseFunction(n.Name, functions)
	}
	if (n.Name == "join" || n.Name == "trim") && len(n.Arguments) > 1 {
		if text, ok := n.Arguments[1].(*ast.StringNode); !ok || len(text.Value) > 16 {
			return fmt.Errorf("the second argument of %s has no bound; write it out as text of at most 16 bytes", n.Name)
		}
	}
	return nil
}

func checkBinary(n *ast.BinaryNode) error {
	switch n.Operator {
	case "matches":
		pattern, ok := n.Right.(*ast.StringNode)
		if !ok {
			return errors.New("the pattern after matches has no bound; write it out as text")
		}
		if size, err := patternSize(pattern.Value); err != nil {
			return fmt.Errorf("the pattern %s does not compile: %w; mend it", loose.Quote(pattern.Value), err)
		} else if size > largestPattern {
			return fmt.Errorf("the pattern %s is too complex; shorten it, or use contains, startsWith or endsWith",
				loose.Quote(pattern.Value))
		}
	case "..":
		if s, ok := spanOf(n); !ok || float64(s.to)-float64(s.from) > longestRange {
			return fmt.Errorf("a range must be written out and hold at most %d numbers; compare with >= and <= instead", longestRange)
		}
	}
	return nil
}

// span is a range of whole numbers, with both its ends.
type span struct{ from, to int }

func spanOf(node ast.Node) (span, bool) {
	n, ok := node.(*ast.BinaryNode)
	if !ok || n.Operator != ".." {
		return span{}, false
	}
	left, leftOK := literal(n.Left)
	right, rightOK := literal(n.Right)
	from, fromOK := left.(int)
	to, toOK := right.(int)
	return span{from, to}, leftOK && rightOK && fromOK && toOK
}

// patternSize returns the instructions of a regular expression.
func patternSize(pattern string) (int, error) {
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return 0, err
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return 0, err
	}
	return len(program.Inst), nil
}

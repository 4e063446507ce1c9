package rules

import (
	"errors"
	"fmt"
	"reflect"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/vm"
)

// expr's machine cannot be cancelled, so an expression pays in advance for each
// operation whose time depends on the data, and fails when its budget is gone.
// Costs are nanoseconds as measured by BenchmarkCostliestExpressions, rounded up.
// Unlike a time-out, they give the same answer on every machine.
type meter int

const (
	taskBudget meter = 4_000_000
	dayBudget  meter = 50_000 // a search for a slot may evaluate ten years of days

	itemCost      = 30
	entryCost     = 200
	containerCost = 200
	nodeCost      = 15
	loopCost      = 60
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
	"get": 5, "min": 3, "max": 3, "mean": 3, "concat": 3, "join": 3,
	"indexOf": 20, "lastIndexOf": 20, "string": 20, "int": 100, "float": 100,
	"lower": 100, "upper": 100, "trim": 100, "split": 200,
}

var errTooMuchWork = errors.New("it needs too much work for data of this size")

func (m *meter) charge(value any, weight int) {
	switch v := value.(type) {
	case nil, bool, int, float64:
	case string:
		*m -= meter(len(v) * weight / bytesPerUnit)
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
	default:
		if list := reflect.ValueOf(v); list.Kind() == reflect.Slice {
			*m -= meter(list.Len() * 3 * itemCost * weight)
			for i := 0; i < list.Len() && *m >= 0 && list.Index(i).Kind() == reflect.String; i++ {
				m.charge(list.Index(i).String(), weight)
			}
		}
	}
}

// guardFunctions have names that an expression cannot call itself.
var guardFunctions = []expr.Option{
	expr.Function("$pay", func(args ...any) (any, error) {
		m, value := args[0].(*meter), args[1]
		if amount := args[2].(int); amount < 0 {
			*m += meter(amount)
		} else {
			m.charge(value, amount)
		}
		if *m < 0 {
			return nil, errTooMuchWork
		}
		return value, nil
	}),
	expr.Function("$missing", func(args ...any) (any, error) { return nil, fmt.Errorf("%s is missing", args[0]) }),
}

func compileGuarded(source string, options []expr.Option, payForResult bool) (*vm.Program, error) {
	if payForResult {
		// A key is encoded afterwards; as the argument of get, its size is paid for.
		source = "get([(" + source + "\n)], 0)"
	}
	options = slices.Concat(options, guardFunctions, []expr.Option{expr.MaxNodes(0), expr.Patch(visitor(guard))})
	return expr.Compile(source, options...)
}

func call(name string, args ...ast.Node) ast.Node {
	return &ast.CallNode{Callee: &ast.IdentifierNode{Value: name}, Arguments: args}
}

// pay makes node cost weight times its size or, if weight is negative, that fixed amount.
func pay(node *ast.Node, weight int) {
	if weight < 0 || weight > 0 && !isLiteral(*node) {
		*node = call("$pay", &ast.IdentifierNode{Value: "$meter"}, *node, &ast.IntegerNode{Value: weight})
	}
}

func guard(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.PredicateNode:
		guardLoop(n)
	case *ast.BuiltinNode:
		weight := builtinWeights[n.Name]
		if (n.Name == "sum" || n.Name == "count") && len(n.Arguments) == 1 {
			weight = 3
		}
		for i := range n.Arguments {
			pay(&n.Arguments[i], weight)
		}
	case *ast.MemberNode:
		pay(&n.Property, 1)
	case *ast.PairNode:
		pay(&n.Key, 1)
	case *ast.SliceNode:
		pay(&n.Node, 1)
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			demandNegated(n.Node)
		}
	case *ast.BinaryNode:
		guardBinary(node, n)
	}
}

func guardLoop(loop *ast.PredicateNode) {
	cost := loopCost
	ast.Walk(&loop.Node, visitor(func(node *ast.Node) {
		cost += nodeCost
		switch n := (*node).(type) {
		case *ast.StringNode:
			cost += len(n.Value) / bytesPerUnit
		case *ast.MemberNode, *ast.CallNode, *ast.BuiltinNode, *ast.ArrayNode:
			cost += loopCost
		case *ast.MapNode:
			cost += entryCost * (1 + len(n.Pairs))
		}
	}))
	pay(&loop.Node, -cost)
}

func guardBinary(node *ast.Node, n *ast.BinaryNode) {
	switch n.Operator {
	case "&&", "||", "and", "or", "??", "-", "*", "/", "%", "**", "^":
	case "..":
		pay(node, 1)
	case "matches":
		weight := patternSize(n.Right.(*ast.StringNode).Value) * patternWeight
		if text, ok := n.Left.(*ast.StringNode); ok {
			weight = -1 - len(text.Value)*weight/bytesPerUnit
		}
		pay(&n.Left, weight)
	case "contains":
		pay(&n.Left, builtinWeights["indexOf"])
	default:
		if n.Operator == "!=" {
			demandOperands(n)
		}
		// Comparing with a literal takes no longer than the literal is long.
		if n.Operator == "+" || n.Operator == "in" || !isLiteral(n.Left) && !isLiteral(n.Right) {
			pay(&n.Left, 2)
			pay(&n.Right, 2)
		}
	}
}

// In plain expr a missing field is unequal to everything, so a robot with no
// state would pass state.door != "open". Under a negation the field must exist.
func demandNegated(node ast.Node) {
	n, ok := node.(*ast.BinaryNode)
	if !ok {
		return
	}
	switch n.Operator {
	case "&&", "||", "and", "or":
		demandNegated(n.Left)
		demandNegated(n.Right)
	case "==", "in", "contains", "startsWith", "endsWith", "matches":
		demandOperands(n)
	}
}

func demandOperands(n *ast.BinaryNode) {
	_, leftNil := n.Left.(*ast.NilNode)
	_, rightNil := n.Right.(*ast.NilNode)
	if !leftNil && !rightNil {
		demand(&n.Left)
		demand(&n.Right)
	}
}

func demand(node *ast.Node) {
	if paid, ok := (*node).(*ast.CallNode); ok && len(paid.Arguments) == 3 {
		node = &paid.Arguments[1]
	}
	if choice, ok := (*node).(*ast.ConditionalNode); ok {
		demand(&choice.Exp1)
		demand(&choice.Exp2)
	}
	if path := pathOf(*node); len(path) > 1 {
		*node = &ast.BinaryNode{Operator: "??", Left: *node, Right: call("$missing", &ast.StringNode{Value: strings.Join(path, ".")})}
	}
}

func isLiteral(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.NilNode, *ast.BoolNode, *ast.IntegerNode, *ast.FloatNode, *ast.StringNode:
		return true
	case *ast.ArrayNode:
		return !slices.ContainsFunc(n.Nodes, func(item ast.Node) bool { return !isLiteral(item) })
	default:
		return false
	}
}

// patternSize returns the instructions of a regular expression. The type check reports a bad one.
func patternSize(pattern string) int {
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return 0
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return 0
	}
	return len(program.Inst)
}

package guard

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
)

// builtin guards one of expr's functions. Unless it is named here, a missing argument is an error.
func (r *rewriter) builtin(n *ast.BuiltinNode, at position) ast.Node {
	first, weight, argumentAt := n.Arguments[0], builtinWeights[n.Name], at.aside()
	switch n.Name {
	case "all", "any", "none", "one", "filter", "map", "count", "sum":
		return r.loop(n, at)
	case "find", "findIndex", "findLast", "findLastIndex": // only whether there is one rises, not which
		return r.loop(n, at.aside())
	case "first":
		return r.member(first, &ast.IntegerNode{Value: 0}, at)
	case "last":
		return r.member(first, &ast.IntegerNode{Value: -1}, at)
	case "get":
		return r.member(first, n.Arguments[1], at)
	case "type":
		return r.through(first, argumentAt, weight, toType)
	case "float":
		return r.through(first, argumentAt, weight, toFloat)
	case "int":
		return r.through(first, argumentAt, weight, toInt)
	case "string":
		return r.through(first, argumentAt, weight, r.toText)
	case "abs", "ceil", "floor", "round":
		return r.rounding(n, argumentAt)
	case "min", "max", "mean":
		return r.summary(n, argumentAt)
	case "len":
		argumentAt = at
	}
	return r.normalized(copyWith(n, func(argument ast.Node) ast.Node { return r.through(argument, argumentAt, weight, operand.present) }))
}

func (r *rewriter) normalized(guarded ast.Node) ast.Node {
	return r.call(func(_ *machine, args []any) any { return normal(args[0]) }, guarded)
}

func (r *rewriter) onNumber(compute func(number any) any, number ast.Node) ast.Node {
	return r.call(func(_ *machine, args []any) any { return compute(args[0]) }, number)
}

var roundings = map[string]func(number any) any{
	"abs": absolute, "ceil": toWhole(math.Ceil), "floor": toWhole(math.Floor), "round": toWhole(math.Round),
}

// rounding guards one of roundings. Only round may have a second argument, the places to keep.
func (r *rewriter) rounding(n *ast.BuiltinNode, at position) ast.Node {
	number := r.numeric(n.Arguments[0], at, 0, false)
	if len(n.Arguments) == 1 {
		return r.onNumber(roundings[n.Name], number)
	}
	const mostPlaces = 20
	written := r.operand(n.Arguments[1])
	return r.call(func(m *machine, args []any) any {
		places, ok := Whole(args[1])
		if !ok || places < -mostPlaces || places > mostPlaces {
			panic(written.isNot(args[1], fmt.Sprintf("a number of places from -%d to %[1]d", mostPlaces)))
		}
		m.spend(roundingCost)
		return roundTo(args[0], places)
	}, number, r.value(n.Arguments[1], at))
}

// summary guards min, max and mean, which are missing where there are no numbers. 0 would pass for a reading.
func (r *rewriter) summary(n *ast.BuiltinNode, at position) ast.Node {
	arguments := make([]ast.Node, len(n.Arguments))
	for i, argument := range n.Arguments {
		arguments[i] = r.numeric(argument, at, builtinWeights[n.Name], true)
	}
	return r.call(func(_ *machine, args []any) any {
		numbers := flatten(args[0], nil)
		switch {
		case len(numbers) == 0:
			return nil
		case n.Name == "min":
			return slices.MinFunc(numbers, compareNumbers)
		case n.Name == "max":
			return slices.MaxFunc(numbers, compareNumbers)
		default:
			return normal(divide(total(numbers), len(numbers)))
		}
	}, &ast.ArrayNode{Nodes: arguments})
}

func toType(_ operand, value any) any {
	if value == nil {
		return nil
	}
	if _, isLong := value.(long); isLong {
		return "int"
	}
	return builtin.Type(value)
}

func toFloat(o operand, value any) any {
	if text, ok := value.(string); ok {
		if f, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && (math.IsNaN(f) || math.IsInf(f, 0)) {
			return nil
		}
	}
	return rounded(o.number(value))
}

func toInt(o operand, value any) any {
	number := o.number(value)
	f, isFloat := number.(float64)
	if !isFloat {
		return number
	}
	if math.Abs(f) >= math.MaxInt64 {
		panic(o.isNot(value, "within the range of whole numbers"))
	}
	return int(f)
}

func (r *rewriter) toText(_ operand, value any) any {
	if r.use != Key && lacksPart(value) {
		return nil
	}
	return asText(value)
}

// loop makes each turn pay, so a loop inside a loop needs no rule of its own.
func (r *rewriter) loop(n *ast.BuiltinNode, at position) ast.Node {
	var body ast.Node = &ast.PointerNode{}
	if len(n.Arguments) > 1 {
		body = n.Arguments[1]
	}
	if predicate, ok := body.(*ast.PredicateNode); ok {
		body = predicate.Node
	}
	listAt, bodyAt := at.aside(), at.aside()
	switch n.Name {
	case "any", "count", "filter", "find", "findIndex", "findLast", "findLastIndex":
		listAt, bodyAt = at, at
	case "all":
		bodyAt = at
	case "map":
		listAt = at
	case "none":
		bodyAt.negated = true
	}
	if ast.Find(body, isIndex) != nil { // more items would shift it
		listAt = at.aside()
	}
	var turn ast.Node
	switch n.Name {
	case "map":
		turn = r.part(body, bodyAt)
	case "sum":
		turn = r.numeric(body, bodyAt, 0, false)
	default:
		turn = r.truth(body, bodyAt)
	}
	cost := turnCost(body)
	turn = r.call(func(m *machine, args []any) any {
		m.spend(cost)
		return args[0]
	}, turn)
	list := r.through(n.Arguments[0], listAt, 0, operand.list)
	arguments := []ast.Node{list, &ast.PredicateNode{Node: turn}}
	if n.Name == "sum" { // expr's own would let a whole number overflow
		sum := func(_ *machine, args []any) any { return normal(total(args[0].([]any))) }
		return r.call(sum, &ast.BuiltinNode{Name: "map", Arguments: arguments})
	}
	return r.normalized(&ast.BuiltinNode{Name: n.Name, Arguments: arguments})
}

func isIndex(node ast.Node) bool {
	pointer, ok := node.(*ast.PointerNode)
	return ok && pointer.Name == "index"
}

// function guards one of Names.Functions, which gives nil for a missing argument without being asked.
func (r *rewriter) function(n *ast.CallNode, at position) ast.Node {
	if n.Callee.String() == "round" {
		return r.rounding(&ast.BuiltinNode{Name: "round", Arguments: n.Arguments}, at)
	}
	function := r.names.Functions[n.Callee.String()]
	return r.call(func(m *machine, args []any) any {
		m.pay(args[0], builtinWeights["string"])
		if args[0] == nil {
			return nil
		}
		result, err := function(m.env, args[0])
		if err != nil {
			panic(err)
		}
		return result
	}, r.value(n.Arguments[0], at))
}

package guard

import (
	"math"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/vm/runtime"
)

// builtin guards one of expr's functions. Unless it is named here, a missing argument is an error.
func (r *rewriter) builtin(n *ast.BuiltinNode, at position) ast.Node {
	first, weight, argumentAt := n.Arguments[0], builtinWeights[n.Name], at.aside()
	numeric := func(several bool) *ast.BuiltinNode {
		return copyWith(n, func(argument ast.Node) ast.Node { return r.numeric(argument, argumentAt, weight, several) }).(*ast.BuiltinNode)
	}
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
		return r.normalized(numeric(false))
	case "min", "max":
		return r.normalized(numeric(true))
	case "mean":
		return r.call(mean, &ast.ArrayNode{Nodes: numeric(true).Arguments})
	case "len":
		argumentAt = at
	}
	return r.normalized(copyWith(n, func(argument ast.Node) ast.Node { return r.through(argument, argumentAt, weight, operand.present) }))
}

func (r *rewriter) normalized(guarded ast.Node) ast.Node {
	return r.call(func(_ *machine, args []any) any { return normal(args[0]) }, guarded)
}

// mean is missing where there are no numbers. expr's own says 0, which would pass for a reading.
func mean(_ *machine, args []any) any {
	sum, count := total(args[0])
	return normal(sum / count)
}

func total(numbers any) (sum, count float64) {
	list, ok := numbers.([]any)
	if !ok {
		return runtime.ToFloat64(numbers), 1
	}
	for _, item := range list {
		itemSum, itemCount := total(item)
		sum, count = sum+itemSum, count+itemCount
	}
	return sum, count
}

func toType(_ operand, value any) any {
	if value == nil {
		return nil
	}
	return builtin.Type(value)
}

func toFloat(o operand, value any) any {
	if text, ok := value.(string); ok {
		if f, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && (math.IsNaN(f) || math.IsInf(f, 0)) {
			return nil
		}
	}
	return runtime.ToFloat64(o.number(value))
}

func toInt(o operand, value any) any {
	number := o.number(value)
	if f, ok := number.(float64); ok && math.Abs(f) >= math.MaxInt64 {
		panic(o.isNot(value, "within the range of whole numbers"))
	}
	return runtime.ToInt(number)
}

func (r *rewriter) toText(_ operand, value any) any {
	if r.use != Key && lacksPart(value) {
		return nil
	}
	return builtin.String(value)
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
	return r.normalized(&ast.BuiltinNode{Name: n.Name, Arguments: []ast.Node{list, &ast.PredicateNode{Node: turn}}})
}

func isIndex(node ast.Node) bool {
	pointer, ok := node.(*ast.PointerNode)
	return ok && pointer.Name == "index"
}

// function guards one of Names.Functions, which gives nil for a missing argument without being asked.
func (r *rewriter) function(n *ast.CallNode, at position) ast.Node {
	function := r.names.Functions[n.Callee.String()]
	return r.call(func(m *machine, args []any) any {
		if m.pay(args[0], builtinWeights["string"]); args[0] == nil {
			return nil
		}
		result, err := function(m.env, args[0])
		if err != nil {
			panic(err)
		}
		return result
	}, r.value(n.Arguments[0], at))
}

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
	first, weight, check, argumentAt := n.Arguments[0], builtinWeights[n.Name], operand.present, at.aside()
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
		check = operand.number
	case "min", "max", "mean":
		check = operand.numbers
	case "len":
		argumentAt = at
	}
	return r.normalized(copyWith(n, func(argument ast.Node) ast.Node { return r.through(argument, argumentAt, weight, check) }))
}

func (r *rewriter) normalized(guarded ast.Node) ast.Node {
	return r.call(func(_ *machine, args []any) any { return normal(args[0]) }, guarded)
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
		turn = r.through(body, bodyAt, 0, operand.number)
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

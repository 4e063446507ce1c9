package guard

import (
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/vm/runtime"
)

// position says how the whole expression depends on one of its parts.
type position struct {
	// rising is set if more of the part can only make a condition truer: true for
	// false, a higher count, more items in a list. Leaving it unset is always safe.
	rising  bool
	negated bool
}

func (p position) aside() position { return position{negated: p.negated} }

// rewriter builds the guarded tree beside the written one, which the errors quote.
type rewriter struct {
	use         Use
	names       Names
	config      *conf.Config
	slots       map[string]int      // of machine.names
	lets        map[string]ast.Node // what each stands for
	negatedLets map[string]bool     // those used under a negation
	direct      map[ast.Node]func(*machine) any
}

// through returns a node that pays for the value of node, and passes it through check.
func (r *rewriter) through(node ast.Node, at position, weight int, check func(operand, any) any) ast.Node {
	o := r.operand(node)
	return r.call(func(m *machine, args []any) any {
		m.pay(args[0], weight)
		return check(o, args[0])
	}, r.value(node, at))
}

// operand looks through a let, and through a function that the caller put in.
func (r *rewriter) operand(node ast.Node) operand {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if value, ok := r.lets[n.Value]; ok {
			return r.operand(value)
		}
	case *ast.CallNode:
		if strings.HasPrefix(n.Callee.String(), "$") {
			return r.operand(n.Arguments[0])
		}
	}
	return operand{node}
}

func (r *rewriter) value(node ast.Node, at position) ast.Node {
	if value, ok := literal(node); ok {
		return &ast.ConstantNode{Value: value}
	}
	if path := pathOf(node); path != nil && r.lets[path[0]] == nil {
		return r.path(path)
	}
	switch n := node.(type) {
	case *ast.IdentifierNode:
		r.negatedLets[n.Value] = r.negatedLets[n.Value] || at.negated
		return node
	case *ast.PointerNode:
		if n.Name != "" {
			return n
		}
		return r.call(func(m *machine, _ []any) any { return normal(m.vm.Scopes[len(m.vm.Scopes)-1].Item()) })
	case *ast.ChainNode:
		return r.value(n.Node, at)
	case *ast.MemberNode:
		return r.member(n.Node, n.Property, at)
	case *ast.SliceNode:
		return r.slice(n, at.aside())
	case *ast.UnaryNode:
		return r.unary(n, at)
	case *ast.BinaryNode:
		return r.binary(n, at)
	case *ast.BuiltinNode:
		return r.builtin(n, at)
	case *ast.CallNode:
		return r.function(n, at.aside())
	case *ast.ConditionalNode:
		return &ast.ConditionalNode{Cond: r.truth(n.Cond, at.aside()), Exp1: r.value(n.Exp1, at), Exp2: r.value(n.Exp2, at)}
	case *ast.VariableDeclaratorNode:
		r.lets[n.Name] = n.Value
		body := r.value(n.Expr, at)
		return &ast.VariableDeclaratorNode{Name: n.Name, Value: r.value(n.Value, position{negated: r.negatedLets[n.Name]}), Expr: body}
	case *ast.ArrayNode:
		return copyWith(n, func(item ast.Node) ast.Node { return r.part(item, at.aside()) })
	case *ast.PairNode:
		return &ast.PairNode{Key: r.through(n.Key, at.aside(), 1, operand.present), Value: r.part(n.Value, at.aside())}
	default:
		return copyWith(node, func(kid ast.Node) ast.Node { return r.value(kid, at.aside()) })
	}
}

// part is value for what may become a part of the result. In a Message, only a nil that is written out may.
func (r *rewriter) part(node ast.Node, at position) ast.Node {
	if r.use != Message || isLiteral(node) {
		return r.value(node, at)
	}
	switch n := node.(type) {
	case *ast.ConditionalNode:
		return &ast.ConditionalNode{Cond: r.truth(n.Cond, at), Exp1: r.part(n.Exp1, at), Exp2: r.part(n.Exp2, at)}
	case *ast.BinaryNode:
		if n.Operator == "??" {
			return &ast.BinaryNode{Operator: "??", Left: r.value(n.Left, at), Right: r.part(n.Right, at)}
		}
	}
	return r.through(node, at, 0, operand.present)
}

// truth is value for what must be true or false.
func (r *rewriter) truth(node ast.Node, at position) ast.Node {
	if n, ok := node.(*ast.BinaryNode); ok && (isLogical(n.Operator) || comparisons[n.Operator] != nil) {
		return r.value(node, at)
	}
	t := &test{position: at, use: r.use, left: r.operand(node)}
	return r.call(func(m *machine, args []any) any {
		if holds, ok := unquoted(args[0]).(bool); ok {
			return holds
		}
		return t.answer(m, faulty, args[0], nil)
	}, r.value(node, at))
}

func isLogical(operator string) bool {
	return operator == "&&" || operator == "and" || operator == "||" || operator == "or"
}

// path reads a.b.c in one step.
func (r *rewriter) path(path []string) ast.Node {
	if _, known := r.slots[path[0]]; !known {
		r.slots[path[0]] = len(r.slots)
	}
	slot, lookup := r.slots[path[0]], r.names.Lookup(path[0])
	return r.call(func(m *machine, _ []any) any {
		if m.names[slot] == nil {
			m.names[slot] = normal(lookup(m.env))
		}
		value := m.names[slot]
		for i := 1; i < len(path) && value != nil; i++ {
			if object, ok := value.(map[string]any); ok {
				value = normal(object[path[i]])
			} else {
				value = operand{&ast.IdentifierNode{Value: strings.Join(path[:i], ".")}}.member(value, path[i])
			}
		}
		return value
	})
}

func (r *rewriter) member(from, key ast.Node, at position) ast.Node {
	o := r.operand(from)
	return r.call(func(m *machine, args []any) any {
		m.pay(args[1], 1)
		return o.member(args[0], args[1])
	}, r.value(from, at.aside()), r.value(key, at.aside()))
}

func (r *rewriter) slice(n *ast.SliceNode, at position) ast.Node {
	bound := func(node ast.Node, open int) ast.Node {
		if node == nil {
			return &ast.ConstantNode{Value: open}
		}
		return r.numeric(node, at, 0, false)
	}
	const beyondAnyList = 1 << 30
	return r.call(func(m *machine, args []any) any {
		m.pay(args[0], 1)
		if args[0] == nil {
			return nil
		}
		return runtime.Slice(args[0], args[1], args[2])
	}, r.value(n.Node, at), bound(n.From, 0), bound(n.To, beyondAnyList))
}

func (r *rewriter) unary(n *ast.UnaryNode, at position) ast.Node {
	if n.Operator == "!" || n.Operator == "not" {
		return &ast.UnaryNode{Operator: "!", Node: r.truth(n.Node, position{negated: true})}
	}
	number := r.numeric(n.Node, at.aside(), 0, false)
	if n.Operator == "+" {
		return number
	}
	return r.onNumber(negate, number)
}

func (r *rewriter) binary(n *ast.BinaryNode, at position) ast.Node {
	asksForNil := (n.Operator == "==" || n.Operator == "!=") && (is(n.Left, nil) || is(n.Right, nil))
	switch {
	case isLogical(n.Operator):
		return r.logical(n.Operator, r.truth(n.Left, at), r.truth(n.Right, at))
	case n.Operator == "!=" && is(n.Right, nil) && isSearch(n.Left):
		return &ast.BinaryNode{Operator: n.Operator, Left: r.loop(n.Left.(*ast.BuiltinNode), at), Right: n.Right}
	case n.Operator == "??" || asksForNil:
		return &ast.BinaryNode{Operator: n.Operator, Left: r.value(n.Left, at.aside()), Right: r.value(n.Right, at.aside())}
	case n.Operator == "..":
		s, _ := spanOf(n)
		return r.call(func(m *machine, _ []any) any {
			list := runtime.MakeRange(s.from, s.to)
			m.spend(meter(len(list) * 3 * itemCost))
			return normal(list)
		})
	case arithmetic[n.Operator] != nil:
		return r.calculate(n, at.aside())
	default:
		return r.compare(n, at)
	}
}

func (r *rewriter) compare(n *ast.BinaryNode, at position) ast.Node {
	t := &test{position: at, use: r.use, left: r.operand(n.Left), right: r.operand(n.Right)}
	leftAt, rightAt := at.aside(), at.aside()
	switch {
	case n.Operator == ">" || n.Operator == ">=" || n.Operator == "!=" && is(n.Right, 0) && isCount(n.Left):
		leftAt = at
	case n.Operator == "<" || n.Operator == "<=" || n.Operator == "in":
		rightAt = at
	}
	if negates(n) {
		leftAt.negated, rightAt.negated = true, true
	}
	side := func(node, other ast.Node, at position) ast.Node {
		if s, ok := spanOf(node); ok && n.Operator == "in" && node == n.Right {
			return &ast.ConstantNode{Value: s}
		}
		if call, ok := node.(*ast.BuiltinNode); ok && call.Name == "type" && mentions(other, "nil") { // asks for absence
			return copyWith(call, func(argument ast.Node) ast.Node { return r.value(argument, at.aside()) })
		}
		return r.value(node, at)
	}
	compare, leftWeight, rightWeight := comparison(n)
	return r.call(func(m *machine, args []any) any {
		m.pay(args[0], leftWeight)
		m.pay(args[1], rightWeight)
		m.payForSpelling(args[0], args[1])
		m.refuseJoinedBeside(args[0], args[1])
		return t.answer(m, compare(args[0], args[1]), args[0], args[1])
	}, side(n.Left, n.Right, leftAt), side(n.Right, n.Left, rightAt))
}

// negates reports whether n is x == false or x != true.
func negates(n *ast.BinaryNode) bool {
	opposite, ok := map[string]bool{"==": false, "!=": true}[n.Operator]
	return ok && (is(n.Left, opposite) || is(n.Right, opposite))
}

func isSearch(node ast.Node) bool {
	call, ok := node.(*ast.BuiltinNode)
	return ok && strings.HasPrefix(call.Name, "find")
}

func isCount(node ast.Node) bool {
	call, ok := node.(*ast.BuiltinNode)
	return ok && (call.Name == "count" || call.Name == "len")
}

func (r *rewriter) calculate(n *ast.BinaryNode, at position) ast.Node {
	left, right, operate := r.operand(n.Left), r.operand(n.Right), arithmetic[n.Operator]
	return r.call(func(m *machine, args []any) any {
		a, b := left.present(args[0]), right.present(args[1])
		aText, aIsText := a.(string)
		bText, bIsText := b.(string)
		switch {
		case aIsText && bIsText && n.Operator == "+":
			m.pay(a, 2)
			m.pay(b, 2)
			return m.join(aText, bText)
		case aIsText && bIsText:
			panic(left.isNot(a, "a number"))
		case aIsText && n.Operator == "+" && isNumber(b) && !isNumber(Spelled(aText)):
			panic(fmt.Errorf("%s is a number, and cannot be joined to text; write string(%[1]s)", right))
		}
		m.payForSpelling(a, b)
		m.refuseJoined(a)
		m.refuseJoined(b)
		result := normal(operate(left.number(a), right.number(b)))
		m.payForDigits(result)
		return result
	}, r.value(n.Left, at), r.value(n.Right, at))
}

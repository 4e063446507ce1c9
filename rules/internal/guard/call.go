package guard

import (
	"strconv"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
)

// call returns a node that passes the values of args to guard. Arguments that
// are guards or constants themselves are read directly, without a round through expr's machine.
func (r *rewriter) call(guard func(m *machine, args []any) any, args ...ast.Node) ast.Node {
	name := "$" + strconv.Itoa(len(r.config.Functions))
	node := &ast.CallNode{Callee: &ast.IdentifierNode{Value: name}, Arguments: []ast.Node{&ast.IdentifierNode{Value: "$env"}}}
	run := func(args ...any) (any, error) { return guard(args[0].(*machine), args[1:]), nil }
	if direct := r.fuse(guard, args); direct != nil {
		r.direct[node], run = direct, func(args ...any) (any, error) { return direct(args[0].(*machine)), nil }
	} else {
		node.Arguments = append(node.Arguments, args...)
	}
	r.config.Functions[name] = &builtin.Function{Name: name, Func: run}
	return node
}

// fuse returns nil if an argument needs expr's machine.
func (r *rewriter) fuse(guard func(m *machine, args []any) any, args []ast.Node) func(*machine) any {
	if len(args) == 0 {
		return func(m *machine) any { return guard(m, nil) }
	}
	readers := make([]func(*machine) any, len(args))
	for i, arg := range args {
		if constant, ok := arg.(*ast.ConstantNode); ok {
			readers[i] = func(*machine) any { return constant.Value }
			continue
		}
		readers[i] = r.direct[arg]
		if readers[i] == nil {
			return nil
		}
	}
	return func(m *machine) any {
		var values [len(m.args)]any // a reader may use m.args itself
		for i, read := range readers {
			values[i] = read(m)
		}
		for i := range readers {
			m.args[i] = values[i]
		}
		return guard(m, m.args[:len(readers)])
	}
}

// logical fuses && and || too, where it can, so that a plain condition is one call.
func (r *rewriter) logical(operator string, left, right ast.Node) ast.Node {
	first, second, settles := r.direct[left], r.direct[right], operator == "||" || operator == "or"
	if first == nil || second == nil {
		return &ast.BinaryNode{Operator: operator, Left: left, Right: right}
	}
	return r.call(func(m *machine, _ []any) any {
		if first(m).(bool) == settles {
			return settles
		}
		return second(m)
	})
}

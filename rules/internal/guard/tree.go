package guard

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/expr-lang/expr/ast"
)

// mostNodes bounds a tree with all that it names written out.
const mostNodes = 20_000

// Resolve returns a copy of root, and its size. Each name that no let declares
// is replaced by the tree that lookup gives for it, or kept if that is nil. Each
// let gets a name of its own, so that it hides nothing, now or in a later release.
func Resolve(root ast.Node, lookup func(name string) (ast.Node, error)) (ast.Node, int, error) {
	r := &resolver{lookup: lookup}
	root = r.resolve(root, map[string]string{})
	return root, r.nodes, r.err
}

type resolver struct {
	lookup func(name string) (ast.Node, error)
	open   []string // the names being written out
	nodes  int
	err    error
}

func (r *resolver) resolve(node ast.Node, lets map[string]string) ast.Node {
	r.nodes++
	if r.nodes > mostNodes && r.err == nil {
		r.err = errors.New("is too long with all its parts written out; shorten it")
	}
	if r.err != nil {
		return node
	}
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if own, declared := lets[n.Value]; declared {
			return &ast.IdentifierNode{Value: own}
		}
		return r.name(n.Value)
	case *ast.VariableDeclaratorNode:
		inner := maps.Clone(lets)
		inner[n.Name] = fmt.Sprintf("%s·%d", n.Name, r.nodes)
		return &ast.VariableDeclaratorNode{Name: inner[n.Name], Value: r.resolve(n.Value, lets), Expr: r.resolve(n.Expr, inner)}
	default:
		return copyWith(node, func(kid ast.Node) ast.Node { return r.resolve(kid, lets) })
	}
}

func (r *resolver) name(name string) ast.Node {
	tree, err := r.lookup(name)
	if slices.Contains(r.open, name) {
		err = fmt.Errorf("%s is defined by itself; break the circle", name)
	}
	r.err = err
	if err != nil || tree == nil {
		return &ast.IdentifierNode{Value: name}
	}
	r.open = append(r.open, name)
	tree = r.resolve(tree, map[string]string{})
	r.open = r.open[:len(r.open)-1]
	return tree
}

var letSuffix = regexp.MustCompile(`·\d+`)

// AsWritten gives the lets in a message back the names that Resolve took from them.
func AsWritten(text string) string { return letSuffix.ReplaceAllString(text, "") }

// copyWith returns a copy of node with each operand passed through change. A function's name is no operand.
func copyWith(node ast.Node, change func(ast.Node) ast.Node) ast.Node {
	fresh := reflect.New(reflect.TypeOf(node).Elem())
	fresh.Elem().Set(reflect.ValueOf(node).Elem())
	node = fresh.Interface().(ast.Node)
	var kids []*ast.Node
	list := func(nodes *[]ast.Node) {
		*nodes = slices.Clone(*nodes)
		for i := range *nodes {
			kids = append(kids, &(*nodes)[i])
		}
	}
	switch n := node.(type) {
	case *ast.UnaryNode:
		kids = append(kids, &n.Node)
	case *ast.ChainNode:
		kids = append(kids, &n.Node)
	case *ast.PredicateNode:
		kids = append(kids, &n.Node)
	case *ast.BinaryNode:
		kids = append(kids, &n.Left, &n.Right)
	case *ast.MemberNode:
		kids = append(kids, &n.Node, &n.Property)
	case *ast.SliceNode:
		kids = append(kids, &n.Node, &n.From, &n.To)
	case *ast.ConditionalNode:
		kids = append(kids, &n.Cond, &n.Exp1, &n.Exp2)
	case *ast.VariableDeclaratorNode:
		kids = append(kids, &n.Value, &n.Expr)
	case *ast.PairNode:
		kids = append(kids, &n.Key, &n.Value)
	case *ast.CallNode:
		list(&n.Arguments)
		if len(pathOf(n.Callee)) != 1 {
			kids = append(kids, &n.Callee)
		}
	case *ast.BuiltinNode:
		list(&n.Arguments)
	case *ast.SequenceNode:
		list(&n.Nodes)
	case *ast.ArrayNode:
		list(&n.Nodes)
	case *ast.MapNode:
		list(&n.Pairs)
	}
	for _, kid := range kids {
		if *kid != nil {
			*kid = change(*kid)
		}
	}
	return node
}

type visitor func(ast.Node)

func (v visitor) Visit(node *ast.Node) { v(*node) }

// Paths returns each name that root reads, with the keys that follow it as far
// as they are written out: state.agv.errors for state.agv.errors[i].level.
func Paths(root ast.Node) (paths [][]string) {
	var visit func(ast.Node) ast.Node
	visit = func(node ast.Node) ast.Node {
		path := pathOf(node)
		if path == nil {
			return copyWith(node, visit)
		}
		if !isLet(path[0]) && !slices.ContainsFunc(paths, func(known []string) bool { return slices.Equal(known, path) }) {
			paths = append(paths, path)
		}
		return node
	}
	visit(root)
	return paths
}

func isLet(name string) bool { return letSuffix.MatchString(name) }

// pathOf returns the names in a.b.c, or nil for any other node.
func pathOf(node ast.Node) []string {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return []string{n.Value}
	case *ast.ChainNode:
		return pathOf(n.Node)
	case *ast.MemberNode:
		if key, ok := n.Property.(*ast.StringNode); ok {
			if path := pathOf(n.Node); path != nil {
				return append(path, key.Value)
			}
		}
	}
	return nil
}

// literal returns the value of a node that is written out in full.
func literal(node ast.Node) (any, bool) {
	switch n := node.(type) {
	case *ast.NilNode:
		return nil, true
	case *ast.BoolNode:
		return n.Value, true
	case *ast.IntegerNode:
		return n.Value, true
	case *ast.FloatNode:
		return n.Value, true
	case *ast.StringNode:
		return n.Value, true
	case *ast.UnaryNode:
		value, written := literal(n.Node)
		whole, ok := value.(int)
		return -whole, written && ok && n.Operator == "-"
	case *ast.ArrayNode:
		list := make([]any, len(n.Nodes))
		for i, item := range n.Nodes {
			var ok bool
			list[i], ok = literal(item)
			if !ok {
				return nil, false
			}
		}
		return list, true
	default:
		return nil, false
	}
}

func isLiteral(node ast.Node) bool {
	_, ok := literal(node)
	return ok
}

// mentions reports whether node is the literal value, or a list that has it written out.
func mentions(node ast.Node, value any) bool {
	if list, ok := node.(*ast.ArrayNode); ok {
		return slices.ContainsFunc(list.Nodes, func(item ast.Node) bool { return is(item, value) })
	}
	return is(node, value)
}

// is reports whether node is the literal value, which is not a list.
func is(node ast.Node, value any) bool {
	written, ok := literal(node)
	return ok && written == value
}

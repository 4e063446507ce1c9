package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// In "doors/" + payload.door + "/set", the author means one level of the topic. A sender
// who puts a slash in the value would reach another device's topic, so that is refused.

// asLevel is put around each such value.
const asLevel = "$level"

func checkLevel(value any) error {
	if text, ok := value.(string); ok && strings.Contains(text, "/") {
		return fmt.Errorf("%s holds a /, but stands for one level of the topic", loose.Quote(text))
	}
	return nil
}

// textOrigin says where the pieces of a text may come from.
type textOrigin uint8

const (
	fromAuthor textOrigin = 1 << iota // the rule set or the robot file
	fromSender                        // payload or state
)

// surroundings says on which sides of a piece there is fixed text.
type surroundings struct{ before, after bool }

// topicWalk follows the pieces of a topic through a resolved expression.
type topicWalk struct {
	lets    map[string]*ast.Node
	origins map[ast.Node]textOrigin
	visited map[topicVisit]bool
}

type topicVisit struct {
	node *ast.Node
	surroundings
}

// guardLevels puts asLevel into the tree, and reports whether a sender's data is part of the topic at all.
func guardLevels(root *ast.Node) bool {
	w := &topicWalk{lets: map[string]*ast.Node{}, origins: map[ast.Node]textOrigin{}, visited: map[topicVisit]bool{}}
	ast.Walk(root, w)
	steered := w.origin(*root)&fromSender != 0
	w.guard(root, surroundings{})
	return steered
}

// Visit collects the lets, each of which has a name of its own.
func (w *topicWalk) Visit(node *ast.Node) {
	if let, ok := (*node).(*ast.VariableDeclaratorNode); ok {
		w.lets[let.Name] = &let.Value
	}
}

// parts returns the operands whose text can end up in the value of node. A key or a condition
// only chooses: the text of vars.doors[payload.door] is the author's.
func (w *topicWalk) parts(node ast.Node) (parts []*ast.Node) {
	each := func(nodes []ast.Node) {
		for i := range nodes {
			parts = append(parts, &nodes[i])
		}
	}
	switch n := node.(type) {
	case *ast.IdentifierNode:
		if value := w.lets[n.Value]; value != nil {
			return []*ast.Node{value}
		}
	case *ast.BinaryNode:
		return []*ast.Node{&n.Left, &n.Right}
	case *ast.ConditionalNode:
		return []*ast.Node{&n.Exp1, &n.Exp2}
	case *ast.VariableDeclaratorNode:
		return []*ast.Node{&n.Expr}
	case *ast.MemberNode:
		return []*ast.Node{&n.Node}
	case *ast.ChainNode:
		return []*ast.Node{&n.Node}
	case *ast.SliceNode:
		return []*ast.Node{&n.Node}
	case *ast.PredicateNode:
		return []*ast.Node{&n.Node}
	case *ast.PairNode:
		return []*ast.Node{&n.Value}
	case *ast.SequenceNode:
		each(n.Nodes[len(n.Nodes)-1:])
	case *ast.ArrayNode:
		each(n.Nodes)
	case *ast.MapNode:
		each(n.Pairs)
	case *ast.CallNode:
		each(n.Arguments)
	case *ast.BuiltinNode:
		if slices.Contains([]string{"map", "concat", "merge"}, n.Name) {
			each(n.Arguments)
		} else {
			each(n.Arguments[:1])
		}
	}
	return parts
}

func (w *topicWalk) origin(node ast.Node) textOrigin {
	if name, ok := node.(*ast.IdentifierNode); ok && (name.Value == "payload" || name.Value == "state") {
		return fromSender
	}
	origin, known := w.origins[node]
	if known {
		return origin
	}
	for _, part := range w.parts(node) {
		origin |= w.origin(*part)
	}
	if origin == 0 {
		origin = fromAuthor
	}
	w.origins[node] = origin
	return origin
}

func (w *topicWalk) guard(node *ast.Node, around surroundings) {
	origin, visit := w.origin(*node), topicVisit{node, around}
	if origin == fromAuthor || w.visited[visit] {
		return
	}
	w.visited[visit] = true
	if origin == fromSender && around.before && around.after {
		*node = &ast.CallNode{Callee: &ast.IdentifierNode{Value: asLevel}, Arguments: []ast.Node{*node}}
		return
	}
	if sum, ok := (*node).(*ast.BinaryNode); ok && sum.Operator == "+" {
		w.guard(&sum.Left, surroundings{around.before, around.after || w.origin(sum.Right)&fromAuthor != 0})
		w.guard(&sum.Right, surroundings{around.before || w.origin(sum.Left)&fromAuthor != 0, around.after})
		return
	}
	if call, ok := (*node).(*ast.BuiltinNode); ok && call.Name == "join" {
		if list, written := call.Arguments[0].(*ast.ArrayNode); written {
			for i := range list.Nodes {
				w.guard(&list.Nodes[i], surroundings{around.before || i > 0, around.after || i < len(list.Nodes)-1})
			}
			return
		}
	}
	if w.picksFromData(*node) && around.before && around.after {
		*node = &ast.CallNode{Callee: &ast.IdentifierNode{Value: asLevel}, Arguments: []ast.Node{*node}}
		return
	}
	for _, part := range w.parts(*node) {
		w.guard(part, around)
	}
}

// picksFromData reports whether node takes its text out of a list or an object, inside which pieces cannot be followed.
func (w *topicWalk) picksFromData(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.MemberNode, *ast.ChainNode, *ast.SliceNode:
		return true
	case *ast.BuiltinNode:
		return !slices.Contains([]string{"string", "lower", "upper", "trim"}, n.Name)
	default:
		return false
	}
}

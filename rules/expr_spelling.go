package rules

import (
	"encoding/json"
	"reflect"
	"strconv"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// respeller rewrites the literals that weekday, time, date and robotId are
// compared with, so that weekday == "Friday" is not silently always false.
type respeller struct{ err error }

func (r *respeller) Visit(node *ast.Node) {
	if call, ok := (*node).(*ast.CallNode); ok && callsDaysSince(call) && len(call.Arguments) == 1 {
		r.respell("date", &call.Arguments[0])
	}
	// expr's own round takes no places, so the type check has to see one of ours.
	if call, ok := (*node).(*ast.BuiltinNode); ok && call.Name == "round" && len(call.Arguments) == 2 {
		ast.Patch(node, &ast.CallNode{Callee: &ast.IdentifierNode{Value: call.Name}, Arguments: call.Arguments})
		(*node).SetType(reflect.TypeFor[float64]())
	}
	n, ok := (*node).(*ast.BinaryNode)
	if !ok {
		return
	}
	ordering := n.Operator[0] == '<' || n.Operator[0] == '>'
	for _, sides := range [][2]*ast.Node{{&n.Left, &n.Right}, {&n.Right, &n.Left}} {
		if ordering || n.Operator == "==" || n.Operator == "!=" {
			unquote(sides[0], *sides[1])
		}
		name, ok := (*sides[0]).(*ast.IdentifierNode)
		if !ok {
			continue
		}
		_, isText := (*sides[1]).(*ast.StringNode)
		_, isRange := (*sides[1]).(*ast.BinaryNode)
		equality := n.Operator == "==" || n.Operator == "!=" || n.Operator == "in" && !isRange
		switch {
		case name.Value == "robotId" && !equality && !isText && (ordering || n.Operator == "%" || n.Operator == "in"):
			ast.Patch(sides[0], &ast.BuiltinNode{Name: "int", Arguments: []ast.Node{name}})
		case name.Value == "robotId" && equality && givesAnID(*sides[1]):
			*sides[1] = &ast.CallNode{Callee: &ast.IdentifierNode{Value: asID}, Arguments: []ast.Node{*sides[1]}}
		case equality || ordering:
			r.respell(name.Value, sides[1])
		}
	}
}

// givesAnID reports whether node is a field, or a number that is too long to be a literal.
func givesAnID(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name == "int"
	case *ast.MemberNode, *ast.ChainNode, *ast.PointerNode:
		return true
	default:
		return false
	}
}

// unquote lets text that is written out count as what it spells beside a number
// or a bool, as it would when it came in a message.
func unquote(node *ast.Node, beside ast.Node) {
	text, ok := (*node).(*ast.StringNode)
	if !ok {
		return
	}
	kind := beside.Type().Kind()
	numeric := kind == reflect.Int || kind == reflect.Float64
	switch value := guard.Spelled(text.Value).(type) {
	case int:
		if numeric {
			*node = &ast.IntegerNode{Value: value}
		}
	case float64:
		if numeric {
			*node = &ast.FloatNode{Value: value}
		}
	case json.Number:
		if numeric {
			*node = &ast.BuiltinNode{Name: "int", Arguments: []ast.Node{text}}
		}
	case bool:
		if kind == reflect.Bool {
			*node = &ast.BoolNode{Value: value}
		}
	}
}

func (r *respeller) respell(name string, node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.ArrayNode:
		for i := range n.Nodes {
			r.respell(name, &n.Nodes[i])
		}
	case *ast.IntegerNode:
		if name == "robotId" {
			ast.Patch(node, &ast.StringNode{Value: strconv.Itoa(n.Value)})
		}
	case *ast.StringNode:
		if text, err := standardSpelling(name, n.Value); err != nil {
			r.err = err
		} else {
			n.Value = text
		}
	}
}

func standardSpelling(name, text string) (string, error) {
	switch name {
	case "weekday":
		day, err := loose.ParseWeekday(text)
		return shortDay(day), err
	case "eventName":
		return loose.Normal(text), nil
	case "time":
		since, err := loose.ParseTimeOfDay(text)
		return loose.FormatTimeOfDay(since), err
	case "date":
		date, err := loose.ParseDate(text)
		return DateOf(date).String(), err
	default:
		return text, nil
	}
}

package rules

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// role is the job of an expression: what it sees and what it must give.
type role struct {
	seesTask bool
	gives    string
	kinds    []reflect.Kind // nil is any
}

var (
	dayRole       = &role{gives: "true or false", kinds: []reflect.Kind{reflect.Bool}}
	windowRole    = &role{gives: `a list such as ["08:00-20:00"]`, kinds: []reflect.Kind{reflect.Slice, reflect.String}}
	countRole     = &role{gives: "a whole number", kinds: []reflect.Kind{reflect.Int, reflect.Float64}}
	conditionRole = &role{seesTask: true, gives: "true or false", kinds: []reflect.Kind{reflect.Bool}}
	keyRole       = &role{seesTask: true}
)

var (
	dayNames  = []string{"date", "year", "month", "day", "weekday", "isoWeek", "daysInMonth", "isHoliday", "isBusinessDay", "robotId"}
	taskNames = append([]string{"time", "hour", "minute", "eventName", "payload", "state", "inputs"}, dayNames...)
)

const (
	longestExpr = 16 << 10
	mostNodes   = 2000
)

func (p *reader) compile(v loose.Value, role *role, rule *Rule) *Expr {
	x, _ := loose.As(v, func(source string) (*Expr, error) {
		x := &Expr{field: v.Key, source: source, rule: rule, place: placeOf(v)}
		return x, x.compile(role)
	})
	return x
}

func (x *Expr) compile(role *role) error {
	if len(x.source) > longestExpr {
		return fmt.Errorf("is too long; use at most %d KiB", longestExpr>>10)
	}
	tree, err := parser.Parse(x.source)
	if err != nil {
		return fmt.Errorf("%s does not parse: %s; check its quotes, brackets and operators", loose.Quote(x.source), firstLine(err))
	}
	var env any = &dayEnv{}
	check := inspector{expr: x, names: slices.Clone(dayNames)}
	if role.seesTask {
		env, check.names = &taskEnv{}, slices.Clone(taskNames)
	}
	if check.inspect(tree.Node); check.err != nil {
		return check.err
	}

	// The guards hide types from the checker, so types are checked without them.
	spelling := &respeller{}
	options := []expr.Option{expr.Env(env), expr.MaxNodes(mostNodes), expr.DisableBuiltin("date"), expr.Patch(spelling)}
	plain, err := expr.Compile(x.source, append(options, expr.Optimize(false))...)
	if spelling.err != nil {
		return spelling.err
	}
	if err != nil {
		return fmt.Errorf("%s does not compile: %s; check the type of each part", loose.Quote(x.source), shorten(firstLine(err)))
	}
	if kind := plain.Node().Type().Kind(); role.kinds != nil && kind != reflect.Interface && !slices.Contains(role.kinds, kind) {
		return fmt.Errorf("%s gives a %s; it must give %s", loose.Quote(x.source), kind, role.gives)
	}
	if role == windowRole {
		if err := checkWindowLiterals(plain.Node()); err != nil {
			return err
		}
	}
	x.program, err = compileGuarded(x.source, options, role == keyRole)
	return err
}

type visitor func(*ast.Node)

func (v visitor) Visit(node *ast.Node) { v(node) }

// inspector refuses what cannot be bounded, and notes what an expression reads.
type inspector struct {
	expr  *Expr
	names []string
	err   error
}

func (c *inspector) failf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

func (c *inspector) inspect(root ast.Node) {
	ast.Walk(&root, visitor(func(node *ast.Node) {
		switch n := (*node).(type) {
		case *ast.VariableDeclaratorNode:
			c.names = append(c.names, n.Name)
		case *ast.CallNode:
			c.refuseFunction(n.Callee.String())
		case *ast.BuiltinNode:
			c.builtin(n)
		case *ast.BinaryNode:
			c.binary(n)
		case *ast.PredicateNode:
			if ast.Find(n.Node, isPredicate) != nil {
				c.failf("has a loop inside a loop, whose time has no bound; use one loop at a time")
			}
		}
	}))
	ast.Walk(&root, visitor(func(node *ast.Node) {
		if name, ok := (*node).(*ast.IdentifierNode); ok {
			c.identifier(name.Value)
		}
		if path := pathOf(*node); path != nil {
			c.expr.paths = append(c.expr.paths, path)
		}
	}))
}

func isPredicate(node ast.Node) bool {
	_, ok := node.(*ast.PredicateNode)
	return ok
}

func (c *inspector) identifier(name string) {
	switch {
	case slices.Contains(c.names, name) && !strings.HasPrefix(name, "$"):
		if period := periods[name]; period != 0 && (c.expr.period == 0 || period < c.expr.period) {
			c.expr.period = period
		}
	case slices.Contains(taskNames, name):
		c.failf("%s is not known here, where only the day is seen; use it in when or startWhen", name)
	default:
		c.failf("unknown name %s; %s", loose.Quote(name), loose.Hint(name, c.names))
	}
}

func (c *inspector) refuseFunction(name string) {
	if name == "now" || name == "date" {
		c.failf("%s() is not available, because an expression reads no clock but the agent's; use date, weekday, time or hour", name)
	}
	c.failf("the function %s is not available; %s", loose.Quote(name), loose.Hint(name, slices.Sorted(maps.Keys(builtinWeights))))
}

func (c *inspector) builtin(n *ast.BuiltinNode) {
	if _, allowed := builtinWeights[n.Name]; !allowed {
		c.refuseFunction(n.Name)
	}
	if (n.Name == "join" || n.Name == "trim") && len(n.Arguments) > 1 {
		if text, ok := n.Arguments[1].(*ast.StringNode); !ok || len(text.Value) > 16 {
			c.failf("the second argument of %s has no bound; write it out as text of at most 16 bytes", n.Name)
		}
	}
}

func (c *inspector) binary(n *ast.BinaryNode) {
	switch n.Operator {
	case "matches":
		if pattern, ok := n.Right.(*ast.StringNode); !ok {
			c.failf("the pattern after matches has no bound; write it out as text")
		} else if patternSize(pattern.Value) > largestPattern {
			c.failf("the pattern %s is too complex; shorten it, or use contains, startsWith or endsWith", loose.Quote(pattern.Value))
		}
	case "..":
		from, fromOK := intLiteral(n.Left)
		to, toOK := intLiteral(n.Right)
		if !fromOK || !toOK || float64(to)-float64(from) > longestRange {
			c.failf("a range must be written out and hold at most %d numbers; compare with >= and <= instead", longestRange)
		}
	}
}

func intLiteral(node ast.Node) (int, bool) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return n.Value, true
	case *ast.UnaryNode:
		value, ok := intLiteral(n.Node)
		return -value, ok && n.Operator == "-"
	default:
		return 0, false
	}
}

// pathOf returns the names in a.b.c, or nil for any other node.
func pathOf(node ast.Node) []string {
	switch n := node.(type) {
	case *ast.IdentifierNode:
		return []string{n.Value}
	case *ast.MemberNode:
		key, ok := n.Property.(*ast.StringNode)
		if path := pathOf(n.Node); ok && path != nil {
			return append(path, key.Value)
		}
	}
	return nil
}

func checkWindowLiterals(node ast.Node) error {
	switch n := node.(type) {
	case *ast.StringNode:
		_, err := parseWindow(n.Value)
		return err
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		return fmt.Errorf(`%s is not a window; write it like "08:00-20:00"`, n)
	case *ast.ConditionalNode:
		return checkWindowLiterals(&ast.ArrayNode{Nodes: []ast.Node{n.Exp1, n.Exp2}})
	case *ast.ArrayNode:
		for _, item := range n.Nodes {
			if err := checkWindowLiterals(item); err != nil {
				return err
			}
		}
	}
	return nil
}

// respeller rewrites the literals that weekday, time, date and robotId are
// compared with, so that weekday == "Friday" is not silently always false.
type respeller struct{ err error }

func (r *respeller) Visit(node *ast.Node) {
	n, ok := (*node).(*ast.BinaryNode)
	if !ok {
		return
	}
	for _, sides := range [][2]*ast.Node{{&n.Left, &n.Right}, {&n.Right, &n.Left}} {
		name, ok := (*sides[0]).(*ast.IdentifierNode)
		if !ok {
			continue
		}
		_, isText := (*sides[1]).(*ast.StringNode)
		_, isRange := (*sides[1]).(*ast.BinaryNode)
		equality := n.Operator == "==" || n.Operator == "!=" || n.Operator == "in" && !isRange
		switch {
		case name.Value == "robotId" && !equality && !isText && slices.Contains([]string{"%", "<", "<=", ">", ">=", "in"}, n.Operator):
			ast.Patch(sides[0], &ast.BuiltinNode{Name: "int", Arguments: []ast.Node{name}})
		case name.Value == "robotId" && equality && len(pathOf(*sides[1])) > 1:
			asIDs(sides[1], n.Operator == "in" && sides[1] == &n.Right)
		case equality || n.Operator[0] == '<' || n.Operator[0] == '>':
			r.respell(name.Value, sides[1])
		}
	}
}

// asIDs makes a field that holds the number 42, or a list with it, match the id "42".
func asIDs(field *ast.Node, list bool) {
	source := `type(%[1]s) in ["int", "float"] ? string(%[1]s) : %[1]s`
	if list {
		source = `type(%[1]s) == "array" ? map(%[1]s, string(#)) : %[1]s`
	}
	if tree, err := parser.Parse(fmt.Sprintf(source, *field)); err == nil {
		ast.Patch(field, tree.Node)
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

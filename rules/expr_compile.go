package rules

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/types"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// role is the job of an expression: what it sees and what it must give.
type role struct {
	sees sight
	result
}

type result struct {
	use   guard.Use
	gives string
	kinds []reflect.Kind // nil is any
}

var (
	givesTruth   = result{guard.Condition, "true or false", []reflect.Kind{reflect.Bool}}
	givesWindows = result{guard.Value, `a list such as ["08:00-20:00"]`, []reflect.Kind{reflect.Slice, reflect.String}}
	givesNumber  = result{guard.Value, "a whole number", []reflect.Kind{reflect.Int, reflect.Float64}}

	dayRole       = &role{seesRobot | seesDay, givesTruth}
	windowRole    = &role{seesRobot | seesDay, givesWindows}
	countRole     = &role{seesRobot | seesDay, givesNumber}
	conditionRole = &role{seesTask, givesTruth}
	keyRole       = &role{seesTask, result{use: guard.Key}}
)

const (
	longestExpr = 16 << 10
	mostNodes   = 2000
)

// compile returns nil for an expression that is absent, empty or faulty.
func (p *reader) compile(v loose.Value, role *role, rule *Rule) *Expr {
	if isBlank(v) {
		v.Warnf("is empty, so it has no effect; write an expression, or remove it")
		return nil
	}
	x, ok := loose.As(v, func(source string) (*Expr, error) {
		x := &Expr{field: v.Key, source: source, role: role, rule: rule, place: placeOf(v)}
		return x, x.compile()
	})
	if !ok {
		return nil
	}
	return x
}

// isBlank reports whether v is there, with nothing in it.
func isBlank(v loose.Value) bool {
	return v.Node != nil && (v.Kind == loose.Null || v.Kind == loose.Text && strings.TrimSpace(v.Text) == "")
}

func (x *Expr) compile() error {
	root, err := parseExpr(x.source)
	if err != nil {
		return err
	}
	if root, _, err = guard.Resolve(root, x.lookup); err != nil {
		return err
	}
	if err := guard.Check(root); err != nil {
		return err
	}
	if root, err = x.checkTypes(root); err != nil {
		return err
	}
	x.paths = guard.Paths(root)
	x.program, err = guard.Compile(root, x.role.use, guard.Names{Lookup: x.reader, Functions: exprFunctions})
	return err
}

func parseExpr(source string) (ast.Node, error) {
	if len(source) > longestExpr {
		return nil, fmt.Errorf("is too long; use at most %d KiB", longestExpr>>10)
	}
	config := conf.CreateNew()
	config.MaxNodes = mostNodes
	tree, err := parser.ParseWithConfig(source, config)
	if err != nil {
		return nil, fmt.Errorf("%s does not parse: %s; check its quotes, brackets and operators", loose.Quote(source), firstLine(err))
	}
	return tree.Node, nil
}

// lookup refuses a name that x does not see, and notes how often the others change.
func (x *Expr) lookup(name string) (ast.Node, error) {
	known, exists := exprNames[name]
	switch {
	case !exists:
		return nil, fmt.Errorf("unknown name %s; %s", loose.Quote(name), loose.Hint(name, x.role.names()))
	case known.sight&x.role.sees == 0:
		return nil, fmt.Errorf("%s is not known here, where only the day is seen; use it in when or startWhen", name)
	case known.period != 0 && (x.period == 0 || known.period < x.period):
		x.period = known.period
	}
	return nil, nil
}

func (r *role) names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(exprNames)), func(name string) bool { return exprNames[name].sight&r.sees == 0 })
}

func (x *Expr) reader(name string) func(env any) any {
	read := exprNames[name].read
	return func(env any) any { return read(x.rule, env.(*Facts)) }
}

// exprTypes has every name, since lookup has refused those that an expression does not see.
var exprTypes = func() types.Map {
	all := types.Map{}
	for name, known := range exprNames {
		all[name] = types.TypeOf(known.like)
	}
	return all
}()

// checkTypes returns the tree in its standard spelling.
func (x *Expr) checkTypes(root ast.Node) (ast.Node, error) {
	spelling, config, tree := &respeller{}, conf.CreateNew(), &parser.Tree{Node: root}
	for _, option := range []expr.Option{expr.Env(exprTypes), expr.Function(asID, nil, new(func(any) any)), expr.Patch(spelling)} {
		option(config)
	}
	gives, err := new(checker.Checker).PatchAndCheck(tree, config)
	switch {
	case spelling.err != nil:
		return nil, spelling.err
	case err != nil:
		return nil, fmt.Errorf("%s does not compile: %s; check the type of each part", loose.Quote(x.source), shorten(firstLine(err)))
	case x.role.kinds != nil && gives.Kind() != reflect.Interface && !slices.Contains(x.role.kinds, gives.Kind()):
		return nil, fmt.Errorf("%s gives a %s; it must give %s", loose.Quote(x.source), gives.Kind(), x.role.gives)
	case x.role == windowRole:
		return tree.Node, checkWindowLiterals(tree.Node)
	default:
		return tree.Node, nil
	}
}

// firstLine drops the source excerpt that expr adds to its errors.
func firstLine(err error) string {
	if located, ok := errors.AsType[*file.Error](err); ok {
		return guard.AsWritten(located.Message)
	}
	return err.Error()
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

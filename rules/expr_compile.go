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

// compile returns nil for an expression that is absent, empty or faulty. Without
// a rule, it takes its zone and its days from the setting of the task at hand.
func (p *reader) compile(v loose.Value, role *role, rule *Rule) *Expr {
	if isBlank(v) {
		v.Warnf("is empty, so it has no effect; write an expression, or remove it")
		return nil
	}
	if !isQuoted(v) || p.namedNodes > mostNamedNodes {
		return nil
	}
	x, ok := loose.As(v, func(source string) (*Expr, error) {
		x := &Expr{field: v.Key, source: source, role: role, set: p.set, rule: rule, place: placeOf(v)}
		nodes, err := x.compile()
		for _, name := range x.named {
			p.usedNames[name] = true
		}
		if x.named != nil {
			p.namedNodes += nodes
			if p.namedNodes > mostNamedNodes {
				err = errors.New("the rule set is too big with its named expressions written out; shorten them, or use them less often")
			}
		}
		return x, err
	})
	if !ok {
		return nil
	}
	warnOfKeys(v)
	p.checkCountersOf(v, x)
	return x
}

// demand is compile for an expression that must be there.
func (p *reader) demand(v loose.Value, role *role) *Expr {
	if isBlank(v) {
		v.Errorf("is empty; write an expression")
		return nil
	}
	return p.compile(v.Required(), role, nil)
}

// isQuoted records an error if YAML has taken the brackets of an expression for its own.
func isQuoted(v loose.Value) bool {
	bare := v.Given() && (v.Kind == loose.List || v.Kind == loose.Map)
	if bare {
		v.Errorf("must be an expression, not %s; put it in single quotes", v.Kind)
	}
	return !bare
}

// isBlank reports whether v is there, with nothing in it.
func isBlank(v loose.Value) bool {
	return v.Node != nil && (v.Kind == loose.Null || v.Kind == loose.Text && strings.TrimSpace(v.Text) == "")
}

// compile returns the size of the expression, with its named parts written out.
func (x *Expr) compile() (nodes int, err error) {
	nodes, err = x.compileTree()
	if err != nil {
		return nodes, x.adviseOnKeys(err)
	}
	return nodes, nil
}

func (x *Expr) compileTree() (nodes int, err error) {
	root, err := parseExpr(x.source)
	if err != nil {
		return 0, err
	}
	if root, nodes, err = guard.Resolve(root, x.lookup); err != nil {
		return nodes, err
	}
	if err := guard.Check(root, daysSince); err != nil {
		return nodes, err
	}
	if ast.Find(root, callsDaysSince) != nil {
		if err := x.sees(daysSince, exprNames["date"]); err != nil {
			return nodes, err
		}
	}
	if root, err = x.checkTypes(root); err != nil {
		return nodes, err
	}
	x.paths, x.hedges = guard.Paths(root), ast.Find(root, hedges) != nil
	if x.role.gives == givesTopic.gives {
		x.steered = guardLevels(&root)
	}
	x.program, err = guard.Compile(root, x.role.use, guard.Names{Lookup: x.reader, Functions: x.functions()})
	return nodes, err
}

func hedges(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.NilNode, *ast.ConditionalNode:
		return true
	case *ast.BinaryNode:
		return n.Operator == "??"
	default:
		return false
	}
}

func callsDaysSince(node ast.Node) bool {
	call, ok := node.(*ast.CallNode)
	return ok && call.Callee.String() == daysSince
}

// lookup returns the tree of a named expression, and nil for one of exprNames.
func (x *Expr) lookup(name string) (ast.Node, error) {
	if tree := x.set.named[name]; tree != nil {
		x.named = append(x.named, name)
		return tree, nil
	}
	if known, exists := exprNames[name]; exists {
		return nil, x.sees(name, known)
	}
	unseen := func(name string) bool { return exprNames[name].sight&x.role.sees == 0 }
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(exprNames)), unseen)
	names = append(slices.Sorted(maps.Keys(x.set.named)), names...)
	return nil, fmt.Errorf("unknown name %s; %s", loose.Quote(name), loose.Hint(name, names))
}

// sees refuses a name that x does not see, and notes how often the others change.
func (x *Expr) sees(name string, known exprName) error {
	if known.sight&x.role.sees == 0 {
		return fmt.Errorf("%s is not known here, %s", name, x.role.hint)
	}
	if known.period != 0 && (x.period == 0 || known.period < x.period) {
		x.period = known.period
	}
	return nil
}

func (x *Expr) reader(name string) func(env any) any {
	read := exprNames[name].read
	return func(env any) any { return read(x, env.(*Facts)) }
}

// exprTypes has every name, since lookup has refused those that an expression does not see.
var exprTypes = func() types.Map {
	all := types.Map{}
	for name, known := range exprNames {
		all[name] = known.is
	}
	return all
}()

// checkTypes returns the tree in its standard spelling.
func (x *Expr) checkTypes(root ast.Node) (ast.Node, error) {
	spelling, config, tree := &respeller{}, conf.CreateNew(), &parser.Tree{Node: root}
	for _, option := range []expr.Option{
		expr.Env(exprTypes), expr.Patch(spelling),
		expr.Function(asID, nil, new(func(any) any)), expr.Function(daysSince, nil, new(func(string) int)),
		expr.Function("round", nil, new(func(number, places any) float64)),
	} {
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
	case x.role == roles["windowExpr"]:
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

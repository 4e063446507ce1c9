package rules

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// A named expression is written out wherever its name stands, before any check.
// So it sees what that field sees, and pays from that field's budget.

// mostNamedNodes bounds all the expressions of a rule set that use named ones, written out.
const mostNamedNodes = 500_000

func (p *reader) readNamed(all loose.Value) {
	var parsed []loose.Value
	names := map[*loose.Node]string{}
	for _, entry := range all.Entries() {
		name, source := entry.Key, entry
		if entry.Kind == loose.Map && entry.Get("expr") != nil {
			entry.Object("expr", "description")
			entry.Field("description").Str()
			source = entry.Field("expr")
		}
		if !checkExprName(entry) {
			continue
		}
		// One that is faulty stands for an unknown value, so that its uses add no errors of their own.
		p.set.named[name] = &ast.MemberNode{Node: &ast.MapNode{}, Property: &ast.StringNode{Value: name}}
		if !isQuoted(source.Required()) {
			continue
		}
		if tree, ok := loose.As(source, parseExpr); ok {
			p.set.named[name], names[source.Node], parsed = tree, name, append(parsed, source)
		}
	}
	for _, source := range parsed {
		p.compile(source, roles["expressions"], nil)
	}
	clear(p.usedNames)
	p.later = append(p.later, func() {
		for _, source := range parsed {
			if !p.usedNames[names[source.Node]] && !p.Failed() {
				source.Warnf("is not used; use it, or remove it")
			}
		}
	})
}

func checkExprName(entry loose.Value) bool {
	tree, _ := parseExpr(entry.Key)
	_, taken := exprNames[entry.Key]
	if name, ok := tree.(*ast.IdentifierNode); !ok || name.Value != entry.Key || strings.HasPrefix(entry.Key, "$") {
		entry.Errorf("%s cannot stand in an expression; use a word of letters, digits and _, such as batteryOk", loose.Quote(entry.Key))
		return false
	}
	taken = taken && !slices.Contains(laterNames, entry.Key) || entry.Key == daysSince
	if taken {
		entry.Errorf("%s is a name that expressions have already; choose another", entry.Key)
	}
	return !taken
}

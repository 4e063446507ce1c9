package e2e

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestNoIfOrSwitchHasAnActionInItsHead(t *testing.T) {
	positions, files := token.NewFileSet(), 0
	err := filepath.WalkDir(testkit.Root(), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name := entry.Name()
		if entry.IsDir() && (name == ".git" || name == "node_modules" || name == "testdata") {
			return fs.SkipDir
		}
		if entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		files++
		for node := range ast.Preorder(file) {
			if isAction(headOf(node)) {
				t.Errorf("%s: put the action on its own line, then the test", positions.Position(node.Pos()))
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

// headOf returns the statement before the semicolon of an if or a switch, or nil.
func headOf(node ast.Node) ast.Stmt {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init
	case *ast.SwitchStmt:
		return node.Init
	case *ast.TypeSwitchStmt:
		return node.Init
	}
	return nil
}

// isAction is false for the two heads that Go programmers expect: a declaration, and an assignment to err.
func isAction(head ast.Stmt) bool {
	assignment, ok := head.(*ast.AssignStmt)
	if !ok {
		return head != nil
	}
	last, _ := assignment.Lhs[len(assignment.Lhs)-1].(*ast.Ident)
	return assignment.Tok != token.DEFINE && (last == nil || last.Name != "err")
}

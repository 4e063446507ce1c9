// Package guard runs expr programs so that their work is bounded and no
// condition comes out true by accident.
//
// The tree is rewritten so that every operator and function goes through a
// guard. A test that meets a missing value, or one of the wrong kind, is
// undecided, and its answer is guessed: false at first. A condition that comes
// out true is run again with every other combination of guesses, and holds only
// if it is true under them all. So no form of expression needs a rule of its own.
//
// The guesses at a test whose truth can only help the whole, as in a || b, are
// never varied: false is the worst case there. Most conditions therefore run once.
package guard

import (
	"errors"
	"fmt"
	"sync"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"
)

// Use is what the result of a program is for.
type Use int

// The uses. In all but a Condition, a plain x == "a" without x is false, and
// any other undecided test is an error.
const (
	Condition Use = iota // gives a bool
	Value                // may give nil
	Key                  // a Value that is only compared with others, so string(nil) may stand in it
	Message              // a Value that is sent, so no part of it may be missing
)

// Names gives a program its names and functions. env is the argument of Run.
type Names struct {
	Lookup    func(name string) func(env any) any
	Functions map[string]func(env, argument any) (any, error)
}

// Program is a guarded expression. It is safe for concurrent use.
type Program struct {
	code  *vm.Program
	use   Use
	names int
	cost  meter // of one more run
}

// Compile guards a tree that has passed Resolve, Check and expr's type check.
func Compile(root ast.Node, use Use, names Names) (*Program, error) {
	r := &rewriter{
		use: use, names: names, config: conf.CreateNew(),
		slots: map[string]int{}, lets: map[string]ast.Node{}, negatedLets: map[string]bool{},
		direct: map[ast.Node]func(*machine) any{},
	}
	var guarded ast.Node
	if use == Condition {
		guarded = r.truth(root, position{rising: true})
	} else {
		guarded = r.part(root, position{})
	}
	code, err := compiler.Compile(&parser.Tree{Node: guarded}, r.config)
	if err != nil {
		return nil, err
	}
	return &Program{code: code, use: use, names: len(r.slots), cost: containerCost + turnCost(root)}, nil
}

// machine is the reusable scratch space of one evaluation.
type machine struct {
	meter
	vm    vm.VM
	env   any
	names []any  // each is looked up once
	args  [3]any // of the guard at work

	joined map[string]bool // the texts that + has made, and that spell a number

	guesses []bool
	guessed int   // how many of them this run has used
	blamed  doubt // the last test that was guessed true
	faulty  doubt // the first undecided test that is not just false
}

var machines = sync.Pool{New: func() any { return new(machine) }}

// Run evaluates the program within a budget of about that many nanoseconds.
func (p *Program) Run(env any, budget int) (any, error) {
	m := machines.Get().(*machine)
	defer machines.Put(m)
	m.meter, m.env, m.names = meter(budget), env, append(m.names[:0], make([]any, p.names)...)
	m.guesses, m.guessed, m.blamed, m.faulty = m.guesses[:0], 0, doubt{}, doubt{}
	m.joined = nil

	result, err := m.vm.Run(p.code, m)
	if err != nil {
		if located, ok := errors.AsType[*file.Error](err); ok {
			err = errors.New(located.Message)
		}
		return nil, err
	}
	switch {
	case p.use == Key || p.use == Message: // it is encoded afterwards
		m.charge(result, builtinWeights["get"])
		if m.meter < 0 {
			return nil, errTooMuchWork
		}
	case p.use == Condition && result == true:
		if err := p.verify(m); err != nil {
			return nil, err
		}
	case m.faulty.test != nil:
		return nil, m.faulty.err()
	}
	return result, nil
}

// verify walks the tree of guesses, depth first. Running out of budget counts against the condition.
func (p *Program) verify(m *machine) error {
	for {
		for len(m.guesses) > 0 && m.guesses[len(m.guesses)-1] {
			m.guesses = m.guesses[:len(m.guesses)-1]
		}
		if len(m.guesses) == 0 {
			return nil
		}
		m.guesses[len(m.guesses)-1], m.guessed = true, 0
		m.meter -= p.cost
		if result, err := m.vm.Run(p.code, m); err == nil && result == true && m.meter >= 0 {
			continue
		}
		if m.blamed.test == nil {
			return errTooMuchWork
		}
		return m.blamed.err()
	}
}

// guess answers an undecided test. It is plain if a missing value just makes it false.
func (m *machine) guess(d doubt, plain bool) bool {
	switch t := d.test; {
	case t.use != Condition && (!plain || t.negated):
		panic(d.err())
	case t.use != Condition:
		return false
	case !plain && m.faulty.test == nil:
		m.faulty = d
	}
	if d.test.rising {
		return false
	}
	if m.guessed == len(m.guesses) {
		m.guesses = append(m.guesses, false)
	}
	answer := m.guesses[m.guessed]
	m.guessed++
	if answer {
		m.blamed = d
	}
	return answer
}

// doubt is an undecided test with its operands. It is put into words only if it matters.
type doubt struct {
	test        *test
	left, right any
}

func (d doubt) err() error {
	t := d.test
	switch {
	case d.left == nil:
		return t.left.missing()
	case t.right.node == nil:
		return t.left.isNot(d.left, "true or false")
	case d.right == nil:
		return t.right.missing()
	case isLiteral(t.left.node):
		return fmt.Errorf("%s is %s, which cannot be compared with %s", t.right, Describe(d.right), Describe(d.left))
	default:
		return fmt.Errorf("%s is %s, which cannot be compared with %s", t.left, Describe(d.left), Describe(d.right))
	}
}

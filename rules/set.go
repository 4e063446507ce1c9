// Package rules reads, checks and compiles a rule set: which events a robot may
// act on, on which days and in which windows, how often, and with what script.
//
// It does no I/O and reads no clock. A Set is read-only and safe for concurrent
// use; package plan makes decisions with it.
package rules

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr/ast"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// MaxSize is the most bytes in a rule set, with its aliases expanded.
const MaxSize = 1 << 20

// Set is a checked rule set. For gives the view of it that one robot has.
type Set struct {
	Zone        *time.Location
	Settings    []*Setting
	Constraints []*Constraint
	Scripts     map[string]*Script
	Routines    Routines
	Sources     []*Source
	Counters    []*Counter
	Resources   map[string]*Resource
	// Revision orders the rule sets pushed to a robot; 0 is none.
	Revision int
	// Author is who pushed the rule set, in their own words.
	Author string
	// Warnings did not stop the rule set from loading.
	Warnings Problems

	json      []byte
	lastDates []lastDate
	byEvent   map[[2]string][]*Setting  // by event and robot
	selectors map[string]placedSelector // each different select
	selects   bool                      // some entry has a select, or is for a site
	whole     *Set                      // in a view, the set that it was made from
	faults    Problems                  // in a view, why events were left out
	named     map[string]ast.Node
	anyTime   Rule // stands in for the setting of an unknown event
}

// Problem is an error or a warning about a rule set.
type Problem struct {
	Line  int    `json:"line,omitempty"`
	Field string `json:"field,omitempty"` // such as settings[0].allowedStartTime
	// Message says what is wrong and the likely fix.
	Message string `json:"message"`
	Warning bool   `json:"warning,omitempty"`
}

// String returns the problem on one line.
func (p Problem) String() string {
	text := strings.TrimPrefix(p.Field+": "+p.Message, ": ")
	if p.Line == 0 {
		return text
	}
	return fmt.Sprintf("line %d: %s", p.Line, text)
}

func placeOf(v loose.Value) Problem {
	line, field := v.Place()
	return Problem{Line: line, Field: field}
}

func (p Problem) saying(warning bool, format string, args ...any) Problem {
	p.Warning, p.Message = warning, fmt.Sprintf(format, args...)
	return p
}

// Problems is the error that Parse returns: all that is wrong, in line order.
type Problems []Problem

func (ps Problems) Error() string {
	lines := make([]string, len(ps))
	for i, p := range ps {
		lines[i] = p.String()
	}
	return strings.Join(lines, "\n")
}

// reader holds what the parts of one document share while it is read.
type reader struct {
	loose.Reader
	set           *Set
	holidays      dateSet
	satisfiable   map[string]bool
	trials        int
	slipTrials    int
	overlapTrials int
	usedNames     map[string]bool
	namedNodes    int
	events        []string
	outputs       []string // those that the scripts switch, once they are needed
	siteTopics    *siteTopics
	later         []func() // checks that need the whole document
}

// mostTrials bounds the days on which one document's expressions are tried.
const mostTrials = 20 * 366

// envelopeKeys describe one delivery of a rule set, not the rules.
var envelopeKeys = []string{"revision", "author", "aud", "$schema"}

var setKeys = slices.Concat([]string{
	"timezone", "holidays", "settings", "constraints", "scripts", "routines", "sources", "counters", "resources", "expressions",
	"description",
}, envelopeKeys)

// Parse reads a rule set in YAML or JSON. Its error is always a Problems.
func Parse(data []byte) (*Set, error) {
	root, err := loose.Parse(data, loose.Limits{Bytes: MaxSize, Depth: 64})
	if syntax, ok := errors.AsType[*loose.SyntaxError](err); ok {
		return nil, Problems{{Line: syntax.Line, Message: syntax.Message}}
	}
	set := &Set{Zone: time.UTC, Scripts: map[string]*Script{}, named: map[string]ast.Node{}}
	set.selectors = map[string]placedSelector{}
	p := &reader{set: set, satisfiable: map[string]bool{}, usedNames: map[string]bool{}, siteTopics: &siteTopics{}}
	p.readSet(p.Read(&root))
	set.selects = set.selects || len(set.selectors) > 0
	set.anyTime = Rule{Zone: set.Zone, days: days{holidays: &p.holidays}}

	var problems Problems
	for _, fault := range p.Faults {
		if problem := Problem(fault); !slices.Contains(problems, problem) {
			problems = append(problems, problem)
		}
	}
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	if p.Failed() {
		return nil, problems
	}
	p.set.Warnings, p.set.json = problems, export(&root)
	return p.set, nil
}

func (p *reader) readSet(v loose.Value) {
	if !v.Given() {
		v.Errorf("the rule set is empty; it needs at least settings")
	}
	if !v.Is(loose.Map) {
		return
	}
	p.set.Revision = v.Field("revision").Int(1, math.MaxInt)
	p.set.Author = v.Field("author").Name()
	if v.Get("eventName") != nil {
		p.readSettings([]loose.Value{v}, envelopeKeys)
	} else {
		v.Object(setKeys...)
		v.Field("description").Str()
		p.set.Zone = readZone(v.Field("timezone"), time.UTC)
		p.holidays = readDates(v.Field("holidays"))
		p.readCounters(v.Field("counters"))
		p.readNamed(v.Field("expressions"))
		p.readResources(v.Field("resources"))
		p.readScripts(v.Field("scripts"))
		p.readSettings(v.Field("settings").Required().Items(), nil)
		p.readConstraints(v.Field("constraints"))
		p.readRoutines(v.Field("routines"))
		p.readSources(v.Field("sources"))
	}
	p.siteTopics.reserved = p.set.NeedsSite()
	for _, check := range p.later {
		check()
	}
	p.checkSites()
}

func export(root *loose.Node) []byte {
	root.Delete(envelopeKeys...)
	if root.Get("eventName") != nil {
		root = &loose.Node{Kind: loose.Map, Kids: []loose.Node{{Kind: loose.List, Key: "settings", Kids: []loose.Node{*root}}}}
	}
	exportRoutines(root.Get("routines"))
	return root.JSON()
}

// JSON returns the rule set in its standard spelling, without revision and
// author. Parsing it gives the same rules.
func (s *Set) JSON() []byte { return slices.Clone(s.json) }

type lastDate struct {
	end   time.Time
	name  string
	place Problem
}

// Outdated warns of each allowedDates whose dates have all passed at now.
func (s *Set) Outdated(now time.Time) Problems {
	var warnings Problems
	for _, d := range s.lastDates {
		if !now.Before(d.end) {
			warnings = append(warnings, d.place.saying(true, "all these dates have passed, so %s allows nothing; add a later date", d.name))
		}
	}
	return warnings
}

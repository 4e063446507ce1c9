package command

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/internal/document"
	"github.com/edgeagent/edge-agent/rules/plan/internal/history"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// The commands on the rules.
type (
	// ChangeRules puts in force a Set that has passed every check.
	ChangeRules struct {
		Set *rules.Set
		// Text is what it was read from, and Change says what made it.
		Text   []byte
		Change string
		// RenamedRoutines holds the new id of each routine that only changes its name, by its old id.
		RenamedRoutines map[string]string
	}
	// Pin keeps a version for good, or releases it.
	Pin struct {
		Version *history.Version
		Pinned  bool
		Label   string
	}
)

// Result is the reply to a ChangeRules that was carried out.
func (ChangeRules) Result(s Scope) any {
	return struct {
		Version  int            `json:"version"`
		Warnings rules.Problems `json:"warnings,omitempty"`
	}{s.Rules.Number(), s.Rules.Warnings(s.Now)}
}

// Result is the reply to a Pin that was carried out.
func (c Pin) Result(s Scope) any { return viewVersion(s, c.Version) }

func refuseRules(problems rules.Problems) *Error {
	first := problems[slices.IndexFunc(problems, func(p rules.Problem) bool { return !p.Warning })]
	failure := refuse(why.Invalid, "the rules were not changed: %s", first)
	if len(problems) > 1 {
		failure.Message += fmt.Sprintf(" (and %d more)", len(problems)-1)
	}
	failure.Errors = problems
	return failure
}

// written checks a rule set whose lines the sender wrote, so that their numbers mean something.
func written(s Scope, change string, text []byte) (ChangeRules, *Error) {
	set, problems := s.Rules.Check(text)
	if len(problems) > 0 {
		return ChangeRules{}, refuseRules(problems)
	}
	return ChangeRules{Set: set, Text: text, Change: change}, nil
}

// made checks a rule set that a command put together.
func made(s Scope, change string, text []byte) (ChangeRules, *Error) {
	c, err := written(s, change, text)
	if err == nil {
		return c, nil
	}
	for i := range err.Errors {
		err.Errors[i].Line = 0
	}
	return c, refuseRules(err.Errors)
}

func wholeRules(s Scope, change string, field loose.Value) (ChangeRules, *Error) {
	if field.Kind == loose.Text {
		return written(s, change, []byte(field.Text))
	}
	return made(s, change, field.JSON())
}

func readSetRules(r *Request, s Scope) (any, *Error) {
	field, change := r.Field("rules").Required(), r.Name
	if summary := r.Field("summary").Name(); summary != "" && summary != history.Load {
		change = summary
	}
	renamed := map[string]string{}
	for _, entry := range r.Field("renamedRoutines").Entries() {
		renamed[entry.Key] = entry.Required().Name()
	}
	if err := r.fault(); err != nil {
		return nil, err
	}
	c, err := wholeRules(s, change, field)
	c.RenamedRoutines = renamed
	return c, err
}

// draft returns the rule set that a command brings to try something on, or else the one in force.
func (r *Request) draft(s Scope) (*rules.Set, *Error) {
	if field := r.Field("rules"); field.Given() {
		c, err := wholeRules(s, "", field)
		return c.Set, err
	}
	return s.Rules.Set(), nil
}

func withSetting(s Scope, set *rules.Set, setting loose.Value) (ChangeRules, *Error) {
	d := document.Of(set)
	d.PutSetting(setting.Node)
	return made(s, "put-setting "+document.NameIn(setting.Node, "eventName"), d.JSON())
}

func readPutSetting(r *Request, s Scope) (any, *Error) {
	setting := r.Field("setting").Required()
	if !setting.Is(loose.Map) {
		return nil, r.fault()
	}
	return withSetting(s, s.Rules.Set(), setting)
}

// edit applies change to the rules in force, once the arguments have been read. It may refuse.
func (r *Request) edit(s Scope, subject string, change func(*document.Document) *Error) (any, *Error) {
	if err := r.fault(); err != nil {
		return nil, err
	}
	d := document.Of(s.Rules.Set())
	if err := change(d); err != nil {
		return nil, err
	}
	return made(s, strings.TrimSpace(r.Name+" "+subject), d.JSON())
}

func unless(found bool, format string, args ...any) *Error {
	if found {
		return nil
	}
	return refuse(why.NotFound, format, args...)
}

func readRemoveSetting(r *Request, s Scope) (any, *Error) {
	event, robotID := r.Field("eventName").Required().NormalName(), r.Field("robotId").Name()
	selector := r.Field("select").Labels()
	return r.edit(s, event, func(d *document.Document) *Error {
		found := d.RemoveSetting(event, robotID, selector)
		return unless(found, "no setting has the event %s with this robotId and this select", loose.Quote(event))
	})
}

func readWeekdays(v loose.Value) (days []time.Weekday) {
	for _, item := range v.Items() {
		if day, ok := loose.As(item, loose.ParseWeekday); ok && !slices.Contains(days, day) {
			days = append(days, day)
		}
	}
	if v.Given() && len(v.Kids) == 0 {
		v.Errorf("is empty; name a day")
	}
	return days
}

func readAddBlock(r *Request, s Scope) (any, *Error) {
	days, block, replace := readWeekdays(r.Field("day").Required()), r.Field("block").Required(), r.Field("replace").Bool(false)
	if !block.Is(loose.Map) {
		return nil, r.fault()
	}
	return r.edit(s, document.NameIn(block.Node, "id"), func(d *document.Document) *Error {
		d.AddBlock(days, block.Node, replace)
		return nil
	})
}

func readRemoveBlock(r *Request, s Scope) (any, *Error) {
	id, days := r.Field("blockId").Required().Name(), readWeekdays(r.Field("day"))
	return r.edit(s, id, func(d *document.Document) *Error {
		return unless(d.RemoveBlock(days, id), "no block has the id %s", loose.Quote(id))
	})
}

func readSetDayBlocks(r *Request, s Scope) (any, *Error) {
	grid := r.Field("dayBlocks").Required()
	grid.Is(loose.Map)
	return r.edit(s, "", func(d *document.Document) *Error {
		d.SetDayBlocks(grid.Node)
		return nil
	})
}

func readCopyDay(r *Request, s Scope) (any, *Error) {
	from, _ := loose.As(r.Field("day").Required(), loose.ParseWeekday)
	targets := readWeekdays(r.Field("to").Required())
	return r.edit(s, from.String(), func(d *document.Document) *Error {
		return unless(d.CopyDay(from, targets), "%s has no blocks to copy", from)
	})
}

func (r *Request) version(s Scope, field string) (*history.Version, *Error) {
	number := r.Field(field).Required().Int(math.MinInt, math.MaxInt)
	if err := r.fault(); err != nil {
		return nil, err
	}
	v := s.Rules.Find(number)
	return v, unless(v != nil, "there is no rules version %d; history lists those that are kept", number)
}

func readRestore(r *Request, s Scope) (any, *Error) {
	v, err := r.version(s, "version")
	if err != nil {
		return nil, err
	}
	return written(s, fmt.Sprintf("restore version %d", v.Number), v.Text)
}

func readPin(r *Request, s Scope) (any, *Error) {
	label, pinned := r.Field("label").Name(), r.Field("pinned").Bool(true)
	v, err := r.version(s, "version")
	return Pin{v, pinned, label}, err
}

// RevisionOf also finds the revision of a rule set that does not load, so that
// whoever pushed it can recognise the answer.
func RevisionOf(set *rules.Set, data []byte) int {
	if set != nil {
		return set.Revision
	}
	root, _ := loose.Parse(data, limits)
	if field := root.Get("revision"); field != nil {
		revision, _ := strconv.Atoi(field.Text)
		return revision
	}
	return 0
}

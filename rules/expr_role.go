package rules

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// role is the job of an expression: what it sees and what it must give.
type role struct {
	view
	result
}

type view struct {
	sees sight
	// hint follows "NAME is not known here, ".
	hint string
}

type result struct {
	use   guard.Use
	gives string
	kinds []reflect.Kind // nil is any
}

var (
	ofTheDay    = view{seesRobot | seesDay, "where only the day is seen; use it in when or startWhen"}
	ofATask     = view{seesTask, "in a setting; only a script's steps see task and timestamp, and only sources see message and topic"}
	ofAStep     = view{seesTask | seesRun, "in a script; pass it on in the source's payloadExpr, and read payload"}
	ofAnAbort   = view{ofAStep.sees &^ seesState, "since onAbort may be sent after a restart; use payload or task"}
	ofASource   = view{seesRobot | seesMessage, "in a source; use message, topic, robotId, labels or vars; the setting sees the rest"}
	ofAWatch    = view{seesTask &^ seesPayload, "in a watch, which has no trigger yet; use state or inputs"}
	ofAResource = view{ofAWatch.sees, "in a resource, whose task has ended; use state or inputs"}
	ofAnything  = view{sees: ^sight(0)}

	givesTruth     = result{guard.Condition, "true or false", []reflect.Kind{reflect.Bool}}
	givesWindows   = result{guard.Value, `a list such as ["08:00-20:00"]`, []reflect.Kind{reflect.Slice, reflect.String}}
	givesNumber    = result{guard.Value, "a whole number", []reflect.Kind{reflect.Int, reflect.Float64}}
	givesTopic     = result{guard.Message, "a topic, as text", []reflect.Kind{reflect.String}}
	givesObject    = result{guard.Message, "an object such as {shelf: 7}", []reflect.Kind{reflect.Map}}
	givesID        = result{guard.Message, "text or a number", []reflect.Kind{reflect.String, reflect.Int, reflect.Float64}}
	givesInstant   = result{guard.Message, "a time, as RFC 3339 or as seconds or milliseconds since 1970", givesID.kinds}
	givesDuration  = result{guard.Message, `a duration with a unit, such as "90s"`, givesTopic.kinds}
	givesLevel     = result{guard.Value, "a number from 0 to 100", []reflect.Kind{reflect.Int, reflect.Float64, reflect.String}}
	givesCost      = result{guard.Value, "a number", givesNumber.kinds}
	givesResources = result{guard.Message, "a resource's name, or a list", []reflect.Kind{reflect.String, reflect.Int, reflect.Slice}}
	givesMessage   = result{use: guard.Message}
)

// roles has every field that holds an expression.
var roles = map[string]*role{
	"dayExpr":    {ofTheDay, givesTruth},
	"windowExpr": {ofTheDay, givesWindows},
	"maxPerDay":  {ofTheDay, givesNumber},

	"when":      {ofATask, givesTruth},
	"startWhen": {ofATask, givesTruth},
	"runWhile":  {ofATask, givesTruth},
	"priority":  {ofATask, givesNumber},
	"cost":      {ofATask, givesCost},
	"mergeBy":   {ofATask, result{use: guard.Key}},

	"if":          {ofAStep, givesTruth},
	"waitUntil":   {ofAStep, givesTruth},
	"failWhen":    {ofAStep, givesTruth},
	"until":       {ofAStep, givesTruth},
	"toExpr":      {ofAStep, givesLevel},
	"acquireExpr": {ofAStep, givesResources},
	"releaseExpr": {ofAStep, givesResources},
	"pauseWhile":  {ofAStep, givesTruth},
	"doneWhen":    {ofAStep, givesTruth},
	"publishExpr": {ofAStep, givesTopic},
	"payloadExpr": {ofAStep, givesMessage},

	"onAbort.if":          {ofAnAbort, givesTruth},
	"onAbort.publishExpr": {ofAnAbort, givesTopic},
	"onAbort.payloadExpr": {ofAnAbort, givesMessage},

	"sources.when":           {ofASource, givesTruth},
	"sources.payloadExpr":    {ofASource, givesObject},
	"sources.idExpr":         {ofASource, givesID},
	"sources.cancelWhen":     {ofASource, givesTruth},
	"sources.occurredAtExpr": {ofASource, givesInstant},
	"sources.durationExpr":   {ofASource, givesDuration},

	"watches.when":        {ofAWatch, givesTruth},
	"watches.payloadExpr": {ofAWatch, givesObject},

	"resources.clearWhen": {ofAResource, givesTruth},

	"expressions": {ofAnything, result{use: guard.Value}},
}

// Compile checks one expression as it would be checked in a field of this rule
// set. The field is a key such as "startWhen", after "onAbort.", "sources." or
// "watches." where it stands in one of those, or "expressions" for a named one.
// A whole path without indices, such as "scripts.steps.waitUntil", will do too.
func (s *Set) Compile(field, source string) (*Expr, error) {
	name := field
	for _, outer := range []string{"settings.", "constraints.", "routines.", "scripts.", "steps."} {
		name = strings.TrimPrefix(name, outer)
	}
	if roles[name] == nil {
		return nil, fmt.Errorf("%s holds no expression; %s", loose.Quote(field), loose.Hint(name, slices.Sorted(maps.Keys(roles))))
	}
	x := &Expr{field: name[strings.LastIndex(name, ".")+1:], source: source, role: roles[name], set: s}
	if _, err := x.compile(); err != nil {
		return nil, err
	}
	return x, nil
}

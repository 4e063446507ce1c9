package rules

import (
	"fmt"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	mostSteps   = 1000
	longestTask = 366 * loose.Day
)

// scriptReader reads the scripts of one document. A script that is called is read ahead of its caller.
type scriptReader struct {
	*reader
	kinds     []stepKind
	unread    map[*Script]loose.Value
	reading   []string // the ids of the script in hand and of its callers, outermost first
	inOnAbort bool
	steps     int // of all scripts so far
}

func (p *reader) readScripts(entries loose.Value) {
	scripts := &scriptReader{reader: p, kinds: stepKinds(), unread: map[*Script]loose.Value{}}
	var inOrder []*Script
	for _, v := range entries.Entries() {
		s := &Script{ID: loose.Normal(strings.TrimSpace(v.Key))}
		if p.set.Scripts[s.ID] != nil {
			v.Errorf("is given twice; keep one")
		}
		p.set.Scripts[s.ID], scripts.unread[s], inOrder = s, v, append(inOrder, s)
	}
	for _, s := range inOrder {
		scripts.readOnce(s)
	}
	p.checkResourceOrder(inOrder)
}

func (p *scriptReader) readOnce(s *Script) {
	v, unread := p.unread[s]
	delete(p.unread, s)
	if !unread || !v.Required().Object("steps", "duration", "onInterrupt", "maxInterruptions", "doneWhen", "onAbort", "description") {
		return
	}
	p.reading = append(p.reading, s.ID)
	p.readScript(v, s)
	p.readRecovery(v, s)
	p.reading = p.reading[:len(p.reading)-1]
}

// readSteps reads the steps of a script or of a repeat, whose path in the document is field.
func (p *scriptReader) readSteps(list loose.Value, field string) (steps []Step) {
	items := list.Items()
	if len(items) > mostSteps {
		list.Errorf("has too many steps; use at most %d", mostSteps)
		return nil
	}
	for i, item := range items {
		steps = append(steps, p.readStep(item, fmt.Sprintf("%s[%d]", field, i)))
	}
	count := extentOf(steps).steps
	p.steps += count
	if count > mostStepsInScript || p.steps > mostStepsInSet {
		list.Errorf("has too many steps, with those that it calls; use at most %d in a script, and %d in all",
			mostStepsInScript, mostStepsInSet)
		return nil
	}
	restTaken := false
	for i := range steps {
		takesRest := anyStep(steps[i:i+1], (*Step).takesTheRest)
		if takesRest && restTaken {
			items[i].Errorf("only one step can wait for the rest; give this one a duration")
		}
		restTaken = restTaken || takesRest
	}
	return steps
}

func (p *scriptReader) readScript(v loose.Value, s *Script) {
	v.Field("description").Str()
	onInterrupt := v.Field("onInterrupt").Choice("fail", "retry", "resume")
	s.Retry, s.Resume = onInterrupt != "fail", onInterrupt == "resume"
	s.OnAbort = p.readOnAbort(v.Field("onAbort"), "scripts."+s.ID+".onAbort")
	s.Steps = p.readSteps(v.Field("steps").Required(), "scripts."+s.ID+".steps")
	if s.Resume && !anyStep(s.Steps, (*Step).takesTheRest) {
		v.Field("onInterrupt").Errorf("resume shortens a {wait: rest} or a repeat: rest, and this script has none; add one, or write retry")
	}
	duration := v.Field("duration")
	var given bool
	s.Duration, given = duration.Length(0)
	if !given {
		planned := lengthOf(s.Steps)
		s.Duration, s.EndsWithSteps = planned.fixed+planned.timeouts, true
	}
	if s.Duration > longestTask {
		duration.Errorf("the script takes too long; keep it within %s", loose.FormatDuration(longestTask))
	} else if s.Duration < s.FixedWaits() {
		duration.Errorf("is shorter than the script's waits; raise it to %s", loose.FormatDuration(s.FixedWaits()))
	}
}

func (p *scriptReader) readOnAbort(list loose.Value, field string) (steps []Step) {
	const mostAborts = 16
	items := list.Items()
	if len(items) > mostAborts {
		list.Errorf("has too many steps; use at most %d", mostAborts)
		return nil
	}
	p.inOnAbort = true
	defer func() { p.inOnAbort = false }()
	for i, item := range items {
		step := p.readStep(item, fmt.Sprintf("%s[%d]", field, i))
		if step.Action != Publish {
			item.Errorf("only publish steps can stand in onAbort; remove it, since the task's outputs go off by themselves")
		}
		steps = append(steps, step)
	}
	return steps
}

package rules

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// ErrUnknownResource is from ResourceNames for a computed name that the rule set does not define.
var ErrUnknownResource = errors.New("no such resource")

// ResourceNames returns what an Acquire or a Release step names, sorted and each once.
func (s *Step) ResourceNames(f *Facts) ([]string, error) {
	x := s.ResourcesExpr
	if x == nil {
		return slices.Clone(s.Resources), nil
	}
	items, err := x.list(f)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, item := range items {
		switch item.(type) {
		case string, int:
		default:
			return nil, x.wrongType(item, givesResources.gives)
		}
		name := loose.Normal(strings.TrimSpace(fmt.Sprint(item)))
		if x.set.Resources[name] == nil {
			return nil, fmt.Errorf("%w: %s gives %s; %s", ErrUnknownResource, x, loose.Quote(name), x.set.hintResource(name))
		}
		names = append(names, name)
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

func (s *Set) hintResource(name string) string {
	if len(s.Resources) == 0 {
		return "define it under resources"
	}
	return loose.Hint(name, slices.Sorted(maps.Keys(s.Resources)))
}

func (p *reader) readAcquire(v loose.Value) Step {
	step := p.readResourceStep(v, "acquire")
	step.Action, step.Duration = Acquire, v.Field("timeout").Required().Duration()
	return step
}

func (p *reader) readRelease(v loose.Value) Step {
	step := p.readResourceStep(v, "release")
	step.Action = Release
	return step
}

func (p *reader) readResourceStep(v loose.Value, key string) (step Step) {
	names, computed := eitherField(v, key)
	if computed {
		step.ResourcesExpr = p.demand(names, roles[key+"Expr"])
		return step
	}
	for _, item := range names.Required().Items() {
		name := item.NormalName()
		step.Resources = append(step.Resources, name)
		p.later = append(p.later, func() {
			if name != "" && p.set.Resources[name] == nil {
				item.Errorf("the resource %s is not defined; %s", loose.Quote(name), p.set.hintResource(name))
			}
		})
	}
	if names.Given() && step.Resources == nil {
		names.Errorf("is empty; name a resource")
	}
	slices.Sort(step.Resources)
	step.Resources = slices.Compact(step.Resources)
	return step
}

// checkResourceOrder warns of scripts that could wait for each other, and of a release that nothing acquired.
func (p *reader) checkResourceOrder(scripts []*Script) {
	called := map[string]bool{}
	for _, script := range scripts {
		for _, name := range script.names(func(step *Step) bool { return step.Action == Call }) {
			called[name] = true
		}
	}
	order := &resourceOrder{reader: p, takenAfter: map[string][]string{}}
	for _, script := range scripts {
		order.held, order.acquired, order.mayHoldAny = nil, map[string]bool{}, called[script.ID]
		order.follow(script.Steps)
	}
}

// mostOrderWork ends the search in a document that would make it take long. It only finds warnings.
const mostOrderWork = 1_000_000

// resourceOrder learns in which order the scripts take resources.
type resourceOrder struct {
	*reader
	takenAfter map[string][]string // for each resource, those that some script acquires while it holds that one
	work       int

	// Of the script in hand. Its caller or an acquireExpr may have acquired any resource.
	held       []string
	acquired   map[string]bool
	mayHoldAny bool
}

func (o *resourceOrder) follow(steps []Step) {
	for i := 0; i < len(steps) && o.work < mostOrderWork; i++ {
		step := &steps[i]
		o.work += 1 + len(o.held)*len(step.Resources)
		//exhaustive:enforce
		switch step.Action {
		case Acquire:
			o.acquire(step)
		case Release:
			o.release(step)
		case Call:
			o.follow(step.Steps)
		case Repeat, RepeatRest: // the second round begins with what the first still holds
			o.follow(step.Steps)
			if step.Rounds != 1 {
				o.follow(step.Steps)
			}
		case SetOutput, Wait, WaitRest, WaitFor, WaitUntil, Publish:
		}
	}
}

func (o *resourceOrder) acquire(step *Step) {
	o.mayHoldAny = o.mayHoldAny || step.ResourcesExpr != nil
	before := slices.Clone(o.held)
	for _, name := range step.Resources {
		if slices.Contains(before, name) {
			continue
		}
		if path := o.pathToAny(name, before, map[string]bool{}); path != nil {
			o.warn(step, "the scripts take resources in a circle, %s → %s, so robots can wait for each other until their time-outs; "+
				"take them in one order, or all in one step", strings.Join(path, " → "), name)
		}
		for _, earlier := range before {
			if !slices.Contains(o.takenAfter[earlier], name) {
				o.takenAfter[earlier] = append(o.takenAfter[earlier], name)
			}
		}
		o.held, o.acquired[name] = append(o.held, name), true
	}
}

// pathToAny returns resources that are taken one after the other, from the given one to one of goals. It is nil if there are none.
func (o *resourceOrder) pathToAny(from string, goals []string, seen map[string]bool) []string {
	if slices.Contains(goals, from) {
		return []string{from}
	}
	seen[from] = true
	for _, next := range o.takenAfter[from] {
		o.work++
		if seen[next] {
			continue
		}
		if path := o.pathToAny(next, goals, seen); path != nil {
			return append([]string{from}, path...)
		}
	}
	return nil
}

func (o *resourceOrder) release(step *Step) {
	for _, name := range step.Resources {
		if !o.acquired[name] && !o.mayHoldAny {
			o.warn(step, "no step before this one acquires %s; add one, or remove this step", loose.Quote(name))
		}
	}
	o.held = slices.DeleteFunc(o.held, func(name string) bool { return step.ResourcesExpr != nil || slices.Contains(step.Resources, name) })
}

func (o *resourceOrder) warn(step *Step, format string, args ...any) {
	const costOfAWarning = mostOrderWork / 100
	o.work += costOfAWarning
	o.Faults = append(o.Faults, loose.Fault(step.place.saying(true, format, args...)))
}

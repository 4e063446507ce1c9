package intake

import (
	"cmp"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/rules/plan/internal/facts"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Outcomes asks doneWhen of the tasks that wait to run again, so that a job which did finish is not done twice.
// It changes no task: it returns those that are done, and says which tasks must wait for an answer.
//
// It follows a task from the end of a run until the task's next start or its end. Nothing here is stored.
type Outcomes struct {
	facts   *facts.Facts
	byClass map[*slot.Class]map[*task.Task]bool
}

// NewOutcomes returns Outcomes that follow no task.
func NewOutcomes(f *facts.Facts) *Outcomes {
	return &Outcomes{facts: f, byClass: map[*slot.Class]map[*task.Task]bool{}}
}

func doneWhenOf(class *slot.Class) facts.Reader {
	return facts.Reader{Class: class, X: class.Script.DoneWhen}
}

// HasOpenOutcome reports whether doneWhen is asked of the task.
func HasOpenOutcome(t *task.Task) bool {
	return t.Pending() && t.LastRun().Number != 0 && t.Class.Script != nil && t.Class.Script.DoneWhen != nil
}

// Reset follows those of all tasks that need it, as after a boot or a rule update.
func (o *Outcomes) Reset(all []*task.Task) {
	clear(o.byClass)
	for _, t := range all {
		o.Update(t)
	}
}

// Update hears that a task has started or ended, or that a run of it has.
func (o *Outcomes) Update(t *task.Task) {
	tasks := o.byClass[t.Class]
	switch {
	case HasOpenOutcome(t) && tasks == nil:
		o.byClass[t.Class] = map[*task.Task]bool{t: true}
	case HasOpenOutcome(t):
		tasks[t] = true
	case tasks[t]:
		delete(tasks, t)
	default:
		return
	}
	o.facts.Doubt(doneWhenOf(t.Class))
}

// Review asks again where the facts have changed. It returns the tasks that are
// done, and whether the answers of Unsettled and InTheWay may have changed.
func (o *Outcomes) Review(stale []facts.Reader) (done []*task.Task, looked bool) {
	for class, tasks := range o.byClass {
		if !slices.Contains(stale, doneWhenOf(class)) {
			continue
		}
		looked = true
		if len(tasks) == 0 {
			delete(o.byClass, class)
			continue
		}
		o.facts.Watch(doneWhenOf(class))
		done = o.appendDone(done, class, nil)
	}
	return inOrderOfArrival(done), looked
}

// Hear returns the tasks that a state message with those keys shows to be done. It works also while time stands still
// for the queue. tooOld holds values that the robot has heard, but that were already too old to enter the state.
func (o *Outcomes) Hear(keys []string, tooOld map[string]any) (done []*task.Task) {
	isAmongKeys := func(path []string) bool {
		return path[0] == "state" && (len(path) == 1 || slices.Contains(keys, path[1]))
	}
	for class := range o.byClass {
		if reader := doneWhenOf(class); slices.ContainsFunc(reader.X.Reads(), isAmongKeys) {
			o.facts.Doubt(reader)
			done = o.appendDone(done, class, tooOld)
		}
	}
	return inOrderOfArrival(done)
}

func (o *Outcomes) appendDone(done []*task.Task, class *slot.Class, tooOld map[string]any) []*task.Task {
	for t := range o.byClass[class] {
		if isDone, _ := o.ask(t, tooOld); isDone { // Unsettled reports the error
			done = append(done, t)
		}
	}
	return done
}

func (o *Outcomes) ask(t *task.Task, tooOld map[string]any) (bool, error) {
	x := t.Class.Script.DoneWhen
	seen := *o.facts.For(x, SubjectOf(t))
	seen.TaskID, seen.Run, seen.Attempt = t.ID, t.LastRun().Number, t.LastRun().Attempt
	if len(tooOld) > 0 {
		state := maps.Clone(tooOld)
		maps.Copy(state, seen.State)
		seen.State = state
	}
	return x.Holds(&seen)
}

func inOrderOfArrival(tasks []*task.Task) []*task.Task {
	slices.SortFunc(tasks, func(a, b *task.Task) int { return cmp.Compare(a.Arrival, b.Arrival) })
	return tasks
}

// Unsettled says why it is not yet known whether the last run of a task did its job, if that is so.
func (o *Outcomes) Unsettled(t *task.Task) why.Reason {
	if !HasOpenOutcome(t) {
		return why.Reason{}
	}
	if name := o.facts.Unheard(doneWhenOf(t.Class)); name != "" {
		return why.Task(why.AwaitingOutcome, t.ID, "its last run may have finished meanwhile, so it waits up to a minute to hear "+name)
	}
	if _, err := o.ask(t, nil); err != nil {
		return why.Task(why.ConditionError, t.ID, err.Error())
	}
	return why.Reason{}
}

// InTheWay says why no task of a class may start, if its job could replace the answer that another task waits for.
func (o *Outcomes) InTheWay(class *slot.Class) why.Reason {
	return o.whyListening(class.Meets, func(*task.Task) bool { return true })
}

// PooledInTheWay says the same for a task from the site. All of those share a limit: a robot has one at a time.
func (o *Outcomes) PooledInTheWay() why.Reason {
	return o.whyListening(func(*slot.Class) bool { return true }, func(t *task.Task) bool { return t.FromSite != nil })
}

// whyListening names the first of the tasks that count and still wait to hear what their doneWhen reads.
func (o *Outcomes) whyListening(classCounts func(*slot.Class) bool, taskCounts func(*task.Task) bool) why.Reason {
	var first *task.Task
	for class, tasks := range o.byClass {
		if !classCounts(class) || o.facts.Unheard(doneWhenOf(class)) == "" {
			continue
		}
		for t := range tasks {
			if taskCounts(t) && (first == nil || t.Arrival < first.Arrival) {
				first = t
			}
		}
	}
	if first == nil {
		return why.Reason{}
	}
	return why.Task(why.AwaitingOutcome, first.ID, "the robot first waits up to a minute to hear whether "+first.ID+" has finished")
}

// WhyDone is the reason with which a task ends that Review or Hear returned.
func WhyDone(t *task.Task) why.Reason {
	return why.Because(why.DoneWhen, t.Class.Script.DoneWhen.String()+" is true, so its last run did finish")
}

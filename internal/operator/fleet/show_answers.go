package fleet

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

const minutes = "2006-01-02 15:04Z"

// ShowProgress returns a Fleet.Progress that prints a line a second. A few robots that answer at once need none.
func ShowProgress(t *term.Terminal) func(stage string, heard, total int) {
	const few = 50
	shown := time.Now()
	return func(stage string, heard, total int) {
		if time.Since(shown) < time.Second && (total <= few || heard < total) {
			return
		}
		shown = time.Now()
		if total == 0 {
			t.Remark("%s: %s so far", stage, term.Count(heard, "robot"))
		} else {
			t.Remark("%s: %d of %s", stage, heard, term.Count(total, "robot"))
		}
	}
}

// offerAll follows a list that term.Brief has cut. command lists the rest, and must change nothing.
func offerAll(t *term.Terminal, listed, total int, command string) {
	if listed < total {
		t.Suggest(term.Count(total-listed, "robot")+" are not listed. To list all:", command)
	}
}

// grievances lists robots by what they object to, since robots of one kind fail alike.
type grievances struct {
	texts  []string
	robots map[string][]string
}

func (g *grievances) add(robotID, text string) {
	if g.robots == nil {
		g.robots = map[string][]string{}
	}
	if g.robots[text] == nil {
		g.texts = append(g.texts, text)
	}
	g.robots[text] = append(g.robots[text], robotID)
}

func (g *grievances) show(t *term.Terminal, verb string) {
	shown := term.Brief(t, g.texts, func(text string) int { return len(g.robots[text]) })
	for _, text := range shown {
		t.Say("%s by %s: %s", verb, t.Names(g.robots[text]), text)
	}
	if len(shown) < len(g.texts) {
		t.Say("There are %d other reasons.", len(g.texts)-len(shown))
	}
}

func (a Answer) concern() int {
	switch {
	case a.failed():
		return 3
	case a.Outcome == stillStopped:
		return 2
	case a.Outcome == offline:
		return 1
	}
	return 0
}

func (a *Answers) show(t *term.Terminal, selector Selector) {
	var rows [][]string
	for _, answer := range term.Brief(t, a.Robots, Answer.concern) {
		rows = append(rows, []string{answer.RobotID, answer.Outcome, answer.Detail})
	}
	if rows != nil {
		t.Table([]string{"ROBOT", "ANSWER", ""}, rows)
	}
	var outcomes []string
	for _, answer := range a.Robots {
		outcomes = append(outcomes, answer.Outcome)
	}
	if outcomes == nil {
		t.Say("No robot was concerned.")
	} else {
		t.Say("%s: %s.", countAgents(a.Robots, Answer.id), term.CountWords(outcomes))
	}
	for _, problem := range a.Problems {
		t.Say("%s", problem)
	}
	offerAll(t, len(rows), len(a.Robots), fleetCommand(t, selector, "status", "--all"))
}

func fleetCommand(t *term.Terminal, selector Selector, words ...string) string {
	return t.Command(slices.Concat([]string{"fleet"}, words, selector.flag())...)
}

// ShowStop prints what Stop has returned, and fails unless every robot that is online has stopped.
func ShowStop(t *term.Terminal, selector Selector, answers *Answers) error {
	if t.JSON {
		t.PrintJSON(answers)
	} else {
		answers.show(t, selector)
		t.Suggest("To go on:", fleetCommand(t, selector, "resume"))
		t.NoteKey(answers.signed)
	}
	return term.Failure(answers.OK)
}

// ShowResume prints what Resume has returned, and fails if a robot that is online has refused or is silent.
func ShowResume(t *term.Terminal, selector Selector, answers *Answers) error {
	if t.JSON {
		t.PrintJSON(answers)
		return term.Failure(answers.OK)
	}
	answers.show(t, selector)
	const mostHints = 10
	held := slices.DeleteFunc(slices.Clone(answers.Robots), func(a Answer) bool { return a.LocalStopID == "" })
	for _, answer := range held[:min(len(held), mostHints)] {
		text := term.Capitalized(protocol.Describe(answer.RobotID)) + " has a stop of its own. When it is safe:"
		t.Suggest(text, t.Ctl(answer.RobotID, "resume", answer.LocalStopID))
	}
	showStanding(t, answers.standing)
	t.NoteKey(answers.signed && len(held)+len(answers.standing) > 0)
	return term.Failure(answers.OK)
}

func showStanding(t *term.Terminal, stops []standingStop) {
	for _, stop := range stops {
		whom := "all robots"
		if len(stop.Select) > 0 {
			whom = stop.Select.String()
		}
		text := fmt.Sprintf("A stop for %s stands, made at %s by %s.", whom, stop.At.UTC().Format(minutes), cmp.Or(stop.Author, "someone"))
		t.Suggest(text+" To lift it:", fleetCommand(t, stop.Select, "resume"))
	}
}

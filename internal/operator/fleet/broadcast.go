package fleet

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// This file has the commands that go to every robot alike: retry, pause and unpause.

// More outcomes of an Answer.
const (
	retried        = "retried"
	nothingToRetry = "nothing to retry"
	paused         = "paused"
	unpaused       = "unpaused"
	notConcerned   = "not concerned"
)

// pauseLife is how long a pause or an unpause waits at the broker for a robot that is away.
const pauseLife = 24 * time.Hour

// askEach sends some robots the same command, each sealed for it, and returns the replies that come in time.
func (f *Fleet) askEach(ctx context.Context, robots []*Robot, fields remote.Fields) (map[string]plan.Reply, error) {
	commands := map[string]remote.Sealed{}
	for _, robot := range robots {
		sealed, err := f.Conn.Seal(robot.ID, fields)
		if err != nil {
			return nil, err
		}
		commands[robot.ID] = sealed
	}
	return f.ask(ctx, fmt.Sprint(fields["command"]), commands)
}

// askOnline returns the robots of a selector, and the replies to a command of those that are online.
func (f *Fleet) askOnline(ctx context.Context, selector Selector, fields remote.Fields) ([]*Robot, map[string]plan.Reply, error) {
	robots, err := f.find(ctx, selector)
	if err != nil {
		return nil, nil, err
	}
	if err := f.hearReplies(ctx); err != nil {
		return nil, nil, err
	}
	replies, err := f.askEach(ctx, slices.DeleteFunc(slices.Clone(robots), func(r *Robot) bool { return !r.Status.Online }), fields)
	return robots, replies, err
}

// answersOf lets describe judge each reply that is ok. A robot that lacks the event or the task is
// not concerned, since a fleet may be mixed. If all that answer are like that, the name is likely misspelt.
func answersOf(robots []*Robot, replies map[string]plan.Reply, ifOffline string, describe func(*Answer, gjson.Result)) *Answers {
	answers, unconcerned := &Answers{}, 0
	for _, robot := range robots {
		answer := Answer{RobotID: robot.ID}
		switch reply, answered := replies[robot.ID]; {
		case !robot.Status.Online:
			answer.Outcome, answer.Detail = offline, ifOffline
		case !answered:
			answer.Outcome = noAnswer
		case reply.OK:
			answer.Result = reply.Result
			describe(&answer, gjson.ParseBytes(reply.Result))
		case reply.Error.Code == "unknown_event" || reply.Error.Code == "not_found":
			answer.Outcome, answer.Detail = notConcerned, reply.Error.Message
			unconcerned++
		default:
			answer.Outcome, answer.Detail = refused, remote.WhyRefused(reply.Error)
		}
		answers.Robots = append(answers.Robots, answer)
	}
	if unconcerned > 0 && unconcerned == len(replies) {
		answers.Problems = []string{"No robot that answered knows this event or task."}
	}
	return answers.judge()
}

// Retry sends a retry command to the robots of a selector that are online.
func (f *Fleet) Retry(ctx context.Context, selector Selector, fields remote.Fields) (*Answers, error) {
	robots, replies, err := f.askOnline(ctx, selector, fields)
	if err != nil {
		return nil, err
	}
	answers := answersOf(robots, replies, "it was not asked; run this again when it is back", describeRetry)
	if len(replies) == 0 {
		answers.Problems = []string{"No robot has answered."}
	}
	return answers.judge(), nil
}

func describeRetry(answer *Answer, result gjson.Result) {
	const mostNamed = 5
	if result.Get("dryRun").Bool() {
		result = result.Get("result")
	}
	ids, refusals := result.Get("retried.#.id").Array(), result.Get("refused").Array()
	answer.Outcome = nothingToRetry
	if len(ids) > 0 {
		answer.Outcome, answer.Detail = retried, term.Count(len(ids), "task")+": "+ids[0].Str
		for _, id := range ids[1:min(len(ids), mostNamed)] {
			answer.Detail += ", " + id.Str
		}
		answer.Detail += ifAny(max(len(ids)-mostNamed, 0), "more")
	}
	if len(refusals) > 0 {
		answer.Outcome = refused
		answer.Detail = fmt.Sprintf("%d retried and %d refused; %s: %s",
			len(ids), len(refusals), refusals[0].Get("taskId").Str, refusals[0].Get("reason.message").Str)
	}
}

// Pause sends a pause or an unpause command to the robots of a selector. For those that are away it waits at the broker.
func (f *Fleet) Pause(ctx context.Context, selector Selector, fields remote.Fields) (*Answers, error) {
	robots, replies, err := f.askOnline(ctx, selector, fields)
	if err != nil {
		return nil, err
	}
	outcome := unpaused
	if fields["command"] == "pause" {
		outcome = paused
	}
	ifOffline := "it gets this if it is back within " + loose.FormatDuration(pauseLife) + ", and until then goes on as it is"
	answers := answersOf(robots, replies, ifOffline, func(answer *Answer, result gjson.Result) {
		answer.Outcome, answer.Detail = outcome, DescribePauses(result.Get("pauses"))
	})
	if err := f.leaveForAbsent(ctx, robots, fields); err != nil {
		answers.Problems = append(answers.Problems, "Robots that are off may not get it: "+err.Error())
	}
	return answers.judge(), nil
}

func (f *Fleet) leaveForAbsent(ctx context.Context, robots []*Robot, fields remote.Fields) error {
	fields = maps.Clone(fields)
	fields["expiresAt"] = time.Now().Add(pauseLife).UTC().Format(time.RFC3339)
	var messages []remote.Message
	for _, robot := range robots {
		if robot.Status.Online {
			continue
		}
		sealed, err := f.Conn.Seal(robot.ID, fields)
		if err != nil {
			return err
		}
		messages = append(messages, sealed.To(robot.ID))
	}
	return f.Conn.Publish(ctx, messages...)
}

// DescribePauses says in words what a JSON list of pauses holds. It is empty if that is.
func DescribePauses(pauses gjson.Result) (text string) {
	for i, pause := range pauses.Array() {
		if i > 0 {
			text += ", "
		}
		if event := pause.Get("eventName"); event.Exists() {
			text += event.Str + " paused"
		} else {
			text += "all paused"
		}
		if until := pause.Get("until"); until.Exists() {
			text += " until " + term.Cell(until)
		}
	}
	return text
}

// ShowAnswers prints what Retry or Pause has returned, and fails if a robot that is online has refused or is silent.
func ShowAnswers(t *term.Terminal, selector Selector, answers *Answers) error {
	if t.JSON {
		t.PrintJSON(answers)
	} else {
		answers.show(t, selector)
	}
	return term.Failure(answers.OK)
}

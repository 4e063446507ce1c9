package fleet

import (
	"context"
	"maps"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
)

const reported = "reported"

// WorkReport sends a report command to the robots of a selector that are online. The Result of each is its report.
// A pooled task is in that of its site or, if the site is not asked, in that of its robot.
func (f *Fleet) WorkReport(ctx context.Context, selector Selector, fields remote.Fields) (*Answers, error) {
	robots, err := f.find(ctx, selector)
	if err == nil {
		err = f.hearReplies(ctx)
	}
	if err != nil {
		return nil, err
	}
	ownOnly := maps.Clone(fields)
	ownOnly["pooled"] = false
	commands, covered := map[string]remote.Sealed{}, coveredBySite(robots)
	for _, robot := range robots {
		if robot.Status.Online && covered[robot.ID] {
			commands[robot.ID], err = f.Conn.Seal(robot.ID, ownOnly)
		} else if robot.Status.Online {
			commands[robot.ID], err = f.Conn.Seal(robot.ID, fields)
		}
		if err != nil {
			return nil, err
		}
	}
	replies, err := f.ask(ctx, "report", commands)
	if err != nil {
		return nil, err
	}
	answers := answersOf(robots, replies, "", func(answer *Answer, _ gjson.Result) { answer.Outcome = reported })
	answers.OK = answers.OK && len(replies) > 0
	return answers, nil
}

// ShowWorkReport prints what WorkReport has returned, and fails if it lacks a robot that is online, or has none.
func ShowWorkReport(t *term.Terminal, answers *Answers) error {
	if t.JSON {
		t.PrintJSON(answers)
		return term.Failure(answers.OK)
	}
	var reports []term.RobotReport
	var missing grievances
	var asked []string
	for _, answer := range answers.Robots {
		asked = append(asked, answer.RobotID)
		switch {
		case answer.Outcome == reported:
			reports = append(reports, term.RobotReport{RobotID: answer.RobotID, Result: gjson.ParseBytes(answer.Result)})
		case answer.Detail != "":
			missing.add(answer.RobotID, answer.Detail)
		default:
			missing.add(answer.RobotID, answer.Outcome)
		}
	}
	if len(reports) > 0 || t.CSV { // If nobody has answered, it is not known that no task ended.
		if err := t.Report(reports); err != nil {
			return err
		}
	}
	if t.CSV { // The rest is no part of the file.
		t = t.Aside()
	}
	sayWhoAnswered(t, len(reports), asked)
	missing.show(t, "No report given")
	return term.Failure(answers.OK)
}

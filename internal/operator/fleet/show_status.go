package fleet

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const noRobots = "The broker shows no robot. Check --broker and --topic-prefix, and that its ACL lets this user read the robots' status."

// ShowStatus lists every robot that the broker knows.
func (f *Fleet) ShowStatus(ctx context.Context, t *term.Terminal) error {
	survey, err := TakeSurvey(ctx, f.Conn, Everyone)
	if err != nil {
		return err
	}
	switch robots := survey.Robots(); {
	case t.JSON:
		t.PrintJSON(append([]*Robot{}, robots...))
	case len(robots) == 0:
		t.Say(noRobots)
	default:
		ShowRobots(t, robots...)
	}
	return nil
}

// ShowRobots prints a table of robots.
func ShowRobots(t *term.Terminal, robots ...*Robot) {
	var rows [][]string
	for _, r := range robots {
		row := []string{r.ID, "no", r.rules(), r.revision(), "-", "-", "-", cmp.Or(r.problem(), "-")}
		if r.Status.Online {
			row[1], row[4], row[5], row[6] = "yes", r.clock(), describeQueue(r.Status.Queue), cmp.Or(r.Status.StopID, "-")
		}
		rows = append(rows, row)
	}
	t.Table([]string{"ROBOT", "ONLINE", "RULES", "REVISION", "CLOCK", "QUEUE", "STOP", "LAST ERROR"}, rows)
}

// Summary says in one line how the robot is.
func (r *Robot) Summary() string {
	if !r.Status.Online {
		return offline
	}
	return fmt.Sprintf("online; rules %s; clock %s; %s; stop %s",
		r.rules(), r.clock(), describeQueue(r.Status.Queue), cmp.Or(r.Status.StopID, "-"))
}

func (r *Robot) rules() string {
	version := "v" + strconv.Itoa(max(r.Status.RulesVersion, r.Rules.Version))
	if len(r.Rules.Errors) > 0 {
		return version + ", last push rejected"
	}
	return version
}

func (r *Robot) revision() string {
	revision := r.Status.Revision
	if len(r.Rules.Errors) == 0 {
		revision = max(revision, r.Rules.Revision)
	}
	if revision == 0 {
		return "-"
	}
	return strconv.Itoa(revision)
}

func (r *Robot) clock() string {
	if !r.Status.Clock.Trusted {
		return "UNTRUSTED"
	}
	return r.Status.Clock.Source
}

func (r *Robot) problem() string {
	switch s := r.Status; {
	case s.Online && !s.Storage.OK:
		return s.Storage.Problem
	case s.LastError != nil:
		return s.LastError.At.Format("2006-01-02 15:04Z ") + s.LastError.Message
	case len(r.Rules.Errors) > 0:
		return withoutLine(r.Rules.Errors[0])
	}
	return ""
}

func describeQueue(q plan.Queue) string {
	text := fmt.Sprintf("%d waiting", q.Pending)
	for i, count := range []int{q.Held, q.Blocked, q.Running} {
		if count > 0 {
			text += fmt.Sprintf(", %d %s", count, []string{"held", "blocked", "running"}[i])
		}
	}
	return text
}

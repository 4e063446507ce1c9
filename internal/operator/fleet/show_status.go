package fleet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// ShowStatus lists the robots of a selector or, if there are many, those that need a look.
func (f *Fleet) ShowStatus(ctx context.Context, t *term.Terminal, selector Selector) error {
	survey, err := f.survey(ctx)
	if err != nil {
		return err
	}
	robots, none := survey.pick(selector)
	switch {
	case t.JSON:
		t.PrintJSON(append([]*Robot{}, robots...))
		return nil
	case none != nil:
		t.Say("There is nothing to list: %v", none)
	default:
		listed := term.Brief(t, robots, (*Robot).concern)
		ShowRobots(t, listed...)
		t.Say("%s", summarize(robots))
		offerAll(t, len(listed), len(robots), t.Again("--all"))
		survey.showSites(t, robots)
	}
	survey.showStops(t, selector, robots)
	return nil
}

// showStops says how to lift the stops that stand at the broker, or else those that only robots still know of.
func (s *Survey) showStops(t *term.Terminal, selector Selector, robots []*Robot) {
	standing := s.standingStops()
	held := slices.ContainsFunc(robots, func(r *Robot) bool { return r.Status.Online && r.Status.FleetStopID != "" })
	showStanding(t, standing)
	if standing == nil && held {
		t.Suggest("Robots are held by a stop that no longer stands at the broker. To lift it:", fleetCommand(t, selector, "resume"))
	}
	t.NoteKey((standing != nil || held) && slices.ContainsFunc(robots, (*Robot).Signed))
}

func (r *Robot) concern() int {
	switch {
	case r.problem() != "" || r.Status.Online && !r.Status.Clock.Trusted || r.LocalStop() != "":
		return 3
	case !r.Status.Online || protocol.IsSite(r.ID):
		return 2
	case r.last().LocalEdits || r.Status.Queue.Blocked > 0 || r.pauses() != "":
		return 1
	}
	return 0
}

func summarize(robots []*Robot) string {
	count := func(holds func(*Robot) bool) (n int) {
		for _, r := range robots {
			if holds(r) {
				n++
			}
		}
		return n
	}
	newest := 0
	for _, r := range robots {
		newest = max(newest, r.revision())
	}
	online := count(func(r *Robot) bool { return r.Status.Online })
	return fmt.Sprintf("%s: %d online", countAgents(robots, (*Robot).id), online) + ifAny(len(robots)-online, offline) +
		ifAny(count(func(r *Robot) bool { return r.stop() != "-" }), stopped) +
		ifAny(count(func(r *Robot) bool { return r.pauses() != "" }), paused) +
		ifAny(count(func(r *Robot) bool { return r.behind(newest) }), "on an older revision") +
		ifAny(count(func(r *Robot) bool { return r.last().LocalEdits }), "with local edits") +
		ifAny(count(func(r *Robot) bool { return r.Status.Online && !r.Status.Clock.Trusted }), "with an untrusted clock") +
		ifAny(count(func(r *Robot) bool { return r.problem() != "" }), "with an error") + "."
}

// ShowRobots prints a table of robots, if there are any.
func ShowRobots(t *term.Terminal, robots ...*Robot) {
	var rows [][]string
	for _, r := range robots {
		revision, clock, queue := "-", "-", "-"
		if r.revision() != 0 {
			revision = strconv.Itoa(r.revision())
		}
		if r.Status.Online {
			clock, queue = r.clock(), r.queue()
		}
		rows = append(rows, []string{
			r.ID, r.presence(), r.rules(), revision, clock, queue, r.stop(),
			cmp.Or(r.Status.Version, "-"), cmp.Or(Selector(r.Status.Labels).String(), "-"), cmp.Or(r.problem(), "-"),
		})
	}
	if rows != nil {
		t.Table([]string{"ROBOT", "ONLINE", "RULES", "REVISION", "CLOCK", "QUEUE", "STOP", "VERSION", "LABELS", "LAST ERROR"}, rows)
	}
}

func (r *Robot) presence() string {
	switch {
	case r.Status.Online:
		return "yes"
	case r.seen.At.IsZero():
		return "no"
	}
	return "no, last seen " + r.seen.At.UTC().Format(minutes)
}

func (r *Robot) stop() string {
	switch own := r.LocalStop(); {
	case r.last().FleetStopID == "":
		return cmp.Or(own, "-")
	case own != "":
		return "fleet, " + own
	}
	return "fleet"
}

// Summary says in one line how the robot is.
func (r *Robot) Summary() string {
	if !r.Status.Online {
		return offline
	}
	return fmt.Sprintf("online; rules %s; clock %s; %s; stop %s",
		r.rules(), r.clock(), r.queue(), r.stop())
}

func (r *Robot) rules() string {
	version := "v" + strconv.Itoa(max(r.Status.RulesVersion, r.Rules.Version))
	if r.last().LocalEdits {
		version += ", local edits"
	}
	if len(r.Rules.Errors) > 0 {
		return version + ", last push rejected"
	}
	return version
}

// revision is the highest that the robot is known to have applied.
func (r *Robot) revision() int {
	if len(r.Rules.Errors) > 0 {
		return r.Status.Revision
	}
	return max(r.Status.Revision, r.Rules.Revision)
}

// behind is false for an offline robot whose last answer was to a local edit or a rejected push: that hides its revision.
func (r *Robot) behind(newest int) bool {
	return r.revision() < newest && (r.Status.Online || r.revision() != 0)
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
		return s.LastError.At.UTC().Format(minutes) + " " + s.LastError.Message
	case len(r.Rules.Errors) > 0:
		return withoutLine(r.Rules.Errors[0])
	}
	return ""
}

func (r *Robot) pauses() string { return DescribePauses(gjson.GetBytes(r.sent, "pauses")) }

func (r *Robot) queue() string {
	q := r.Status.Queue
	text := fmt.Sprintf("%d waiting", q.Pending) + ifAny(q.Held, "held") + ifAny(q.Blocked, "blocked") + ifAny(q.Running, "running")
	if pauses := r.pauses(); pauses != "" {
		text += "; " + pauses
	}
	return text
}

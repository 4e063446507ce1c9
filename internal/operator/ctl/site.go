package ctl

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// SiteVerbs are those that only a site has.
var SiteVerbs = []*Verb{
	verb("reassign TASK", "Take a pooled task from a silent robot, and return it to the pool; the work may be done twice", "taskId",
		line("%s was taken from its robot.", "taskId")),
	verb("release RESOURCE ROBOT", "Free a resource that a robot has kept; first make sure that the robot has left it", "resource robotId",
		line("Robot %s no longer holds %s.", "robotId", "resource")),
}

// poolListed is how many tasks a site's overview lists.
const poolListed = 50

// siteOverview is the reply to the command site, with the beginning of the site's plan.
type siteOverview struct {
	siterole.View
	Pool json.RawMessage `json:"pool"`
}

// Site shows a site's robots, pool and resources.
func (s *Session) Site(ctx context.Context) error {
	return s.with(true, "", func(site Robot) error {
		var overview siteOverview
		reply, err := site.Command(ctx, Fields{"command": "site"})
		if err == nil && reply.OK {
			reply, err = overview.complete(ctx, site, reply)
		}
		if err != nil {
			return err
		}
		s.showReply(&Verb{show: func(s *Session, _ gjson.Result) { s.showSite(&overview) }}, nil, reply)
		return term.Failure(reply.OK)
	})
}

// complete takes in the reply to the command site, asks for the pool, and returns one reply with both.
func (o *siteOverview) complete(ctx context.Context, site Robot, reply plan.Reply) (plan.Reply, error) {
	if err := json.Unmarshal(reply.Result, &o.View); err != nil {
		return reply, fmt.Errorf("the answer is not that of a site: %w", err)
	}
	pool, err := Pages(ctx, site, Fields{"command": "plan", "limit": poolListed})
	if err != nil || !pool.OK {
		return pool, err
	}
	o.Pool = pool.Result
	reply.Result = loose.Encode(o)
	return reply, nil
}

func (s *Session) showSite(o *siteOverview) {
	s.showSiteRobots(o.Robots)
	s.Say("")
	pool := gjson.ParseBytes(o.Pool)
	showTasks(s, pool, func(total string) string { return s.Ctl(s.RobotID, "plan", "--limit", total) })
	if len(o.Resources) > 0 {
		s.Say("")
		s.showResources(o.Resources)
	}
	if o.Summary.Waiting != "" {
		s.Say("")
		s.showWaiting(&o.Summary)
	}
	s.suggestRemedies(&o.View)
}

// showWaiting says why a site gives out nothing, if that is so.
func (s *Session) showWaiting(site *siterole.Summary) {
	if site == nil || site.Waiting == "" {
		return
	}
	s.Say("%s.", term.Capitalized(site.Waiting))
	if !site.Replaced {
		s.Suggest("If the missing robots run no pooled task and stand in no resource:", s.Ctl(s.RobotID, "resume"))
	}
}

func (s *Session) showSiteRobots(robots []siterole.RobotView) {
	if len(robots) == 0 {
		s.Say("The site knows no robot.")
		return
	}
	var rows [][]string
	for _, r := range robots {
		var tasks []string
		for _, task := range r.Tasks {
			if task.Started {
				tasks = append(tasks, task.TaskID)
			} else {
				tasks = append(tasks, task.TaskID+" (offered)")
			}
		}
		rows = append(rows, []string{r.RobotID, describeContact(r), listOrDash(tasks), listOrDash(r.Holds), describeReadiness(r)})
	}
	s.Table([]string{"ROBOT", "IN CONTACT", "TASK", "HOLDS", "TAKES WORK"}, rows)
}

func listOrDash(items []string) string {
	if len(items) == 0 {
		return "-"
	}
	return strings.Join(items, ", ")
}

func describeContact(r siterole.RobotView) string {
	switch {
	case r.InContact:
		return "yes"
	case r.SilentSeconds != nil && *r.SilentSeconds > 0:
		return "no, for " + loose.FormatDuration(time.Duration(*r.SilentSeconds)*time.Second)
	default:
		return "no"
	}
}

// describeReadiness names together the events for which a robot gives the same answer.
func describeReadiness(r siterole.RobotView) string {
	switch {
	case r.WhyAbsent != "":
		return "no: " + r.WhyAbsent
	case len(r.Ready) == 0:
		return "no: it has no setting for a pooled event"
	}
	var answers []string
	events := map[string][]string{}
	for _, event := range slices.Sorted(maps.Keys(r.Ready)) {
		answer := describeAnswer(r.Ready[event])
		if events[answer] == nil {
			answers = append(answers, answer)
		}
		events[answer] = append(events[answer], event)
	}
	if len(answers) == 1 {
		return answers[0]
	}
	for i, answer := range answers {
		answers[i] = strings.Join(events[answer], ", ") + ": " + answer
	}
	return strings.Join(answers, "; ")
}

func describeAnswer(ready siterole.Readiness) string {
	switch ready.Is {
	case siterole.Free:
		return "yes"
	case siterole.Ask:
		return "it is asked for each task"
	case siterole.Preempt:
		return fmt.Sprintf("only above the priority %d", ready.Above)
	default:
		return "no: " + ready.Why.Message
	}
}

func (s *Session) showResources(resources []siterole.ResourceView) {
	var rows [][]string
	for _, resource := range resources {
		var lines [][2]string
		for _, holder := range resource.Holders {
			lines = append(lines, [2]string{holder.RobotID, describeHold(holder)})
		}
		for _, waiter := range resource.Waiting {
			lines = append(lines, [2]string{waiter.RobotID, "waits with " + waiter.TaskID + ": " + waiter.Why})
		}
		if lines == nil {
			lines = [][2]string{{"-", ""}}
		}
		name, taken := resource.Name, fmt.Sprintf("%d of %d", len(resource.Holders), resource.Capacity)
		for _, line := range lines {
			rows = append(rows, []string{name, taken, line[0], line[1]})
			name, taken = "", ""
		}
	}
	s.Table([]string{"RESOURCE", "TAKEN", "ROBOT", ""}, rows)
}

func describeHold(holder siterole.HolderView) string {
	text := "holds it"
	if len(holder.Tasks) > 0 {
		text += " for " + strings.Join(holder.Tasks, ", ")
	} else if holder.KeptAfter != "" {
		text = "has kept it since " + holder.KeptAfter + " ended"
	}
	if !holder.InContact {
		text += ", and is silent"
	}
	return text
}

// suggestRemedies gives the commands for what no robot may end by itself.
func (s *Session) suggestRemedies(view *siterole.View) {
	const mostSuggested = 10
	var remedies [][2]string
	for _, r := range view.Robots {
		for _, task := range r.Tasks {
			if !r.InContact {
				text := "If robot " + r.RobotID + " stands still, another can take " + task.TaskID + ":"
				remedies = append(remedies, [2]string{text, s.Ctl(s.RobotID, "reassign", task.TaskID)})
			}
		}
	}
	for _, resource := range view.Resources {
		for _, holder := range resource.Holders {
			if !holder.InContact || len(holder.Tasks) == 0 && holder.KeptAfter != "" {
				text := "Once robot " + holder.RobotID + " is out of " + resource.Name + ":"
				remedies = append(remedies, [2]string{text, s.Ctl(s.RobotID, "release", resource.Name, holder.RobotID)})
			}
		}
	}
	for i, remedy := range remedies[:min(len(remedies), mostSuggested)] {
		if i == 0 {
			s.Say("")
		}
		s.Suggest(remedy[0], remedy[1])
	}
}

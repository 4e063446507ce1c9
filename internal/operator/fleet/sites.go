package fleet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules"
)

// A site takes part in every command like a robot, under its protocol.SiteID. This file has the little that differs.

// followSites subscribes to what the sites say. The ACL of a fleet that has no site
// may forbid that, and some brokers then hang up. So it must be the first subscription that counts.
func (f *Fleet) followSites(ctx context.Context) error {
	root := protocol.Site(Everyone)
	err := f.Conn.Subscribe(ctx,
		root.Topic(protocol.Status), root.Topic(protocol.RulesStatus), root.Topic(protocol.Seen), root.Topic(protocol.Replies))
	switch {
	case errors.Is(err, remote.ErrRefused):
		return nil
	case errors.Is(err, remote.ErrLost):
		return f.Conn.Redial()
	default:
		return err
	}
}

// siteID returns the id of the site that a robot belongs to.
func (r *Robot) siteID() string { return protocol.SiteID(protocol.SiteOf(r.Status.Labels)) }

// isTooOld reports whether a robot's release cannot work with a site.
func (r *Robot) isTooOld() bool { return r.sent != nil && r.Status.SiteProtocol == 0 }

// coveredBySite returns the ids of the robots whose site is online and among agents.
// That site accounts for their pooled tasks, which would otherwise be counted twice.
func coveredBySite(agents []*Robot) map[string]bool {
	online, covered := map[string]bool{}, map[string]bool{}
	for _, agent := range agents {
		online[agent.ID] = agent.Status.Online
	}
	for _, agent := range agents {
		covered[agent.ID] = !protocol.IsSite(agent.ID) && !agent.isTooOld() && online[agent.siteID()]
	}
	return covered
}

// countAgents returns "3 robots", or "3 robots and 1 site".
func countAgents[T any](agents []T, idOf func(T) string) string {
	sites := 0
	for _, agent := range agents {
		if protocol.IsSite(idOf(agent)) {
			sites++
		}
	}
	if sites == 0 {
		return term.Count(len(agents), "robot")
	}
	return term.Count(len(agents)-sites, "robot") + " and " + term.Count(sites, "site")
}

// sayWhoAnswered ends a result that is made of the answers of many.
func sayWhoAnswered(t *term.Terminal, answered int, asked []string) {
	if slices.ContainsFunc(asked, protocol.IsSite) {
		t.Say("Of %s, %d answered.", countAgents(asked, func(id string) string { return id }), answered)
	} else {
		t.Say("%d of %s answered.", answered, term.Count(len(asked), "robot"))
	}
}

// SiteSummary says in one sentence how a site stands with its robots. It is empty for a robot, and for a site that is offline.
func (r *Robot) SiteSummary() string {
	site := r.Status.Site
	if site == nil {
		return ""
	}
	return fmt.Sprintf("The %s is in contact with %d of %s", protocol.Describe(r.ID), site.InContact, term.Count(site.Robots, "robot")) +
		ifAny(site.TooOld, "too old") + ifAny(site.OutOfContact, "silent with a task or a resource") +
		fmt.Sprintf("; %s held, %d asked for.", term.Count(site.Holds, "resource"), site.Requests)
}

// showSites follows a table of agents with what is particular to the sites among them.
func (s *Survey) showSites(t *term.Terminal, agents []*Robot) {
	var tooOld []string
	for _, agent := range agents {
		switch site := agent.Status.Site; {
		case site != nil && site.Waiting != "":
			t.Suggest(agent.ID+": "+site.Waiting+". To see more:", t.Ctl(agent.ID, "site"))
		case site != nil:
			t.Say("%s", agent.SiteSummary())
		case agent.isTooOld() && s.robots[agent.siteID()] != nil:
			tooOld = append(tooOld, agent.ID)
		}
	}
	showTooOld(t, tooOld)
}

func showTooOld(t *term.Terminal, ids []string) {
	if ids != nil {
		t.Say("Too old to work with a site, until their edge-agent is upgraded: %s", t.Names(ids))
	}
}

// siteDoubts returns what would keep rules with pools or resources from working: the robots
// that are too old for them, and the names of the sites that robots belong to but that the broker does not know.
func (s *Survey) siteDoubts(set *rules.Set) (tooOld, missing []string) {
	if !set.NeedsSite() {
		return nil, nil
	}
	unknown := map[string]bool{}
	for _, robot := range s.Robots() {
		if robot.isTooOld() {
			tooOld = append(tooOld, robot.ID)
		}
		if robot.sent != nil && s.robots[robot.siteID()] == nil {
			unknown[protocol.SiteOf(robot.Status.Labels)] = true
		}
	}
	return tooOld, slices.DeleteFunc(slices.Sorted(maps.Keys(unknown)), func(name string) bool {
		return len(set.Resources) == 0 && len(set.ForSite(name).Settings) == 0
	})
}

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestCtlShowsASiteAndFreesWhatASilentRobotHas(t *testing.T) {
	s := newWorkingSite(t)
	holder := s.begin("first")
	s.awaitView("resources.0.holders.#.robotId", `["`+holder+`"]`)
	other := s.begin("second")
	contains(t, s.say(0, "ctl", "--site", "default", "trigger", "fetch", "--id", "third"), "third")
	s.awaitView("resources.0.waiting.#.taskId", `["second"]`)
	overview := []string{"holds it for first", "waits with second", "1 of 1", "another pooled task occupies the robots 1, 2"}
	contains(t, s.say(0, "ctl", "--site", "default"), overview...)
	overHTTP := []string{"ctl", "--http", s.listen, "--token-file", s.dir + "/token"}
	contains(t, s.say(0, append(overHTTP, "--site", "default")...), overview...)
	contains(t, s.say(1, append(overHTTP, "-r", "default", "stop")...), `is site "default", not robot "default"`)
	contains(t, s.say(1, "ctl", "--site", "paris", "status"), "knows no site paris", "Check --site")
	contains(t, s.say(1, "ctl", "-r", "1", "site"), "a command for a site")
	s.say(2, "ctl", "-r", "1", "--site", "default", "status")

	s.kill(holder)
	s.awaitView("summary.outOfContact", "1")
	testkit.Eventually(t, "the site's status to tell", func() bool {
		return strings.Contains(s.say(0, "ctl", "--site", "default", "status"), "1 of 2 robots, 1 silent with a task")
	})
	silent := s.say(0, "ctl", "--site", "default")
	contains(t, silent, "has it and is silent", "reassign first")
	contains(t, paste(t, silent, ""), "Robot "+holder+" no longer holds aisle")
	s.finish(other, "second")
	s.client.Await("robots/"+other+"/tasks", "id=third", "state=started")
	s.finish(other, "third")
	contains(t, paste(t, s.say(0, "ctl", "--site", "default"), ""), "first was taken from its robot")
	s.client.Await("robots/"+other+"/tasks", "id=first", "state=started")
	s.finish(other, "first")
	s.client.Await(siteTasks, "id=first", "state=done", "robotId="+other)
}

func TestTheFleetsCommandsTakeInTheSite(t *testing.T) {
	s := newWorkingSite(t)
	contains(t, s.say(0, "fleet", "status"), "sites/default", "2 robots and 1 site: 3 online.")
	runner := s.begin("t")
	want(t, s.json(0, "fleet", "plan"), `[robots.#.result.tasks.#.id|@flatten,robots.2.result.total]`, `[["t"],0]`)

	guard, _ := testkit.Run(t, 0, append([]string{"fleet", "stop", "--timeout", "60s"}, s.as("guard")...)...)
	contains(t, guard, "2 robots and 1 site: 3 stopped.")
	want(t, s.json(0, "ctl", "--site", "default", "trigger", "errand", "--id", "held"), "reason.code", `"stopped"`)
	s.killSite()
	contains(t, s.say(0, "fleet", "resume"), "2 resumed, 1 offline", "it gets the resume")
	want(t, s.json(0, "fleet", "pause", "own"), "robots.#.outcome", `["paused","paused","offline"]`)
	s.startSite()
	s.client.Await(siteTasks, "id=held", "state=done")
	testkit.Eventually(t, "the task to start over", func() bool { return s.client.Starts("1")["t"]+s.client.Starts("2")["t"] == 2 })
	s.awaitView("pool.tasks.#.state", `["started"]`)
	again := s.json(0, "ctl", "--site", "default", "plan").Get("result.tasks.0.robotId").Str
	if again != runner {
		s.say(0, "ctl", "--site", "default", "release", "aisle", runner)
	}
	s.awaitView("resources.0.holders.#.tasks", `[["t"]]`)
	s.finish(again, "t")
	s.client.Await(siteTasks, "id=t", "state=done")

	want(t, s.json(0, "fleet", "pause", "errand"), "robots.#.outcome", `["paused","paused","paused"]`)
	want(t, s.json(0, "ctl", "--site", "default", "trigger", "errand", "--id", "dropped"), "reason.code", `"paused"`)
	s.say(0, "ctl", "--site", "default", "cancel", "dropped")
	s.say(0, "fleet", "unpause")
	retried := s.json(0, "fleet", "retry", "--state", "cancelled,interrupted")
	want(t, retried, "robots.#.outcome", `["nothing to retry","nothing to retry","retried"]`)
	s.client.Await(siteTasks, "id="+retried.Get("robots.2.result.retried.0.id").Str, "state=done")
}

func TestAPooledTaskCountsOnceInTheFleetsLogAndReport(t *testing.T) {
	s := newWorkingSite(t)
	s.client.Send("robots/2/triggers", `{"id":"own","eventName":"own"}`)
	s.client.Await("robots/2/tasks", "id=own", "state=done")
	runner := s.begin("pooled")
	s.finish(runner, "pooled")
	s.client.Await(siteTasks, "id=pooled", "state=done")
	const entries, done = "entries.#.[id,robotId,site]", `robots.#.result.events.#(eventName=="fetch").done`

	want(t, s.json(0, "fleet", "log"), entries, `[["pooled","`+runner+`","default"],["own","2"]]`)
	want(t, s.json(0, "fleet", "log", "--limit", "1"), "[entries.#.id,more]", `[["pooled"],true]`)
	want(t, s.json(0, "fleet", "report"), done, `[1]`)
	contains(t, s.say(0, "ctl", "--site", "default", "log"), "ROBOT")
	contains(t, s.say(0, "fleet", "report"), runner+", for sites/default", "Of 2 robots and 1 site, 3 answered.")

	// Without the site, the robot's word counts.
	want(t, s.json(0, "fleet", "log", "--select", "kind=cart"), entries, `[["pooled","`+runner+`"],["own","2"]]`)
	s.killSite()
	want(t, s.json(0, "fleet", "log"), entries, `[["pooled","`+runner+`"],["own","2"]]`)
	want(t, s.json(0, "fleet", "report"), done, `[1]`)
}

func TestAPushIsTriedOnTheSiteAndTakenBackThere(t *testing.T) {
	s := newWorkingSite(t)
	s.say(0, "ctl", "--site", "default", "trigger", "errand", "--id", "later", "--start", "2100-01-01")
	fewer := testkit.Write(t, s.dir, "fewer.yaml", strings.Replace(poolRules, "errand", "other", 1))
	dryRun := s.json(0, "fleet", "push", fewer, "--dry-run")
	want(t, dryRun, "robots.2.[robotId,outcome,effects.#.id]", `["sites/default","would apply",["later"]]`)
	s.say(0, "ctl", "--site", "default", "cancel", "later")
	events := func() string {
		return s.json(0, "ctl", "--site", "default", "openings").Get("result.events.#.eventName").Raw
	}

	want(t, s.json(0, "fleet", "push", fewer, "--canary", "sites/default"), "applied", `["1","2","sites/default"]`)
	contains(t, events(), "other")
	want(t, s.json(0, "fleet", "rollback"), "applied", `["1","2","sites/default"]`)
	contains(t, events(), "errand")

	// Only the site hears a pooled source, and so only it can object to the topic.
	s.killSite()
	testkit.Write(t, s.dir, "site.yaml", "dataDir: site\nclock: system\ntrustedKeys: [fleet.pub]\nallowedTopics: [shelves/#]")
	s.startSite()
	bad := testkit.Write(t, s.dir, "bad.yaml", poolRules+"sources: [{name: bins, topic: bins/+, eventName: fetch}]")
	contains(t, s.say(1, "fleet", "push", bad), "Rejected by sites/default", "sent back to its last good rules")
}

func TestARobotOfAnEarlierReleaseIsNamedAndHoldsNothingUp(t *testing.T) {
	s := newTestSite(t)
	// This is what the last release retains once it is off: it has no siteProtocol.
	s.client.Retain("robots/old/status", `{"online":false,"robotId":"old","version":"475de9d"}`)
	s.start("1")
	contains(t, s.say(0, "fleet", "push", s.dir+"/pool.yaml"), "Too old to work with a site", "The broker knows no site default")
	s.startSite()
	s.finish(s.begin("t"), "t")
	contains(t, s.say(0, "ctl", "--site", "default"), "its edge-agent is too old")
	contains(t, s.say(0, "fleet", "status"), "until their edge-agent is upgraded: old")
	out, _ := testkit.Run(t, 0, s.siteCommand("doctor")...)
	contains(t, out, "too old to work with a site: old")
}

func TestDoctorTriesTheWayBetweenARobotAndItsSite(t *testing.T) {
	s := newTestSite(t)
	examine := func(status int, args ...string) string {
		out, _ := testkit.Run(t, status, args...)
		return out
	}
	withRules := append(s.robots["1"].command("doctor"), "--rules", s.dir+"/pool.yaml")
	if out := examine(0, s.robots["1"].command("doctor")...); strings.Contains(out, "sites/") {
		t.Errorf("a robot without such rules needs no site:\n%s", out)
	}
	contains(t, examine(0, withRules...), "the site default has left nothing on sites/default/hello")
	contains(t, examine(0, s.siteCommand("doctor")...), "there is no store in "+s.dir+"/site", "shows no robot of the site")
	s.start("1")
	s.startSite()
	s.client.Await("sites/default/hello")
	contains(t, examine(0, withRules...), "this robot hears the site default")
	contains(t, examine(1, append(withRules, "--username", "2")...), "on sites/default/reports/1 did not come back")
	contains(t, examine(0, s.siteCommand("doctor")...), "accepts this site", "the site's robots are 1")
	contains(t, examine(1, s.siteCommand("doctor", "--key", "")...), "the site has no key, and these robots obey only signed orders: 1")
	contains(t, examine(1, s.siteCommand("doctor", "--username", "guard")...), "keeps the site from its robots")
}

func TestDoctorChecksASiteAsItsServiceRuns(t *testing.T) {
	dir, broker := t.TempDir(), testkit.StartMosquitto(t, "")
	config := testkit.Write(t, dir, "site.yaml", "name: berlin\ndataDir: store")
	rules := testkit.Write(t, dir, "rules.yaml", poolRules)
	own := []string{"--broker", broker.URL(), "--listen", "off", "--clock", "system"}
	site := testkit.Start(t, exec.Command(testkit.Binary(), append([]string{"site", "--config", config, "--rules", rules}, own...)...))
	site.Await("rules applied")
	site.Signal(syscall.SIGTERM)

	unit := fmt.Sprintf("[Service]\nUser=%d\nExecStart=/usr/bin/edge-agent site --config %s --key %s/gone.key\n", os.Geteuid(), config, dir)
	testkit.Write(t, dir, "edge-agent-site.service", unit)
	t.Setenv("SYSTEMD_UNIT_PATH", dir)
	for _, which := range [][]string{{"--config", config}, {"--site", "berlin"}} {
		out, _ := testkit.Run(t, 1, slices.Concat([]string{"doctor"}, which, own)...)
		contains(t, out, "checked as the service runs", "holds rules version 1", "fits this site", "the site's key", "gone.key")
	}
}

package link

import (
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func TestRetainedStateTakesBackAValueThatItContradicts(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ topic, before, meanwhile, want string }{
		"another value":   {"site/battery", "96", "3", "held"},
		"a better value":  {"site/battery", "3", "96", "held"},
		"the same value":  {"site/battery", "96", "96", "run"},
		"a merged value":  {"robots/42/state", `{"battery":96}`, `{"battery":3}`, "held"},
		"a removed value": {"robots/42/state", `{"battery":96}`, `{"battery":null}`, "held"},
		"another key":     {"robots/42/state", `{"battery":96}`, `{"door":"open"}`, "run"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, testkit.Strict{})
			s.stateTopics, s.engine.StateMaxAge = map[string]string{"battery": "site/battery"}, time.Hour
			s.boot().online()
			s.client.Send(c.topic, "%s", c.before)
			s.drain()
			s.proxy.Set(testkit.Line{Refuse: true})
			s.proxy.Cut()
			s.client.Await(status, "online=false")
			s.client.Retain(c.topic, c.meanwhile)
			s.proxy.Set(testkit.Line{})
			s.drain()
			if d := s.local(`{"eventName":"charged"}`); d.Status != c.want {
				t.Errorf("want %s, got %+v", c.want, d)
			}
		})
	}
}

func TestAReconnectDoesNotFailTheJobsThatWait(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.rules = strings.NewReplacer("ReferenceId: call}", "ReferenceId: call, maxConcurrentTriggers: 1}",
		"{open: true}}]", "{open: true}}, {waitUntil: 'false', timeout: 1h}]").Replace(s.rules)
	s.boot().online()
	for i := range 20 {
		s.local(`{"id":"job-%d","eventName":"call"}`, i)
	}
	s.client.Await("site/door")
	s.drain()
	s.proxy.Set(testkit.Line{Down: testkit.Stalled})
	s.proxy.Cut()
	testkit.Eventually(t, "the next connection", func() bool { return s.proxy.Connections() == 2 })
	s.Command([]byte(`{"command":"cancel","taskId":"job-0"}`), plan.Origin{}, nil)
	s.proxy.Set(testkit.Line{})
	testkit.Eventually(t, "the next job", func() bool { return len(s.client.Matching("site/door")) == 2 })
	if s.drain(); len(s.client.Matching(tasks, "state=failed")) > 0 {
		t.Fatal(s.client.Matching(tasks, "state=failed"))
	}
}

func TestWorkGoesOnWhenTheReconnectFails(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.drain()
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.awaitLog("no link to the broker")
	s.local(`{"eventName":"belt"}`)
	s.awaitStarts(1)
}

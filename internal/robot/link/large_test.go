package link

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func (r *robot) queueUp(count, payloadSize int) {
	for i := range count {
		trigger := `{"id":"t%d","eventName":"note","start":"2099-01-01","payload":{"text":%q}}`
		r.Trigger(fmt.Appendf(nil, trigger, i, strings.Repeat("x", payloadSize)), plan.Origin{}, nil)
	}
	testkit.Eventually(r.t, "the queue", func() bool { return r.Status().Queue.Pending == count })
}

func TestAReplyOverTheBrokersLimitIsReplaced(t *testing.T) {
	t.Parallel()
	for name, payloadSize := range map[string]int{"in the outbox": 10, "too large for the outbox": 1000} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, testkit.Strict{MaxPacketSize: 131072})
			s.boot().online().queueUp(1500, payloadSize)
			s.client.Send(commands, `{"id":"all","command":"plan"}`)
			s.client.Send(commands, `{"id":"some","command":"plan","limit":50}`)
			s.client.Send(commands, `{"id":"stop","command":"stop"}`)
			s.client.Await(replies, "id=all", "command=plan", "ok=false", "error.code=too_large")
			s.client.Await(replies, "id=some", "ok=true", "result.tasks.#=50")
			s.client.Await(replies, "id=stop", "ok=true")

			connections := s.proxy.Connections()
			// A shorter reply would be tried anew, and the times in a plan differ in length.
			again := strings.Repeat("again", 10)
			s.client.Send(commands, `{"id":%q,"command":"plan"}`, again)
			if s.client.Await(replies, "id="+again, "error.code=too_large"); s.proxy.Connections() != connections {
				t.Error("the limit was not remembered")
			}
		})
	}
}

func TestAStoreThatIsJammedRecovers(t *testing.T) {
	s := newSite(t, testkit.Strict{MaxPacketSize: 131072})
	s.boot().online().off()
	store := s.openStore()
	reply := func(id string, size int) persist.Message {
		return agent.Encode(&plan.Reply{ID: id, OK: true, Result: fmt.Appendf(nil, "%q", strings.Repeat("x", size))})
	}
	must(t, store.Commit(nil, []persist.Message{reply("a", 300_000), reply("b", 10), reply("c", 200_000), reply("d", 100_000)}))
	must(t, store.Close())
	s.client.Send(commands, `{"id":"e","command":"stop"}`)
	s.boot()
	s.client.Await(replies, "id=e")
	var got []string
	for _, m := range s.client.Matching(replies) {
		// A hang-up may lose the acknowledgement of earlier replies, which are then sent again.
		if answer := m.Get("id").Str + m.Get("error.code").Str; !slices.Contains(got, answer) {
			got = append(got, answer)
		}
	}
	if strings.Join(got, " ") != "atoo_large b ctoo_large d e" {
		t.Fatal(got)
	}
}

func TestEveryKindOfMessageGivesWay(t *testing.T) {
	s := newSite(t, testkit.Strict{MaxPacketSize: 3000})
	s.boot().online().local(`{"id":"t","eventName":"note","payload":{"text":%q}}`, strings.Repeat("x", 5000))
	s.client.Await(tasks, "id=t", "state=started", "seq=1", "error.code=too_large")
	s.client.Await(tasks, "id=t", "state=done")
	s.client.Retain("robots/42/rules", "settings: ["+strings.Repeat("{x: 1},", 60)+"]")
	s.client.Await(rulesStatus, "status=rejected", "error.code=too_large")
	s.drain()
}

func TestOneCutDuringALargeMessageLosesNothing(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online().queueUp(1, 50_000)
	s.drain()
	s.proxy.Set(testkit.Line{Up: testkit.Stalled})
	s.local(`{"id":"large","eventName":"note","payload":{"text":%q}}`, strings.Repeat("x", 60_000))
	s.proxy.Cut()
	s.proxy.Set(testkit.Line{})
	if m := s.client.Await(tasks, "id=large", "state=started"); len(m.Get("payload.text").Str) != 60_000 {
		t.Fatal(m)
	}
}

func TestLargeRulesArriveOverASlowLink(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.proxy.Set(testkit.Line{Up: 64, Down: 64})
	s.client.Retain(fleetRules, rulesWith(2, "")+strings.Repeat("# "+strings.Repeat("x", 97)+"\n", 2000))
	s.client.Send(commands, `{"id":"stop","command":"stop"}`)
	// The answer to a script's message is stuck behind them too.
	s.local(`{"id":"t","eventName":"call"}`)
	s.client.Await(rulesStatus, "status=applied", "revision=2")
	if s.client.Await(replies, "id=stop"); s.proxy.Connections() != 1 || len(s.client.Matching("site/door")) != 1 {
		t.Fatal(s.proxy.Connections(), s.client.Matching("site/door"))
	}
}

func TestALargeReplyLeavesOverASlowLink(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online().queueUp(4, 50_000)
	s.drain()
	s.proxy.Set(testkit.Line{Up: 64, Down: 64})
	s.client.Send(commands, `{"id":"all","command":"plan"}`)
	if s.client.Await(replies, "id=all", "result.tasks.#=4"); s.proxy.Connections() != 1 {
		t.Fatal(s.proxy.Connections())
	}
}

func TestAGiantMessageIsRefusedAndPassed(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.client.Send(triggers, `{"id":"giant","eventName":"note"}%s`, strings.Repeat(" ", 7<<20))
	s.client.Await(decisions, "status=rejected", "reason.code=invalid")
	s.wantStarts()
}

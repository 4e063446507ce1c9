package link

import (
	"os"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestExamineBelievesOnlyWhatComesBack(t *testing.T) {
	t.Parallel()
	example, err := os.ReadFile(testkit.Root("examples", "fleet.acl"))
	must(t, err)
	const operator = "user operator\ntopic readwrite #\n"
	for name, c := range map[string]struct{ acl, user, level, text string }{
		"no ACL":          {"", "42", "ok", "came back"},
		"the example":     {string(example), "42", "ok", "came back"},
		"another's name":  {"pattern readwrite robots/%u/#\n" + operator, "7", "fail", "its ACL drops it"},
		"may only write":  {"pattern write #\n" + operator, "42", "fail", "its ACL drops it"},
		"may only read":   {"pattern read #\n" + operator, "42", "fail", "drops what it says"},
		"reads no output": {noEcho, "42", "warn", "nothing shows"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, testkit.Strict{ACL: c.acl})
			s.client.Retain(fleetRules, rulesWith(1, ""))
			s.client.Retain(status, `{"online":false}`)
			s.config.Broker.Username = c.user
			found := s.examine(s.clock.Read())
			if len(found) != 1 || found[0].Level != c.level || !strings.Contains(found[0].Message, c.text) {
				t.Fatal(found)
			}
		})
	}
}

func TestExamineLeavesARunningRobotAlone(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.examine(s.clock.Read())
	if s.wantStarts(); len(s.client.Matching(status, "online=false")) > 0 {
		t.Fatal("it was thrown off the broker")
	}
}

func TestExamineDoesNotWipeASessionThatGoesByTheUsersName(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "use_username_as_clientid true"})
	s.boot().online().off()
	s.client.Send(triggers, `{"id":"t","eventName":"note"}`)
	if found := s.examine(s.clock.Read())[0]; found.Level != "warn" {
		t.Error(found)
	}
	s.boot()
	s.wantStarts("t")
}

func TestExamineNamesABrokerThatKeepsQoS0(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "queue_qos0_messages true"})
	if found := s.examine(s.clock.Read()); len(found) != 2 || !strings.Contains(found[1].Message, "keeps messages of QoS 0") {
		t.Fatal(found)
	}
}

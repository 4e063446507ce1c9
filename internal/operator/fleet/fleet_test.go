package fleet

import (
	"crypto/ed25519"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
	"github.com/edgeagent/edge-agent/rules"
)

func terminal() (*term.Terminal, *strings.Builder) {
	var out strings.Builder
	return &term.Terminal{Out: &out, Err: &out, Call: term.Call{Args: []string{"edge-agent", "fleet", "status"}}}, &out
}

func TestASelectorIsReadStrictly(t *testing.T) {
	var s Selector
	testkit.Must(t, s.Set(" site = berlin, model=k2"))
	testkit.Must(t, s.Set("site=berlin"))
	some, all := Selector{"site": "berlin"}, Selector{"site": "berlin", "model": "k2", "hall": "3"}
	if s.String() != "model=k2,site=berlin" || s.matches(some) || !s.matches(all) {
		t.Error(s)
	}
	// An empty selector would stop, or resume, every robot.
	for _, text := range []string{"", "berlin", "site=", "=berlin", "site=a,", "site=a,site=b", "site!=a", "site==a"} {
		if err := new(Selector).Set(text); err == nil {
			t.Errorf("%q passes", text)
		}
	}
}

func TestALargeFleetIsShownAsASummaryAndItsExceptions(t *testing.T) {
	t.Parallel()
	url := testkit.StartMosquitto(t, "").URL()
	var statuses []remote.Message
	for id := range 300 {
		status := fmt.Sprintf(`{"online":%t,"robotId":"%d","storage":{"ok":true},"clock":{"trusted":%t}}`, id != 7, id, id != 250)
		topic := protocol.Robot(strconv.Itoa(id)).Topic(protocol.Status)
		statuses = append(statuses, remote.Message{Topic: topic, Payload: []byte(status), Retained: true})
	}
	testkit.Must(t, dial(t, url).Publish(t.Context(), statuses...))
	for all, lines := range map[bool]int{false: 6, true: 302} {
		screen, out := terminal()
		screen.All = all
		testkit.Must(t, (&Fleet{Conn: dial(t, url)}).ShowStatus(t.Context(), screen, nil))
		if text := out.String(); strings.Count(text, "\n") != lines || !strings.Contains(text, "\n250 ") ||
			!strings.Contains(text, "300 robots: 299 online, 1 offline, 1 with an untrusted clock.") {
			t.Error(text)
		}
	}
}

func TestTheHistoryKeepsTheNewestAndVouchesForNothingPlanted(t *testing.T) {
	t.Parallel()
	url, key := testkit.StartMosquitto(t, "").URL(), ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	operator := func() *Fleet {
		conn := dial(t, url)
		conn.Key = key
		return &Fleet{Conn: conn}
	}
	f := operator()
	for revision := 1; revision <= keptEntries+5; revision++ {
		set, err := rules.Parse(fmt.Appendf(nil, "eventName: e%d", revision))
		testkit.Must(t, err)
		testkit.Must(t, f.record(t.Context(), &Entry{Revision: revision, Time: time.Unix(int64(revision), 0), Kind: "push", set: set}))
	}
	held, err := f.Conn.ReadRetained(t.Context(), "fleet/history/#")
	if testkit.Must(t, err); len(held) != 2*keptEntries || held[entryTopic(5)] != nil {
		t.Errorf("the broker holds %d messages", len(held))
	}
	robot := signing.Verifier{RobotID: "42", Keys: []ed25519.PublicKey{key.Public().(ed25519.PublicKey)}}
	if _, refusal := robot.Rules(held[archiveTopic(6)]); refusal == nil {
		t.Error("a robot would take rules straight from the history")
	}

	testkit.Must(t, f.Conn.Retain(t.Context(), entryTopic(7), []byte(`{"revision":7,"author":"ann","time":"2040-01-01T00:00:00Z"}`)))
	testkit.Must(t, f.Conn.Retain(t.Context(), archiveTopic(7), []byte(`{"eventName":"planted","revision":7}`)))
	testkit.Must(t, f.Conn.Retain(t.Context(), archiveTopic(8), held[archiveTopic(9)]))
	for revision, why := range map[int]string{5: "no rules", 7: "not signed with this key", 8: "no rules"} {
		if _, err := operator().Rollback(t.Context(), revision); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("to %d: %v", revision, err)
		}
	}
	report, err := operator().Rollback(t.Context(), 6)
	testkit.Must(t, err)
	entries, err := operator().History(t.Context())
	testkit.Must(t, err)
	if planted, last := entries[0], entries[1]; !planted.Unverified || last.Unverified || !last.Current || last.From != 6 ||
		last.Revision != report.Revision || last.Author != "ann" {
		t.Errorf("%+v", entries[:2])
	}
}

// answerLogs answers for robots whose tasks ended at some seconds, oldest first. It sends no page of more than three.
func answerLogs(t *testing.T, url string, logs map[string][]int) {
	client := testkit.Connect(t, url)
	for id := range logs {
		client.Retain("site/robots/"+id+"/status", `{"online":true}`)
	}
	client.Done(client.Subscribe("site/robots/+/commands", 1, func(c mqtt.Client, m mqtt.Message) {
		id, command := strings.Split(m.Topic(), "/")[2], gjson.ParseBytes(m.Payload())
		ended, from := slices.Clone(logs[id]), int(command.Get("cursor").Int())
		slices.Reverse(ended)
		until, next := min(len(ended), from+int(command.Get("limit").Int())), ""
		var entries []string
		for _, second := range ended[from:until] {
			entries = append(entries, fmt.Sprintf(`{"id":"t%d","endedAt":%q}`, second, time.Unix(int64(second), 0).Format(time.RFC3339)))
		}
		if until < len(ended) {
			next = strconv.Itoa(until)
		}
		answer := fmt.Sprintf(`"ok":true,"result":{"entries":[%s],"next":%q}`, strings.Join(entries, ","), next)
		if len(entries) > 3 {
			answer = `"ok":false,"error":{"code":"too_large"}`
		}
		if id != "mute" {
			c.Publish("site/robots/"+id+"/replies", 0, false, `{"id":`+command.Get("id").Raw+","+answer+"}")
		}
	}))
}

func TestLogsAreMergedPageByPage(t *testing.T) {
	t.Parallel()
	url := testkit.StartMosquitto(t, "").URL()
	answerLogs(t, url, map[string][]int{"a": {1, 10, 11, 12, 13, 14, 15, 16, 20}, "b": {2, 3, 17}, "idle": {}})
	const whole = "a/t20 b/t17 a/t16 a/t15 a/t14 a/t13 a/t12 a/t11 a/t10 b/t3 b/t2 a/t1"
	for _, limit := range []int{1, 7, 11, 12, 100} {
		log, err := (&Fleet{Conn: dial(t, url)}).Log(t.Context(), nil, remote.Fields{"command": "log"}, limit)
		testkit.Must(t, err)
		var got []string
		for _, entry := range log.Entries {
			got = append(got, gjson.GetBytes(entry.RawMessage, "robotId").Str+"/"+gjson.GetBytes(entry.RawMessage, "id").Str)
		}
		if want := strings.Fields(whole)[:min(limit, 12)]; !slices.Equal(got, want) || log.More != (limit < 12) || !log.OK {
			t.Errorf("with a limit of %d: %v, more %t, ok %t", limit, got, log.More, log.OK)
		}
	}
}

func TestALogSaysWhoIsMissingFromIt(t *testing.T) {
	t.Parallel()
	url := testkit.StartMosquitto(t, "").URL()
	answerLogs(t, url, map[string][]int{"mute": {1}})
	leave(t, url, 1, 0)
	conn := dial(t, url)
	conn.Timeout = time.Millisecond
	log, err := (&Fleet{Conn: conn}).Log(t.Context(), nil, remote.Fields{"command": "log"}, 10)
	testkit.Must(t, err)
	screen, out := terminal()
	if err := ShowLog(screen, log); err == nil || out.String() != "0 of 2 robots answered.\nOffline: 0\nNo answer from mute\n" {
		t.Errorf("%v\n%s", err, out)
	}
}

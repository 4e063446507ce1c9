package fleet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func dial(t *testing.T, url string) *remote.Conn {
	t.Helper()
	broker := mqttconn.Broker{URLs: []string{url}, Prefix: "site"}
	conn, err := remote.Dial(remote.Config{Broker: broker, Timeout: testkit.Patience, Author: "ann"})
	testkit.Must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// leave has the broker retain what some robots leave behind when they go, with padding in each status.
func leave(t *testing.T, url string, robots, padding int) {
	var messages []remote.Message
	for id := range robots {
		status := fmt.Appendf(nil, `{"online":false,"robotId":"%d","more":%q}`, id, strings.Repeat("x", padding))
		root := protocol.Robot(strconv.Itoa(id))
		messages = append(messages,
			remote.Message{Topic: root.Topic("status"), Payload: status, Retained: true},
			remote.Message{Topic: root.Topic("rules/status"), Payload: []byte(`{"status":"applied"}`), Retained: true})
	}
	testkit.Must(t, dial(t, url).Publish(t.Context(), messages...))
}

func TestASurveyWaitsForMessagesThatEachTakeLong(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	leave(t, broker.URL(), 3, 12_000)
	survey, err := (&Fleet{Conn: dial(t, testkit.StartProxy(t, broker.Port, testkit.Line{Down: 128}).URL())}).survey(t.Context())
	testkit.Must(t, err)
	if len(survey.heard) != 6 || len(survey.Robots()) != 3 {
		t.Errorf("it heard only %v", survey.heard)
	}
}

func TestASurveyFailsWhenTheLinkBreaksHalfWay(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	leave(t, broker.URL(), 3, 0)
	proxy := testkit.StartProxy(t, broker.Port, testkit.Line{})
	conn := dial(t, proxy.URL())
	proxy.Set(testkit.Line{Down: testkit.Stalled})
	go proxy.Cut()
	if _, err := (&Fleet{Conn: conn}).survey(t.Context()); err == nil {
		t.Error("it took a part of the fleet for the whole")
	}
}

func TestASurveyNoticesWhatTheBrokerLeftOut(t *testing.T) {
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	leave(t, broker.URL(), 3, 0)
	conn := dial(t, broker.URL())
	survey := newSurvey()
	for _, topic := range []string{"robots/0/status", "robots/0/rules/status", "robots/gone/rules/status"} {
		survey.note(remote.Message{Topic: topic, Payload: []byte("{}")})
	}
	testkit.Must(t, survey.checkWhole(t.Context(), conn)) // the broker has no more of that one
	survey.note(remote.Message{Topic: "robots/1/rules/status", Payload: []byte("{}")})
	if err := survey.checkWhole(t.Context(), conn); err == nil || !strings.Contains(err.Error(), "site/robots/1/status") {
		t.Error(err)
	}
}

func TestIDsSortAsPeopleCount(t *testing.T) {
	ids := []string{"agv-10", "10", "agv-9", "9", "agv"}
	if slices.SortFunc(ids, compareIDs); strings.Join(ids, " ") != "9 10 agv agv-9 agv-10" {
		t.Error(ids)
	}
}

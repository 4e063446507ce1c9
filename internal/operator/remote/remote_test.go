package remote

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func dial(t *testing.T, url, user string) *Conn {
	t.Helper()
	conn, err := Dial(Config{Broker: mqttconn.Broker{URLs: []string{url}, Username: user, Prefix: "site/"}})
	testkit.Must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

func TestRetainedMessagesAreStoredReadAndRemoved(t *testing.T) {
	t.Parallel()
	nats, err := broker.Start(0, t.TempDir())
	testkit.Must(t, err)
	t.Cleanup(nats.Close)
	for _, url := range []string{nats.URL(), testkit.StartMosquitto(t, "").URL()} {
		conn := dial(t, url, "")
		testkit.Must(t, conn.Probe(t.Context(), "a/1"))
		for _, m := range [][2]string{{"a/1", "one"}, {"a/2", "two"}, {"a/2", "again"}, {"a/1", ""}} {
			testkit.Must(t, conn.Retain(t.Context(), m[0], []byte(m[1])))
		}
		if held, err := conn.ReadRetained(t.Context(), "a/+"); err != nil || len(held) != 1 || string(held["a/2"]) != "again" {
			t.Errorf("%s holds %q, %v", url, held, err)
		}
	}
}

// paho reports an acknowledgement while the messages before it are still on their way to the handler.
func TestAGlanceMissesNothingThatWasSentInTurn(t *testing.T) {
	t.Parallel()
	conn := dial(t, testkit.StartMosquitto(t, "").URL(), "")
	const count = 20
	for i := range count {
		testkit.Must(t, conn.Publish(t.Context(), Message{fmt.Sprint("a/", i), []byte("x"), true}))
	}
	for try := range 1000 {
		if held, err := conn.Glance(t.Context(), "a/+"); err != nil || len(held) != count {
			t.Fatalf("try %d saw %d of %d: %v", try, len(held), count, err)
		}
	}
}

func TestAnAcknowledgementAloneProvesNothing(t *testing.T) {
	t.Parallel()
	url := testkit.StartStrictMosquitto(t, testkit.Strict{ACL: "topic readwrite #\nuser viewer\ntopic read #\n"}).URL()
	testkit.Must(t, dial(t, url, "").Retain(t.Context(), "a", []byte("old")))
	viewer := dial(t, url, "viewer")
	for what, err := range map[string]error{
		"storing": viewer.Retain(t.Context(), "a", []byte("new")), "removing": viewer.Retain(t.Context(), "a", nil),
		"probing": viewer.Probe(t.Context(), "a"),
	} {
		if dropped, ok := errors.AsType[*NotTaken](err); !ok || dropped.Topic != "site/a" {
			t.Errorf("%s: %v", what, err)
		}
	}
}

func TestAnAnswerThatIsOnItsWayAtTheDeadlineCounts(t *testing.T) {
	t.Parallel()
	mosquitto := testkit.StartMosquitto(t, "")
	slow := dial(t, testkit.StartProxy(t, mosquitto.Port, testkit.Line{Down: 128}).URL(), "")
	testkit.Must(t, slow.Subscribe(t.Context(), "answer"))
	testkit.Must(t, dial(t, mosquitto.URL(), "").Publish(t.Context(), Message{Topic: "answer", Payload: bytes.Repeat([]byte("x"), 16_000)}))
	missing := 2
	testkit.Must(t, slow.Gather(t.Context(), missing, 10*time.Millisecond, func(Message) int {
		missing--
		return missing
	}))
	if missing != 1 {
		t.Errorf("%d answers are missing, not one", missing)
	}
}

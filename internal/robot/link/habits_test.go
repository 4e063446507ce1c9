package link

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// relay returns a way to the broker on which the test decides what becomes of each direction of each connection.
func (s *site) relay(up, down func(to io.Writer, from io.Reader)) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(s.t, err)
	s.t.Cleanup(func() { listener.Close() })
	carry := func(robot net.Conn) {
		defer robot.Close()
		broker, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", s.broker.Port))
		if err != nil {
			return
		}
		defer broker.Close()
		go down(robot, broker)
		up(broker, robot)
	}
	go func() {
		for robot, err := listener.Accept(); err == nil; robot, err = listener.Accept() {
			go carry(robot)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func unchanged(to io.Writer, from io.Reader) { _, _ = io.Copy(to, from) }

// tenASecond delivers messages as AWS IoT replays a session. All other packets overtake them.
func tenASecond(to io.Writer, from io.Reader) {
	messages := make(chan packets.ControlPacket, 1000)
	defer close(messages)
	go func() {
		for m := range messages {
			time.Sleep(100 * time.Millisecond)
			_ = m.Write(to)
		}
	}()
	for packet, err := packets.ReadPacket(from); err == nil; packet, err = packets.ReadPacket(from) {
		if _, isMessage := packet.(*packets.PublishPacket); isMessage {
			messages <- packet
		} else {
			_ = packet.Write(to)
		}
	}
}

func TestNothingStartsAheadOfAStopThatTheBrokerReplaysSlowly(t *testing.T) {
	onEachBroker(t, func(_ *testing.T, s *site) {
		s.boot().online().off()
		for i := range 15 {
			s.client.Send(triggers, `{"id":"t%d","eventName":"note"}`, i)
		}
		s.client.Send(commands, `{"id":"stop","command":"stop"}`)
		s.config.Broker.URLs = []string{s.relay(unchanged, tenASecond)}
		s.boot()
		s.client.Await(replies, "id=stop")
		s.wantStarts()
	})
}

func TestOneCutLosesNoneOfTwelveOnAbortMessages(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	const cancels = "{open: true}}, {wait: 1h}], onAbort: [{publish: site/off, payloadExpr: task.id}]"
	s.rules = strings.Replace(s.rules, "{open: true}}]", cancels, 1)
	s.boot().online()
	for i := range 12 {
		s.local(`{"id":"job-%d","eventName":"call"}`, i)
	}
	testkit.Eventually(t, "the orders", func() bool { return len(s.client.Matching("site/door")) == 12 })
	s.drain()
	s.proxy.Set(testkit.Line{Up: testkit.Stalled})
	s.client.Send(commands, `{"command":"stop"}`)
	testkit.Eventually(t, "the stop", func() bool { return s.Status().Stopped })
	time.Sleep(100 * time.Millisecond) // for the messages to leave the robot
	s.proxy.Cut()
	s.proxy.Set(testkit.Line{})
	testkit.Eventually(t, "their fate", func() bool { return s.Status().OwedAborts == 0 })
	if s.drain(); len(s.client.Matching("site/off")) != 12 {
		t.Fatal(len(s.client.Matching("site/off")), "arrived:", s.Status().LastError)
	}
}

func TestStateThatTheBrokerKeptAtQoS0IsAsOldAsTheOutage(t *testing.T) {
	s := newSite(t, testkit.Strict{More: "queue_qos0_messages true"})
	s.engine.StateMaxAge = time.Second
	s.boot().online()
	s.proxy.Set(testkit.Line{Refuse: true})
	s.proxy.Cut()
	s.client.Await(status, "online=false")
	s.client.Send("robots/42/state", `{"battery":96}`)
	s.client.Send(triggers, `{"id":"t","eventName":"charged"}`)
	time.Sleep(1200 * time.Millisecond)
	s.proxy.Set(testkit.Line{})
	s.client.Await(decisions, "id=t")
	s.wantStarts()
	s.client.Send("robots/42/state", `{"battery":95}`)
	s.awaitStarts(1)
}

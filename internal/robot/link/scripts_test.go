package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func (s *site) publish(ctx context.Context, payload string, qos byte) <-chan error {
	done := make(chan error, 1)
	m := script.Message{Topic: "site/door", Payload: []byte(payload), QoS: qos}
	if err := s.link.Publish(ctx, m, func(err error) { done <- err }); err != nil {
		done <- err
	}
	return done
}

func TestScriptsMessagesKeepTheirOrderAndQoS(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	heard := make(chan string, 4)
	s.client.Done(s.client.Subscribe("site/#", 1, func(_ mqtt.Client, m mqtt.Message) {
		heard <- fmt.Sprint(string(m.Payload()), m.Qos())
	}))
	s.boot().online()
	for _, done := range []<-chan error{s.publish(t.Context(), "a", 0), s.publish(t.Context(), "b", 1), s.publish(t.Context(), "c", 0)} {
		must(t, <-done)
	}
	if got := <-heard + <-heard + <-heard; got != "a0b1c0" {
		t.Fatal(got)
	}
}

func TestAScriptsMessageThatFailedIsNeverSentLater(t *testing.T) {
	t.Parallel()
	for qos := range byte(2) {
		t.Run(fmt.Sprint("QoS ", qos), func(t *testing.T) {
			s := newSite(t, testkit.Strict{})
			s.boot().online()
			s.drain()
			s.proxy.Set(testkit.Line{Up: testkit.Stalled})
			if <-s.publish(t.Context(), "1", qos) == nil {
				t.Fatal("it counts as sent")
			}
			s.proxy.Cut()
			s.proxy.Set(testkit.Line{})
			if s.drain(); len(s.client.Matching("site/door")) > 0 {
				t.Fatal("it was sent on the next connection")
			}
		})
	}
}

func TestAScriptsMessageThatHasToWaitIsWithdrawn(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.drain()
	s.client.Forget()
	s.proxy.Set(testkit.Line{Up: testkit.Stalled})
	s.local(`{"eventName":"note","payload":{"text":%q}}`, strings.Repeat("x", 60_000))
	testkit.Eventually(t, "a full link", func() (full bool) {
		s.onLink(func() { full = s.link.reports.congested() })
		return full
	})
	ctx, cut := context.WithCancel(t.Context())
	ofACutTask, tooLate := s.publish(ctx, "1", 1), s.publish(t.Context(), "2", 1)
	cut()
	if <-ofACutTask == nil || !errors.Is(<-tooLate, errCongested) {
		t.Fatal("it counts as sent")
	}
	s.proxy.Set(testkit.Line{})
	if s.drain(); len(s.client.Matching("site/door")) > 0 || s.proxy.Connections() != 1 {
		t.Fatal(s.client.Matching("site/door"), s.proxy.Connections())
	}
}

func TestAnOnAbortThatTheBrokerWillNeverTakeDoesNotBlockTheLink(t *testing.T) {
	s := newSite(t, testkit.Strict{MaxPacketSize: 2048})
	s.abortWith(strings.Repeat("x", 3000))
	s.awaitLog(agent.ErrRefused.Error())
	s.drain()
	s.local(`{"eventName":"call"}`)
	s.client.Await("site/door")
}

// hangingUpOn is a way to the broker that ends a connection on which the robot sends a word, for so many times.
func (s *site) hangingUpOn(word string, times int32) (url string) {
	var hangUps atomic.Int32
	return s.relay(func(broker io.Writer, robot io.Reader) {
		for {
			packet, err := packets.ReadPacket(robot)
			if err != nil || strings.Contains(topicOf(packet), word) && hangUps.Add(1) <= times || packet.Write(broker) != nil {
				return
			}
		}
	}, unchanged)
}

func topicOf(packet packets.ControlPacket) string {
	switch packet := packet.(type) {
	case *packets.PublishPacket:
		return packet.TopicName
	case *packets.SubscribePacket:
		return strings.Join(packet.Topics, " ")
	}
	return ""
}

func (s *site) abortWith(payload string) {
	s.rules = strings.Replace(s.rules, "{wait: 1h}]", "{wait: 1h}], onAbort: [{publish: site/off, payload: "+payload+"}]", 1)
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	s.awaitStarts(1)
	s.client.Send(commands, `{"command":"cancel","taskId":"t"}`)
}

func TestALargeOnAbortOutlastsALinkThatKeepsBreakingOnIt(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.config.Broker.URLs = []string{s.hangingUpOn("site/off", 2*fewHangUps)}
	s.abortWith(strings.Repeat("x", 3000))
	testkit.Eventually(t, "its fate", func() bool { return len(s.client.Matching("site/off")) > 0 || s.Status().LastError != nil })
	if incident := s.Status().LastError; incident != nil {
		t.Fatal(incident)
	}
}

func TestALimitLearnedFromReportsLosesNoOnAbort(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	s.onLink(func() {
		large := report{Message: mqttconn.Message{Payload: make([]byte, 2000)}}
		for range fewHangUps {
			s.link.refusals.noteHangUp(large.subject(), s.link.now)
		}
	})
	must(t, <-s.publish(t.Context(), strings.Repeat("x", 3000), 1))
}

// Some brokers hang up on what their ACL forbids.
func TestAnOnAbortToAForbiddenTopicDoesNotBlockTheLink(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.config.Broker.URLs = []string{s.hangingUpOn("site/off", math.MaxInt32)}
	s.abortWith("x")
	s.awaitLog(agent.ErrRefused.Error())
	s.drain()
	s.local(`{"eventName":"call"}`)
	s.client.Await("site/door")
}

func TestWhatTheRobotCanDoWithoutIsLeftOutIfTheBrokerHangsUpOnIt(t *testing.T) {
	t.Parallel()
	for _, word := range []string{"/seen", "fleet/stop/", "site/shelves"} {
		t.Run(word, func(t *testing.T) {
			s := newSite(t, testkit.Strict{})
			s.rules += shelves
			s.config.Broker.URLs = []string{s.hangingUpOn(word, math.MaxInt32)}
			s.boot().awaitLog("keeps hanging up")
			s.online().local(`{"eventName":"call"}`)
			s.client.Await("site/door")
			s.drain()
		})
	}
}

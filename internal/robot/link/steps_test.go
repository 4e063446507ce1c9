package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func (s *site) publish(ctx context.Context, payload string, qos byte) <-chan error {
	done := make(chan error, 1)
	if err := s.link.Publish(ctx, script.Message{Topic: "site/door", Payload: []byte(payload), QoS: qos}, func(err error) { done <- err }); err != nil {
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
	must(t, <-s.publish(t.Context(), strings.Repeat(" ", 70_000), 1)) // so that the next needs no trial
	s.drain()
	s.client.Forget()
	s.proxy.Set(testkit.Line{Up: testkit.Stalled})
	s.local(`{"eventName":"note","payload":{"text":%q}}`, strings.Repeat("x", 60_000))
	testkit.Eventually(t, "a full link", func() bool { return s.link.session.Load().conn.pulse.uploadTime() > deadAfter })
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
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(s.t, err)
	s.t.Cleanup(func() { listener.Close() })
	var hangUps atomic.Int32
	carry := func(robot net.Conn) {
		defer robot.Close()
		broker, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", s.broker.Port))
		if err != nil {
			return
		}
		defer broker.Close()
		go func() { _, _ = io.Copy(robot, broker) }()
		for {
			packet, err := packets.ReadPacket(robot)
			m, isMessage := packet.(*packets.PublishPacket)
			if err != nil || isMessage && strings.Contains(m.TopicName, word) && hangUps.Add(1) <= times || packet.Write(broker) != nil {
				return
			}
		}
	}
	go func() {
		for robot, err := listener.Accept(); err == nil; robot, err = listener.Accept() {
			go carry(robot)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func (s *site) abortWith(payload string) {
	s.rules = strings.Replace(s.rules, "{wait: 1h}]", "{wait: 1h}], onAbort: [{publish: site/off, payload: "+payload+"}]", 1)
	s.boot().online().local(`{"id":"t","eventName":"belt"}`)
	s.awaitStarts(1)
	s.client.Send(commands, `{"command":"cancel","taskId":"t"}`)
}

func TestALargeOnAbortOutlastsALinkThatKeepsBreakingOnIt(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.config.Broker.URLs = []string{s.hangingUpOn("site/off", 2*hangUpsToBelieve)}
	s.abortWith(strings.Repeat("x", 3000))
	testkit.Eventually(t, "its fate", func() bool { return len(s.client.Matching("site/off")) > 0 || s.Status().LastError != nil })
	if incident := s.Status().LastError; incident != nil {
		t.Fatal(incident)
	}
}

func TestALimitLearnedFromReportsLosesNoOnAbort(t *testing.T) {
	s := newSite(t, testkit.Strict{})
	s.boot().online()
	for range hangUpsToBelieve {
		s.link.courier.limit.failed(2000)
	}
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

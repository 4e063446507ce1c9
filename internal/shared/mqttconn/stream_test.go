package mqttconn

import (
	"context"
	"errors"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// pipe returns a connection that is being read as paho would, and the broker's end of it, after the greeting.
func pipe(t *testing.T) (c *stream, broker net.Conn) {
	near, broker := net.Pipe()
	w := &wire{Conn: near}
	c = newStream(w, w)
	t.Cleanup(func() { c.Close() })
	go func() {
		for err := error(nil); err == nil; {
			_, err = packets.ReadPacket(c)
		}
	}()
	testkit.Must(t, packets.NewControlPacket(packets.Connack).Write(broker))
	return c, broker
}

// listen reads as a broker would, and calls pinged for each ping.
func listen(broker net.Conn, pinged func()) {
	for {
		packet, err := packets.ReadPacket(broker)
		if err != nil {
			return
		}
		if _, isPing := packet.(*packets.PingreqPacket); isPing {
			pinged()
		}
	}
}

func publishOf(size int) packets.ControlPacket {
	p := packets.NewControlPacket(packets.Publish).(*packets.PublishPacket)
	p.TopicName, p.Qos, p.MessageID, p.Payload = "t", 1, 7, make([]byte, size)
	return p
}

func wantEnd(t *testing.T, c *stream, cause error, after time.Duration) {
	t.Helper()
	began := time.Now()
	<-c.alive.Done()
	if took := time.Since(began); !errors.Is(context.Cause(c.alive), cause) || took < after-time.Second || took > after+2*time.Second {
		t.Fatalf("it ended after %v: %v", took, context.Cause(c.alive))
	}
}

func TestAConnectionLivesWhileBytesComeAndKeepsTheBrokerPatient(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, broker := pipe(t)
		last := time.Now()
		go listen(broker, func() {
			if time.Since(last) > keepaliveInterval {
				t.Error("no ping for", time.Since(last))
			}
			last = time.Now()
		})
		for _, b := range append([]byte{packets.Publish << 4, 0xff, 0x7f}, make([]byte, 360)...) {
			time.Sleep(10 * time.Second)
			_, err := broker.Write([]byte{b})
			testkit.Must(t, err)
		}
		wantEnd(t, c, ErrSilent, deadAfter)
	})
}

func TestSilenceDuringAnUploadIsExcusedForAsLongAsItCouldTake(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _ := pipe(t)
		testkit.Must(t, publishOf(200_000).Write(c))
		wantEnd(t, c, ErrSilent, deadAfter+200*time.Second)
	})
}

func TestABrokerThatAnswersOnlyPingsIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, broker := pipe(t)
		go listen(broker, func() { _ = packets.NewControlPacket(packets.Pingresp).Write(broker) })
		time.Sleep(time.Hour)
		testkit.Must(t, publishOf(10).Write(c))
		wantEnd(t, c, errIgnored, deadAfter+time.Second)
	})
}

package mqttconn

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

// conn lies between paho and the network, and follows the packets that pass.
//
// It keeps the link alive in paho's place, which counts only whole packets and so gives up on a
// slow one. Writing never blocks: callers bound what they have in flight, and each Write is one packet.
type conn struct {
	net.Conn
	wire  *wire
	alive context.Context
	end   context.CancelCauseFunc
	pulse pulse

	// Of a packet longer than longestIn, if that is set, only the start is passed on.
	longestIn int
	reader    *bufio.Reader
	header    []byte // these three are what is left of the packet being read
	body      int
	excess    int
	// messages counts those that have begun to arrive.
	messages atomic.Int64

	mu        sync.Mutex
	unwritten []byte
	gathering bool
	leaving   bool // the last packet is a DISCONNECT
	writable  signal
}

// signal wakes one goroutine, and never blocks.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func newConn(stream net.Conn, w *wire) *conn {
	c := &conn{Conn: stream, wire: w, reader: bufio.NewReaderSize(stream, 16<<10), writable: newSignal()}
	c.alive, c.end = context.WithCancelCause(context.Background())
	context.AfterFunc(c.alive, func() {
		if !errors.Is(context.Cause(c.alive), errLeft) {
			w.abort()
		}
	})
	go c.write()
	go c.watch()
	return c
}

var errLeft = errors.New("the connection was closed in good order")

func (c *conn) Read(p []byte) (n int, err error) {
	for err == nil && len(c.header) == 0 && c.body == 0 {
		err = c.nextPacket()
	}
	if err == nil && len(c.header) > 0 {
		n = copy(p, c.header)
		c.header = c.header[n:]
	} else if err == nil {
		n, err = c.reader.Read(p[:min(len(p), c.body)])
		c.body -= n
	}
	if err != nil {
		c.end(err)
		err = context.Cause(c.alive)
	}
	return n, err
}

func (c *conn) nextPacket() error {
	if _, err := c.reader.Discard(c.excess); err != nil {
		return err
	}
	first, err := c.reader.ReadByte()
	if err != nil {
		return err
	}
	const longestPacket = 1<<28 - 1
	length, err := binary.ReadUvarint(c.reader)
	if err != nil {
		return err
	}
	if length > longestPacket || !c.pulse.greeted.Load() && (first>>4 != packets.Connack || length != 2) {
		return errors.New("what answers at that address does not speak MQTT 3.1.1")
	}
	c.body, c.excess = int(length), 0
	switch first >> 4 {
	case packets.Connack:
		c.pulse.greeted.Store(true)
	case packets.Pingresp:
		c.pulse.pong(c.messages.Load())
	case packets.Puback, packets.Suback, packets.Unsuback:
		id, err := c.reader.Peek(2)
		if err != nil {
			return err
		}
		c.pulse.answered(binary.BigEndian.Uint16(id))
	case packets.Publish:
		if c.messages.Add(1); c.longestIn > 0 && c.body > c.longestIn {
			c.body, c.excess = c.longestIn, c.body-c.longestIn
		}
	}
	c.header = binary.AppendUvarint([]byte{first}, uint64(c.body))
	return nil
}

// requestID returns the id under which the broker will answer a packet, if it will.
func requestID(packet []byte) (id uint16, ok bool) {
	_, lengthSize := binary.Uvarint(packet[1:])
	body := packet[1+lengthSize:]
	const qosBits = 0b110
	switch kind := packet[0] >> 4; {
	case kind == packets.Publish && packet[0]&qosBits != 0:
		return binary.BigEndian.Uint16(body[2+int(binary.BigEndian.Uint16(body)):]), true
	case kind == packets.Subscribe, kind == packets.Unsubscribe:
		return binary.BigEndian.Uint16(body), true
	}
	return 0, false
}

func (c *conn) Write(packet []byte) (int, error) {
	if c.alive.Err() != nil {
		return 0, context.Cause(c.alive)
	}
	if packet[0]>>4 == packets.Pingreq { // paho's would upset the count of ours
		return len(packet), nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pulse.sent(packet)
	c.queue(packet...)
	return len(packet), nil
}

func (c *conn) queue(packet ...byte) {
	if c.leaving {
		return
	}
	c.unwritten, c.leaving = append(c.unwritten, packet...), packet[0]>>4 == packets.Disconnect
	if !c.gathering {
		c.writable.raise()
	}
}

// acknowledge goes past paho, so that a ping sent later is sure to be behind it.
func (c *conn) acknowledge(id uint16) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue(packets.Puback<<4, 2, byte(id>>8), byte(id))
}

// ping gives, once the broker has answered it, how many messages came before that answer.
func (c *conn) ping() <-chan int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	answer := c.pulse.ping()
	c.queue(packets.Pingreq<<4, 0)
	return answer
}

// roundTrip returns once the broker has read all that was written before, with the result of ping.
func (c *conn) roundTrip() (messages int64, err error) {
	select {
	case messages = <-c.ping():
		return messages, nil
	case <-c.alive.Done():
		return 0, context.Cause(c.alive)
	}
}

// gather sends in one piece what is written while f runs.
func (c *conn) gather(f func()) {
	c.mu.Lock()
	c.gathering = true
	c.mu.Unlock()
	f()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.gathering = false; len(c.unwritten) > 0 {
		c.writable.raise()
	}
}

func (c *conn) write() {
	const worthKeeping = 128 << 10
	for batch, last := []byte(nil), false; !last; {
		select {
		case <-c.alive.Done():
			return
		case <-c.writable:
		}
		c.mu.Lock()
		batch, c.unwritten, last = c.unwritten, batch[:0], c.leaving
		c.mu.Unlock()
		if len(batch) == 0 {
			continue
		}
		if _, err := c.Conn.Write(batch); err != nil {
			c.end(err)
		}
		if cap(batch) > worthKeeping {
			batch = nil
		}
	}
	c.end(errLeft)
	c.Conn.Close()
}

// Close lets a DISCONNECT leave first. Without one, what is unsent is dropped.
func (c *conn) Close() error {
	c.mu.Lock()
	leaving := c.leaving
	c.mu.Unlock()
	if leaving {
		select {
		case <-c.alive.Done():
		case <-time.After(farewellTimeout):
		}
	}
	c.end(net.ErrClosed)
	return nil
}

// SetDeadline does nothing: a deadline cannot tell a slow link from a dead one.
func (c *conn) SetDeadline(time.Time) error { return nil }

// SetWriteDeadline does nothing, like SetDeadline.
func (c *conn) SetWriteDeadline(time.Time) error { return nil }

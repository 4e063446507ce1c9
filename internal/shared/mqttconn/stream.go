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

// stream lies between paho and the network, and follows the packets that pass.
//
// It keeps the link alive in paho's place, which counts only whole packets and so gives up on a
// slow one. Writing never blocks: callers bound what they have in flight, and each Write is one packet.
type stream struct {
	net.Conn
	wire      *wire
	alive     context.Context
	end       context.CancelCauseFunc
	keepalive keepalive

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
	leaving   bool // the last packet is a DISCONNECT
	writable  signal
	// written is raised by each packet from paho.
	written signal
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

func newStream(secured net.Conn, w *wire) *stream {
	c := &stream{Conn: secured, wire: w, reader: bufio.NewReaderSize(secured, 16<<10), writable: newSignal(), written: newSignal()}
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

func (c *stream) Read(p []byte) (n int, err error) {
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

func (c *stream) nextPacket() error {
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
	if length > longestPacket || !c.keepalive.greeted.Load() && (first>>4 != packets.Connack || length != 2) {
		return errors.New("what answers at that address does not speak MQTT 3.1.1")
	}
	c.body, c.excess = int(length), 0
	switch first >> 4 {
	case packets.Connack:
		c.keepalive.greeted.Store(true)
	case packets.Pingresp:
		c.keepalive.pong(c.messages.Load())
	case packets.Puback, packets.Suback, packets.Unsuback:
		id, err := c.reader.Peek(2)
		if err != nil {
			return err
		}
		c.keepalive.answered(binary.BigEndian.Uint16(id))
	case packets.Publish:
		c.messages.Add(1)
		if c.longestIn > 0 && c.body > c.longestIn {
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

func (c *stream) Write(packet []byte) (int, error) {
	if c.alive.Err() != nil {
		return 0, context.Cause(c.alive)
	}
	if packet[0]>>4 == packets.Pingreq { // paho's would upset the count of ours
		return len(packet), nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.keepalive.sent(packet)
	c.queue(packet...)
	c.written.raise()
	return len(packet), nil
}

func (c *stream) queue(packet ...byte) {
	if c.leaving {
		return
	}
	c.unwritten, c.leaving = append(c.unwritten, packet...), packet[0]>>4 == packets.Disconnect
	c.writable.raise()
}

// acknowledge goes past paho, which acknowledges only through the message that it has delivered.
func (c *stream) acknowledge(id uint16) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue(packets.Puback<<4, 2, byte(id>>8), byte(id))
}

// ping gives, once the broker has answered it, how many messages came before that answer.
func (c *stream) ping() <-chan int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	answer := c.keepalive.ping()
	c.queue(packets.Pingreq<<4, 0)
	return answer
}

func (c *stream) write() {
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
func (c *stream) Close() error {
	c.mu.Lock()
	leaving := c.leaving
	c.mu.Unlock()
	if leaving {
		select {
		case <-c.alive.Done():
		case <-time.After(disconnectTimeout):
		}
	}
	c.end(net.ErrClosed)
	return nil
}

// SetDeadline does nothing: a deadline cannot tell a slow link from a dead one.
func (c *stream) SetDeadline(time.Time) error { return nil }

// SetWriteDeadline does nothing, like SetDeadline.
func (c *stream) SetWriteDeadline(time.Time) error { return nil }

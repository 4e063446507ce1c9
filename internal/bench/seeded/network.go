package seeded

import (
	"errors"
	"io"
	"slices"
	"syscall"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// These are the times of the real connection and of a broker's keep-alive.
const (
	pingEvery        = 5 * time.Second
	connectPatience  = 4 * time.Second
	clientPatience   = 15 * time.Second
	brokerPatience   = 23 * time.Second
	longestSlowDelay = 700 * time.Millisecond
)

// network is one host's way to the broker.
type network struct {
	latency     time.Duration
	connections []*connection
	// Until these times it refuses connections, passes nothing on, and is slow.
	cutUntil, stalledUntil, slowUntil time.Duration
	stalledSince                      time.Duration
}

// CutLink resets the host's connections, with all that is on its way, and refuses new ones for a while.
func (h *Host) CutLink(lasting time.Duration) {
	h.note("LINK IS CUT for %v", lasting)
	h.world.Count("link cut")
	h.network.cutUntil = h.world.now + lasting
	for _, c := range slices.Clone(h.network.connections) {
		c.up.packets = nil
		h.world.Broker.release(c, true)
		c.closed(syscall.ECONNRESET)
	}
}

// StallLink passes nothing on for a while, and tells neither side.
func (h *Host) StallLink(lasting time.Duration) {
	w, n := h.world, &h.network
	if w.now < n.stalledUntil {
		return
	}
	h.note("LINK STALLS for %v", lasting)
	w.Count("link stall")
	n.stalledSince, n.stalledUntil = w.now, w.now+lasting
	for _, c := range n.connections {
		if lasting > clientPatience {
			w.After(clientPatience, func() { c.giveUp(mqttconn.ErrSilent) })
		}
	}
}

// SlowLink delays each packet by up to most of a second, for a while.
func (h *Host) SlowLink(lasting time.Duration) {
	h.note("LINK IS SLOW for %v", lasting)
	h.network.slowUntil = h.world.now + lasting
}

// pipe is one direction of a connection. It keeps the order.
type pipe struct {
	host    *Host
	packets []packet
}

type packet struct {
	at     time.Duration
	arrive func()
}

func (p *pipe) send(arrive func()) {
	w, n := p.host.world, &p.host.network
	delay := w.Between(n.latency/2, n.latency)
	if w.now < n.slowUntil {
		delay = w.Between(delay, longestSlowDelay)
	}
	p.packets = append(p.packets, packet{w.now + delay, arrive})
	if len(p.packets) == 1 {
		w.After(delay, p.deliver)
	}
}

func (p *pipe) deliver() {
	w := p.host.world
	for len(p.packets) > 0 {
		first := p.packets[0]
		if at := max(first.at, p.host.network.stalledUntil); at > w.now {
			w.After(at-w.now, p.deliver)
			return
		}
		p.packets = p.packets[1:]
		first.arrive()
	}
}

// connection is a mqttconn.Conn, and the broker's side of it.
type connection struct {
	host     *Host
	options  mqttconn.Options
	emit     func(mqttconn.Event) // nil once the client's side has ended
	up, down pipe
	session  *session

	connected bool
	heardAt   time.Duration
}

func (h *Host) dial(options mqttconn.Options, emit func(mqttconn.Event)) mqttconn.Conn {
	w := h.world
	c := &connection{host: h, options: options, emit: emit, up: pipe{host: h}, down: pipe{host: h}, heardAt: w.now}
	h.network.connections = append(h.network.connections, c)
	c.up.send(func() {
		if w.now < h.network.cutUntil || w.now < w.Broker.downUntil {
			c.down.send(func() { c.closed(syscall.ECONNREFUSED) })
			return
		}
		if h.Connecting != nil {
			h.Connecting(options.ClientID)
		}
		w.Broker.accept(c)
	})
	w.After(connectPatience, func() {
		if !c.connected {
			c.giveUp(mqttconn.ErrSilent)
		}
	})
	return c
}

func (c *connection) toClient(event mqttconn.Event) {
	h := c.host
	c.down.send(func() {
		if c.emit == nil {
			return
		}
		c.heardAt = h.world.now
		switch event := event.(type) {
		case mqttconn.Connected:
			c.connected = true
			h.note("is connected; the broker had its session: %t", event.Resumed)
			h.Reached(afterConnecting, 10*h.network.latency)
		case mqttconn.Message:
			if event.Duplicate {
				h.world.Count("redelivery")
			}
			if h.Received != nil {
				h.Received(event)
			}
		}
		c.emit(event)
	})
}

// toBroker has handle called if the broker still has the connection when the packet arrives.
func (c *connection) toBroker(handle func(*Broker, *session)) {
	if c.emit == nil {
		return
	}
	c.up.send(func() {
		if c.session != nil && c.session.conn == c {
			handle(c.host.world.Broker, c.session)
		}
	})
}

// hangUp is the broker's doing.
func (c *connection) hangUp() {
	c.host.world.Broker.release(c, true)
	c.down.send(func() { c.closed(io.EOF) })
}

// giveUp is the client's doing.
func (c *connection) giveUp(why error) {
	if c.emit != nil {
		c.closed(why)
		c.abandon(true)
	}
}

// closed tells the client, once, that the connection has ended.
func (c *connection) closed(err error) {
	emit, n := c.emit, &c.host.network
	if emit != nil {
		c.emit = nil
		n.connections = slices.DeleteFunc(n.connections, func(other *connection) bool { return other == c })
		emit(mqttconn.Closed{Err: err})
	}
}

// abandon ends the client's side. Some of the packets on their way have left the host, and still arrive.
func (c *connection) abandon(tellsBroker bool) {
	w, left := c.host.world, 0
	stalled := w.now < c.host.network.stalledUntil
	if !stalled {
		left = w.IntN(len(c.up.packets) + 1)
	}
	c.emit, c.up.packets = nil, c.up.packets[:left]
	release := func() { w.Broker.release(c, true) }
	if tellsBroker && !stalled {
		c.up.send(release)
	} else {
		w.After(brokerPatience, release)
	}
}

func (c *connection) Publish(m mqttconn.Message) {
	if c.host.Sent != nil {
		c.host.Sent(m)
	}
	c.toBroker(func(b *Broker, _ *session) {
		if b.LargestMessage > 0 && len(m.Payload) > b.LargestMessage {
			c.hangUp()
			return
		}
		c.toClient(mqttconn.Answered{})
		b.Publish(m)
	})
}

func (c *connection) Subscribe(filter string, qos byte) {
	c.toBroker(func(b *Broker, s *session) { b.subscribe(s, subscription{filter, qos}) })
}

func (c *connection) Unsubscribe(filter string) {
	c.toBroker(func(_ *Broker, s *session) {
		s.unsubscribe(filter)
		c.toClient(mqttconn.Answered{})
	})
}

func (c *connection) Ping() { c.toBroker(func(*Broker, *session) { c.toClient(mqttconn.Answered{}) }) }

func (c *connection) Acknowledge(id uint16) {
	c.toBroker(func(b *Broker, s *session) {
		if i := slices.IndexFunc(s.inFlight, func(d *delivery) bool { return d.ID == id }); i >= 0 && c.host.Acknowledged != nil {
			c.host.Acknowledged(s.inFlight[i].Message)
		}
		b.acknowledge(s, id)
	})
}

// Silence allows for the answers to the keep-alive's pings, which are not simulated.
func (c *connection) Silence() time.Duration {
	now, n := c.host.world.now, &c.host.network
	alive := now
	if now < n.stalledUntil {
		alive = n.stalledSince
	}
	return now - c.heardAt - max(alive-c.heardAt, 0).Truncate(pingEvery)
}

func (c *connection) SilentFor(patience time.Duration) bool { return c.Silence() >= patience }

func (c *connection) Disconnect() {
	c.toBroker(func(b *Broker, _ *session) { b.release(c, false) })
	c.closed(errors.New("the client has disconnected"))
}

func (c *connection) Close() { c.giveUp(errors.New("the client has closed the connection")) }

func (h *Host) hasConnection() bool {
	return slices.ContainsFunc(h.network.connections, func(c *connection) bool { return c.connected })
}

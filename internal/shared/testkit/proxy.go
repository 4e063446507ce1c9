package testkit

import (
	"fmt"
	"net"
	"sync"
	"testing"
	"time"
)

// Line is the quality of a link. The zero value is as good as loopback.
type Line struct {
	// Up, from the client, and Down are in kbit/s; 0 is no limit, and Stalled lets nothing through.
	Up, Down int
	// Refuse hangs up on each new connection.
	Refuse bool
}

// Stalled is the rate of a direction that holds its bytes back, without telling either end.
const Stalled = -1

// Proxy is a bad link to a port on loopback.
type Proxy struct {
	Port int

	mu       sync.Mutex
	line     Line
	open     map[net.Conn]bool
	accepted int
}

// StartProxy forwards a port of its own to target, until the test ends.
func StartProxy(t testing.TB, target int, line Line) *Proxy {
	t.Helper()
	p := &Proxy{Port: FreePort(t), line: line, open: map[net.Conn]bool{}}
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", p.Port))
	Must(t, err)
	t.Cleanup(func() {
		listener.Close()
		p.Set(Line{Refuse: true})
		p.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.join(client, target)
		}
	}()
	return p
}

// URL returns the proxy's address, as that of a broker.
func (p *Proxy) URL() string { return fmt.Sprint("tcp://127.0.0.1:", p.Port) }

// Set changes the line, also for the connections that are open.
func (p *Proxy) Set(line Line) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.line = line
}

// Cut ends every open connection. The bytes under way are lost.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn := range p.open {
		conn.Close()
	}
	clear(p.open)
}

// Connections returns how many connections it has forwarded so far.
func (p *Proxy) Connections() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.accepted
}

func (p *Proxy) join(client net.Conn, target int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.line.Refuse {
		client.Close()
		return
	}
	server, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", target))
	if err != nil {
		client.Close()
		return
	}
	p.open[client], p.open[server] = true, true
	p.accepted++
	go p.forward(client, server, func(l Line) int { return l.Up })
	go p.forward(server, client, func(l Line) int { return l.Down })
}

func (p *Proxy) forward(from, to net.Conn, direction func(Line) int) {
	defer to.Close()
	const tick = 20 * time.Millisecond
	state := func() (rate int, open bool) {
		p.mu.Lock()
		defer p.mu.Unlock()
		return direction(p.line), p.open[from]
	}
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		for rest := buffer[:n]; len(rest) > 0; {
			rate, open := state()
			piece := rest
			switch {
			case !open:
				return
			case rate == Stalled:
				time.Sleep(tick)
				continue
			case rate > 0: // a kbit/s is a bit a millisecond
				piece = rest[:min(len(rest), max(1, rate*int(tick.Milliseconds())/8))]
				time.Sleep(time.Duration(len(piece)) * 8 * time.Millisecond / time.Duration(rate))
			}
			if _, err := to.Write(piece); err != nil {
				return
			}
			rest = rest[len(piece):]
		}
		if err != nil {
			return
		}
	}
}

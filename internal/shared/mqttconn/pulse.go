package mqttconn

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// connectTimeout is how long each stage of connecting may stay silent.
	connectTimeout = 4 * time.Second
	// keepAlive is what the broker is told. It hangs up after one and a half times that.
	keepAlive = 10 * time.Second
	pingEvery = 8 * time.Second
	// deadAfter is how long a connection may stay silent, or a request unanswered.
	deadAfter = 15 * time.Second
	// Nothing comes back while a packet goes up, and its progress cannot be seen past the
	// first buffer on the way. It is given the time that it takes at 8 kbit/s.
	timePerByte = time.Millisecond
)

var (
	errSilent  = errors.New("the broker did not answer in time")
	errIgnored = errors.New("the broker answers pings, but has left a message or subscription unanswered")
)

// pulse keeps what a connection has asked of the broker, to tell slow from dead.
type pulse struct {
	greeted atomic.Bool

	mu       sync.Mutex
	requests map[uint16]request
	pings    []pendingPing // oldest first
	pongs    int
	lastPing time.Time
	// largest is the largest packet since the last ping that gets no answer of its own.
	largest int
}

type request struct {
	size, pingsBefore int
	at                time.Time
}

type pendingPing struct {
	answer chan int64
	behind int // the size of the largest packet that it vouches for
}

func (p *pulse) sent(packet []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	id, answered := requestID(packet)
	if !answered {
		p.largest = max(p.largest, len(packet))
		return
	}
	if p.requests == nil {
		p.requests = map[uint16]request{}
	}
	p.requests[id] = request{len(packet), p.pongs + len(p.pings), time.Now()}
}

func (p *pulse) answered(id uint16) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.requests, id)
}

func (p *pulse) ping() <-chan int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	answer := make(chan int64, 1)
	p.pings, p.largest, p.lastPing = append(p.pings, pendingPing{answer, p.largest}), 0, time.Now()
	return answer
}

func (p *pulse) pong(messages int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.pings) > 0 {
		p.pings[0].answer <- messages
		p.pings, p.pongs = p.pings[1:], p.pongs+1
	}
}

func (p *pulse) pingIsDue() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.greeted.Load() && time.Since(p.lastPing) >= pingEvery
}

// uploadTime is how long the largest packet that may still be under way could take.
func (p *pulse) uploadTime() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	largest := p.largest
	for _, r := range p.requests {
		largest = max(largest, r.size)
	}
	for _, ping := range p.pings {
		largest = max(largest, ping.behind)
	}
	return time.Duration(largest) * timePerByte
}

// ignored reports whether the broker has long passed over a request. Mosquitto drops any packet for a client that lags.
func (p *pulse) ignored() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.requests {
		if p.pongs >= r.pingsBefore+2 && time.Since(r.at) > deadAfter {
			return true
		}
	}
	return false
}

// silentFor reports whether no byte has come for that long, beyond what an upload explains.
func (c *conn) silentFor(patience time.Duration) bool {
	return c.wire.silence() >= patience+c.pulse.uploadTime()
}

// watch also pings while a long message comes in, or the broker would take this end for dead.
func (c *conn) watch() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-c.alive.Done():
			return
		case <-ticker.C:
		}
		switch {
		case c.silentFor(deadAfter), !c.pulse.greeted.Load() && c.silentFor(connectTimeout):
			c.end(errSilent)
		case c.pulse.ignored():
			c.end(errIgnored)
		case c.pulse.pingIsDue():
			c.ping()
		}
	}
}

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
	// keepaliveInterval is what the broker is told. It hangs up after one and a half times that.
	keepaliveInterval = 10 * time.Second
	pingEvery         = 8 * time.Second
	// deadAfter is how long a connection may stay silent, or a request unanswered.
	deadAfter = 15 * time.Second
	// Nothing comes back while a packet goes up, and its progress cannot be seen past the
	// first buffer on the way. It is given the time that it takes at 8 kbit/s.
	timePerByte = time.Millisecond
)

var (
	// ErrSilent ends a connection on which nothing came for too long.
	ErrSilent  = errors.New("the broker did not answer in time")
	errIgnored = errors.New("the broker answers pings, but has left a message or subscription unanswered")
)

// keepalive keeps what a connection has asked of the broker, to tell slow from dead.
type keepalive struct {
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

func (k *keepalive) sent(packet []byte) {
	k.mu.Lock()
	defer k.mu.Unlock()
	id, answered := requestID(packet)
	if !answered {
		k.largest = max(k.largest, len(packet))
		return
	}
	if k.requests == nil {
		k.requests = map[uint16]request{}
	}
	k.requests[id] = request{len(packet), k.pongs + len(k.pings), time.Now()}
}

func (k *keepalive) answered(id uint16) {
	k.mu.Lock()
	defer k.mu.Unlock()
	delete(k.requests, id)
}

func (k *keepalive) ping() <-chan int64 {
	k.mu.Lock()
	defer k.mu.Unlock()
	answer := make(chan int64, 1)
	k.pings, k.largest, k.lastPing = append(k.pings, pendingPing{answer, k.largest}), 0, time.Now()
	return answer
}

func (k *keepalive) pong(messages int64) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.pings) > 0 {
		k.pings[0].answer <- messages
		k.pings, k.pongs = k.pings[1:], k.pongs+1
	}
}

func (k *keepalive) pingIsDue() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.greeted.Load() && time.Since(k.lastPing) >= pingEvery
}

// uploadTime is how long the largest packet that may still be under way could take.
func (k *keepalive) uploadTime() time.Duration {
	k.mu.Lock()
	defer k.mu.Unlock()
	largest := k.largest
	for _, r := range k.requests {
		largest = max(largest, r.size)
	}
	for _, ping := range k.pings {
		largest = max(largest, ping.behind)
	}
	return time.Duration(largest) * timePerByte
}

// ignored reports whether the broker has long passed over a request. Mosquitto drops any packet for a client that lags.
func (k *keepalive) ignored() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, r := range k.requests {
		if k.pongs >= r.pingsBefore+2 && time.Since(r.at) > deadAfter {
			return true
		}
	}
	return false
}

// silentFor reports whether no byte has come for that long, beyond what an upload explains.
func (c *stream) silentFor(patience time.Duration) bool {
	return c.wire.silence() >= patience+c.keepalive.uploadTime()
}

// watch also pings while a long message comes in, or the broker would take this end for dead.
func (c *stream) watch() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-c.alive.Done():
			return
		case <-ticker.C:
		}
		switch {
		case c.silentFor(deadAfter), !c.keepalive.greeted.Load() && c.silentFor(connectTimeout):
			c.end(ErrSilent)
		case c.keepalive.ignored():
			c.end(errIgnored)
		case c.keepalive.pingIsDue():
			c.ping()
		}
	}
}

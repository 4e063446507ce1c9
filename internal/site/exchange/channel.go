package exchange

import (
	"bytes"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
)

const (
	// Patience is how long a side waits for an acknowledgement before its first repeat.
	Patience millis = 3000
	// Repeats end, because a new connection on either side begins a new session anyway.
	mostRepeats = 6
)

// Channel is one side of a session. It decides when a message is due: when the body
// has changed, when the other side wants an acknowledgement, or when its own is overdue.
// The zero value begins a session.
type Channel struct {
	body           []byte
	version, acked int64
	heard          int64
	owesAck        bool
	repeats        int
	repeatAt       millis
}

// Version returns that of the last body sent.
func (c *Channel) Version() int64 { return c.version }

// Hear takes in the header of the other side's message. It reports false if a newer message has been heard.
func (c *Channel) Hear(now millis, h Header) bool {
	if h.Version < c.heard {
		return false
	}
	if h.Heard > c.acked {
		c.repeats, c.repeatAt = 0, now+Patience
	}
	c.heard, c.acked, c.owesAck = h.Version, max(c.acked, h.Heard), c.owesAck || h.WantsAck
	return true
}

// Renew has the next message count as new, so that the other side must acknowledge it.
func (c *Channel) Renew() { c.body = nil }

// Overdue reports whether an acknowledgement has taken longer than Patience.
func (c *Channel) Overdue(now millis) bool {
	return c.acked < c.version && (c.repeats > 0 || now >= c.repeatAt)
}

// Wake returns when a repeat is due.
func (c *Channel) Wake() siterole.Millis {
	if c.acked >= c.version || c.repeats >= mostRepeats {
		return siterole.Never
	}
	return c.repeatAt
}

// Next returns the header for a message with this body, and whether one is due.
// A changed body gets the version fresh, which must be higher than any before it.
func (c *Channel) Next(now millis, body []byte, fresh int64) (h Header, due bool) {
	switch {
	case !bytes.Equal(body, c.body):
		if c.acked >= c.version || c.repeats > 0 {
			c.repeats, c.repeatAt = 0, now+Patience
		}
		c.body, c.version = body, fresh
	case now >= c.Wake():
		c.repeats++
		c.repeatAt = now + Patience<<c.repeats
	case !c.owesAck:
		return Header{}, false
	}
	c.owesAck = false
	return Header{Protocol: Protocol, Version: c.version, Heard: c.heard, WantsAck: c.acked < c.version}, true
}

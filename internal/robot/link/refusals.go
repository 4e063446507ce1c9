package link

import (
	"errors"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// MQTT 3.1.1 gives a broker one way to refuse a packet that is too large or forbidden: it hangs up, and does not say
// why. A bad link looks the same. So each connection that ends counts against one subject, that of the oldest request
// without an answer. From then on nothing else is sent behind such a request until it is answered. A subject that ends
// enough connections in a row is not tried for a while.

const (
	// fewHangUps are enough for what the agent can do without, or can shorten.
	fewHangUps = 3
	// manyHangUps are needed where work would be lost.
	manyHangUps = 10
	refusedFor  = 10 * time.Minute
	// restingFor is how long the link does other work before it tries again what the broker has taken before.
	restingFor = 30 * time.Second
	// mostSubjects bounds the memory of computed topics.
	mostSubjects = 4096
)

// subject is a kind of request that a broker might hang up on.
type subject struct {
	// name tells it from others, in words for the log.
	name string
	// size is that of its packet. What ends a connection says nothing against a smaller one.
	size int
	// hangUps is how many connections in a row have to end on it.
	hangUps int
	// keptIfTaken is set if it is never given up once the broker has taken its like.
	keptIfTaken bool
}

// messageOn returns the subject of a message whose loss matters, to a topic that the ACL may forbid.
func messageOn(topic string, size int) *subject {
	return &subject{name: "a message on " + topic, size: size, hangUps: manyHangUps, keptIfTaken: true}
}

// comparableSize counts all sizes that every broker takes as the same.
func (s *subject) comparableSize() int { return max(s.size, mqttconn.SmallestLimit) }

// refusals is what is known of each subject. Its methods take nil for a request that has none.
type refusals struct {
	byName       map[string]*record
	largestTaken int
}

type record struct {
	taken bool // the broker has answered such a request since boot
	// hangUps counts the connections in a row that have ended on one of size or more.
	hangUps, size int
	lastHangUp    time.Duration
}

func (r *refusals) record(s *subject) *record {
	if r.byName[s.name] == nil {
		if r.byName == nil || len(r.byName) >= mostSubjects {
			r.byName = map[string]*record{}
		}
		r.byName[s.name] = &record{}
	}
	return r.byName[s.name]
}

func (r *refusals) noteTaken(s *subject) {
	if s == nil {
		return
	}
	known := r.record(s)
	known.taken, r.largestTaken = true, max(r.largestTaken, s.comparableSize())
	if s.comparableSize() >= known.size {
		known.hangUps = 0
	}
}

func (r *refusals) noteHangUp(s *subject, now time.Duration) {
	known := r.record(s)
	if known.hangUps == 0 || s.comparableSize() < known.size {
		known.size = s.comparableSize()
	}
	known.hangUps, known.lastHangUp = known.hangUps+1, now
}

// hangUps returns how many connections in a row speak against a subject.
func (r *refusals) hangUps(s *subject) int {
	if s == nil || r.byName[s.name] == nil || s.comparableSize() < r.byName[s.name].size {
		return 0
	}
	return r.byName[s.name].hangUps
}

// verdict is what to do with a request.
type verdict int

const (
	// try it.
	try verdict = iota
	// rest means that it is not sent now, but is not to be given up either: the broker has taken its like before.
	rest
	// giveUp means that the broker is taken to refuse it.
	giveUp
)

func (r *refusals) judge(s *subject, now time.Duration) verdict {
	if s == nil || r.hangUps(s) < s.hangUps {
		return try
	}
	known := r.byName[s.name]
	v, lasts := giveUp, refusedFor
	if s.keptIfTaken && known.taken && s.comparableSize() <= r.largestTaken {
		v, lasts = rest, restingFor
	}
	if now >= known.lastHangUp+lasts {
		return try
	}
	return v
}

func (l *Link) isRefused(s *subject) bool { return l.refusals.judge(s, l.now) != try }

// awaitsSuspect reports whether a request under suspicion is unanswered. Nothing with a subject may be sent behind it.
func (l *Link) awaitsSuspect() bool {
	return slices.ContainsFunc(l.conn.requests, func(r request) bool { return l.refusals.hangUps(r.subject) > 0 })
}

// blame counts the end of a connection against a subject, and returns that, or nil. A broker that refuses is not silent.
func (l *Link) blame(c *connection, err error) *subject {
	oldest := slices.IndexFunc(c.requests, func(r request) bool { return r.subject != nil })
	if oldest < 0 || errors.Is(err, mqttconn.ErrSilent) {
		return nil
	}
	suspect := c.requests[oldest].subject
	l.refusals.noteHangUp(suspect, l.now)
	if l.refusals.hangUps(suspect) == suspect.hangUps {
		l.config.Log.Warn("the broker keeps hanging up on "+suspect.name+", so that is not tried for a while; "+
			"check its ACL, and set broker.maxMessageSize to its limit", "bytes", suspect.size)
	}
	return suspect
}

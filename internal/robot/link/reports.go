package link

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
)

const (
	// window bounds the bytes in flight, which a script's message has to wait behind: 2 s at 64 kbit/s.
	window = 16 << 10
	// mostWaiting bounds the memory of messages that are not in the outbox.
	mostWaiting = 16 << 20
	// readAhead is how many bytes are read from the outbox on disk at a time.
	readAhead = 4 * window
)

// reports are the agent's own messages on their way to the broker, in order. They outlast
// connections: what one has not had acknowledged, the next sends again.
type reports struct {
	waiting, inFlight           []report
	waitingBytes, bytesInFlight int
	lastParcel                  uint64 // taken from the outbox
	readingDisk                 bool
	readAgainAt                 time.Duration // after a read that failed
}

type report struct {
	mqttconn.Message
	closes uint64 // the parcel whose last message it is, if any
}

func (r *report) size() int { return packetSize(r.Topic, r.Payload) }

// subject is nil for a report that every broker takes.
func (r *report) subject() *subject {
	if r.size() <= mqttconn.SmallestLimit {
		return nil
	}
	return &subject{name: "a large message", size: r.size(), hangUps: fewHangUps}
}

func (q *reports) push(r report) {
	q.waiting, q.waitingBytes = append(q.waiting, r), q.waitingBytes+r.size()
}

func (q *reports) pop() (first report) {
	first, q.waiting[0] = q.waiting[0], report{}
	q.waiting, q.waitingBytes = q.waiting[1:], q.waitingBytes-first.size()
	return first
}

// drop removes the waiting reports on a topic.
func (q *reports) drop(topic string) {
	q.waiting = slices.DeleteFunc(q.waiting, func(r report) bool {
		if r.Topic == topic {
			q.waitingBytes -= r.size()
		}
		return r.Topic == topic
	})
}

func (q *reports) sendAgain() {
	q.waiting, q.waitingBytes = append(q.inFlight, q.waiting...), q.waitingBytes+q.bytesInFlight
	q.inFlight, q.bytesInFlight = nil, 0
}

// congested reports whether a further message would have to wait long behind those in flight.
func (q *reports) congested() bool { return q.bytesInFlight > 2*window }

func (l *Link) newReport(m persist.Message) report {
	retain := m.Topic == protocol.Status || m.Topic == protocol.RulesStatus
	return report{Message: mqttconn.Message{Topic: l.root.Topic(m.Topic), Payload: m.Payload, QoS: 1, Retained: retain}}
}

// Send implements agent.Outlet.
func (l *Link) Send(m persist.Message) {
	l.events.post(func() {
		if l.phase == catchingUp || l.phase == online {
			l.takeParcelsInMemory() // those are older
			l.queueReport(m)
		}
	})
}

// queueReport queues a message that is not in the outbox.
func (l *Link) queueReport(m persist.Message) {
	r := l.newReport(m)
	if l.reports.waitingBytes > mostWaiting && r.size() > mqttconn.SmallestLimit {
		r = l.shortened(r, "too many long messages wait before it")
	}
	if l.reports.waitingBytes <= 2*mostWaiting {
		l.reports.push(r)
	}
}

func (l *Link) shortened(r report, why string) report {
	if r.Topic != l.root.Topic(protocol.Status) { // which would say so each second
		l.config.Log.Warn("a message is too large for the broker, and a short one goes in its place", "topic", r.Topic, "why", why)
	}
	r.Payload = shorten(r.Topic, r.Payload, why)
	return r
}

func (l *Link) queueParcel(parcel persist.Parcel) {
	l.reports.lastParcel = parcel.Number
	for i, m := range parcel.Messages {
		r := l.newReport(m)
		if i == len(parcel.Messages)-1 {
			r.closes = parcel.Number
		}
		l.reports.push(r)
	}
}

// takeParcelsInMemory takes the next parcels from the outbox, and reports whether it has stopped at one that is only on disk.
func (l *Link) takeParcelsInMemory() (onDisk bool) {
	q := &l.reports
	for outbox := l.agent.Outbox(); outbox != nil && !q.readingDisk && q.waitingBytes < readAhead; {
		parcel, waits := outbox.Cached(q.lastParcel)
		if parcel.Messages == nil {
			return waits
		}
		l.queueParcel(parcel)
	}
	return false
}

// readParcelsOnDisk has the agent's loop read them: a disk that hangs must not keep the link from hearing a stop.
func (l *Link) readParcelsOnDisk() {
	q, after := &l.reports, l.reports.lastParcel
	q.readingDisk = true
	l.agent.AfterInputs(func() {
		parcels, err := readParcels(l.agent.Outbox(), after)
		if err != nil && !errors.Is(err, persist.ErrUnavailable) {
			l.config.Log.Error("the outbox cannot be read", "why", err)
		}
		l.events.post(func() {
			q.readingDisk = false
			for _, parcel := range parcels {
				l.queueParcel(parcel)
			}
			if len(parcels) == 0 {
				q.readAgainAt = l.now + longestBackoff
			}
		})
	})
}

func readParcels(outbox *persist.Outbox, after uint64) (parcels []persist.Parcel, _ error) {
	for bytes := 0; outbox != nil && bytes < readAhead; {
		parcel, ok, err := outbox.Next(after)
		if !ok {
			return parcels, err
		}
		for _, m := range parcel.Messages {
			bytes += len(m.Payload)
		}
		parcels, after = append(parcels, parcel), parcel.Number
	}
	return parcels, nil
}

// sendReports publishes what the window has room for.
func (l *Link) sendReports() {
	q := &l.reports
	for {
		onDisk := l.takeParcelsInMemory()
		if onDisk && l.reached(q.readAgainAt) {
			l.readParcelsOnDisk()
		}
		if len(q.waiting) == 0 || q.bytesInFlight >= window || !l.hearsItsSources() || !l.sendFirstReport() {
			return
		}
	}
}

// hearsItsSources holds back the news of new rules until whoever acts on it will be heard.
func (l *Link) hearsItsSources() bool {
	if l.phase == leaving {
		return true
	}
	l.subscribe()
	return l.conn.subscriptions.settled()
}

// sendFirstReport reports false if that has to wait.
func (l *Link) sendFirstReport() bool {
	q := &l.reports
	about := q.waiting[0].subject()
	why := l.tooLarge(q.waiting[0].size())
	if why == "" && l.isRefused(about) {
		why = fmt.Sprintf("it has %d bytes, and the broker hangs up on it", about.size)
	}
	switch {
	case why != "":
		l.publishReport(l.shortened(q.pop(), why))
	case about != nil && l.awaitsSuspect():
		return false
	case l.refusals.hangUps(about) > 0 && l.phase == catchingUp:
		return false // it may cost the connection, and a stop at the end of the backlog must get through first
	default:
		l.publishReport(q.pop())
	}
	return true
}

// tooLarge says why a packet certainly is, or is empty.
func (l *Link) tooLarge(size int) string {
	if limit := l.config.Broker.MaxMessageSize; limit > 0 && size > limit {
		return fmt.Sprintf("it has %d bytes, and broker.maxMessageSize is %d", size, limit)
	}
	return ""
}

func (l *Link) publishReport(r report) {
	q := &l.reports
	q.inFlight, q.bytesInFlight = append(q.inFlight, r), q.bytesInFlight+r.size()
	l.conn.publish(r.Message, r.subject(), func() {
		q.inFlight[0] = report{}
		q.inFlight, q.bytesInFlight = q.inFlight[1:], q.bytesInFlight-r.size()
		if outbox := l.agent.Outbox(); r.closes != 0 && outbox != nil {
			outbox.Delivered(r.closes)
		}
	})
}

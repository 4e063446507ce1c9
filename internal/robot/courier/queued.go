package courier

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// queueSize bounds the queued messages, which are in memory too. It holds about 100,000 short ones.
const queueSize = 16 << 20

// messageQueue is the queued messages that the broker has yet to take. They are numbered without gaps.
type messageQueue struct {
	waiting []script.Message // oldest first
	first   uint64           // the number of waiting[0]
	size    int
	sending bool
	// stored is the numbers that the store holds, and proposed those that it will hold after the last changes.
	stored, proposed numberRange
}

// numberRange includes from and leaves out until.
type numberRange struct{ from, until uint64 }

func queuedKey(number uint64) string { return fmt.Sprintf("%s%016x", queuedPrefix, number) }

func sizeOf(m script.Message) int {
	const overhead = 64
	return overhead + len(m.Topic) + len(m.Payload)
}

func (q *messageQueue) push(m script.Message) {
	q.waiting, q.size = append(q.waiting, m), q.size+sizeOf(m)
}

func (q *messageQueue) pop() {
	q.size -= sizeOf(q.waiting[0])
	q.waiting[0] = script.Message{}
	q.waiting, q.first = q.waiting[1:], q.first+1
}

// changes returns the records that make the store hold just the waiting messages.
func (q *messageQueue) changes() (records []work.Record) {
	q.proposed = numberRange{q.first, q.first + uint64(len(q.waiting))}
	for n := q.stored.from; n < min(q.stored.until, q.first); n++ {
		records = append(records, work.Record{Key: queuedKey(n)})
	}
	for n := max(q.stored.until, q.first); n < q.proposed.until; n++ {
		records = append(records, work.Record{Key: queuedKey(n), Value: loose.Encode(q.waiting[n-q.first])})
	}
	return records
}

func (q *messageQueue) committed() { q.stored = q.proposed }

// restoreQueue reads records that are sorted by key.
func restoreQueue(records []work.Record) (q messageQueue, err error) {
	for i, record := range records {
		if i == 0 {
			q.first, err = strconv.ParseUint(strings.TrimPrefix(record.Key, queuedPrefix), 16, 63)
		}
		if err != nil || record.Key != queuedKey(q.first+uint64(i)) {
			return q, fmt.Errorf("record %q: the queued messages are not numbered in order", record.Key)
		}
		var m script.Message
		if err := json.Unmarshal(record.Value, &m); err != nil {
			return q, fmt.Errorf("record %q: %w", record.Key, err)
		}
		q.push(m)
	}
	q.stored = numberRange{q.first, q.first + uint64(len(records))}
	q.proposed = q.stored
	return q, nil
}

// Queue implements script.Sender. When the queue is full, the oldest messages give way.
func (c *Courier) Queue(m script.Message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue.push(m)
	for c.queue.size > queueSize {
		c.dropQueued(fmt.Errorf("more than %d MiB of messages wait for the broker", queueSize>>20))
	}
	c.config.Changed()
	c.sendQueued()
}

// Queued returns the number of queued messages that the broker has yet to take.
func (c *Courier) Queued() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.queue.waiting)
}

// sendQueued sends the oldest queued message, unless one is on its way or an onAbort has to go first.
func (c *Courier) sendQueued() {
	for q := &c.queue; len(q.waiting) > 0 && !q.sending && len(c.due) == 0 && !c.closed; {
		m, number := q.waiting[0], q.first
		if !c.config.Robot.File.Allows(m.Topic) {
			c.dropQueued(errNoLongerAllowed)
			continue
		}
		err := c.config.Send(context.Background(), m, func(err error) { c.queuedAnswered(number, err) })
		switch {
		case err == nil:
			q.sending = true
		case errors.Is(err, ErrRefused):
			c.dropQueued(err)
		case errors.Is(err, script.ErrAway): // Retry is called when the broker is back
			return
		default:
			c.retrySoon()
			return
		}
	}
}

func (c *Courier) queuedAnswered(number uint64, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue.sending = false
	switch {
	case c.closed, number != c.queue.first: // it has given way to newer ones
	case err == nil:
		c.queue.pop()
		c.config.Changed()
	case errors.Is(err, ErrRefused):
		c.dropQueued(err)
	default:
		c.retrySoon()
		return
	}
	c.sendQueued()
}

func (c *Courier) dropQueued(why error) {
	c.config.Dropped(fmt.Errorf("a queued message to %s was not sent: %w", c.queue.waiting[0].Topic, why))
	c.queue.pop()
	c.config.Changed()
}

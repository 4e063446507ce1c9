package mqttconn

import (
	"context"
	"sync/atomic"
)

// tally counts the messages that a handler has had. paho reports the broker's
// answers ahead of the messages that came before them, so an answer says nothing of that.
type tally struct {
	count atomic.Int64
	rose  signal
}

func newTally() *tally { return &tally{rose: newSignal()} }

func (t *tally) add() {
	t.count.Add(1)
	t.rose.raise()
}

// await returns once the handler has had the first count messages of c. One goroutine may wait at a time.
func (t *tally) await(ctx context.Context, c *conn, count int64) error {
	for t.count.Load() < count {
		select {
		case <-t.rose:
		case <-c.alive.Done():
			return context.Cause(c.alive)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

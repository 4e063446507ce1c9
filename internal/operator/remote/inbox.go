package remote

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/topics"
)

// Any wants every message.
func Any(Message) bool { return true }

// inbox holds what has arrived, without limit, because paho's handler must not block.
type inbox struct {
	lost  context.Context
	fail  func(error)
	ready chan struct{}

	mu       sync.Mutex
	messages []Message
	retained int      // how many of those have ever come
	dotted   []string // the filters with a dot that have been subscribed to
}

func newInbox() *inbox {
	lost, cancel := context.WithCancelCause(context.Background())
	return &inbox{lost: lost, fail: func(err error) { cancel(fmt.Errorf("%w: %w", ErrLost, err)) }, ready: make(chan struct{}, 1)}
}

func (in *inbox) noteFilter(filter string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if strings.Contains(filter, ".") && !slices.Contains(in.dotted, filter) {
		in.dotted = append(in.dotted, filter)
	}
}

func (in *inbox) restoreDots(topic string) string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return topics.RestoreDots(topic, in.dotted)
}

func (in *inbox) put(m Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = append(in.messages, m)
	if m.Retained {
		in.retained++
	}
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

func (in *inbox) retainedSoFar() int {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.retained
}

// take waits for the first message that is wanted, and leaves the others. It reports false once expired fires.
func (in *inbox) take(ctx context.Context, expired <-chan time.Time, wanted func(Message) bool) (Message, bool, error) {
	for {
		if m, ok := in.first(wanted); ok {
			return m, true, nil
		}
		select {
		case <-in.ready:
		case <-expired:
			return Message{}, false, nil
		case <-in.lost.Done():
			return Message{}, false, context.Cause(in.lost)
		case <-ctx.Done():
			return Message{}, false, errInterrupted
		}
	}
}

func (in *inbox) first(wanted func(Message) bool) (Message, bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	i := slices.IndexFunc(in.messages, wanted)
	if i < 0 {
		return Message{}, false
	}
	m := in.messages[i]
	copy(in.messages[1:], in.messages[:i]) // which costs nothing for the head of a long queue
	in.messages = in.messages[1:]
	return m, true
}

func (in *inbox) takeAll(wanted func(Message) bool) (taken []Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = slices.DeleteFunc(in.messages, func(m Message) bool {
		if wanted(m) {
			taken = append(taken, m)
			return true
		}
		return false
	})
	return taken
}

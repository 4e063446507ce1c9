package courier

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
)

func (r *rig) queueAll(topics ...string) {
	for _, topic := range topics {
		r.Queue(script.Message{Topic: topic})
	}
}

func TestQueuedMessagesOutlastABootAndGoInOrder(t *testing.T) {
	r := newRig(t)
	r.refusal = script.ErrAway
	r.queueAll("a", "b")
	r.commit()
	r.boot()
	r.queueAll("c")
	r.commit()
	r.want("", 3)
	if _, pending := r.clock.Next(); pending {
		t.Fatal("a timer runs while the broker is known to be away")
	}

	r.refusal = nil
	r.Retry()
	r.answerAll(nil)
	r.answerAll(errors.New("the connection broke"))
	r.commit()
	r.want("a, b", 2)
	r.clock.Advance(time.Second)
	r.answerAll(nil)
	r.answerAll(nil)
	r.commit()
	r.want("b, c", 0)
}

func TestAQueuedMessageThatTheBrokerTakesAtOnceIsNeverWritten(t *testing.T) {
	r := newRig(t)
	r.queueAll("a")
	r.answerAll(nil)
	if records := r.Changes(nil); len(records) != 0 {
		t.Fatal(records)
	}
}

func TestAQueuedMessageIsStoredByTheCommitAfterOneThatFailed(t *testing.T) {
	r := newRig(t)
	r.refusal = script.ErrAway
	r.queueAll("a")
	r.Changes(nil)
	r.queueAll("b")
	r.commit()
	r.want("", 2)
}

func TestAnOnAbortGoesBeforeQueuedMessages(t *testing.T) {
	r := newRig(t)
	r.commit("job")
	r.refusal = script.ErrAway
	r.queueAll("a")
	r.SendOnAbortOf("job")
	r.refusal = nil
	r.Retry()
	r.want("cancel 1 B-7 10:00", 1)
	r.answerAll(nil)
	r.want("a", 1)
}

func TestAQueuedMessageThatCanNeverGoHoldsUpNoOther(t *testing.T) {
	r := newRig(t)
	r.refusal = script.ErrAway
	r.queueAll("forbidden", "large", "fine")
	r.commit()
	r.refusal, r.limits = nil, &rules.Robot{AllowedTopics: []string{"large", "fine"}}
	r.boot()
	r.answerAll(ErrRefused)
	r.answerAll(nil)
	r.commit()
	r.want("dropped, large, dropped, fine", 0)
}

func TestTheOldestQueuedMessageGivesWay(t *testing.T) {
	r := newRig(t)
	r.queueAll("first")
	r.commit()
	for range 2 {
		r.Queue(script.Message{Topic: "x", Payload: []byte(strings.Repeat("x", queueSize/2-65))})
	}
	r.want("first, dropped", 1)
	r.refusal = script.ErrAway
	r.answerAll(nil) // the answer to the dropped one must not count for the next
	if r.Queued() != 2 {
		t.Fatal(r.Queued())
	}
}

func TestAGapAmongQueuedMessagesIsDamage(t *testing.T) {
	_, err := restoreQueue([]work.Record{{Key: queuedKey(4), Value: []byte("{}")}, {Key: queuedKey(6), Value: []byte("{}")}})
	if err == nil {
		t.Fatal("the gap was not noticed")
	}
}

package courier

import (
	"testing"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// FuzzStoredOnAbort shows that a stored onAbort is refused, or is owed no longer than the broker takes to answer.
func FuzzStoredOnAbort(f *testing.F) {
	f.Add([]byte(`{"taskId":"loud","attempt":1,"run":7,"payload":"{\"shelf\":\"A\"}","script":"s","at":"2026-10-05T10:00:00Z",` +
		`"messages":[{"topic":"cancel","payload":"NyBB"}]}`))
	f.Add([]byte(`null`))
	f.Fuzz(func(t *testing.T, record []byte) {
		r := newRig(t)
		r.Close()
		r.Courier = New(Config{Robot: script.Robot{}, Clock: r.clock, Send: r.send, Changed: func() {}, GaveUp: func(error) {}})
		err := r.Boot([]work.Record{{Key: abortPrefix + "1", Value: record}}, r.set)
		if r.answerAll(nil); r.Owed() != 0 || err != nil && r.log != nil {
			t.Fatalf("%v, with %d owed and %q sent", err, r.Owed(), r.log)
		}
	})
}

package link

import (
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/persist"
)

// redeliveredWithin is how long after a reconnect a broker may bring what was in flight. NATS takes 30 s.
const redeliveredWithin = time.Minute

// receipts names deliveries, so that the engine knows a trigger without an id when the broker sends it again.
//
// All that a repetition has to show is the same packet id and content, and the DUP flag. A new trigger can have
// those too: brokers reuse packet ids, and set DUP on one whose first copy was lost on the way. So a receipt
// includes an epoch, which ends as soon as the broker is known to have every acknowledgement.
type receipts struct {
	outbox func() *persist.Outbox

	used bool // the epoch has named a task
	// inDoubt is set while deliveries of an earlier connection, or process, may come again.
	inDoubt   bool
	unsettled int // deliveries on this connection that may yet come again
}

// issue returns the receipt for a delivery. It needs a topic only where there is more than one.
func (r *receipts) issue(m mqttconn.Message, topic string) string {
	r.unsettled++
	var epoch []byte
	if outbox := r.outbox(); outbox != nil && outbox.Session().Epoch > 0 {
		epoch = strconv.AppendUint(nil, outbox.Session().Epoch, 10)
	}
	packetID := []byte{byte(m.ID >> 8), byte(m.ID)}
	return digest(epoch, packetID, []byte(topic), m.Payload)
}

// settle is for a receipt that named no task, or whose acknowledgement the broker is known to have.
func (r *receipts) settle(namedATask bool) {
	r.used = r.used || namedATask
	r.unsettled--
	r.advance()
}

func (r *receipts) advance() {
	if outbox := r.outbox(); r.used && !r.inDoubt && r.unsettled == 0 && outbox != nil {
		outbox.ChangeSession(func(s *persist.Session) { s.Epoch++ })
		r.used = false
	}
}

// disconnected leaves in doubt what was unsettled.
func (r *receipts) disconnected() {
	if r.unsettled > 0 {
		r.inDoubt, r.used = true, true
	}
	r.unsettled = 0
}

// endDoubt is for when the broker has lost the session, or has had the time to send everything again.
func (r *receipts) endDoubt() {
	r.inDoubt = false
	r.advance()
}

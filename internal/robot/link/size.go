package link

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// smallestLimit is the size of a packet that every broker is taken to accept.
const smallestLimit = 1024

const (
	hangUpsToBelieve = 3
	// A link that failed at the wrong moments looks like a limit, so one that was learned is tried again.
	learnedFor = 10 * time.Minute
)

// packetSize is the most that a message takes on the wire.
func packetSize(topic string, payload []byte) int {
	const framing = 9
	return len(topic) + len(payload) + framing
}

// sizeLimit is what is known of the largest packet that the broker takes. MQTT 3.1.1 has no way to
// ask, and a broker just hangs up. So a packet larger than any before it travels alone, on trial.
type sizeLimit struct {
	configured int // 0 if it is not

	mu        sync.Mutex
	proven    int // on this connection
	suspect   int
	hangUps   int
	learned   int
	learnedAt time.Time
}

// certainRefusal says why a packet is too large, or is empty.
func (l *sizeLimit) certainRefusal(size int) string {
	if l.configured > 0 && size > l.configured {
		return fmt.Sprintf("it has %d bytes, and broker.maxMessageSize is %d", size, l.configured)
	}
	return ""
}

// refusal also goes by what has been learned.
func (l *sizeLimit) refusal(size int) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	why := l.certainRefusal(size)
	if why == "" && l.learned > 0 && size >= l.learned && time.Since(l.learnedAt) < learnedFor {
		return fmt.Sprintf("it has %d bytes, and the broker hangs up on %d", size, l.learned)
	}
	return why
}

func (l *sizeLimit) needsTrial(size int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return size > max(l.proven, smallestLimit)
}

func (l *sizeLimit) reconnected() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.proven = 0
}

func (l *sizeLimit) passed(size int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.proven = max(l.proven, size); size >= l.suspect {
		l.hangUps = 0
	}
}

// failed notes that the connection ended during a trial, and reports whether that settles it.
func (l *sizeLimit) failed(size int) (learned bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.suspect, l.hangUps = size, l.hangUps+1; l.hangUps < hangUpsToBelieve {
		return false
	}
	l.learned, l.learnedAt, l.hangUps = size, time.Now(), 0
	return true
}

// shorten returns a message's stand-in, which fits smallestLimit. It loses its largest members, so that it still
// says what it is about and, for a task, what happened.
func shorten(topic string, payload []byte, why string) []byte {
	members := map[string]json.RawMessage{}
	_ = json.Unmarshal(payload, &members) // the agent says nothing but objects
	problem := "this message is too large for the broker, and was shortened: " + why
	if ok, isReply := members["ok"]; isReply {
		problem = "the command was refused, and the reasons are too large for the broker: " + why
		if string(ok) == "true" {
			problem = "the command was carried out, but its reply is too large for the broker: " + why + "; ask for less, as with limit"
			members["carriedOut"] = ok
		}
		members["ok"] = json.RawMessage("false")
		delete(members, "result")
	}
	delete(members, "error")
	names := slices.SortedFunc(maps.Keys(members), func(a, b string) int {
		return cmp.Or(cmp.Compare(weight(b, members[b]), weight(a, members[a])), cmp.Compare(a, b))
	})
	members["error"] = loose.Encode(plan.Reason{Code: "too_large", Message: problem})
	fits := func() bool { return packetSize(topic, loose.Encode(members)) <= smallestLimit }
	for _, name := range names {
		if fits() {
			break
		}
		if members[name] = essence(members[name]); members[name] == nil || !fits() && len(members[name]) > longestEssence {
			delete(members, name)
		}
	}
	for _, name := range names {
		if !fits() {
			delete(members, name)
		}
	}
	return loose.Encode(members)
}

const longestEssence = 100

// weight orders the members by which goes first.
func weight(name string, value json.RawMessage) int {
	if name == "id" {
		return 0
	}
	return len(value)
}

// essence is the first entry of a list, or the code of a reason; nil for any other member that is long.
func essence(value json.RawMessage) json.RawMessage {
	var list []json.RawMessage
	var reason plan.Reason
	switch {
	case len(value) <= longestEssence:
		return value
	case json.Unmarshal(value, &list) == nil && len(list) > 0:
		return loose.Encode(list[:1])
	case json.Unmarshal(value, &reason) == nil && reason.Code != "" && len(reason.Code) < longestEssence/2:
		return loose.Encode(plan.Reason{Code: reason.Code})
	}
	return nil
}

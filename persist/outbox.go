package persist

import (
	"encoding/binary"
	"sync"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// Message is a payload for one of the robot's topics.
type Message struct {
	// Topic is the part after robots/ID/.
	Topic   string
	Payload []byte
}

// Parcel is messages that were committed together, and leave the outbox together.
type Parcel struct {
	// Number rises by one with each parcel.
	Number   uint64
	Messages []Message
	// More is set if a later parcel is waiting too.
	More bool
}

const (
	// outboxSize is about 250,000 messages. Past it the oldest parcels are dropped.
	outboxSize = 48 << 20
	// parcelSize fits one of Badger's blocks; larger values triple its buffers.
	parcelSize = 3900
	// The newest parcels stay in memory, so that a robot online never reads them back.
	cachedParcels = 128
	// mostForgotten keeps the deletions of one commit within one transaction.
	mostForgotten = 500
)

// Outbox holds messages in order until they are delivered.
type Outbox struct {
	backend backend

	mu        sync.Mutex
	first     uint64   // the number of the oldest stored parcel
	parcels   []extent // from first on
	delivered uint64   // all parcels below this number have been delivered, or dropped
	size      int      // of those that have not
	waiting   int
	dropped   int
	cache     [cachedParcels]Parcel

	session, storedSession Session
}

// Session is what the link has to remember of its session at the broker.
type Session struct {
	// Epoch tells apart deliveries that look alike.
	Epoch uint64
	// Filters are the subscriptions that it may have beside the robot's own topics, with NUL between them.
	Filters string
}

// sessionKey is absent while the Session is zero.
const sessionKey = "!epoch"

type extent struct{ size, messages int32 }

func (o *Outbox) load(b backend) error {
	o.backend, o.first = b, 1
	err := b.scan(outboxPrefix, func(key string, value []byte) error {
		messages, ok := cutPairs(value)
		if !ok || len(key) != len(outboxPrefix)+8 {
			return damaged("the outbox entry %q cannot be read", key)
		}
		number := binary.BigEndian.Uint64([]byte(key[len(outboxPrefix):]))
		if o.parcels == nil {
			o.first = number
		}
		if number != o.first+uint64(len(o.parcels)) {
			return damaged("the outbox has a gap before entry %d", number)
		}
		o.push(extent{int32(len(value)), int32(len(messages))})
		return nil
	})
	o.delivered = o.first
	if err != nil {
		return err
	}
	value, err := b.get(sessionKey)
	if epoch, size := binary.Uvarint(value); size > 0 {
		o.session = Session{epoch, string(value[size:])}
	}
	o.storedSession = o.session
	return err
}

// Session returns it as last changed.
func (o *Outbox) Session() Session {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.session
}

// ChangeSession leaves the storing to the next Commit, so nothing that is done after it is durable without it.
func (o *Outbox) ChangeSession(change func(*Session)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change(&o.session)
}

func (o *Outbox) push(e extent) {
	o.parcels, o.size, o.waiting = append(o.parcels, e), o.size+int(e.size), o.waiting+int(e.messages)
}

// release counts the oldest waiting parcel as gone, and returns its messages' number.
func (o *Outbox) release() int {
	e := o.parcels[o.delivered-o.first]
	o.delivered, o.size, o.waiting = o.delivered+1, o.size-int(e.size), o.waiting-int(e.messages)
	return int(e.messages)
}

// stage adds the outbox's part of a commit to changes. Call committed once that has succeeded.
func (o *Outbox) stage(changes []work.Record, messages []Message) (_ []work.Record, committed func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var added []Parcel
	var extents []extent
	for next := o.first + uint64(len(o.parcels)); len(messages) > 0; next++ {
		count, size := 0, 0
		for ; count < len(messages) && (count == 0 || size+len(messages[count].Payload) < parcelSize); count++ {
			size += len(messages[count].Topic) + len(messages[count].Payload) + 6
		}
		value := make([]byte, 0, size)
		for _, m := range messages[:count] {
			value = appendPair(value, m.Topic, m.Payload)
		}
		changes = append(changes, work.Record{Key: numberedKey(outboxPrefix, next), Value: value})
		added = append(added, Parcel{Number: next, Messages: messages[:count:count]})
		extents = append(extents, extent{int32(len(value)), int32(count)})
		messages = messages[count:]
	}
	forgotten := min(o.delivered-o.first, uint64(mostForgotten+2*len(added)))
	for i := range forgotten {
		changes = append(changes, work.Record{Key: numberedKey(outboxPrefix, o.first+i)})
	}
	session := o.session
	if session != o.storedSession {
		changes = append(changes, work.Record{Key: sessionKey, Value: append(binary.AppendUvarint(nil, session.Epoch), session.Filters...)})
	}
	return changes, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.first, o.parcels, o.storedSession = o.first+forgotten, o.parcels[forgotten:], session
		for i, parcel := range added {
			o.push(extents[i])
			if len(added) <= cachedParcels && extents[i].size <= valueThreshold {
				o.cache[parcel.Number%cachedParcels] = parcel
			}
		}
		for o.size > outboxSize {
			o.dropped += o.release()
		}
	}
}

// Cached is Next without a look at the disk. A parcel that is only there comes without its Messages.
func (o *Outbox) Cached(after uint64) (parcel Parcel, ok bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	number := max(after+1, o.delivered)
	end := o.first + uint64(len(o.parcels))
	if number >= end {
		return Parcel{}, false
	}
	parcel = Parcel{Number: number, More: number+1 < end}
	if cached := o.cache[number%cachedParcels]; cached.Number == number {
		parcel.Messages = cached.Messages
	}
	return parcel, true
}

// Next returns the oldest undelivered parcel whose number is above after.
func (o *Outbox) Next(after uint64) (parcel Parcel, ok bool, err error) {
	parcel, ok = o.Cached(after)
	if !ok || parcel.Messages != nil {
		return parcel, ok, nil
	}
	value, err := o.backend.get(numberedKey(outboxPrefix, parcel.Number))
	pairs, _ := cutPairs(value) // load has checked it; if it was dropped meanwhile, it is empty
	for _, pair := range pairs {
		parcel.Messages = append(parcel.Messages, Message{pair.Key, pair.Value})
	}
	return parcel, err == nil, err
}

// Delivered marks the parcels up to number. The next Commit deletes them; after
// a crash before that, they are delivered again.
func (o *Outbox) Delivered(number uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.delivered <= number {
		o.release()
	}
}

// Backlog describes an Outbox.
type Backlog struct {
	// Waiting messages have not been delivered.
	Waiting int `json:"waiting"`
	// Dropped messages were pushed out by newer ones since the store was opened.
	Dropped int `json:"dropped"`
	// Untidy is set when a Commit would delete delivered messages, or store a changed Session.
	Untidy bool `json:"-"`
}

// Backlog returns the present counts.
func (o *Outbox) Backlog() Backlog {
	o.mu.Lock()
	defer o.mu.Unlock()
	return Backlog{o.waiting, o.dropped, o.delivered > o.first || o.session != o.storedSession}
}

package mqttconn

import "time"

// Conn is a connection for a caller that must never wait. No method blocks, and one goroutine calls them.
//
// Its events are a Connected, then any number of Message and Answered, and in the end a Closed, which may also come first.
// Between Connected and Closed, each Publish, Subscribe, Unsubscribe and Ping is sent in the order of the calls,
// and gets one Answered in that order.
type Conn interface {
	// Publish is answered once the broker has read the message, at QoS 0 too.
	Publish(m Message)
	Subscribe(filter string, qos byte)
	Unsubscribe(filter string)
	// Ping is answered behind all messages that the broker had sent when it read the ping.
	Ping()
	// Acknowledge tells the broker not to send a message of QoS 1 again.
	Acknowledge(id uint16)
	// Silence returns how long ago the last byte came. It may be called after Closed.
	Silence() time.Duration
	// SilentFor reports whether no byte has come for that long, beyond the time that an upload may take.
	SilentFor(patience time.Duration) bool
	// Disconnect leaves in good order, so that the broker does not send the will.
	Disconnect()
	// Close ends the connection at once. What has not left this machine by then never will.
	Close()
}

// Options describe one Conn.
type Options struct {
	Broker *Broker
	// Address is one of the broker's URLs.
	Address      string
	ClientID     string
	CleanSession bool
	// Will, if set, is sent by the broker when the connection breaks.
	Will *Message
	// Date is what certificates are checked against.
	Date Calendar
	// LongestMessage, if set, is the size in bytes at which an incoming message is cut off.
	LongestMessage int
}

// Event is a Connected, a Message, an Answered or a Closed.
type Event interface{ isEvent() }

// Connected says that the broker has accepted the connection.
type Connected struct {
	// Resumed is set if the broker had a session for this client.
	Resumed bool
}

// Message is one to or from the broker.
type Message struct {
	Topic    string
	Payload  []byte
	QoS      byte
	Retained bool
	// Duplicate and ID are set only on a message from the broker.
	Duplicate bool
	ID        uint16
}

// Answered is the answer to the oldest request that has had none.
type Answered struct {
	// Refused is set if the broker turned down a subscription.
	Refused bool
}

// Closed says that the connection has ended, or could not be made.
type Closed struct{ Err error }

func (Connected) isEvent() {}
func (Message) isEvent()   {}
func (Answered) isEvent()  {}
func (Closed) isEvent()    {}

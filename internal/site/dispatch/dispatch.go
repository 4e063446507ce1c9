// Package dispatch is the site's own role: it knows who is free, who has which task,
// and who holds what. Days, windows, order, merging and retries are the engine's.
//
// It is a state machine that the engine calls; docs/site-protocol.md has its rules.
// These hold between calls:
//
//   - A task is assigned to at most one robot that has not been told to give it up.
//   - An assignment or a hold ends only on the robot's own word, on an operator's
//     command, or after reassignAfter.
//   - No grant takes a resource past its capacity.
//
// A task at the site goes through these states:
//
//	waiting ── offer ──► offered ── listed in a report ──► running ── end ──► ended
//	   ▲                    │                                 │
//	   └──── declined ──────┘                                 │
//	   └──── retried, reassigned ─────────────────────────────┘
package dispatch

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

type millis = siterole.Millis

// Config describes the site.
type Config struct {
	Name string
	// Boot differs with each start of the program.
	Boot string
	// Settle is how long a site that must hear all robots first waits for the broker to name them.
	Settle millis
	// Sign, if set, wraps the orders.
	Sign func(payload []byte) []byte
}

// Dispatcher implements siterole.Dispatcher.
type Dispatcher struct {
	config Config
	now    millis
	// frozen is set while the pool may not be changed. Messages then stay unread.
	frozen bool
	// call names the present connection, and calls counts them.
	call       string
	calls      int
	online     bool
	onlineAt   millis
	helloOwed  bool
	unread     map[string]heard
	heardCount int
	// version is the last that any orders had.
	version int64
	stopped bool

	authority authority
	robots    robots
	// holders has the robot of each task that is assigned and not recalled.
	holders map[string]*robot
	// passes counts how often a cheaper task has gone before each waiting one.
	passes map[string]int
	// explanations keeps WhyWaiting's answers, by event, until a robot changes.
	explanations map[string]work.Reason
	// grantsDue is set when a request may have become grantable. So it may under other rules, or when the site opens.
	grantsDue    bool
	grantedUnder grantTerms
	requestCount int
	// wake is when the settling time ends.
	wake millis
}

type heard struct {
	at     millis
	number int
	siterole.Message
}

// New returns the Dispatcher of a site with an empty store.
func New(config Config) *Dispatcher {
	d := &Dispatcher{config: config, unread: map[string]heard{}, passes: map[string]int{}, explanations: map[string]work.Reason{}}
	d.Reset()
	return d
}

// beginCall ends every session.
func (d *Dispatcher) beginCall() {
	d.calls++
	d.call, d.helloOwed = d.config.Boot+"."+strconv.Itoa(d.calls), true
	for _, r := range d.robots.sorted {
		d.beginSession(r, "")
	}
}

// Name implements siterole.Dispatcher.
func (d *Dispatcher) Name() string { return d.config.Name }

// Filters implements siterole.Role. On RabbitMQ, + would not match an id that has a dot.
func (d *Dispatcher) Filters() []string {
	return []string{protocol.SiteReports(d.config.Name, "#"), protocol.Robot("+").Topic(protocol.Status)}
}

// At implements siterole.Role.
func (d *Dispatcher) At(now millis) { d.now = now }

// SetOnline implements siterole.Role.
func (d *Dispatcher) SetOnline(online bool) {
	if online != d.online {
		d.online, d.onlineAt = online, d.now
		d.beginCall()
	}
}

// Hear implements siterole.Role. Each message says all that an earlier one on its topic did.
func (d *Dispatcher) Hear(m siterole.Message) {
	d.heardCount++
	d.unread[m.Topic] = heard{d.now, d.heardCount, m}
}

// Act implements siterole.Dispatcher.
func (d *Dispatcher) Act(pool siterole.Pool) {
	d.frozen = pool.Frozen()
	if d.frozen {
		return
	}
	d.authority.begin(d.config.Boot)
	unread := slices.SortedFunc(maps.Values(d.unread), func(a, b heard) int { return cmp.Compare(a.number, b.number) })
	d.unread, d.wake = map[string]heard{}, siterole.Never
	for _, m := range unread {
		if id, ok := protocol.Reporter(d.config.Name, m.Topic); ok {
			d.readReport(m.at, pool, id, m.Payload)
		} else if id, name := protocol.SplitRobot(m.Topic); name == protocol.Status {
			d.readStatus(id, m.Payload)
		}
	}
	if stopped := pool.Stopped(); stopped != d.stopped {
		d.stopped = stopped
		d.changeAll()
	}
	d.watchContact(pool)
	shut := pool.Shut()
	if shut.Code == "" && d.online {
		d.endWaitIfAllAnswered()
	}
	shut = cmp.Or(d.whyShut(), shut)
	d.grant(pool.Rules(), shut)
	if shut.Code == "" {
		d.giveOutTasks(pool)
	} else {
		d.dropDoubtedAnswers()
	}
}

// change notes that a robot's record, its orders or the reasons that name it may be out of date.
func (d *Dispatcher) change(r *robot) {
	r.unsaved, r.unsent = true, true
	clear(d.explanations)
}

func (d *Dispatcher) changeAll() {
	for _, r := range d.robots.sorted {
		d.change(r)
	}
}

func (d *Dispatcher) isSilent() bool {
	return !d.online || d.frozen || !d.authority.begun || d.authority.replaced
}

// Wake implements siterole.Role.
func (d *Dispatcher) Wake() siterole.Millis {
	if d.isSilent() {
		return siterole.Never
	}
	wake := d.wake
	for _, r := range d.robots.sorted {
		wake = min(wake, r.session.channel.Wake())
		for _, a := range r.stored.Tasks {
			wake = min(wake, d.givesUpAt(r, a))
		}
	}
	return wake
}

// Outgoing implements siterole.Role.
func (d *Dispatcher) Outgoing() (out []siterole.Message) {
	if d.isSilent() {
		return nil
	}
	if d.helloOwed {
		d.helloOwed = false
		hello := loose.Encode(exchange.Header{Protocol: exchange.Protocol, Call: d.call})
		out = append(out, siterole.Message{Topic: protocol.SiteHello(d.config.Name), Payload: hello, Retain: true})
	}
	for _, r := range d.robots.sorted {
		if r.unsent || d.now >= r.session.channel.Wake() {
			out = d.appendOrders(out, r)
		}
	}
	return out
}

func (d *Dispatcher) appendOrders(out []siterole.Message, r *robot) []siterole.Message {
	s := &r.session
	r.unsent = false
	if s.id == "" && (!r.status.Online || r.isTooOld()) {
		s.channel = exchange.Channel{}
		return out
	}
	var body exchange.OrdersBody
	if s.id != "" {
		body = d.ordersFor(r)
	}
	header, due := s.channel.Next(d.now, loose.Encode(body), d.version+1)
	if !due {
		return out
	}
	d.version = max(d.version, header.Version)
	header.Call, header.Session, header.Stamp = d.call, s.id, s.stamp
	payload := loose.Encode(exchange.Orders{Header: header, Audience: r.id, OrdersBody: body})
	if d.config.Sign != nil {
		payload = d.config.Sign(payload)
	}
	return append(out, siterole.Message{Topic: protocol.SiteOrders(d.config.Name, r.id), Payload: payload})
}

func (d *Dispatcher) ordersFor(r *robot) exchange.OrdersBody {
	s := &r.session
	body := exchange.OrdersBody{
		Term: d.authority.stored.Term, Stopped: d.stopped, EndsHeard: r.stored.EndsHeard, Question: s.question, Offer: s.offer,
		Grants: r.stored.Grants, Released: r.stored.Released, Obstacles: s.obstacles,
	}
	for _, a := range r.stored.Tasks {
		if a.Recalled.Code != "" {
			body.Recalled = append(body.Recalled, exchange.Recall{Offer: a.Offer, Why: a.Recalled})
		} else if s.offer == nil || s.offer.Number != a.Offer {
			body.Known = append(body.Known, a.Offer)
		}
	}
	return body
}

// Package member is a robot's role in its site: it reports what the robot is free
// for, takes the site's offers, and keeps the resources that the robot holds.
//
// It is a state machine that the engine calls; docs/site-protocol.md has its rules.
// A member that has never heard a site sends nothing and stores nothing.
package member

import (
	"encoding/json"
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

// Config names the robot and its site.
type Config struct {
	RobotID, Site string
	// Boot differs with each start of the program.
	Boot string
	// Open returns the payload of the site's orders, and the reason to refuse them if they are not signed as they must be.
	Open func(message []byte) ([]byte, *work.Reason)
}

// Member implements siterole.Member.
type Member struct {
	config Config
	now    millis
	online bool
	// call is that of the site last heard, and sessions counts this boot's sessions.
	call     string
	sessions int
	session  session

	stored    stored
	ends      endLog
	requests  requests
	readiness readiness
	// siteHeard is when the robot sent the last report that the site is known to have heard.
	siteHeard millis
	beat      int64
	beatAt    millis
}

// session is what a new session forgets.
type session struct {
	id      string
	channel exchange.Channel
	refusal string
	// orders are the latest. They are fresh until they have been acted on.
	orders *exchange.OrdersBody
	fresh  bool
	// lastOffer is the number of the last offer that was looked at.
	lastOffer int64
	declined  *siterole.Answer
	answered  int64
	answers   []siterole.Answer
}

// New returns the Member of a robot with an empty store.
func New(config Config) *Member {
	m := &Member{config: config}
	m.Reset()
	return m
}

func (m *Member) beginSession() {
	m.sessions++
	m.session = session{id: m.config.Boot + "." + strconv.Itoa(m.sessions)}
	m.Doubt()
}

// Filters implements siterole.Role.
func (m *Member) Filters() []string {
	return []string{protocol.SiteHello(m.config.Site), protocol.SiteOrders(m.config.Site, m.config.RobotID)}
}

// At implements siterole.Role.
func (m *Member) At(now millis) { m.now = now }

// SetOnline implements siterole.Role.
func (m *Member) SetOnline(online bool) {
	if online != m.online {
		m.online, m.readiness = online, readiness{}
		m.beginSession()
	}
}

// Hear implements siterole.Role.
func (m *Member) Hear(message siterole.Message) {
	payload, refusal := m.config.Open(message.Payload)
	var orders exchange.Orders
	if json.Unmarshal(payload, &orders) != nil || orders.Protocol != exchange.Protocol {
		return
	}
	if orders.Call != m.call {
		m.call = orders.Call
		m.beginSession()
	}
	s := &m.session
	switch {
	case orders.Session == s.id && refusal != nil:
		s.refusal = refusal.Message
	case orders.Session == s.id:
		if s.channel.Hear(m.now, orders.Header) {
			s.orders, s.fresh, s.refusal = &orders.OrdersBody, true, ""
			m.siteHeard = max(m.siteHeard, orders.Stamp)
		}
	case message.Topic != protocol.SiteHello(m.config.Site):
		s.channel.Renew() // The site has missed the beginning of this session.
	}
}

// Act implements siterole.Member.
func (m *Member) Act(robot siterole.Robot) {
	m.orderRequests(robot)
	switch orders := m.session.orders; {
	case m.session.fresh:
		m.session.fresh = false
		m.obey(robot, orders)
	case orders != nil && orders.Term == m.stored.Term:
		m.giveUpRuns(robot, orders)
	}
	m.watchContact(robot)
	for _, run := range slices.Clone(m.stored.Runs) {
		robot.HandBack(run.Job.TaskID)
	}
	m.giveBackClear(robot)
	if m.call != "" {
		m.readiness.review(m.now, robot)
	}
}

func (m *Member) obey(robot siterole.Robot, orders *exchange.OrdersBody) {
	if orders.Term.Compare(m.stored.Term) < 0 {
		return // The report shows that site the higher term.
	}
	m.stored.Term = orders.Term
	m.ends.follow(orders.EndsHeard)
	m.takeGrants(orders)
	m.dropReleased(robot, orders.Released)
	m.giveUpRuns(robot, orders)
	m.considerOffer(robot, orders.Offer)
	m.answer(robot, orders.Question)
}

// Wake implements siterole.Role.
func (m *Member) Wake() siterole.Millis {
	wake := m.contactDeadline()
	if !m.online || m.call == "" {
		return wake
	}
	if wake != siterole.Never {
		wake = min(wake, m.beatAt)
	}
	return min(wake, m.session.channel.Wake(), m.readiness.until)
}

// Outgoing implements siterole.Role.
func (m *Member) Outgoing() []siterole.Message {
	if !m.online || m.call == "" {
		return nil
	}
	s, body := &m.session, m.reportBody()
	header, due := s.channel.Next(m.now, loose.Encode(body), s.channel.Version()+1)
	if !due {
		return nil
	}
	header.Call, header.Session, header.Stamp = m.call, s.id, m.now
	report := exchange.Report{Header: header, ReportBody: body}
	return []siterole.Message{{Topic: protocol.SiteReports(m.config.Site, m.config.RobotID), Payload: loose.Encode(report)}}
}

func (m *Member) reportBody() exchange.ReportBody {
	s := &m.session
	body := exchange.ReportBody{Term: m.stored.Term, Serial: m.stored.Serial, Refusal: s.refusal}
	if s.orders == nil {
		return body
	}
	body.Ready, body.Doubts = maps.Clone(m.readiness.byEvent), m.readiness.doubts
	body.Answered, body.Answers, body.Declined = s.answered, s.answers, s.declined
	body.Runs, body.Wants, body.Holds, body.Beat = m.runsToReport(), m.requests.waiting, m.stored.Holds, m.beat
	body.Ends, body.MoreEnds = m.ends.after(s.orders.EndsHeard)
	return body
}

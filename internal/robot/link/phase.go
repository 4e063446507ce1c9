package link

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// phase is the state of the machine that the package comment draws. This file has every change of it.
type phase int

const (
	connecting phase = iota
	catchingUp
	online
	offline
	leaving
	left
)

const (
	firstBackoff   = 50 * time.Millisecond
	longestBackoff = 2 * time.Second
	// A connection that has lasted this long was not ended for something that the agent did on connecting.
	steadyAfter = 2 * longestBackoff
	// halfReadFor is how long starts stay held for a backlog that broke off, while the broker cannot be reached.
	halfReadFor = 30 * time.Second
	// longestGoodbye is how long the link tries to send what is left when the agent exits.
	longestGoodbye = time.Second
)

// attempts says when to dial next, and for how long the link stays connecting before it counts as offline.
type attempts struct {
	count   int
	nextAt  time.Duration
	backoff time.Duration

	untried   int // how many more have to fail
	holdUntil time.Duration
	// brokeOff is set once a backlog has broken off, so that a link that keeps breaking does not hold starts for good.
	brokeOff bool
}

func (a *attempts) noteBrokenBacklog(now time.Duration) {
	if !a.brokeOff {
		a.brokeOff, a.holdUntil = true, max(a.holdUntil, now+halfReadFor)
	}
}

// enter changes the phase. It alone decides for the link whether tasks may start.
func (l *Link) enter(next phase) {
	l.phase = next
	l.stepAgain()
	switch next {
	case catchingUp:
		l.agent.HoldStarts(agent.CatchingUp)
	case online:
		l.agent.CaughtUp()
	case offline:
		l.agent.HoldStarts(plan.Reason{})
	case connecting, leaving, left: // starts stay as they are
	}
}

func (l *Link) boot() {
	l.attempts = attempts{backoff: firstBackoff, untried: len(l.config.Broker.URLs), holdUntil: l.now + l.config.Broker.WaitAtBoot}
	if l.agent.BacklogBrokeOff() {
		l.attempts.noteBrokenBacklog(l.now)
	}
}

func (l *Link) triedEnough() bool { return l.attempts.untried <= 0 && l.reached(l.attempts.holdUntil) }

func (l *Link) dialWhenDue() {
	if l.conn == nil && l.reached(l.attempts.nextAt) {
		addresses := l.config.Broker.URLs
		l.dial(addresses[l.attempts.count%len(addresses)])
		l.attempts.count++
	}
}

func (l *Link) connected(resumed bool) {
	c := l.conn
	c.acceptedAt, c.resumed = l.now, resumed
	c.backlog = newBacklog(resumed)
	if !resumed {
		c.subscriptions.begun = true // there is nothing to read first
		l.receipts.endDoubt()
		l.noteFilters(nil)
		// A broker that has lost the session has lost the retained messages too.
		if status := l.agent.Status().Rules; status.Status != "" {
			l.queueReport(agent.Encode(&status))
		}
	}
	l.enter(catchingUp)
	l.mayPublish.Store(true)
	l.agent.LinkUp()
}

// CatchUpAgain implements agent.Outlet. What has queued up at the broker is read as if the connection were new.
func (l *Link) CatchUpAgain() {
	l.events.post(func() {
		switch c := l.conn; l.phase {
		case online:
			c.acceptedAt, c.resumed, c.backlog, c.subscriptions.changed = l.now, true, newBacklog(true), true
			l.lastContact = new(l.now)
			l.enter(catchingUp)
		case offline:
			l.enter(offline) // there is nothing to read, so this ends the agent's hold
		case connecting, catchingUp, leaving, left:
		}
	})
}

func (l *Link) caughtUp() {
	l.attempts.untried, l.attempts.holdUntil, l.attempts.brokeOff = 0, 0, false
	l.conn.subscriptions.changed = true
	l.enter(online)
}

// lose gives up the connection, or the attempt to make one.
func (l *Link) lose(err error) {
	c, a := l.conn, &l.attempts
	c.Close()
	l.conn = nil
	l.mayPublish.Store(false)
	l.stepAgain()
	if l.phase == catchingUp || l.phase == online {
		l.agent.LinkDown()
	}
	suspect := l.blame(c, err)
	c.scriptMessages.failAll(err)
	l.reports.sendAgain()
	l.reports.drop(l.root.Topic(protocol.Status))
	l.receipts.disconnected()

	steady := l.phase == online && l.now-c.acceptedAt > steadyAfter
	if steady { // else it keeps growing, so that of two agents with one id each has the time to catch up
		a.backoff = firstBackoff
	}
	// The jitter keeps a fleet from coming back all at once.
	a.nextAt = l.now + a.backoff/2 + time.Duration(l.config.Random.Int64N(int64(a.backoff/2)))
	a.backoff, a.untried = min(2*a.backoff, longestBackoff), a.untried-1

	switch l.phase {
	case leaving:
		l.leaveBy = l.now
		return
	case online:
		l.lastContact = new(l.now - c.Silence())
		l.enter(offline)
	case catchingUp:
		if c.backlog.begun {
			a.noteBrokenBacklog(l.now)
		}
		l.enter(connecting)
	case connecting, offline, left:
	}
	l.showLoss(c.address, l.explain(err, suspect, steady))
}

// explain adds the likely cause to the end of a connection.
func (l *Link) explain(err error, suspect *subject, steady bool) error {
	_, wrongDate := errors.AsType[*mqttconn.DateError](err)
	switch {
	case wrongDate:
		return fmt.Errorf("%w; %s %s", err, mqttconn.ClockRemedy, l.config.SetTimeHint)
	case suspect != nil:
		return fmt.Errorf("the connection ended on %s, as it also does if a broker finds that too large or forbidden (%w)",
			suspect.name, err)
	case errors.Is(err, io.EOF) && l.State().Connected && !steady:
		return fmt.Errorf("the broker hung up soon after connecting (%w); if that repeats, another agent may have the robot id %s, "+
			"or the broker forbids one of its topics", err, l.config.RobotID)
	}
	return err
}

// showLoss logs only what is new.
func (l *Link) showLoss(address string, err error) {
	before := l.shown.Swap(&State{Broker: address, Problem: err.Error()})
	if before.Connected || before.Problem == "" || before.Broker == address && before.Problem != err.Error() {
		l.config.Log.Warn("no link to the broker; working offline and trying again", "broker", address, "why", err)
	}
}

// Leave begins an orderly exit. Go on calling Step for as long as it is due.
func (l *Link) Leave() {
	l.events.post(func() {
		if l.conn != nil && l.phase != catchingUp && l.phase != online {
			l.conn.Close()
			l.conn = nil
		}
		l.leaveBy = l.now + longestGoodbye
		l.enter(leaving)
	})
}

// sayGoodbye sends the reports that are left, and then says that the agent is offline. Failing that, the will says the same.
func (l *Link) sayGoodbye() {
	c := l.conn
	if c == nil || l.reached(l.leaveBy) {
		l.finishLeaving()
		return
	}
	if c.saidGoodbye {
		return
	}
	l.sendReports()
	if len(l.reports.inFlight) > 0 {
		return
	}
	c.saidGoodbye = true
	if c.status.seenSent {
		l.sendSeen()
	}
	c.publish(l.will(), nil, c.Disconnect)
}

func (l *Link) finishLeaving() {
	if l.conn != nil {
		l.lose(errors.New("the agent has ended"))
	}
	l.stopListener.close()
	l.enter(left)
	for _, handle := range l.events.close() {
		handle()
	}
	l.wakeAt = never
}

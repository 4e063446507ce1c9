package agent

import (
	"context"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/script"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// The engine's role in a site has no clock and no link. The loop tells it the time and carries its messages.

// SiteFilters returns the topics, without the topic prefix, whose messages belong in HearSite.
func (a *Agent) SiteFilters() []string {
	if role := a.config.Engine.Role; role != nil {
		return role.Filters()
	}
	return nil
}

// HearSite hands in a message between a site and a robot. It does not block.
func (a *Agent) HearSite(topic string, payload []byte) {
	m := siterole.Message{Topic: strings.TrimPrefix(topic, a.config.TopicPrefix), Payload: payload}
	a.inbox.post(inboxItem{size: len(payload), sent: true, run: func() { a.config.Engine.Role.Hear(m) }})
}

func (a *Agent) tellRoleTime() {
	if role := a.config.Engine.Role; role != nil {
		role.At(a.config.Clock.Elapsed().Milliseconds())
	}
}

func (a *Agent) tellRoleOnline(online bool) {
	if role := a.config.Engine.Role; role != nil {
		role.SetOnline(online)
	}
}

// roleDue returns how long it is until the role has something to do.
func (a *Agent) roleDue() (wait time.Duration, ok bool) {
	role := a.config.Engine.Role
	if role == nil {
		return 0, false
	}
	wake := role.Wake()
	if wake >= siterole.Never {
		return 0, false
	}
	return max(time.Duration(wake)*time.Millisecond-a.config.Clock.Elapsed(), 0), true
}

// acquire and release are a script's steps. A robot without a member leaves an acquire to time out.
func (a *Agent) acquire(start plan.Start, requestID string, resources []string) {
	a.tellMember(func(m siterole.Member) {
		m.Acquire(siterole.Request{ID: requestID, TaskID: start.TaskID, Run: start.Run, Resources: resources})
	})
}

func (a *Agent) release(taskID string, resources []string) {
	a.tellMember(func(m siterole.Member) { m.Release(taskID, resources) })
}

func (a *Agent) tellMember(tell func(siterole.Member)) {
	if member, ok := a.config.Engine.Role.(siterole.Member); ok {
		a.inbox.post(inboxItem{run: func() { tell(member) }})
	}
}

// speakForRole sends what the role has to say after a batch, unless that batch could not be stored.
func (a *Agent) speakForRole() {
	role := a.config.Engine.Role
	if role == nil {
		return
	}
	messages := role.Outgoing()
	var notices []siterole.Notice
	if member, ok := role.(siterole.Member); ok {
		notices = member.Notices()
	}
	if a.storage.failing() {
		return
	}
	for _, notice := range notices {
		a.runs.scripts.Notify(notice)
	}
	for _, m := range messages {
		// The role repeats a message that is not acknowledged, so a failure needs no handling.
		message := script.Message{Topic: a.config.TopicPrefix + m.Topic, Payload: m.Payload, Retain: m.Retain}
		_ = a.send(context.Background(), message, func(error) {})
	}
}

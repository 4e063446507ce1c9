package agent

import (
	"slices"
	"sync/atomic"

	"github.com/edgeagent/edge-agent/rules"
)

// Sources are those of one rule set that this robot may listen to. They never change.
type Sources struct {
	// Filters are their topics, sorted, each once.
	Filters []string

	set  *rules.Set
	list []*rules.Source
}

// Sources returns those of the rules in force. It changes before the agent says that it has new rules.
func (a *Agent) Sources() *Sources { return a.sources.current() }

// sourceBoard shows the loop's sources to other goroutines.
type sourceBoard struct {
	robot *rules.Robot
	// forbidden is told of a source outside allowedTopics. Rules that were stored before those were narrowed still load.
	forbidden func(*rules.Source)
	shown     atomic.Pointer[Sources]
}

func (b *sourceBoard) current() *Sources { return b.shown.Load() }

// of is for the loop.
func (b *sourceBoard) of(set *rules.Set) *Sources {
	if shown := b.current(); shown != nil && shown.set == set {
		return shown
	}
	sources := &Sources{set: set}
	for _, source := range set.Sources {
		if b.robot.Allows(source.Topic) {
			sources.list, sources.Filters = append(sources.list, source), append(sources.Filters, source.Topic)
		} else {
			b.forbidden(source)
		}
	}
	slices.Sort(sources.Filters)
	sources.Filters = slices.Compact(sources.Filters)
	b.shown.Store(sources)
	return sources
}

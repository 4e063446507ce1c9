package plan

import (
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/live"
)

// SetState merges a JSON object into state, key by key; null removes a key.
// With a name, the whole message becomes state.name instead, and may be a bare word.
// One that cannot be read, or would make the state too large, drops all that came the same way.
func (e *Engine) SetState(now time.Time, name string, data []byte) error {
	e.setNow(now)
	keys, err := e.facts.SetState(name, data)
	e.endAsDone(e.outcomes.Hear(keys, nil))
	e.finish()
	return err
}

// ShareState is for the agent, whose script runner hears each message first. It replaces the state with the
// runner's, so that both see the same values lapse at the same time. elapsed is now on the runner's clock.
func (e *Engine) ShareState(now time.Time, elapsed time.Duration, news live.News) {
	e.setNow(now)
	e.facts.ShareState(news, time.Duration(now.UnixNano())-elapsed)
	e.endAsDone(e.outcomes.Hear(news.Keys, news.AsSent()))
	e.finish()
}

package fleet

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Retire removes what the broker retains of a robot or a site that is offline, and returns those topics.
func (f *Fleet) Retire(ctx context.Context, robotID string) ([]string, error) {
	root := protocol.Agent(robotID)
	status := root.Topic(protocol.Status)
	held, err := f.Conn.ReadRetained(ctx, root.Topic("#"))
	if err == nil && len(held) == 0 { // some brokers send no retained message to a wildcard
		held, err = f.Conn.ReadRetained(ctx,
			status, root.Topic(protocol.RulesStatus), root.Topic(protocol.Seen), root.Topic(protocol.Rules))
	}
	switch {
	case err != nil:
		return nil, err
	case len(held) == 0:
		return nil, fmt.Errorf("the broker shows nothing of a %s; check the id and --topic-prefix", protocol.Describe(robotID))
	case gjson.GetBytes(held[status], "online").Bool():
		return nil, fmt.Errorf("%s is online, and was not retired; shut its agent down first", protocol.Describe(robotID))
	}
	// The status goes last, so that a robot that is only half removed is still listed.
	topics := slices.DeleteFunc(slices.Sorted(maps.Keys(held)), func(topic string) bool { return topic == status })
	if held[status] != nil {
		topics = append(topics, status)
	}
	for _, topic := range topics {
		if err := f.Conn.Retain(ctx, topic, nil); err != nil {
			return nil, fmt.Errorf("%s is not retired: %w", protocol.Describe(robotID), err)
		}
	}
	return topics, nil
}

// ShowRetired prints what Retire has returned.
func ShowRetired(t *term.Terminal, robotID string, topics []string) {
	if t.JSON {
		t.PrintJSON(map[string]any{"ok": true, "robotId": robotID, "removed": topics})
		return
	}
	t.Say("%s is retired: the broker has dropped %s. It is listed again if it ever connects.",
		term.Capitalized(protocol.Describe(robotID)), term.Count(len(topics), "retained message"))
}

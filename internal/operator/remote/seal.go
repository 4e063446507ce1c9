package remote

import (
	"crypto/rand"
	"maps"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// CommandLife is how long a command stays valid unless it says otherwise. It
// keeps one that was sent to a robot that is off from acting days later.
const CommandLife = 2 * time.Minute

// Fields are a command and its arguments, as they go into JSON.
type Fields = map[string]any

// NewID returns an id for a trigger or a command.
func NewID() string { return "ctl-" + strings.ToLower(rand.Text()[:12]) }

// Sealed is a command that is ready to be sent.
type Sealed struct {
	ID      string
	Payload []byte
}

// To addresses the command to a robot or a site.
func (s Sealed) To(robotID string) Message {
	return Message{Topic: protocol.Agent(robotID).Topic(protocol.Commands), Payload: s.Payload}
}

// Seal gives a command the id, expiry and author that it lacks, and signs it if there is a key.
func (c Config) Seal(audience string, fields Fields) (sealed Sealed, err error) {
	command := Fields{"id": NewID(), "expiresAt": time.Now().Add(max(CommandLife, c.Timeout)).UTC().Format(time.RFC3339)}
	if c.Author != "" {
		command["author"] = c.Author
	}
	maps.Copy(command, fields)
	if c.Key != nil {
		command["aud"], _ = protocol.NameOf(audience)
	}
	sealed.Payload = loose.Encode(command)
	sealed.ID = gjson.GetBytes(sealed.Payload, "id").String()
	if c.Key != nil {
		sealed.Payload, err = signing.Sign(c.Key, sealed.Payload)
	}
	return sealed, err
}

//go:build !robot

package simulate

import (
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/site/dispatch"
)

const hasSite = true

func newDispatcher(name, boot string) siterole.Role {
	return dispatch.New(dispatch.Config{Name: name, Boot: boot})
}

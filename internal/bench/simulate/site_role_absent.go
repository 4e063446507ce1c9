//go:build robot

package simulate

import "github.com/edgeagent/edge-agent/internal/shared/siterole"

const hasSite = false

func newDispatcher(string, string) siterole.Role { return nil }

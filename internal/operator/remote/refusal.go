package remote

import (
	"strings"

	"github.com/edgeagent/edge-agent/rules/plan"
)

// WhyRefused words the refusal of a command that this release has. An agent that lacks the
// command takes it for a misspelling, but the cause is that the agent is of an earlier release.
func WhyRefused(refusal *plan.CommandError) string {
	if refusal.Code == "unknown_command" && strings.HasPrefix(refusal.Message, "there is no command") {
		return "its edge-agent is too old for this command; upgrade it"
	}
	return refusal.Message
}

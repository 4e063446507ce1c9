package remote

import (
	"testing"

	"github.com/edgeagent/edge-agent/rules/plan"
)

func TestAnAgentThatLacksACommandIsNamedAsTooOld(t *testing.T) {
	const forASite = "reassign is a command for a site, and this is a robot"
	for said, want := range map[string]string{
		`there is no command "pause"; choose from add-block, cancel`: "its edge-agent is too old for this command; upgrade it",
		forASite: forASite,
	} {
		if got := WhyRefused(&plan.CommandError{Reason: plan.Reason{Code: "unknown_command", Message: said}}); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", said, got, want)
		}
	}
}

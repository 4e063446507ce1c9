package ctl

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// The verbs that fleet has too.
var (
	Retry = &Verb{
		Use: "retry [TASK]", Short: "Ask again for one task that was not done, or with --state for all such",
		Arguments: []string{"taskId"}, prepare: (*Session).prepareTimes, show: showRetry,
		Flags: []Flag{
			{"state", "state", "all that ended as failed, interrupted, cancelled or expired; several with commas", nil},
			{"since", "since", "only what ended this long ago or less, such as 12h", nil},
			{"from", "from", "only what ended at this time or later", nil},
			{"until", "until", "only what ended before this time", nil},
			{"event", "eventName", "only this event", nil},
			dryRun,
		},
	}
	Pause = &Verb{
		Use: "pause [EVENT]", Short: "Hold the starts of one event or of all; running tasks go on",
		Arguments: []string{"eventName"}, prepare: (*Session).prepareTimes, show: showPauses,
		Flags: []Flag{
			pausedEvent,
			{"until", "until", "when the pause ends by itself", nil},
			{"for", "for", "how long the pause lasts, such as 2h", nil},
		},
	}
	Unpause = &Verb{
		Use: "unpause [EVENT]", Short: "Lift the pause of one event, or every pause",
		Arguments: []string{"eventName"}, show: showPauses, Flags: []Flag{pausedEvent},
	}

	pausedEvent = Flag{"event", "eventName", "the same as EVENT", nil}
)

// ResolveTimes turns since and for, which robots do not know, into from and until.
func ResolveTimes(fields Fields, now time.Time) error {
	length, given := fields["for"].(string)
	if !given {
		return ResolveSince(fields, now)
	}
	if fields["until"] != nil {
		return errors.New("give --for or --until, not both")
	}
	span, err := loose.ParseDuration(length, 0)
	if err != nil {
		return fmt.Errorf("--for: %w", err)
	}
	delete(fields, "for")
	fields["until"] = now.Add(span).UTC().Format(time.RFC3339)
	return nil
}

func (*Session) prepareTimes(_ context.Context, _ Robot, fields Fields) error {
	return ResolveTimes(fields, time.Now())
}

func showRetry(s *Session, result gjson.Result) {
	s.table(result.Get("retried"), "No task was asked for again.", "TASK", "retryOf", "AGAIN AS", "id",
		"STATUS", "status", "START", "expectedExecutedAt", "JOINS", "mergedInto", "WHY", "reason.message")
	s.table(result.Get("refused"), "", "REFUSED", "taskId", "WHY", "reason.message")
	s.failure = term.Failure(result.Get("refused.#").Int() == 0)
}

func showPauses(s *Session, result gjson.Result) {
	if pauses := fleet.DescribePauses(result.Get("pauses")); pauses != "" {
		s.Suggest("In force: "+pauses+". To lift every pause:", s.Ctl(s.RobotID, "unpause"))
	} else {
		s.Say("No pause is in force now.")
	}
}

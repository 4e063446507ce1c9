package ctl

import (
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol/agentstatus"
)

type statusOnly struct {
	Robot
	status agentstatus.Status
}

func (r statusOnly) Status(context.Context) (*fleet.Robot, error) {
	return &fleet.Robot{Status: r.status}, nil
}

func TestNowIsTakenOnlyFromAClockThatCanKnowBetter(t *testing.T) {
	defer func(original localClock) { here = original }(here)
	later, epoch := clock.Floor().AddDate(1, 0, 0), time.Unix(60, 0)
	for _, c := range []struct {
		name, typed                      string
		now                              time.Time
		synced                           bool
		robotBoot, source, refusal, sent string
	}{
		{"a laptop", "now", later, false, "other", "none", "", later.Format(time.RFC3339Nano)},
		{"a laptop at 1970", "now", epoch, true, "other", "none", "before this program was built", ""},
		{"the robot at 1970", "NOW", epoch, false, "own", "none", "before this program was built", ""},
		{"the robot at a likely date", "now", later, false, "own", "none", "the robot itself", ""},
		{"the robot after a set-time", "now", later, false, "own", "set-time", "the robot itself", ""},
		{"the robot under NTP", "now", later, true, "own", "rtc", "", later.Format(time.RFC3339Nano)},
		{"the robot that believes its system clock", "now", later, false, "own", "system", "", later.Format(time.RFC3339Nano)},
		{"a time typed at 1970", "2040-01-02 08:00", epoch, false, "own", "none", "", "2040-01-02 08:00"},
		{"nothing typed", "", later, true, "other", "none", "none was given", ""},
	} {
		here = localClock{func() time.Time { return c.now }, func() bool { return c.synced }, func() string { return "own" }}
		s := &Session{Terminal: &term.Terminal{In: strings.NewReader(c.typed), Err: io.Discard}}
		s.Args = []string{"edge-agent"}
		fields := Fields{}
		robot := statusOnly{status: agentstatus.Status{BootID: c.robotBoot, Clock: clock.Reading{Source: c.source}}}
		err := s.prepareTime(t.Context(), robot, fields)
		if sent, _ := fields["time"].(string); sent != c.sent || (err == nil) != (c.refusal == "") {
			t.Errorf("%s: sent %q, %v", c.name, sent, err)
		} else if err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s: %v", c.name, err)
		}
		if expiry, _ := fields["expiresAt"].(string); c.sent != "" && c.now.Equal(epoch) && !strings.HasPrefix(expiry, "2040-01-02") {
			t.Errorf("%s: it expires at %q", c.name, expiry)
		}
	}
}

package ctl

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/machine"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const setTime = "set-time"

// localClock is the system clock of the machine that ctl runs on.
type localClock struct {
	now    func() time.Time
	synced func() bool
	bootID func() string
}

var here = localClock{
	now:    time.Now,
	synced: func() bool { return clock.Examine(clock.Auto, "", time.Time{}).Source == "ntp" },
	bootID: machine.BootID,
}

// doubt returns why this clock cannot vouch for a robot's time, or nothing.
func (c localClock) doubt(ctx context.Context, robot Robot) (string, error) {
	reads := c.now().UTC().Format(time.RFC3339)
	if c.now().Before(clock.Floor()) {
		return "this machine's clock reads " + reads + ", which is before this program was built", nil
	}
	if c.synced() {
		return "", nil
	}
	r, err := robot.Status(ctx)
	if errors.Is(err, ErrUnknownRobot) || errors.Is(err, remote.ErrRefused) { // a user who may only send commands
		return "", nil
	} else if err != nil {
		return "", err
	}
	// An agent that was told to believe its system clock loses nothing by it.
	if own := r.Status.BootID != "" && r.Status.BootID == c.bootID(); own && r.Status.Clock.Source != "system" {
		return `this is the robot itself, so "now" would be its own clock, which reads ` + reads + " and which NTP has not set", nil
	}
	return "", nil
}

// prepareTime asks for a time that was left out, and puts this machine's in place of "now" if it can be believed.
func (s *Session) prepareTime(ctx context.Context, robot Robot, fields Fields) error {
	given, _ := fields["time"].(string)
	if given == "" {
		var err error
		if given, err = s.askTime(ctx); err != nil {
			return err
		}
	}
	if strings.EqualFold(strings.TrimSpace(given), "now") {
		doubt, err := here.doubt(ctx, robot)
		if err != nil {
			return err
		} else if doubt != "" {
			return fmt.Errorf("the time was not set: %s. To type the time instead:\n  %s", doubt, s.askingForTime(fields))
		}
		given = here.now().Format(time.RFC3339Nano)
	}
	// An expiry by a clock in the past would have the command refused. Without an offset, only the robot knows the zone.
	const widestOffset = 14 * time.Hour
	if at, err := loose.ParseTime(given, time.UTC); err == nil && at.After(here.now().Add(widestOffset)) {
		fields["expiresAt"] = at.Add(widestOffset).UTC().Format(time.RFC3339)
	}
	fields["time"] = given
	return nil
}

// noteAClockAhead explains a command that has expired although it was answered while ctl waited.
func (s *Session) noteAClockAhead(fields Fields, reply plan.Reply) {
	if fields["expiresAt"] != nil || !strings.HasPrefix(reply.Error.Message, "the command expired") {
		return
	}
	s.Remark("The robot's clock is ahead of this machine's. After a jump at the bench, use --http. If the robot's time is wrong:")
	s.Remark("  %s", s.Ctl(s.RobotID, setTime, "--force"))
}

func (s *Session) askingForTime(fields Fields) string {
	if fields["force"] == true {
		return s.Ctl(s.RobotID, setTime, "--force")
	}
	return s.Ctl(s.RobotID, setTime)
}

func (s *Session) askTime(ctx context.Context) (string, error) {
	fmt.Fprint(s.Err, "The date and time, as YYYY-MM-DD hh:mm:ss (in the zone of the robot's rules, unless an offset follows): ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(s.In).ReadString('\n') // a last line needs no end
		typed <- strings.TrimSpace(line)
	}()
	select {
	case line := <-typed:
		if line != "" {
			return line, nil
		}
	case <-ctx.Done():
	}
	fmt.Fprintln(s.Err)
	return "", errors.New("the time was not set: none was given")
}

package ctl

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Session is one call of ctl.
type Session struct {
	*term.Terminal
	// RobotID is the protocol.SiteID for a site, and may be empty over HTTP. ID, if set, is that of the trigger or command.
	RobotID, ID string
	// Open connects. Unless signed is set, a key that is missing must not be in the way.
	Open func(signed bool) (Robot, error)

	failure error // to print a result
}

// with runs do with the robot. ifTaken says what becomes of a message that only the broker has taken.
func (s *Session) with(signed bool, ifTaken string, do func(Robot) error) error {
	robot, err := s.Open(signed)
	if err != nil {
		return err
	}
	defer robot.Close()
	err = do(robot)
	silence, silent := errors.AsType[*Silence](err)
	if silent && silence.Taken {
		err = fmt.Errorf("%w. %s", err, ifTaken)
	}
	if silent || errors.Is(err, ErrUnknownRobot) {
		flag := "--robot-id"
		if protocol.IsSite(s.RobotID) {
			flag = "--site"
		}
		return fmt.Errorf("%w\nCheck %s and --topic-prefix. To list the robots and sites:\n  %s", err, flag, s.Command("fleet", "status"))
	}
	return err
}

// Status shows how the robot is.
func (s *Session) Status(ctx context.Context) error {
	return s.with(false, "", func(robot Robot) error {
		status, err := robot.Status(ctx)
		if err != nil {
			return err
		} else if s.JSON {
			s.PrintJSON(status)
			return nil
		}
		fleet.ShowRobots(s.Terminal, status)
		s.showCounters(status.Status.Counters)
		if summary := status.SiteSummary(); summary != "" {
			s.Suggest(summary+" To list its robots, pool and resources:", s.Ctl(s.RobotID, "site"))
			s.showWaiting(status.Status.Site)
		}
		if status.LocalStop() != "" {
			s.Suggest("It was stopped by "+status.Status.StopCause+". When it is safe:", s.Ctl(s.RobotID, "resume", status.LocalStop()))
			s.noteWhatAResumeTakes(status)
		}
		return nil
	})
}

// noteWhatAResumeTakes follows the suggestion of a resume, which unlike a stop may need credentials that this call lacks.
func (s *Session) noteWhatAResumeTakes(robot *fleet.Robot) {
	s.NoteKey(robot.Signed())
	if robot.ReadOnly() {
		s.Say("A resume needs the robot's token: add --token-file. If it has none, send a signed one through the broker.")
	}
}

// Watch prints what the robot says, until ctx ends.
func (s *Session) Watch(ctx context.Context) error {
	printer := &timeline.Printer{Out: s.Out, Zone: time.Local, JSON: s.JSON}
	return s.with(false, "", func(robot Robot) error {
		return robot.Watch(ctx, func(event timeline.Event) {
			var status fleet.Robot
			if event.Kind == timeline.Status && !s.JSON && status.ReadStatus(event.Payload) == nil {
				event.Payload = []byte(status.Summary())
			}
			printer.Print(event)
		})
	})
}

// Send sends a whole trigger or command, given in place or as a file.
func (s *Session) Send(ctx context.Context, document string) error {
	message, err := input.Document(document)
	if err != nil {
		return err
	} else if message.Get("command") == nil {
		return s.sendTrigger(ctx, message)
	}
	fields := Fields{}
	for _, kid := range message.Kids {
		fields[kid.Key] = json.RawMessage(kid.JSON())
		if kid.Key == "command" && kid.Text == setTime {
			fields[kid.Key] = setTime
		}
	}
	return s.Run(ctx, &Verb{show: showIndented}, fields)
}

// Trigger is one as flags give it. All but EventName may be empty.
type Trigger struct {
	EventName, Start, Duration, Script string
	// Payload is an object, given in place or as a file.
	Payload string
	After   []string
}

func text(s string) loose.Node { return loose.Node{Kind: loose.Text, Text: s} }

// Trigger sends a trigger, and fails if it is rejected.
func (s *Session) Trigger(ctx context.Context, t Trigger) error {
	message := loose.Node{Kind: loose.Map}
	message.Put("eventName", text(t.EventName))
	for key, value := range map[string]string{"start": t.Start, "duration": t.Duration, "scriptReferenceId": t.Script} {
		if value != "" {
			message.Put(key, text(value))
		}
	}
	if t.Payload != "" {
		document, err := input.Document(t.Payload)
		if err != nil {
			return fmt.Errorf("--payload: %w", err)
		}
		message.Put("payload", document)
	}
	dependencies := message.Put("dependencies", loose.Node{Kind: loose.List})
	for _, id := range t.After {
		dependencies.Kids = append(dependencies.Kids, text(id))
	}
	return s.sendTrigger(ctx, message)
}

func (s *Session) sendTrigger(ctx context.Context, trigger loose.Node) error {
	if s.ID != "" {
		trigger.Put("id", text(s.ID))
	} else if !trigger.Get("id").Given() {
		trigger.Put("id", text(remote.NewID()))
	}
	ifTaken := "A robot that is off gets it when it is back, if it has connected before. To be sure, send it again with its id:\n  " +
		s.Again("--id", trigger.Get("id").Text)
	return s.with(false, ifTaken, func(robot Robot) error {
		d, err := robot.Trigger(ctx, trigger.JSON())
		switch {
		case err != nil:
			return err
		case s.JSON:
			s.PrintJSON(d)
		default:
			s.Say("%s: %s", d.Status, timeline.DescribeDecision(&d, time.Now()))
		}
		return term.Failure(d.Status != "rejected")
	})
}

// Run sends a verb's command, and fails if it is refused.
func (s *Session) Run(ctx context.Context, verb *Verb, fields Fields) error {
	if s.ID != "" && fields["dryRun"] != true { // a dry run leaves the id for the real one
		fields["id"] = s.ID
	}
	stop, ifTaken := isStop(fields), "The command lapses after "+loose.FormatDuration(remote.CommandLife)+"."
	if stop {
		ifTaken = "It stops when the command reaches it."
	}
	err := s.with(!stop, ifTaken, func(robot Robot) error {
		reply, err := s.send(ctx, robot, verb, fields)
		if err != nil {
			return err
		}
		s.showReply(verb, fields, reply)
		if stop && reply.OK && !s.JSON && verb.Use != "" {
			if status, err := robot.Status(ctx); err == nil { // the stop has acted, whatever becomes of this
				s.noteWhatAResumeTakes(status)
			}
		}
		return cmp.Or(s.failure, term.Failure(reply.OK))
	})
	if stop && err != nil {
		s.Remark("THE ROBOT MAY STILL BE MOVING.")
	}
	return err
}

func (s *Session) send(ctx context.Context, robot Robot, verb *Verb, fields Fields) (plan.Reply, error) {
	if verb.prepare != nil {
		if err := verb.prepare(s, ctx, robot, fields); err != nil {
			return plan.Reply{}, err
		}
	}
	if verb.paged {
		return Pages(ctx, robot, fields)
	}
	return robot.Command(ctx, fields)
}

func (s *Session) showReply(verb *Verb, fields Fields, reply plan.Reply) {
	switch {
	case s.JSON:
		s.PrintJSON(reply)
	case !reply.OK:
		cause := reply.Error.Message
		if verb.Use != "" { // send has no verb of its own, so its command may really be misspelt
			cause = remote.WhyRefused(reply.Error)
		}
		s.Remark("edge-agent: refused (%s): %s", reply.Error.Code, cause)
		for i := 0; i < len(reply.Error.Errors) && len(reply.Error.Errors) > 1; i++ {
			s.Remark("  %s", reply.Error.Errors[i])
		}
		s.noteAClockAhead(fields, reply)
	case fields["dryRun"] == true:
		showRehearsal(s, gjson.ParseBytes(reply.Result))
	default:
		verb.show(s, gjson.ParseBytes(reply.Result))
	}
}

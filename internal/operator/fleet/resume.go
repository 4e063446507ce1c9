package fleet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/topics"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// resumeLife is how long a resume waits for a robot that is off. It names its stop, so it cannot lift a later one.
const resumeLife = 30 * 24 * time.Hour

// Resume lifts the stops that Stop has made on the robots of a selector.
func (f *Fleet) Resume(ctx context.Context, selector Selector) (*Answers, error) {
	survey, err := f.survey(ctx)
	if err != nil {
		return nil, fmt.Errorf("nothing was resumed: %w", err)
	}
	robots, err := survey.pick(selector)
	if _, stands := survey.stops[stopTopic(selector)]; err != nil && !stands {
		return nil, fmt.Errorf("nothing was resumed: %w", err)
	}
	replies, err := f.resumeOnline(ctx, survey, robots)
	if err != nil {
		return nil, fmt.Errorf("some robots may have resumed, but not all answers are in: %w", err)
	}
	answers, authorized := &Answers{Robots: []Answer{}, signed: slices.ContainsFunc(robots, (*Robot).Signed)}, true
	if f.Conn.Key == nil && slices.ContainsFunc(robots, survey.awaitsSignedResume) {
		authorized = false
		answers.Problems = append(answers.Problems, "Robots that are off stay stopped, since some would refuse a resume without --key.")
	}
	for _, reply := range replies {
		authorized = authorized && (reply.OK || reply.Error.Code != "unauthorized")
	}
	// Whoever the robots refuse must not let those that are off go either.
	var queued map[string]bool
	if authorized {
		if queued, err = f.resumeOffline(ctx, survey, robots); err == nil {
			err = f.clearStops(ctx, survey, selector)
		}
	}
	if err != nil {
		answers.Problems = append(answers.Problems, "Robots that are off may stay stopped: "+err.Error())
	}
	for _, robot := range robots {
		answer := Answer{RobotID: robot.ID, Outcome: offline}
		switch reply, answered := replies[robot.ID]; {
		case answered:
			answer = answerToResume(robot, reply)
		case robot.Status.Online:
			answer.Outcome = noAnswer
		case queued[robot.ID]:
			answer.Detail = "it gets the resume if it is back within 30 days"
		case survey.stopsOf(robot) != nil:
			answer.Detail = "it stays stopped"
		}
		answers.Robots = append(answers.Robots, answer)
	}
	answers.standing = survey.standingStops()
	return answers.judge(), nil
}

func (s *Survey) awaitsSignedResume(robot *Robot) bool {
	return !robot.Status.Online && robot.Signed() && s.stopsOf(robot) != nil
}

// stopsOf returns the ids of the fleet stops that may hold a robot, the likeliest first.
func (s *Survey) stopsOf(robot *Robot) (ids []string) {
	if id := robot.last().FleetStopID; id != "" {
		ids = append(ids, id)
	}
	for _, stop := range s.standingStops() {
		if stop.Select.matches(protocol.WithSite(robot.Status.Labels)) && !slices.Contains(ids, stop.ID) {
			ids = append(ids, stop.ID)
		}
	}
	return ids
}

// standingStops returns them newest first.
func (s *Survey) standingStops() (stops []standingStop) {
	for _, stop := range s.stops {
		stops = append(stops, stop)
	}
	slices.SortFunc(stops, func(a, b standingStop) int { return cmp.Or(b.At.Compare(a.At), cmp.Compare(a.ID, b.ID)) })
	return stops
}

func resumeFrom(stopID string) remote.Fields {
	return remote.Fields{"command": "resume", "scope": "fleet", "stopId": stopID}
}

func (f *Fleet) resumeOnline(ctx context.Context, survey *Survey, robots []*Robot) (_ map[string]plan.Reply, err error) {
	commands := map[string]remote.Sealed{}
	for _, robot := range robots {
		if !robot.Status.Online {
			continue
		}
		// With no id at all, a resume that is slow to arrive would lift a stop that was made after it.
		stopID := append(survey.stopsOf(robot), "none")[0]
		if commands[robot.ID], err = f.Conn.Seal(robot.ID, resumeFrom(stopID)); err != nil {
			return nil, err
		}
	}
	if err := f.hearReplies(ctx); err != nil {
		return nil, err
	}
	return f.ask(ctx, "resume", commands)
}

func answerToResume(robot *Robot, reply plan.Reply) Answer {
	answer := Answer{RobotID: robot.ID, Outcome: resumed, LocalStopID: robot.LocalStop()}
	switch {
	case !reply.OK && reply.Error.Code != "not_found":
		answer.Outcome, answer.Detail = refused, reply.Error.Message
	case answer.LocalStopID != "":
		answer.Outcome, answer.Detail = stillStopped, "by "+robot.Status.StopCause
	case !reply.OK:
		answer.Outcome = notStopped
	}
	return answer
}

// resumeOffline leaves resumes at the broker, and returns the robots for which it was seen to take them.
func (f *Fleet) resumeOffline(ctx context.Context, survey *Survey, robots []*Robot) (map[string]bool, error) {
	var messages []remote.Message
	for _, robot := range robots {
		if robot.Status.Online {
			continue
		}
		for _, stopID := range survey.stopsOf(robot) {
			fields := resumeFrom(stopID)
			fields["expiresAt"] = time.Now().Add(resumeLife).UTC().Format(time.RFC3339)
			command, err := f.Conn.Seal(robot.ID, fields)
			if err != nil {
				return nil, err
			}
			messages = append(messages, command.To(robot.ID))
		}
	}
	queued := map[string]bool{}
	var errs []error
	for _, root := range []protocol.Root{protocol.Robot(Everyone), protocol.Site(Everyone)} {
		filter := root.Topic(protocol.Commands)
		matching := slices.DeleteFunc(slices.Clone(messages), func(m remote.Message) bool { return !topics.Covers(filter, m.Topic) })
		taken, err := f.Conn.PublishSeen(ctx, filter, matching)
		errs = append(errs, err)
		for _, m := range taken {
			id, _ := m.Robot()
			queued[id] = true
		}
	}
	return queued, errors.Join(errs...)
}

// clearStops removes the standing stops of which the selector covers every robot.
func (f *Fleet) clearStops(ctx context.Context, survey *Survey, selector Selector) error {
	if len(survey.stops) == 0 {
		return nil
	}
	now, err := f.Conn.ReadRetained(ctx, slices.Sorted(maps.Keys(survey.stops))...)
	if err != nil {
		return err
	}
	for topic, stop := range survey.stops {
		if current, ok := readStop(now[topic]); ok && current.ID != stop.ID { // someone has stopped them anew
			survey.stops[topic] = current
		} else if selector.matches(stop.Select) {
			if err := f.Conn.Retain(ctx, topic, nil); err != nil {
				return err
			}
			delete(survey.stops, topic)
		}
	}
	return nil
}

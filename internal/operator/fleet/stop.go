package fleet

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// standingStop is the stop command that the broker retains for the robots of one selector.
type standingStop struct {
	ID      string    `json:"id"`
	Command string    `json:"command"`
	Scope   string    `json:"scope"`
	Author  string    `json:"author,omitempty"`
	At      time.Time `json:"at"`
	Select  Selector  `json:"select,omitempty"`
}

// stopTopic is the same for equal selectors, so that a stop takes the place of the one that it repeats.
func stopTopic(selector Selector) string {
	if len(selector) == 0 {
		return protocol.FleetStopAll
	}
	digest := sha256.Sum256([]byte(selector.String()))
	return fmt.Sprintf("%s%x", protocol.FleetStops, digest[:8])
}

func readStop(message []byte) (stop standingStop, ok bool) {
	err := json.Unmarshal(message, &stop)
	return stop, err == nil && stop.ID != ""
}

// Answers is the result of a command that went to many robots.
type Answers struct {
	OK     bool     `json:"ok"`
	StopID string   `json:"stopId,omitempty"`
	Robots []Answer `json:"robots"`
	// Problems are what went wrong besides the robots' answers.
	Problems []string `json:"problems,omitempty"`

	standing []standingStop
	signed   bool // some of the robots take only signed commands
}

// Answer is what became of one robot.
type Answer struct {
	RobotID string `json:"robotId"`
	Outcome string `json:"outcome"`
	Detail  string `json:"detail,omitempty"`
	// LocalStopID is that of a stop which fleet resume does not lift.
	LocalStopID string `json:"localStopId,omitempty"`
	// Result is that of a retry, a pause, an unpause or a plan.
	Result json.RawMessage `json:"result,omitempty"`
}

// The outcomes of an Answer.
const (
	stopped      = "stopped"
	resumed      = "resumed"
	notStopped   = "not stopped"
	stillStopped = "still stopped"
	refused      = "refused"
	offline      = "offline"
	noAnswer     = "no answer"
)

func (a Answer) id() string { return a.RobotID }

func (a Answer) failed() bool { return a.Outcome == refused || a.Outcome == noAnswer }

func (a *Answers) judge() *Answers {
	a.OK = a.Problems == nil
	for _, answer := range a.Robots {
		a.OK = a.OK && !answer.failed()
	}
	return a
}

// Stop stops the robots of a selector, also those that are off or that the broker has yet to meet.
//
// The stop goes out before the fleet is read, and is retained. Robots that have not answered by the
// end of that get it as a command too, which reaches one whose ACL or release lacks the fleet's topic.
func (f *Fleet) Stop(ctx context.Context, selector Selector) (*Answers, error) {
	stop := standingStop{remote.NewID(), "stop", "fleet", f.Conn.Author, time.Now().UTC().Truncate(time.Millisecond), selector}
	command, answers := remote.Sealed{ID: stop.ID, Payload: loose.Encode(stop)}, &Answers{StopID: stop.ID}
	deaf := f.hearReplies(ctx)
	notTaken := f.Conn.Retain(ctx, stopTopic(selector), command.Payload)
	if errors.Is(notTaken, remote.ErrLost) {
		if err := f.Conn.Redial(); err != nil {
			return nil, errors.Join(notTaken, err)
		}
		deaf = f.hearReplies(ctx)
	}
	if notTaken != nil {
		answers.Problems = append(answers.Problems, "Robots that are off may not get the stop: "+notTaken.Error())
	}
	if deaf != nil {
		answers.Problems = append(answers.Problems, "No answer could be heard: "+deaf.Error())
	}

	robots, err := f.find(ctx, selector)
	if err != nil && notTaken == nil {
		return nil, fmt.Errorf("the broker holds the stop, but no robot is known to have it: %w", err)
	} else if err != nil {
		return nil, errors.Join(notTaken, err)
	}
	_ = f.hearReplies(ctx) // The survey may have needed a new connection. A refusal is among the problems already.
	answers.signed = slices.ContainsFunc(robots, (*Robot).Signed)
	p := f.newPoll("stop")
	for _, robot := range robots {
		if robot.Status.Online {
			p.awaited[robot.ID] = stop.ID
		}
	}
	for _, m := range f.Conn.Received(remote.Any) {
		p.hear(m)
	}
	var reminders []remote.Message
	for _, robot := range robots {
		if _, answered := p.replies[robot.ID]; !answered {
			reminders = append(reminders, command.To(robot.ID))
		}
	}
	if err = f.Conn.Publish(ctx, reminders...); err == nil {
		err = p.gather(ctx)
	}
	if err != nil {
		answers.Problems = append(answers.Problems, "Not all answers are in: "+err.Error())
	}
	for _, robot := range robots {
		answers.Robots = append(answers.Robots, p.answerToStop(robot))
	}
	return answers.judge(), nil
}

func (p *poll) answerToStop(robot *Robot) Answer {
	answer := Answer{RobotID: robot.ID, Outcome: stopped}
	switch reply, answered := p.replies[robot.ID]; {
	case !robot.Status.Online:
		answer.Outcome, answer.Detail = offline, "it gets the stop when it is back, and until then goes on with its own plan"
	case !answered:
		answer.Outcome = noAnswer
	case !reply.OK:
		answer.Outcome, answer.Detail = refused, reply.Error.Message
	case gjson.GetBytes(reply.Result, "lifted").Bool():
		answer.Outcome, answer.Detail = refused, "this stop has been lifted there meanwhile"
	}
	return answer
}

package relay

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const repeatStopEvery = time.Second

// supersede begins a stop or a resume of the whole site. Its context ends when the next one begins.
func (x *relay) supersede() (ctx context.Context) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.endEarlier()
	ctx, x.endEarlier = context.WithCancel(x.running)
	return ctx
}

// stop stops the site and all its robots. Like any stop, it needs no right to change things, and no body can make it fail.
func (x *relay) stop(w http.ResponseWriter, _ *http.Request) {
	latest := x.supersede()
	x.server.Agent.Command(loose.Encode(remote.Fields{"command": "stop", "author": x.config.Author}), plan.Origin{Source: "http"}, nil)
	answers, err := x.stopRobots()
	if brokerWasAway(err) {
		go x.repeatStop(latest)
		err = errors.New("the site cannot reach the broker, so its robots may not have the stop; it goes on trying")
	}
	answer(w, answers, err)
}

func (x *relay) stopRobots() (*fleet.Answers, error) {
	return withFleet(x, func(f *fleet.Fleet) (*fleet.Answers, error) { return f.Stop(x.running, x.own) })
}

func brokerWasAway(err error) bool {
	_, neverReached := errors.AsType[noBroker](err)
	return neverReached || errors.Is(err, remote.ErrLost)
}

// repeatStop goes on until the broker has taken the stop, or the site is no longer stopped.
func (x *relay) repeatStop(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(repeatStopEvery):
		}
		if !x.server.Agent.Status().Stopped {
			return
		}
		if _, err := x.stopRobots(); !brokerWasAway(err) {
			return
		}
	}
}

// resume lifts the stops of the site, and the fleet stops of its robots. The request names the
// site's stop that its sender has seen, so that it cannot lift one that was made since.
func (x *relay) resume(w http.ResponseWriter, r *http.Request) {
	if !x.admitChange(w, r) {
		return
	}
	var request struct {
		StopID string `json:"stopId"`
	}
	if !readJSON(w, r, commandSize, &request) {
		return
	}
	status := x.server.Agent.Status()
	if status.StopID != request.StopID {
		web.Fail(w, http.StatusConflict, "stop_mismatch", "the site has been stopped or resumed meanwhile; look again before you resume")
		return
	}
	ctx := x.supersede()
	answers, err := withFleet(x, func(f *fleet.Fleet) (*fleet.Answers, error) { return f.Resume(ctx, x.own) })
	switch {
	case ctx.Err() != nil:
		err = errors.New("the site was stopped or resumed again before this was done")
	case err != nil && !brokerWasAway(err) && status.Site.Robots == 0:
		answers, err = &fleet.Answers{OK: true, Robots: []fleet.Answer{}}, nil
	}
	if err != nil {
		answer(w, nil, err)
		return
	}
	for _, stopID := range []string{status.StopID, status.FleetStopID} {
		if stopID == "" {
			continue
		}
		reply, ok := x.server.Command(w, r, loose.Encode(remote.Fields{"command": "resume", "stopId": stopID}))
		if !ok {
			return
		}
		if !reply.OK && reply.Error.Code != "not_found" {
			web.Reply(w, reply)
			return
		}
	}
	// The site gave its own answer while its own stop still held it.
	answers.Robots = slices.DeleteFunc(answers.Robots, func(a fleet.Answer) bool { return protocol.IsSite(a.RobotID) })
	answer(w, answers, nil)
}

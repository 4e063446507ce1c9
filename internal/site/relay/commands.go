package relay

import (
	"errors"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// These are the commands that are passed on, each with whether it needs the right to change things.
var (
	forOne = map[string]bool{
		"plan": false, "log": false, "report": false, "stop": false,
		"resume": true, "pause": true, "unpause": true, "retry": true, "cancel": true,
	}
	forAll = map[string]bool{"report": false, "pause": true, "unpause": true}
)

// commandOne answers with a robot's own reply.
func (x *relay) commandOne(w http.ResponseWriter, r *http.Request) {
	name, fields, ok := x.readCommand(w, r, forOne)
	if !ok {
		return
	}
	robotID := r.URL.Query().Get("id")
	if err := robotfile.CheckID(robotID); err != nil {
		web.Fail(w, http.StatusBadRequest, "invalid", "id must name one robot, and "+loose.Quote(robotID)+" does not")
		return
	}
	robot, err := ctl.DialMQTT(x.config, robotID)
	if err != nil {
		answer(w, nil, noBroker{err})
		return
	}
	defer robot.Close()
	ctx := r.Context()
	if name == "stop" {
		ctx = x.running
	}
	reply, err := robot.Command(ctx, fields)
	_, silent := errors.AsType[*ctl.Silence](err)
	switch {
	case silent:
		web.Fail(w, http.StatusGatewayTimeout, "no_answer", "robot "+robotID+" has not answered")
	case err != nil:
		answer(w, nil, err)
	default:
		web.Reply(w, reply)
	}
}

// commandAll answers with what became of each robot of the site.
func (x *relay) commandAll(w http.ResponseWriter, r *http.Request) {
	name, fields, ok := x.readCommand(w, r, forAll)
	if !ok {
		return
	}
	answers, err := withFleet(x, func(f *fleet.Fleet) (*fleet.Answers, error) {
		if name == "report" {
			return f.WorkReport(r.Context(), x.own, fields)
		}
		return f.Pause(x.running, x.own, fields)
	})
	answer(w, answers, err)
}

// lastSeen answers with when each robot was last online. The broker knows that also of those that the site has never heard.
func (x *relay) lastSeen(w http.ResponseWriter, r *http.Request) {
	held, err := withFleet(x, func(f *fleet.Fleet) (map[string][]byte, error) {
		return f.Conn.ReadRetained(r.Context(), protocol.Robot(fleet.Everyone).Topic(protocol.Seen))
	})
	seen := map[string]time.Time{}
	for topic, message := range held {
		robotID, _ := protocol.SplitRobot(topic)
		if at := gjson.GetBytes(message, "at").Time(); !at.IsZero() {
			seen[robotID] = at
		}
	}
	answer(w, seen, err)
}

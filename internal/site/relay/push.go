package relay

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/rules"
)

type pushRequest struct {
	Rules    json.RawMessage `json:"rules"`
	DryRun   bool            `json:"dryRun"`
	Canaries []string        `json:"canaries"`
	// BaseVersion is the site's version of the rules that were edited. It also keeps a repeated request from pushing twice.
	BaseVersion *int `json:"baseVersion"`
}

// push is fleet push, or its dry run. The site takes the rules from the broker, like any robot.
func (x *relay) push(w http.ResponseWriter, r *http.Request) {
	var request pushRequest
	if !x.admitChange(w, r) || !readJSON(w, r, 2*rules.MaxSize, &request) {
		return
	}
	set, err := rules.Parse(request.Rules)
	if err != nil {
		web.Fail(w, http.StatusBadRequest, "invalid", "rules: "+err.Error())
		return
	}
	set.Revision = 0 // Rules that were read from the site have the revision that is in force.
	canaries := fleet.Canaries{IDs: request.Canaries}
	if request.DryRun {
		rehearsals, err := withFleet(x, func(f *fleet.Fleet) (*fleet.Rehearsals, error) { return f.Rehearse(r.Context(), set, canaries) })
		answer(w, rehearsals, err)
		return
	}
	if !x.pushing.TryLock() {
		web.Fail(w, http.StatusConflict, "pushing", "other rules are being sent to the robots right now; wait for that, and look again")
		return
	}
	defer x.pushing.Unlock()
	if version := x.server.Agent.Status().RulesVersion; *cmp.Or(request.BaseVersion, &version) != version {
		web.Fail(w, http.StatusConflict, "stale_version", "someone else has just saved the rules; go back, and review your change again")
		return
	}
	report, err := withFleet(x, func(f *fleet.Fleet) (*fleet.Report, error) { return f.Push(x.running, set, canaries) })
	answer(w, report, err)
}

// readJSON fills request from the body. If it cannot, it has answered with an error.
func readJSON(w http.ResponseWriter, r *http.Request, limit int, request any) bool {
	data, ok := web.Body(w, r, limit)
	if !ok {
		return false
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields() // A misspelt dryRun must not push.
	err := decoder.Decode(request)
	if err != nil {
		web.Fail(w, http.StatusBadRequest, "invalid", "the body cannot be read: "+err.Error())
	}
	return err == nil
}

package web

import (
	"cmp"
	"encoding/json"
	"net"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const messageSize = 64 << 10

func (s *Server) health(w http.ResponseWriter, r *http.Request) {
	if _, alive := ask(w, r, s.Agent.Inspect); !alive {
		return
	}
	if !s.Agent.Status().Storage.OK {
		const why = "the agent cannot store anything; /v1/status says why"
		fail(w, http.StatusServiceUnavailable, problem{Code: "storage_unavailable", Message: why})
		return
	}
	respond(w, http.StatusOK, []byte(`{"ok":true}`))
}

func (s *Server) status(w http.ResponseWriter, r *http.Request) {
	respond(w, http.StatusOK, loose.Encode(struct {
		agent.Status
		Link     link.State `json:"link"`
		Pins     hw.Pins    `json:"pins"`
		MayWrite bool       `json:"mayWrite"`
	}{s.Agent.Status(), s.Link(), s.Agent.Board().Pins(), s.Access.allows(r, write)}))
}

func (s *Server) origin(r *http.Request) plan.Origin {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	origin := plan.Origin{Source: "http " + host}
	if !s.Access.allows(r, write) {
		origin.Refusal, origin.MayRead = new(s.Access.refusal()), true
	}
	return origin
}

// faults are the codes that blame the request or the robot's condition. A
// trigger that the rules turn down for any other reason was a good request.
var faults = map[string]int{
	"invalid": http.StatusBadRequest, "unknown_command": http.StatusBadRequest, "unauthorized": http.StatusUnauthorized,
	"not_found": http.StatusNotFound, "queue_full": http.StatusTooManyRequests, "storage_unavailable": http.StatusServiceUnavailable,
	"unknown_event": http.StatusUnprocessableEntity, "unknown_script": http.StatusUnprocessableEntity,
	"unknown_dependency": http.StatusUnprocessableEntity, "dependency_cycle": http.StatusUnprocessableEntity,
	"conflicting_constraints": http.StatusUnprocessableEntity,
}

var (
	leadingField = regexp.MustCompile(`^([\w.\[\]]+): `)
	fieldOfCode  = map[string]string{
		"unknown_event": "eventName", "unknown_script": "scriptReferenceId", "unknown_dependency": "dependencies",
		"dependency_cycle": "dependencies", "conflicting_constraints": "constraints", "invalid": "body",
	}
)

func (s *Server) trigger(w http.ResponseWriter, r *http.Request) {
	data, ok := body(w, r, messageSize)
	if !ok {
		return
	}
	d, ok := ask(w, r, func(answer func(plan.Decision)) { s.Agent.Trigger(data, s.origin(r), answer) })
	if !ok {
		return
	}
	status := faults[d.Reason.Code]
	if d.Status != "rejected" || status == 0 {
		respond(w, http.StatusOK, loose.Encode(d))
		return
	}
	fault := problem{d.Reason.Code, d.Reason.Message, fieldOfCode[d.Reason.Code]}
	if m := leadingField.FindStringSubmatch(fault.Message); m != nil && fault.Code == "invalid" {
		fault.Field = m[1]
	}
	respond(w, status, loose.Encode(struct {
		plan.Decision
		Error problem `json:"error"`
	}{d, fault}))
}

func (s *Server) command(w http.ResponseWriter, r *http.Request) {
	if data, ok := body(w, r, 2*rules.MaxSize); ok {
		s.carryOut(w, r, data)
	}
}

func (s *Server) carryOut(w http.ResponseWriter, r *http.Request, command []byte) {
	if reply, ok := s.send(w, r, command); ok {
		respond(w, statusOf(reply), loose.Encode(reply))
	}
}

func (s *Server) send(w http.ResponseWriter, r *http.Request, command []byte) (plan.Reply, bool) {
	return ask(w, r, func(answer func(plan.Reply)) { s.Agent.Command(command, s.origin(r), answer) })
}

func statusOf(reply plan.Reply) int {
	if reply.OK {
		return http.StatusOK
	}
	return cmp.Or(faults[reply.Error.Code], http.StatusConflict)
}

func failParameter(w http.ResponseWriter, name string, known []string) {
	fail(w, http.StatusBadRequest, problem{"invalid", "unknown parameter " + loose.Quote(name) + "; " + loose.Hint(name, known), name})
}

var editParameters = []string{"dryRun", "author", "baseVersion"}

// edit turns a PUT into the command that it stands for.
func (s *Server) edit(w http.ResponseWriter, r *http.Request, command map[string]any) {
	if match := r.Header.Get("If-Match"); match != "" && match != "*" {
		command["baseVersion"] = strings.Trim(strings.TrimPrefix(match, "W/"), `"`)
	}
	for _, key := range editParameters {
		if r.URL.Query().Has(key) {
			command[key] = r.URL.Query().Get(key)
		}
	}
	for key := range r.URL.Query() {
		if command[key] == nil || key == "command" {
			failParameter(w, key, editParameters)
			return
		}
	}
	s.carryOut(w, r, loose.Encode(command))
}

func (s *Server) putRules(w http.ResponseWriter, r *http.Request) {
	data, ok := body(w, r, rules.MaxSize)
	if !ok {
		return
	}
	text, err := loose.Decode(data)
	if err != nil {
		fail(w, http.StatusBadRequest, problem{"invalid", err.Error(), "body"})
		return
	}
	s.edit(w, r, map[string]any{"command": "set-rules", "rules": text})
}

// document reads a body in YAML or JSON.
func document(w http.ResponseWriter, r *http.Request, limit int) (*loose.Node, bool) {
	data, ok := body(w, r, limit)
	if !ok {
		return nil, false
	}
	root, err := loose.Parse(data, loose.Limits{Bytes: limit, Depth: 32})
	if err != nil {
		fail(w, http.StatusBadRequest, problem{"invalid", err.Error(), "body"})
	}
	return &root, err == nil
}

func (s *Server) putSetting(w http.ResponseWriter, r *http.Request) {
	if setting, ok := document(w, r, rules.MaxSize); ok {
		s.edit(w, r, map[string]any{"command": "put-setting", "setting": json.RawMessage(setting.JSON())})
	}
}

// currentRules returns the rules in force, and sets their version as the ETag.
func (s *Server) currentRules(w http.ResponseWriter, r *http.Request) (set *rules.Set, version int, ok bool) {
	set, ok = ask(w, r, func(answer func(*rules.Set)) {
		s.Agent.Inspect(func(e *plan.Engine) {
			version = e.Status().RulesVersion
			answer(e.Rules())
		})
	})
	if !ok {
		return nil, 0, false
	}
	w.Header().Set("ETag", `"`+strconv.Itoa(version)+`"`)
	return set, version, true
}

func rulesJSON(set *rules.Set) []byte {
	if text := set.JSON(); text != nil {
		return text
	}
	return []byte(`{"settings":[]}`)
}

func (s *Server) getRules(w http.ResponseWriter, r *http.Request) {
	if set, _, ok := s.currentRules(w, r); ok {
		respond(w, http.StatusOK, rulesJSON(set))
	}
}

// getSettings answers with all settings, or with the one that an event has on a robot.
// That is this robot, unless robotId or select, which gives labels, describe another.
func (s *Server) getSettings(w http.ResponseWriter, r *http.Request) {
	set, version, ok := s.currentRules(w, r)
	if !ok {
		return
	}
	query, status := r.URL.Query(), s.Agent.Status()
	settings, event := gjson.GetBytes(rulesJSON(set), "settings"), loose.Normal(query.Get("eventName"))
	if event == "" {
		respond(w, http.StatusOK, loose.Encode(map[string]any{"version": version, "settings": json.RawMessage(settings.Raw)}))
		return
	}
	robotID, labels := status.RobotID, status.Labels
	if query.Has("robotId") || query.Has("select") {
		robotID, labels = query.Get("robotId"), nil
	}
	if text := query.Get("select"); text != "" {
		var reader loose.Reader
		labels = reader.Read(&loose.Node{Kind: loose.Text, Text: text}).Labels()
		if err := reader.Err(); err != nil {
			fail(w, http.StatusBadRequest, problem{"invalid", err.Error(), "select"})
			return
		}
	}
	for _, setting := range set.For(robotID, labels).SettingsFor(robotID) {
		if setting.EventName == event {
			respond(w, http.StatusOK, []byte(settings.Array()[slices.Index(set.Whole().Settings, setting)].Raw))
			return
		}
	}
	fail(w, http.StatusNotFound, problem{"not_found", "no setting has the event " + loose.Quote(event), "eventName"})
}

package web

import (
	"math"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func (s *Server) atBench(w http.ResponseWriter) bool {
	if s.Bench == nil {
		fail(w, http.StatusForbidden, problem{Code: "real_pins", Message: "this is possible with simulated pins only (--gpio sim)"})
	}
	return s.Bench != nil
}

func (s *Server) flipInput(w http.ResponseWriter, r *http.Request) {
	if !s.atBench(w) {
		return
	}
	root, ok := document(w, r, messageSize)
	if !ok {
		return
	}
	var reader loose.Reader
	v := reader.Read(root)
	set := s.readInput(v)
	if err := reader.Err(); err != nil {
		fail(w, http.StatusBadRequest, problem{"invalid", err.Error(), reader.Faults[0].Field})
	} else if err := set(); err != nil {
		fail(w, http.StatusNotFound, problem{"not_found", err.Error(), "name"})
	} else if _, ok := ask(w, r, s.Agent.Inspect); ok {
		respond(w, http.StatusOK, []byte(`{"ok":true}`))
	}
}

// readInput returns what sets the input that a request names.
func (s *Server) readInput(v loose.Value) (set func() error) {
	v.Object("name", "on", "value")
	name := v.Field("name").Required().Name()
	if v.Field("value").Node == nil {
		on := v.Field("on").Required().Bool(false)
		return func() error { return s.Agent.Board().Flip(name, on) }
	}
	if v.Field("on").Given() {
		v.Field("on").Errorf("is given beside value; keep one")
	}
	value, given := loose.As(v.Field("value"), loose.ParseNumber)
	if !given {
		value = math.NaN()
	}
	return func() error { return s.Agent.Board().SetAnalog(name, value) }
}

func (s *Server) setState(w http.ResponseWriter, r *http.Request) {
	if !s.atBench(w) {
		return
	}
	data, ok := body(w, r, messageSize)
	if !ok {
		return
	}
	if err, ok := ask(w, r, func(answer func(error)) { s.Agent.SetState("", data, answer) }); err != nil {
		fail(w, http.StatusBadRequest, problem{"invalid", err.Error(), "body"})
	} else if ok {
		respond(w, http.StatusOK, []byte(`{"ok":true}`))
	}
}

// jump lets the time pass until the next task is due. It stops at each script
// timer on the way, so that the engine hears of each end when it happens.
func (s *Server) jump(w http.ResponseWriter, r *http.Request) {
	if !s.atBench(w) {
		return
	}
	target, ok := s.nextStart(w, r)
	if !ok {
		return
	}
	if target.IsZero() {
		fail(w, http.StatusConflict, problem{Code: "nothing_planned", Message: "no task is planned for a later time"})
		return
	}
	for s.Bench.Read().Time.Before(target) {
		s.Bench.Skip(target.Sub(s.Bench.Read().Time))
		if _, ok := ask(w, r, s.Agent.Inspect); !ok {
			return
		}
	}
	respond(w, http.StatusOK, loose.Encode(map[string]any{"ok": true, "time": target}))
}

func (s *Server) nextStart(w http.ResponseWriter, r *http.Request) (next time.Time, ok bool) {
	query := loose.Encode(map[string]any{"command": "plan", "from": s.Bench.Read().Time, "limit": 1000})
	reply, ok := ask(w, r, func(answer func(plan.Reply)) { s.Agent.Command(query, plan.Origin{}, answer) })
	result := gjson.ParseBytes(reply.Result)
	for _, task := range result.Get("tasks").Array() {
		if start := task.Get("start").Time(); task.Get("state").Str == "planned" && start.After(result.Get("now").Time()) {
			return start, ok
		}
	}
	return next, ok
}

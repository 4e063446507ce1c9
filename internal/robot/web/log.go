package web

import (
	"net/http"
	"regexp"
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

var logParameters = []string{"from", "until", "eventName", "state", "reason", "search", "taskId", "limit", "cursor"}

// getLog carries the log command, and answers with its result alone.
func (s *Server) getLog(w http.ResponseWriter, r *http.Request) {
	command := map[string]any{"command": "log"}
	for name, values := range r.URL.Query() {
		switch {
		case !slices.Contains(logParameters, name):
			failParameter(w, name, logParameters)
			return
		case len(values) > 1:
			fail(w, http.StatusBadRequest, problem{"invalid", name + " is given twice; keep one", name})
			return
		case values[0] == "": // as a form sends an empty field
		case name == "from" || name == "until":
			command[name] = lostPlus.ReplaceAllString(values[0], "$1+$2")
		default:
			command[name] = values[0]
		}
	}
	reply, ok := s.send(w, r, loose.Encode(command))
	if ok && reply.OK {
		respond(w, http.StatusOK, reply.Result)
	} else if ok {
		respond(w, statusOf(reply), loose.Encode(reply))
	}
}

// lostPlus finds an offset whose + was not escaped in the query, and so has become a space.
var lostPlus = regexp.MustCompile(`(T[\d:.]+) (\d\d:?\d\d)$`)

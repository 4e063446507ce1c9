package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// activity answers at once with the events since an earlier answer. The console polls it instead of holding a stream,
// because all tabs of a browser share six connections, and Stop needs one.
func (s *Server) activity(w http.ResponseWriter, r *http.Request) {
	m, from := s.Monitor, 0
	parts := strings.Split(r.URL.Query().Get("after"), ".")
	continued := len(parts) == 3 && parts[0] == m.run
	if continued {
		from, _ = strconv.Atoi(parts[1]) // what is not a number begins with the oldest
	}
	// The count of commits is in the cursor because some changes, such as a lock, have no event.
	stored := m.stored.Load()
	events, next := m.since(max(from, 0))
	lines := make([]json.RawMessage, len(events))
	for i, e := range events {
		lines[i] = e.JSON(time.UTC)
	}
	cursor := fmt.Sprintf("%s.%d.%d", m.run, next, stored)
	respond(w, http.StatusOK, loose.Encode(map[string]any{"events": lines, "continued": continued, "cursor": cursor}))
}

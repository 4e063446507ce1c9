package web

import "testing"

func TestMessagesThatCannotBeUsedAreCounted(t *testing.T) {
	a := newAPI(t, Access{})
	a.call("GET /metrics", "", 200, "edge_agent_owed_aborts 0")
	a.call("GET /metrics", "", 200, "# TYPE edge_agent_outbox_dropped_messages_total counter")
	a.call("POST /v1/bench/state", "{", 400, "invalid")
	a.call("GET /metrics", "", 200, `edge_agent_bad_messages_total{from="`)
}

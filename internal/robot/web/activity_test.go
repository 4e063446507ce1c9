package web

import (
	"io"
	"net/http"
	"testing"

	"github.com/tidwall/gjson"
)

func TestActivityGivesEachEventOnceAndNotesEveryChange(t *testing.T) {
	a := newAPI(t, Access{})
	poll := func(after string) gjson.Result {
		response, err := http.Get(a.url + "/v1/activity?after=" + after)
		must(t, err)
		defer response.Body.Close()
		answer, err := io.ReadAll(response.Body)
		must(t, err)
		a.conforms("Activity", gjson.ParseBytes(answer))
		return gjson.ParseBytes(answer)
	}
	a.command(`{"command":"set-rules","rules":{"settings":[{"eventName":"job"}]}}`)
	before := poll("").Get("cursor").Str
	a.call("POST /v1/triggers", `{"id":"a","eventName":"job","start":"2026-10-09 09:00"}`, 200, `"deferred"`)
	news := poll(before)
	if !news.Get("continued").Bool() || news.Get("events.0.id").Str != "a" {
		t.Errorf("after a trigger: %s", news)
	}
	cursor := news.Get("cursor").Str
	a.command(`{"command":"plan"}`)
	if quiet := poll(cursor); quiet.Get("cursor").Str != cursor || quiet.Get("events.#").Int() != 0 {
		t.Errorf("after a reading: %s", quiet)
	}
	a.command(`{"command":"lock","taskId":"a","locked":true}`)
	if poll(cursor).Get("cursor").Str == cursor {
		t.Error("a lock leaves the cursor as it was")
	}
	if foreign := poll("earlier.999.1"); foreign.Get("continued").Bool() || foreign.Get("events.#").Int() == 0 {
		t.Errorf("with the cursor of an earlier run: %s", foreign)
	}
}

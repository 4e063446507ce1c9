package web

import (
	"io"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

// command checks a command's arguments and its result against their schemas in openapi.json.
func (a *api) command(body string) gjson.Result {
	a.t.Helper()
	response, err := http.Post(a.url+"/v1/commands", "application/json", strings.NewReader(body))
	must(a.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	must(a.t, err)
	if response.StatusCode != http.StatusOK {
		a.t.Fatalf("%s: %s", body, answer)
	}
	name, result := gjson.Get(body, "command").Str, gjson.GetBytes(answer, "result")
	a.answered[name] = true
	a.conforms("Arguments/properties/"+name, gjson.Parse(body))
	if gjson.Get(body, "dryRun").Bool() {
		a.conforms("Rehearsal", result)
		result = result.Get("result")
	}
	a.conforms("Results/properties/"+name, result)
	return result
}

func (a *api) conforms(schema string, value gjson.Result) {
	a.t.Helper()
	if err := a.compiler.MustCompile("openapi.json#/components/schemas/" + schema).Validate(value.Value()); err != nil {
		a.t.Errorf("%s does not describe %.300s: %v", schema, value.Raw, err)
	}
}

// The console takes its types from these schemas, so each command must answer as they say.
func TestEveryCommandAnswersAsOpenAPISays(t *testing.T) {
	a := newAPI(t, Access{})
	a.command(`{"command":"set-rules","summary":"A start","rules":{
		"settings":[{"eventName":"fill","defaultScriptReferenceId":"fill","priority":2,"maxValidityDuration":"9d"},
			{"eventName":"count","allowedStartTime":"08:00","scheduleConstraints":{"allowedDaysOfWeek":["mon","tue"]}}],
		"constraints":[{"name":"late","events":["count"],"dayExpr":"weekday == 'tue'","prefer":1}],
		"counters":{"beltHours":{"hoursOn":"belt"}},
		"scripts":{"fill":{"steps":[{"set":"belt","to":"on"},{"waitFor":"full","timeout":"1h"}]}}}}`)
	a.call("POST /v1/triggers", `{"id":"running","eventName":"fill","payload":{"shelf":4}}`, 200, `"run"`)
	a.call("POST /v1/triggers", `{"id":"queued","eventName":"fill"}`, 200, `"deferred"`)
	a.call("POST /v1/triggers", `{"id":"a","eventName":"count","duration":"1h"}`, 200, `"deferred"`)
	a.call("POST /v1/triggers", `{"id":"b","eventName":"count","dependencies":[{"id":"a","max":48}]}`, 200, `"deferred"`)
	a.call("POST /v1/triggers", `{"eventName":"unheard of"}`, 422, `"rejected"`)

	const block = `{"id":"floor","eventName":"count","start":"09:00","sequence":["a1"]}`
	for _, body := range []string{
		`{"command":"move","taskId":"a","start":"2026-10-05T07:00:00Z"}`,
		`{"command":"move","taskId":"a","start":"2026-10-05T10:00:00Z","dryRun":true}`,
		`{"command":"resize","taskId":"a","edge":"end","to":"2026-10-05T11:00:00Z"}`,
		`{"command":"options","taskId":"a"}`,
		`{"command":"constraints"}`,
		`{"command":"reschedule","taskId":"a"}`,
		`{"command":"prioritize","taskId":"a"}`,
		`{"command":"undo","taskId":"a"}`,
		`{"command":"lock","taskId":"a","locked":"start"}`,
		`{"command":"plan"}`,
		`{"command":"plan","limit":1}`,
		`{"command":"openings","from":"2026-10-05","until":"2026-10-12"}`,
		`{"command":"openings","rules":{"settings":[{"eventName":"draft"}]}}`,
		`{"command":"set-counter","name":"beltHours","value":12.5}`,
		`{"command":"state"}`,
		`{"command":"evaluate","field":"when","expression":"payload.level < 20","payload":{"level":5}}`,
		`{"command":"evaluate","field":"when","expression":"state.battery > 30"}`,
		`{"command":"add-block","day":["monday","friday"],"block":` + block + `,"dryRun":true}`,
		`{"command":"set-day-blocks","dayBlocks":{"monday":[` + block + `]}}`,
		`{"command":"copy-day","day":"monday","to":"friday"}`,
		`{"command":"plan"}`,
		`{"command":"generations"}`,
		`{"command":"generations","generation":1}`,
		`{"command":"rollback","generation":1,"dryRun":true}`,
		`{"command":"rollback","generation":1}`,
		`{"command":"remove-block","blockId":"floor"}`,
		`{"command":"put-setting","setting":{"eventName":"odd","defaultScriptReferenceId":"none"}}`,
		`{"command":"remove-setting","eventName":"fill","dryRun":true}`,
		`{"command":"pin","version":2,"label":"first"}`,
		`{"command":"history"}`,
		`{"command":"history","version":3,"against":2}`,
		`{"command":"restore","version":2}`,
		`{"command":"cancel","taskId":"a","dryRun":true}`,
		`{"command":"cancel","taskId":"a"}`,
		`{"command":"pause","eventName":"count","until":"2026-10-06T00:00:00Z","author":"Ada"}`,
		`{"command":"retry","state":["cancelled"],"dryRun":true}`,
		`{"command":"retry","taskIds":["a","running"]}`,
		`{"command":"plan","state":"planned"}`,
		`{"command":"unpause"}`,
		`{"command":"stop"}`,
		`{"command":"plan","from":"2026-10-05"}`,
		`{"command":"resume","dryRun":true,"showRules":true}`,
		`{"command":"resume"}`,
		`{"command":"log"}`,
		`{"command":"report"}`,
		`{"command":"log","limit":1}`,
		`{"command":"set-time","time":"2026-10-05T06:30:00Z"}`,
	} {
		a.command(body)
	}
	maps.Copy(a.answered, tryASite(t).answered)
	for _, name := range a.spec.Get("components.schemas.Command.properties.command.enum").Array() {
		if !a.answered[name.Str] {
			t.Errorf("the command %s is not tried", name)
		}
	}
	events, _ := a.Monitor.since(0)
	for _, event := range events {
		a.conforms("Event", gjson.ParseBytes(event.JSON(time.UTC)))
	}
}

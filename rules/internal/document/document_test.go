package document

import (
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

func TestEditsChangeOnlyWhatTheyName(t *testing.T) {
	set, err := rules.Parse([]byte(`
settings: [{eventName: a, description: kept}, {eventName: a, robotId: 7}]
routines: {dayBlocks: {mon: [{id: f, start: 6am, eventName: a, sequence: [1]}], tue: [{id: f, start: 7am, eventName: a}]}}`))
	if err != nil {
		t.Fatal(err)
	}
	d := Of(set)
	if !d.RemoveSetting("a", "7", nil) || d.RemoveSetting("a", "8", nil) || !d.CopyDay(time.Tuesday, []time.Weekday{time.Friday}) ||
		!d.RemoveBlock([]time.Weekday{time.Monday}, "f") || d.RemoveBlock(nil, "g") || d.CopyDay(time.Sunday, nil) {
		t.Fatal("an edit reported wrongly whether it found its subject")
	}
	const want = `{"settings":[{"eventName":"a","description":"kept"}],"routines":{"dayBlocks":{"monday":[],` +
		`"tuesday":[{"id":"f","start":"07:00","eventName":"a","sequence":[1]}],` +
		`"friday":[{"id":"f-fri","start":"07:00","eventName":"a","sequence":[1]}]}}}`
	if got := string(d.JSON()); got != want {
		t.Error(got)
	}
}

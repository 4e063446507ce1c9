//go:build browser

package browser

import (
	_ "embed"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/examples"
)

//go:embed testdata/everything.yaml
var everything string

// forms names, for each part of the rule schema, a form of everything.yaml that edits it.
var forms = []struct {
	page, button string
	parts        []string
}{
	{"rules", "Edit job fetch", []string{"setting", "days", "nthWeekday", "followUp", "retry"}},
	{"rules", "Edit script 7", nil},
	{"rules", "Edit script dose", nil},
	{"rules", "Edit script lift", []string{"script"}},
	{"rules", "Edit shared limit mondays", []string{"constraint"}},
	{"rules", "Edit watch dusty", []string{"watch"}},
	{"rules", "Edit message shelves", []string{"source"}},
	{"rules", "Edit counter wear", []string{"counter"}},
	{"rules", "Edit shared place gate", []string{"resource"}},
	{"rules", "Edit formula ready", []string{"expression"}},
	{"rules", "Edit holidays and time zone", nil},
	{"week", "Edit floor on Monday", []string{"block"}},
	{"week", "Edit recurring task deep", []string{"recurring"}},
}

func (c *console) hasFieldsFor(part string) {
	c.t.Helper()
	fields := gjson.Get(examples.Schema, "$defs."+part+".properties").Map()
	if len(fields) == 0 {
		c.t.Fatalf("the schema has no %s", part)
	}
	for field := range fields {
		c.see("dialog [data-field="+field+"]", "")
	}
}

func TestEachFormShowsAllItsFieldsAndChangesNoOther(t *testing.T) {
	c := start(t, everything, "")
	for _, form := range forms {
		before := c.command(`{"command":"history"}`).Get("current")
		c.open(form.page, 1280)
		c.press(form.button)
		for _, part := range form.parts {
			c.hasFieldsFor(part)
		}
		c.eval(`document.querySelectorAll('details').forEach(fold => { fold.open = true; })`)
		c.fill("description", "Changed")
		c.save()
		after := c.command(`{"command":"history"}`).Get("current")
		changes := c.command(`{"command":"history","version":` + after.Raw + `,"against":` + before.Raw + `}`).Get("changes")
		for _, change := range changes.Array() {
			rest := strings.Replace(change.Get("to").Raw, `,"description":"Changed"`, "", 1)
			if rest != `"Changed"` && rest != change.Get("from").Raw {
				t.Errorf("%s also changed %s", form.button, change.Raw)
			}
		}
		if len(changes.Array()) == 0 {
			t.Errorf("%s changed nothing", form.button)
		}
	}
	c.rulesHave("scripts.lift.steps.2.payload.pallet", "123456789012345678901")
}

func TestStepsAreAddedMovedAndPutBack(t *testing.T) {
	c := start(t, everything, "")
	c.open("rules", 1280)
	c.press("Edit script lift")
	c.press("Wait a while")
	c.fill("wait", "5")
	c.see(`[data-field="[5]"] [data-field=wait] .error`, "has no unit")
	c.press("Move up step 6")
	c.see(`[data-key="Move up step 5"]:focus`, "")
	c.fill("wait", "5 seconds")
	c.press("Remove step 2")
	c.press("Put the step back")
	c.press("Remove step 1")
	c.press("Move down step 1")
	c.save()
	c.rulesHave("scripts.lift.steps.#.[publish,waitFor,qos,wait,timeout]", `[["lift/code"],["gate","30s"],[0],["5s"],["10m"]]`)
}

func TestEveryKindOfStepHasItsFields(t *testing.T) {
	c := start(t, everything, "")
	c.open("rules", desktop)
	c.press("Add a script")
	c.eval(`document.querySelectorAll('[data-field=steps] > .actions button').forEach(add => add.click())`)
	c.hasFieldsFor("step")
}

func TestRenamingFollowsEveryUseAndIsUndone(t *testing.T) {
	c := start(t, everything, "")
	original := c.call(http.MethodGet, "/v1/rules", "").Raw
	c.open("rules", 1280)
	rename := func(button, selector, name string) {
		c.press(button)
		c.await("the name", find("[name="+selector+"]:focus", ""))
		c.eval("document.activeElement.select()")
		c.keys(name)
		c.submit("Review…")
		c.see(".change strong", " becomes ")
		c.submit("Save")
		c.gone("dialog")
	}
	rename("Edit job sweep", "eventName", "brush")
	if now := c.call(http.MethodGet, "/v1/rules", "").Raw; now != strings.ReplaceAll(original, `"sweep"`, `"brush"`) {
		t.Errorf("after renaming the job: %s", now)
	}
	rename("Edit script 7", "name", "gently")
	c.rulesHave("settings.[0.allowedScriptReferenceIds,1.defaultScriptReferenceId]", `[["lift","gently"],"gently"]`)
	rename("Edit formula charged", "name", "full")
	c.rulesHave("[settings.0.runWhile,expressions.ready.expr,scripts.lift.steps.3.payloadExpr]",
		`["full","full && state.charged != \"charged\"","{job: task.run, charged: full}"]`)

	c.press("Remove job fetch")
	c.see(".change", "Shared limit quiet")
	c.submit("Remove")
	c.see(".toast", "version 5")
	c.click(".toast button", "Undo")
	c.submit("Undo")
	for _, version := range []string{"6", "7", "8"} {
		c.see("h1", "version "+version)
		c.press("Undo…")
		c.submit("Undo")
	}
	c.see(`[data-key="Undo…"]:disabled`, "")
	c.rulesHave("@this", original)
	c.click("nav a", "History")
	c.see("[data-version='2']", "Saved job brush")
}

func TestFormulasAreCheckedAndTriedAsOneTypes(t *testing.T) {
	c := start(t, rules, "")
	c.call(http.MethodPost, "/v1/bench/state", `{"battery":64}`)
	c.open("rules", 1280)
	c.press("Edit job fill")
	c.see(".trial dt", "state.battery")
	c.fill("startWhen", "stat.battery > 70")
	c.see("[data-field=startWhen] .error", "stat")
	c.fill("startWhen", "state.battery > 70")
	c.see("[data-field=startWhen] .value", "Right now: no")
	c.gone(".error")
	c.call(http.MethodPost, "/v1/bench/state", `{"battery":80}`)
	c.see("[data-field=startWhen] .value", "Right now: yes")

	c.fill("when", "payload.level < 20")
	c.see("[data-field=when] .value", "No value right now")
	c.click(".trial button", "Add a detail")
	c.fill("detailName", "level")
	c.fill("detailValue", "5")
	c.see("[data-field=when] .value", "Right now: yes")
	c.click(".trial button", "Add a detail")
	c.save()

	c.press("Add a message")
	c.fill("name", "shelves")
	c.fill("topic", "shelves/+")
	c.fill("when", "message < 20")
	c.choose("eventName", "fill")
	c.fill("sampleMessage", "12")
	c.see("[data-field=when] .value", "Right now: yes")
	c.save()

	c.press("Add a formula")
	c.fill("name", "low")
	c.fill("expr", "state.battery < 10")
	c.save()
	c.press("Add a watch")
	c.fill("id", "flat")
	c.fill("when", "low")
	c.see("[data-field=when] .value", "Right now: no")
	c.choose("eventName", "job")
	c.save()

	c.press("Add a shared limit")
	c.fill("name", "one")
	c.click(".boxes label", "fill")
	c.fill("maxPerDay", "1")
	c.save()
	c.rulesHave("[sources,expressions,routines.watches,constraints.2]",
		`[[{"name":"shelves","topic":"shelves/+","when":"message < 20","eventName":"fill"}],{"low":"state.battery < 10"},`+
			`[{"id":"flat","when":"low","eventName":"job"}],{"events":["fill"],"name":"one","maxPerDay":1}]`)
}

func TestTheReviewSaysWhatWillStartOrBeBlocked(t *testing.T) {
	c := start(t, rules, "")
	c.open("week", 1280)
	c.press("Add on Friday")
	c.fill("id", "never")
	c.choose("eventName", "job")
	c.fill("start", "09:00")
	c.submit("Review…")
	c.see(".review .note", "1 task will be blocked")
	c.see(".review tr:has(.stuck)", "Friday")
	c.see(".review .change", "Friday: never")
	c.look("review-blocked")
	c.submit("Save")

	c.press("Add a recurring task")
	c.fill("id", "top-up")
	c.choose("eventName", "fill")
	c.fill("every", "2 days")
	c.submit("Review…")
	c.see(".review .note", "1 task will start at once")
	c.see(".review tr", "top-up@2026-10-05Starts at once")
	c.submit("Save")
	c.engineHas(plan, "tasks.#.state", `["started","blocked"]`)
}

func TestATimetableEntryChangesOnItsDays(t *testing.T) {
	c := start(t, everything, "")
	c.open("week", 1280)
	c.press("Edit floor on Monday")
	c.click(".boxes label", "Fri")
	c.click(".boxes label", "Wed")
	c.save()
	c.press("Edit floor on Wednesday")
	c.click(".check", "on Wednesday only")
	c.fill("start", "6pm")
	c.fill("id", "aisles")
	c.save()
	c.rulesHave("routines.dayBlocks.[monday.0.[id,start],wednesday.0.[id,start],friday.0]", `[["floor","21:00"],["aisles","18:00"]]`)
}

func TestADialogLosesNoWorkAndStopsOnlyWhenAsked(t *testing.T) {
	c := start(t, rules, "")
	c.open("rules", 1280)
	c.press("Add a job")
	c.keys(kb.Escape)
	c.gone("dialog")

	c.press("Add a job")
	c.fill("eventName", "half done")
	for range 2 {
		c.keys(kb.Escape)
		c.see("dialog h2", "Discard")
		c.keys(kb.Escape)
		c.await("the form alone", `document.querySelectorAll('dialog').length == 1`)
	}
	c.await("what was typed", `document.activeElement.value == 'half done'`)
	c.do(chromedp.KeyEvent(kb.Tab, chromedp.KeyModifiers(chromedp.ModifierShift)))
	c.see("dialog header :focus:last-child", "×")
	c.keys(kb.Enter)
	c.press("Keep editing")

	stopped := func(what string) {
		c.see(".banner", "Stopped")
		c.command(`{"command":"resume"}`)
		c.await("a resume after "+what, "!"+find(".banner", ""))
	}
	c.click("dialog footer :first-child", "Stop robot")
	stopped("the dialog's Stop")
	corner := gjson.Parse(c.eval(`JSON.stringify(document.querySelector('#stop').getBoundingClientRect())`))
	c.do(chromedp.MouseClickXY(corner.Get("x").Num+20, corner.Get("y").Num+20))
	stopped("the page's Stop, behind the dialog")
	c.press("Cancel")
	c.submit("Discard")
	c.gone("dialog")
}

func TestHolidaysAreTypedOrTakenFromATable(t *testing.T) {
	c := start(t, everything, "")
	c.open("rules", 1280)
	c.press("Edit holidays and time zone")
	c.fill("timezone", "Berlin")
	c.see("[data-field=timezone] .error", "Berlin")
	c.fill("timezone", "Europe/Paris")
	c.press("Remove 12 Oct 2026")
	c.choose("firstDay", "2027-07-14")
	c.click(".check", "Every year")
	c.click("dialog button[data-key=Add]", "")
	c.upload("calendar", "closed.csv", "Date;Why\r\n03/04/2027;Stocktaking\r\n")
	c.see(".note.bad", "say above how to read it")
	c.choose("dateOrder", "dmy")
	c.see(".found", "3 Apr 2027 · Stocktaking")
	c.save()
	c.rulesHave("[timezone,holidays]", `["Europe/Paris",["01-01","12-24..12-26","07-14","2027-04-03"]]`)
}

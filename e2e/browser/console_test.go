//go:build browser

package browser

import (
	"net/http"
	"syscall"
	"testing"
)

const rules = `
settings:
  - {eventName: fill, defaultScriptReferenceId: fill, startWhen: '(state.battery ?? 100) > 30'}
  - eventName: job
    allowedStartTime: "08:00"
    allowedEndTime: "20:00"
    scheduleConstraints: {allowedDaysOfWeek: [mon, tue, thu]}
    balanceWithin: 9d
constraints:
  - {name: thursdays, events: [job], dayExpr: 'weekday == "thu"', prefer: 9}
  - {name: few, events: ["*"], maxPerDay: 50}
scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: full, timeout: 1h}]}}
`

const (
	plan   = `{"command":"plan"}`
	starts = "tasks.#.start"
)

func TestNow(t *testing.T) {
	c := start(t, rules, "")
	const markup = `<img src=x onerror=window.trouble='markup ran'><b>bold</b>`
	c.open("now", 1280)
	c.see(".empty", "Nothing is running")
	c.press("Add a detail")
	c.fill("detailName", "note")
	c.fill("detailValue", markup)
	c.click("#trigger .primary", "Send")
	c.see("[data-pin=belt][data-on]", "on")
	c.see(".list .clamped", markup)
	c.gone("main img, main b")
	c.click("[data-pin=full]", "")
	c.see("[data-pin=belt]", "off")
	c.click("[data-pin=full]", "on")
	c.see("[data-pin=full]", "off")

	c.fill("stateName", "battery")
	c.fill("stateValue", "5")
	c.click("#state button", "Set")
	c.see(".facts dd", "5")
	c.click("#trigger .primary", "Send")
	c.see(".list li", "“battery is above 30” is not met")
	c.fill("stateValue", "90")
	c.click("#state button", "Set")
	c.see("[data-pin=belt][data-on]", "on")

	c.click("#stop", "Stop")
	c.see("[data-pin=belt]", "off")
	c.press("Resume…")
	c.submit("Resume")
	c.gone(".banner")
	c.command(`{"command":"stop","scope":"fleet"}`)
	c.press("Resume…")
	c.see("dialog", "meant for the whole fleet")
	c.submit("Resume")
	c.gone(".banner")

	c.trigger(`{"id":"` + markup + `","eventName":"job","duration":"1h"}`)
	c.see(".list li", "is outside the window 08:00-20:00")
	c.press("Jump to next task")
	c.see(".list li:has(progress)", markup)
	c.see(".tile strong", "08:0")
	c.click("nav a", "Plan")
	c.see(".link", markup)
	c.gone("main img, main b")
}

func TestRules(t *testing.T) {
	c := start(t, rules, "")
	c.trigger(`{"id":"A","eventName":"job"}`)
	c.open("rules", 1280)
	c.see("[data-entry$=thursdays]:has(.warn) .fault", "A")
	c.see("[data-entry$=few] .good", "Kept")

	c.press("Edit job job")
	c.see(".open[data-date='2026-10-05']", "")
	c.fill("allowedStartTime", "26:00")
	c.see("[data-field=allowedStartTime] .error", "not a time of day")
	c.fill("allowedStartTime", "9am")
	c.unfold("Certain dates")
	c.fill("excludedDates", "2026-10-06")
	c.click("[name=allowedDaysOfWeek][value=mon]", "")
	c.await("a preview without Mondays and the 6th",
		`[...document.querySelectorAll('.preview .open')].map(e => e.textContent).join() == '1,8,13,15,20,22,27,29'`)
	c.submit("Review…")
	c.see("dialog td", "Thu 8 Oct, 09:00")
	c.see(".change:has(del):has(ins)", "Days of the weekMon, Tue, ThuTue, Thu")
	c.submit("Save")
	c.gone("dialog")
	const latest = `{"command":"history","version":2}`
	c.engineHas(latest, "rules.settings.1.[allowedStartTime,balanceWithin,scheduleConstraints]",
		`["09:00","9d",{"allowedDaysOfWeek":["tue","thu"],"excludedDates":["2026-10-06"]}]`)
	c.see("[data-entry$=thursdays] .good", "Kept")

	c.call(http.MethodPut, "/v1/triggers/settings", `{"eventName":"theirs"}`)

	t.Log("what is exported can be imported")
	c.eval(`(make => {
		URL.createObjectURL = blob => { blob.text().then(text => { window.exported = text; }); return make(blob); };
	})(URL.createObjectURL)`)
	c.eval(`addEventListener('click', e => e.target.download && e.preventDefault())`)
	c.see("li", "theirs")
	c.press("Export")
	exported := c.await("the export", "window.exported")
	c.press("Import…")
	c.fill("text", "settings: [{eventNam: a}]")
	c.submit("Review…")
	c.see("dialog .error", `did you mean "eventName"`)
	c.upload("file", "rules.json", exported)
	c.await("the file's text", `document.querySelector('[name=text]').value.includes('theirs')`)
	c.submit("Review…")
	c.submit("Replace")
	c.see("h1", "version 4")
	c.engineHas(`{"command":"history","version":4,"against":3}`, "changes", "[]")
}

func TestWeekAndHistory(t *testing.T) {
	c := start(t, rules, "")
	const ids = "tasks.#.id"
	c.open("week", 1280)
	c.press("Add on Tuesday")
	c.fill("id", "floor")
	c.choose("eventName", "job")
	c.fill("start", "9")
	c.fill("sequence", "a1\na2")
	c.submit("Review…")
	c.see("[data-field=start] .error", "not a time")
	c.fill("start", "09:00")
	c.submit("Review…")
	c.submit("Save")
	c.engineHas(plan, "tasks.#.[id,payload.item]", `[["floor@2026-10-06","a1"]]`)

	c.press("Copy Tuesday")
	c.click("[name=to][value=thursday]", "")
	c.submit("Review…")
	c.submit("Copy")
	c.click("[data-day=Thursday] .face", "floor-thu")
	c.fill("start", "11:00")
	c.submit("Review…")
	c.submit("Save")
	c.engineHas(plan, starts, `["2026-10-06T09:00:00Z","2026-10-08T11:00:00Z"]`)
	c.see("[data-day=Thursday] .face", "11:00")
	c.press("Remove floor from Tuesday")
	c.submit("Remove")
	c.engineHas(plan, ids, `["floor-thu@2026-10-08"]`)

	c.click("nav a", "History")
	c.press("Changes in version 4")
	c.see(".change:has(del):has(ins)", "Thursday: floor-thu › Start09:0011:00")
	c.press("Close")
	c.press("Pin version 2")
	c.fill("label", "<i>first</i>")
	c.submit("Pin")
	c.see(".badge", "Pinned: <i>first</i>")
	c.press("Restore version 2")
	c.see("dialog", "come back as version 6")
	c.press("Go back")
	c.engineHas(`{"command":"history"}`, "current", "5")
	c.press("Restore version 2")
	c.submit("Restore")
	c.engineHas(plan, ids, `["floor@2026-10-06"]`)
	c.see("[data-generation='5']", "Newest")
	c.press("Roll back to schedule 1")
	c.submit("Roll back")
	c.engineHas(`{"command":"generations"}`, "generations.#.generation", "[1,6]")
	c.see("[data-generation='6']", "Rolled back")
}

func TestTokenAndDisconnection(t *testing.T) {
	c := start(t, rules, "secret")
	c.open("now", 800)
	c.click("#trigger .primary", "Send")
	c.see(".answer", "token")
	c.press("Enter token")
	c.fill("token", "secret")
	c.submit("Use it")
	c.gone(".banner, dialog")
	c.click("#trigger .primary", "Send")
	c.see("[data-pin=belt][data-on]", "on")

	c.agent.Signal(syscall.SIGKILL)
	c.see(".banner.bad", "Disconnected")
	c.launch()
	c.gone(".banner")
	c.see(".log", "Interrupted")
}

//go:build browser

package browser

import (
	"fmt"
	"testing"
)

func TestTheLogIsPagedAndFiltered(t *testing.T) {
	c := start(t, `settings: [{eventName: note}, {eventName: picky, when: payload.level < 20}]`, "")
	c.trigger(`{"id":"too-full","eventName":"picky","payload":{"level":90}}`)
	for i := range 60 {
		c.trigger(fmt.Sprintf(`{"id":"n%02d","eventName":"note"}`, i))
	}
	c.open("log", 1280)
	c.see("tbody tr:first-child", "n59")
	c.press("Older")
	c.see("tbody tr:first-child", "n09")
	c.press("Newer")
	c.see("tbody tr:first-child", "n59")

	c.choose("job", "picky")
	c.see("tbody tr:only-child", "Turned down")
	c.see("tbody tr:only-child", "level is below 20")
	c.click(".link", "too-full")
	c.see("dialog dd", "level: 90")
	c.look("log-entry")
	c.click("dialog footer button", "Close")
	c.choose("job", "")
	c.fill("search", "N07")
	c.see("tbody tr:only-child", "n07")
	c.choose("until", "2026-10-05")
	c.choose("untilTime", "05:59")
	c.see(".empty", "Nothing matches")
	c.choose("untilTime", "")
	c.see("tbody tr:only-child", "n07")
}

func TestWhatAFilterShowsIsAskedForAgain(t *testing.T) {
	c := start(t, `
settings: [{eventName: fill, defaultScriptReferenceId: fill}, {eventName: note}]
scripts: {fill: {steps: [{waitFor: full, timeout: 1ms}]}}`, "")
	c.trigger(`{"id":"jam-1","eventName":"fill","payload":{"aisle":"north"}}`)
	c.trigger(`{"id":"jam-2","eventName":"fill","payload":{"aisle":"south"}}`)
	c.trigger(`{"id":"fine","eventName":"note","payload":{"aisle":"north"}}`)
	c.trigger(`{"id":"dropped","eventName":"fill","start":"2026-10-06 09:00","payload":{"aisle":"north"}}`)
	c.command(`{"command":"cancel","taskId":"dropped"}`)
	c.engineHas(`{"command":"log"}`, "entries.#", "4")
	c.open("log", desktop)
	c.click(".boxes label", "Failed")
	c.click(".boxes label", "Cancelled")
	c.fill("search", "aisle: north")
	const twoRows = `document.querySelectorAll('tbody tr').length == 2 && document.querySelectorAll('.boxes :checked').length == 2`
	c.await("the two that match", twoRows)

	t.Log("Back brings the filters back")
	c.click("nav a", "Now")
	c.press("Pause…")
	c.choose("pausedJob", "fill")
	c.look("pause")
	c.submit("Pause")
	c.see(".banner", "Paused: fill")
	c.eval("history.back()")
	c.await("the same two", twoRows)

	c.press("Ask again for all these…")
	c.see("dialog h2", "2 tasks")
	c.submit("Ask again")
	c.engineHas(plan, "tasks.#.[id,reason.code]", `[["jam-1.2","paused"],["dropped.2","paused"]]`)
	c.see("tr", "Asked again")
	c.look("log-filtered")

	c.fill("search", "south")
	c.click(".link", "jam-2")
	c.submit("Ask again…")
	c.see(".review tr", "jam-2.2aisle: south")
	c.submit("Ask again")
	c.gone("dialog")
	c.press("End the pause of fill")
	c.see(".review .note", "will start at once")
	c.submit("End the pause")
	c.see(".link", "jam-2.2")
	c.gone(".banner")
}

//go:build browser

package browser

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestPlan(t *testing.T) {
	c := start(t, rules, "")
	c.trigger(`{"id":"A","eventName":"job","duration":"2h","start":"2026-10-05 09:00"}`)
	c.trigger(`{"id":"B","eventName":"job","duration":"2h","dependencies":["A"],"constraints":{"maxStart":"2026-10-09"}}`)
	c.open("plan", 1280)
	c.press("Day")
	c.await("the chart of one day", `document.querySelectorAll('.day').length == 1`)
	c.see(".arrows .arrow", "")

	t.Log("a drag shows the cascade, then pushes the successor")
	width, err := strconv.ParseFloat(c.eval(`document.querySelector('.canvas').clientWidth`), 64)
	must(t, err)
	drag := func(selector string, hours float64, meanwhile func()) {
		x, y := c.centre(selector, "")
		to := x + width*hours/24
		c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)),
			chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, to, y, chromedp.ButtonLeft))
		meanwhile()
		c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, to, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	}
	drag("[data-id=A]", 3, func() {
		c.see(".ghost[data-for=B]", "")
		c.engineHas(plan, starts, `["2026-10-05T09:00:00Z","2026-10-05T11:00:00Z"]`)
	})
	c.engineHas(plan, starts, `["2026-10-05T12:00:00Z","2026-10-05T14:00:00Z"]`)
	c.see(`[data-id=B][aria-label*="14:00 to"]`, "")
	drag("[data-id=B] [data-edge=end]", 1, func() {})
	c.engineHas(plan, "tasks.1.end", `"2026-10-05T17:00:00Z"`)
	c.see(`[data-id=B][aria-label*="17:00"]`, "")
	drag("[data-id=B]", -4, func() { c.see(".hint .short", "cannot start before A ends") })
	c.see(".toast.warn", "cannot start before A ends")

	t.Log("the keyboard moves and resizes")
	c.click("[data-id=A]", "")
	c.eval(`document.querySelector('[data-id=A]').focus()`)
	c.do(chromedp.KeyEvent(kb.ArrowDown + kb.ArrowRight + kb.Enter))
	c.engineHas(plan, starts, `["2026-10-05T13:15:00Z","2026-10-05T15:15:00Z"]`)
	c.see(`[data-id=A][aria-label*="13:15"]:focus`, "")
	c.do(chromedp.KeyEvent(kb.ArrowLeft, chromedp.KeyModifiers(chromedp.ModifierShift)), chromedp.KeyEvent(kb.Enter))
	c.engineHas(plan, "tasks.0.end", `"2026-10-05T15:00:00Z"`)
	c.see(`[data-id=A][aria-label*="15:00"]`, "")

	t.Log("the picker offers exactly the options")
	c.press("Choose a day…")
	options := c.command(`{"command":"options","taskId":"A","from":"2026-10-01","until":"2026-11-01"}`).Get("slots.#.start").Raw
	c.see(".picker .open", "")
	offered := c.eval(`JSON.stringify([...document.querySelectorAll('.picker .open')].map(e => e.dataset.start))`)
	if offered != options || strings.Count(options, "T08") != 3 {
		t.Fatalf("the engine lists %s, the picker %s", options, offered)
	}
	c.click(`[data-start="2026-10-06T08:00:00Z"]`, "")
	c.see(".review .note", "take 1 other task along")
	c.submit("Move")
	c.engineHas(plan, "tasks.0.start", `"2026-10-06T08:00:00Z"`)
	c.press("Week")
	c.click(".link", "A")
	c.press("Least busy day…")
	c.submit("Move")
	c.engineHas(plan, "tasks.0.start", `"2026-10-08T08:00:00Z"`)
	c.see("#task", "Thu 8 Oct")
	c.press("Lock…")
	c.choose("lock", "true")
	c.submit("Save")
	c.see("[data-id=A] .lock", "")
	c.press("Cancel…")
	c.see("dialog", "This affects 2 tasks")
	c.submit("Cancel the task")
	c.see(".empty", "No tasks here")
}

func TestCancelIsCloseToAnyTask(t *testing.T) {
	c := start(t, rules, "")
	for i := range 12 {
		c.trigger(fmt.Sprintf(`{"id":"t%d","eventName":"job","duration":"1h","start":"2026-10-05 %d:00"}`, i, 8+i))
	}
	c.open("plan", 1280)
	c.press("Day")
	c.click("[data-id=t0]", "")
	c.eval(`document.querySelector('[data-id=t0]').focus()`)
	c.keys("nnnp")
	c.see("[data-id=t2]:focus", "")
	c.keys(kb.Tab)
	c.see("#task :focus", "Cancel…")
	c.keys(kb.Enter)
	c.see("dialog h2", "Cancel t2?")
	c.keys(kb.Escape)
	c.gone("dialog")

	c.eval(`document.querySelector('.link').focus()`)
	c.keys(kb.ArrowDown + kb.Enter)
	c.see("#task:has(:focus) .title", "t1")
	c.see("#task :focus", "Cancel…")
}

func TestARowKeepsToOneZone(t *testing.T) {
	c := start(t, `
timezone: Asia/Tokyo
settings: [{eventName: dock, allowedStartTime: "08:00", scheduleConstraints: {timezone: America/New_York}}]`, "")
	c.trigger(`{"id":"far","eventName":"dock"}`)
	c.open("plan", 1280)
	c.see("h1", "Tokyo time")
	c.see("tr", "Mon 5 Oct, 08:00 New York timePlanned02:0")
	c.see("tr", "is outside the window 08:00")
	c.click(".link", "far")
	c.choose("start", "2026-10-05T09:30")
	c.press("Move")
	c.engineHas(plan, starts, `["2026-10-05T09:30:00-04:00"]`)
	c.click("nav a", "Now")
	c.see(".list .aside", "09:30 New York time")
}

func TestAFailedTaskKeepsItsReasonAndItsOwnColour(t *testing.T) {
	c := start(t, rules, "")
	c.trigger(`{"id":"jam","eventName":"fill"}`)
	c.trigger(`{"id":"next","eventName":"job"}`)
	c.trigger(`{"id":"stuck","eventName":"job","start":"2026-10-06 09:00","constraints":{"locked":true}}`)
	c.call(http.MethodPost, "/v1/bench/jump", "")
	c.call(http.MethodPut, "/v1/triggers/settings", `{"eventName":"job","allowedStartTime":"10:00"}`)
	c.open("plan", 1280)
	c.click(".is-failed[data-id=jam]", "")
	c.see("#task", "full")
	c.see(".is-blocked[data-id=stuck]", "")
	const colour = `getComputedStyle(document.querySelector('[data-id=%s]')).backgroundColor`
	if failed := c.eval(fmt.Sprintf(colour, "jam")); failed == c.eval(fmt.Sprintf(colour, "stuck")) {
		t.Errorf("failed and blocked tasks are both %s", failed)
	}
	c.press("Ask again for those not done…")
	c.submit("Ask again")
	c.see(".is-started[data-id='jam.2']", "")
}

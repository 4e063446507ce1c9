//go:build browser

package browser

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// These tests put a user's action between a request and its answer, or a redraw between a press and its release.

// pressSlowly clicks, and draws some frames between meanwhile and letting go.
func (c *console) pressSlowly(x, y float64, meanwhile func()) {
	c.t.Helper()
	c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	meanwhile()
	for range 5 {
		c.settle()
	}
	c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
}

func TestASlowPressOutlastsARedraw(t *testing.T) {
	c := start(t, `settings: [{eventName: note}]`, "")
	c.trigger(`{"id":"first","eventName":"note"}`)
	c.open("log", desktop)
	x, y := c.centre(".link", "first")
	c.hold(`answer.includes('"second"')`)
	c.trigger(`{"id":"second","eventName":"note"}`)
	c.awaitHeld()
	c.pressSlowly(x, y, c.release)
	c.see("dialog h2", "first")
	c.see(".link", "second")
}

func TestAPressRightAfterTypingASearchIsNotLost(t *testing.T) {
	c := start(t, rules, "")
	c.trigger(`{"id":"wanted","eventName":"job"}`)
	c.open("plan", desktop)
	c.fill("search", "w")
	c.see("[role=status]", "1 found")
	x, y := c.centre(".link", "wanted")
	// Leaving the field and the end of the pause in typing both fall into the press.
	c.eval(`addEventListener('mousedown', () => {` + choice("search", "want") + `; setTimeout(() => { window.paused = true; }, 300); })`)
	c.pressSlowly(x, y, func() { c.await("the end of the pause", "window.paused") })
	c.see("#task .title", "wanted")
}

func TestAPageThatIsTurnedRightAfterAFilterStaysTurned(t *testing.T) {
	c := start(t, `settings: [{eventName: pick}, {eventName: pack}]`, "")
	c.sendTriggers(80, func(i int) string {
		return fmt.Sprintf(`{"eventName":%q,"start":"2026-10-05 12:00"}`, []string{"pick", "pack"}[i%2])
	})
	c.open("plan", 1280)
	c.see(".pager", "1–25 of 80")
	c.eval("[" + choice("job", "pack") + "," + find(".pager button", "Next") + ".click()]")
	c.see(".pager", "26–40 of 40")
}

func TestALateAnswerForOneDayDoesNotEmptyTheWeek(t *testing.T) {
	c := start(t, rules, "")
	c.open("plan", desktop)
	c.see(".empty", "No tasks here")
	c.trigger(`{"id":"thursday","eventName":"job","start":"2026-10-08 09:00"}`)
	c.see(".link", "thursday")
	c.press("Day")
	c.hold(`answer.includes('"monday"') && answer.includes('"tasks"')`)
	c.trigger(`{"id":"monday","eventName":"job"}`)
	c.awaitHeld()
	c.press("Week")
	c.release()
	c.see(".link", "monday")
	c.see(".link", "thursday")
}

func TestAQuickSecondUndoGoesFurtherBack(t *testing.T) {
	c := start(t, `settings: [{eventName: a}]`, "")
	c.call(http.MethodPut, "/v1/triggers/settings", `{"eventName":"b"}`)
	c.call(http.MethodPut, "/v1/triggers/settings", `{"eventName":"c"}`)
	c.open("rules", desktop)
	c.press("Undo…")
	c.see("dialog", "version 2 come back")
	c.submit("Undo")
	c.see("h1", "version 4")
	c.press("Undo…")
	c.submit("Undo")
	c.see("h1", "version 5")
	c.rulesHave("settings.#.eventName", `["a"]`)
}

func TestOlderSkipsNothingWhileAFilterIsOnItsWay(t *testing.T) {
	c := start(t, `settings: [{eventName: note}, {eventName: rare}]`, "")
	c.sendTriggers(60, func(int) string { return `{"eventName":"note"}` })
	c.trigger(`{"id":"newest","eventName":"rare"}`)
	c.open("log", desktop)
	c.see(".link", "newest")
	c.eval("[" + choice("job", "rare") + "," + find(".pager button", "Older") + ".click()]")
	c.see("tbody tr:only-child", "newest")
}

//go:build browser

package browser

import (
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

func TestPressingAClosedDaySaysWhy(t *testing.T) {
	c := start(t, `settings: [{eventName: job, allowedStartTime: "08:00", scheduleConstraints: {allowedDaysOfWeek: [mon]}}]`, "")
	c.trigger(`{"id":"one","eventName":"job"}`)
	c.open("plan", phone)
	c.click(".link", "one")
	c.press("Choose a day…")
	c.click(".picker .closed", "13")
	c.see(".picker p", "Tuesday is not one of mon")
}

func TestASlowPressOutlastsARedraw(t *testing.T) {
	c := start(t, `settings: [{eventName: note}]`, "")
	c.trigger(`{"id":"first","eventName":"note"}`)
	c.open("log", desktop)
	x, y := c.centre(".link", "first")
	c.eval("performance.clearResourceTimings()")
	c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	c.trigger(`{"id":"second","eventName":"note"}`)
	c.await("an answer of the robot", `performance.getEntriesByType('resource').length`)
	for range 5 {
		c.settle() // in which the answer would be drawn
	}
	c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, x, y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	c.see("dialog h2", "first")
	c.see(".link", "second")
}

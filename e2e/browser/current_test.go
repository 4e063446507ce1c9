//go:build browser

package browser

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
)

// These tests are about facts that have become old, and changes whose answers are lost.

func TestASilentCutIsShownAndThenCaughtUpOn(t *testing.T) {
	c := start(t, beltRules, "")
	c.trigger(`{"id":"jam","eventName":"fill"}`)
	n := c.openThroughNetwork("log", desktop)
	c.see(".card h2", "Running now")
	n.cause(silent, "/v1/commands")
	c.command(`{"command":"cancel","taskId":"jam"}`)
	c.see(".stale .banner", "out of date")
	n.mend()
	c.see("tr", "Cancelled")
	c.gone(".stale, .banner, .list")
}

func TestADialogAndTheBannerFollowTheStop(t *testing.T) {
	c := start(t, everything, "")
	c.open("rules", phone)
	c.press("Add a job")
	c.click("dialog .stop", "")
	c.see("dialog", "Stopped")
	c.command(`{"command":"resume"}`)
	c.await("a dialog that no longer says Stopped", `!/stopped/i.test(document.querySelector('dialog').innerText)`)
	c.press("Cancel")

	c.command(`{"command":"stop"}`)
	c.see(".banner", "Stopped")
	c.await("the banner at the foot of the page", `(scrollTo(0, 1e6), scrollY > 200 && `+
		find(".banner", "Stopped")+`.getBoundingClientRect().top > 0)`)
}

func TestNoTimeIsPromisedWhileStopped(t *testing.T) {
	c := start(t, beltRules, "")
	c.trigger(`{"id":"first","eventName":"fill"}`)
	c.trigger(`{"id":"second","eventName":"fill"}`)
	c.trigger(`{"id":"thursday","eventName":"fill","start":"2026-10-08 09:00"}`)
	c.open("now", desktop)
	c.see(".aside", "in 1 h")
	c.click("#stop", "Stop")
	c.see(".aside", "Not before Thu 8 Oct, 09:00")
	c.await("no promise", `[...document.querySelectorAll('.aside')].every(e => !/\bin \d/.test(e.innerText))`)
	c.press("Resume…")
	c.see(".review tr", "secondStarts at once")
	c.submit("Resume")
	c.see(".list li:has(progress)", "second")
}

func TestThePlanShowsOnlyLocksThatAreInForce(t *testing.T) {
	c := start(t, rules, "")
	c.trigger(`{"id":"A","eventName":"job"}`)
	n := c.openThroughNetwork("plan", desktop)
	c.click(".link", "A")
	n.cause(requestLost, `"lock"`)
	c.press("Lock…")
	c.choose("lock", "true")
	c.submit("Save")
	c.see("dialog .error", "No answer")
	c.press("Cancel")
	c.submit("Discard")
	c.see("#task dl", "LockedNothing")

	t.Log("another person's lock shows, although it changes no time")
	c.command(`{"command":"lock","taskId":"A","locked":"start"}`)
	c.see("#task dl", "LockedIts start")
}

func TestSendRunsAJobOnce(t *testing.T) {
	c := start(t, `settings: [{eventName: job, allowedStartTime: "08:00"}]`, "")
	n := c.openThroughNetwork("now", desktop)
	x, y := c.centre("#trigger .primary", "Send")
	c.do(chromedp.MouseClickXY(x, y), chromedp.MouseClickXY(x, y, chromedp.ClickCount(2)))
	c.see(".answer", "Planned")
	c.see(".tile", "1 waiting")

	n.cause(answerLost, "/v1/triggers")
	c.click("#trigger .primary", "Send")
	c.see(".answer", "No answer")
	n.mend()
	c.do(chromedp.Reload())
	c.click("#trigger .primary", "Send")
	c.see(".answer", "already had")
	c.engineHas(plan, "total", "2")

	t.Log("once it is answered, the same job can be asked for again")
	c.click("#trigger .primary", "Send")
	c.engineHas(plan, "total", "3")
}

func TestASaveWhoseAnswerIsLostIsReportedTruthfully(t *testing.T) {
	c := start(t, rules, "")
	n := c.openThroughNetwork("rules", desktop)
	for i, f := range []fault{answerLost, requestLost} {
		c.press("Add a job")
		c.fill("eventName", fmt.Sprint("new", i))
		c.submit("Review…")
		n.cause(f, "set-rules")
		c.submit("Save")
		c.see("dialog .error", "may or may not")
		n.mend()
		c.submit("Save")
		c.see(".toast", fmt.Sprint("Saved as version ", i+2))
		c.gone("dialog")
	}
	if got := c.call(http.MethodGet, "/v1/status", "").Get("rulesVersion").Int(); got != 3 {
		t.Errorf("two saves made version %d", got)
	}
}

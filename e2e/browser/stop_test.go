//go:build browser

package browser

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/chromedp/chromedp"
)

const beltRules = `
settings: [{eventName: fill, defaultScriptReferenceId: fill}]
scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: full, timeout: 1h}]}}`

func (c *console) startBelt() {
	c.t.Helper()
	c.trigger(`{"id":"belt","eventName":"fill"}`)
	c.see("[data-pin=belt][data-on]", "on")
}

func (c *console) awaitBeltOff() {
	c.t.Helper()
	c.engineHas(`{"command":"log"}`, "entries.0.reason.code", `"stopped"`)
	if c.call(http.MethodGet, "/v1/status", "").Get("pins.outputs.belt").Bool() {
		c.t.Error("the belt is still on")
	}
}

func TestStopActsWithTwentyTabsOpen(t *testing.T) {
	c := start(t, beltRules, "")
	c.open("now", desktop)
	c.startBelt()
	// Each of these tabs shares the first one's process, which spares the machine, and its connections, as any tab does.
	for i := range 19 {
		c.eval(fmt.Sprintf("void ((window.tabs ??= [])[%d] = open('#week', '', 'width=300,height=200'))", i))
		c.await(fmt.Sprint("tab ", i+2), fmt.Sprintf("window.tabs[%d].document.querySelector('.weekday')", i))
	}
	c.eval(`document.querySelector('#stop').click()`)
	c.awaitBeltOff()
}

func TestStopDoesNotWaitBehindRequestsThatHang(t *testing.T) {
	c := start(t, beltRules, "")
	c.open("now", desktop)
	c.startBelt()
	c.eval(`(window.streams = 0, Array.from({length: 8}, () => fetch('v1/events').then(r => (window.kept ??= [])[window.streams++] = r)))`)
	c.await("every connection in use", "window.streams >= 6")
	c.click("#stop", "Stop")
	c.awaitBeltOff()
}

func TestAStopThatIsLostIsReportedUntilOneActs(t *testing.T) {
	c := start(t, beltRules, "")
	n := c.openThroughNetwork("now", desktop)
	c.startBelt()
	n.cause(requestLost, `"stop"`)
	c.click("#stop", "Stop")
	c.see(".banner.bad", "Stop did not get through")
	n.mend()
	c.click("#stop", "Stop")
	c.see(".banner.bad:only-child", "Stopped")
}

func TestNoTokenKeepsStopFromActing(t *testing.T) {
	c := start(t, beltRules, "secret")
	c.open("now", desktop)
	c.startBelt()
	c.press("Enter token")
	c.choose("token", "“wrong”")
	c.submit("Use it")
	c.see("dialog .error", "does not take this token")
	c.click("dialog .stop", "")
	c.awaitBeltOff()
	c.choose("token", " “secret”\u200b")
	c.submit("Use it")
	c.gone("dialog, [data-key='Enter token']")

	t.Log("a token that an earlier release has kept does no harm")
	c.eval(`sessionStorage.setItem('edge-agent-token', '“secret”\n')`)
	c.do(chromedp.Reload())
	c.see(".banner", "Read only")
}

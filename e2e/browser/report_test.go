//go:build browser

package browser

import (
	"fmt"
	"net/http"
	"testing"
)

func TestTheReportLeadsToTheLog(t *testing.T) {
	c := start(t, `
timezone: Asia/Tokyo
settings:
  - {eventName: restock, defaultScriptReferenceId: drive}
  - {eventName: fill, defaultScriptReferenceId: fill}
scripts:
  drive: {steps: [{set: wheels, to: on}, {wait: 30m}]}
  fill: {steps: [{waitFor: full, timeout: 1ms}]}`, "")
	c.open("report", desktop)
	c.see(".empty", "No task ended")

	// On Monday three restocks are done. On Tuesday one is done, two fills time out and one is cancelled.
	for i := range 3 {
		c.trigger(fmt.Sprintf(`{"id":"monday-%d","eventName":"restock"}`, i))
	}
	c.trigger(`{"id":"tuesday","eventName":"restock","start":"2026-10-06 08:00"}`)
	c.trigger(`{"id":"dropped","eventName":"fill","start":"2026-10-09 08:00"}`)
	for i := range 2 {
		c.trigger(fmt.Sprintf(`{"id":"jam-%d","eventName":"fill","start":"2026-10-06 08:45"}`, i))
	}
	for c.command(`{"command":"log","taskId":"tuesday"}`).Get("entries.#").Int() == 0 {
		c.call(http.MethodPost, "/v1/bench/jump", "")
	}
	c.command(`{"command":"cancel","taskId":"dropped"}`)

	c.see("[data-date='2026-10-05']", "3 done0 not done")
	c.see(".tile", "Not done3")
	c.see("[data-date='2026-10-06']", "1 done3 not done")
	c.see(".tile", "Done457% of all")
	c.see(".tile", "Longest wait1 hrestock")
	c.see(".tile", "2 h of")
	c.see("tr", "Runs 30 min")
	c.look("report")

	const rows = `[...document.querySelectorAll('.link')].map(e => e.textContent).sort().join() == %q`
	c.click(".by-reason li:first-child a", "It took too long")
	c.await("the tasks that timed out", fmt.Sprintf(rows, "jam-0,jam-1"))
	c.eval("history.back()")
	c.click("[data-date='2026-10-05'] a", "3 done")
	c.await("Monday's tasks", fmt.Sprintf(rows, "monday-0,monday-1,monday-2"))
	c.eval("history.back()")
	c.see("h1", "Report")
	c.choose("job", "fill")
	c.see(".tile", "Done0")
	c.press("Today")
	c.see(".in-rows li:only-child", "Tue 6 Oct")
}

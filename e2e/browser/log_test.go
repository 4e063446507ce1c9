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
	c.see("tbody tr:only-child", "payload.level < 20")
	c.click(".link", "too-full")
	c.see("dialog dd", "level: 90")
	c.look("log-entry")
	c.click("dialog footer button", "Close")
	c.choose("job", "")
	c.fill("task", "n07")
	c.see("tbody tr:only-child", "n07")
	c.choose("until", "2026-10-04")
	c.see(".empty", "Nothing matches")
	c.choose("until", "2026-10-05")
	c.see("tbody tr:only-child", "n07")
}

//go:build browser

package browser

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
)

const busyRules = `
settings:
  - {eventName: pick, allowedStartTime: "06:00", allowedEndTime: "22:00", maxConcurrentTriggers: 2, allowedConcurrencyTimeframe: 1m}
  - {eventName: pack, allowedStartTime: "08:00", allowedEndTime: "18:00", maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 2m}
  - {eventName: audit}
`

const senders = 15

// sendTriggers sends n of them, several at a time.
func (c *console) sendTriggers(n int, trigger func(i int) string) {
	var sent sync.WaitGroup
	for sender := range senders {
		sent.Go(func() {
			for i := sender; i < n; i += senders {
				c.trigger(trigger(i))
			}
		})
	}
	sent.Wait()
}

// sendOrders queues more tasks than one page of the plan command holds.
func (c *console) sendOrders() {
	c.sendTriggers(10_050, func(i int) string {
		const trigger = `{"id":"order-%05d","eventName":%q,"start":"2026-10-05 12:00","duration":"20s","payload":{"bin":"b%[1]dx"}}`
		return fmt.Sprintf(trigger, i, []string{"pack", "pick", "pick", "pick", "pick", "pick"}[i%6])
	})
}

func TestTenThousandTasks(t *testing.T) {
	c := start(t, busyRules, "")
	c.sendOrders()
	c.trigger(`{"id":"this-week","eventName":"audit","start":"2026-10-07 10:00","duration":"4h"}`)
	c.trigger(`{"id":"next-month","eventName":"audit","start":"2026-11-09 10:00","duration":"4h"}`)

	c.open("plan", 1360)
	c.see("[role=status]", "10,051 tasks; 1 more waiting")
	if drawn := c.eval(`[...document.querySelectorAll('.bin')].reduce((n, bin) => n + Number(bin.dataset.count), 0)`); drawn != "10050" {
		t.Errorf("the columns stand for %s tasks", drawn)
	}
	// What the page holds, and so the time to draw it, does not grow with the plan.
	if elements, _ := strconv.Atoi(c.eval(`document.querySelectorAll('*').length`)); elements > 1500 {
		t.Errorf("the page has %d elements", elements)
	}
	c.see(".bar", "this-week")
	c.look("plan-busy")

	t.Log("pressing a column zooms in, down to single tasks")
	for _, zoom := range []string{"Day", "6 h", "1 h"} {
		c.click(".bin", "")
		c.see("[aria-pressed=true]", zoom)
	}
	c.press("10 min")
	c.see(".bar[data-id^=order]", "")
	c.gone(".bin")
	c.look("plan-busy-close")

	t.Log("filters narrow the chart and the list, and a search looks beyond them")
	c.click("[aria-pressed]", "Week")
	c.press("Now")
	c.choose("job", "pack")
	c.see(".pager", "1–25 of 1,675")
	c.see("tbody td", "pack")
	c.press("Next")
	c.see(".pager", "26–50 of 1,675")
	c.choose("state", "blocked")
	c.see(".empty", "No tasks here")
	c.choose("state", "")
	c.choose("job", "")
	c.fill("search", "b7777x")
	c.see("[role=status]", "1 found")
	c.see(".bar", "order-07777")
	c.fill("search", "NEXT-month")
	c.click(".link", "next-month")
	c.see(".bar.chosen", "next-month")
	c.see("h1", "9 Nov")

	t.Log("among thousands that move, the review still finds the one that starts")
	c.click("nav a", "Rules")
	c.press("Import…")
	c.upload("file", "rules.yaml", strings.Replace(busyRules, "Triggers: 2", "Triggers: 3", 1)+
		"routines: {recurring: [{id: spot-check, eventName: audit, every: 2d}]}")
	c.await("the file's text", `document.querySelector('[name=text]').value`)
	c.submit("Review…")
	c.see(".review tbody tr:first-child", "spot-check@2026-10-05Starts at once")
	if c.eval(`document.querySelector('.review .change').getBoundingClientRect().top < innerHeight`) != "true" {
		t.Error("the tasks push the change of the rules out of sight")
	}
	c.look("review-busy")
}

func TestEveryOtherPageWithTenThousandTasks(t *testing.T) {
	c := start(t, busyRules+`
constraints: [{name: rather-mondays, events: [pack], scheduleConstraints: {allowedDaysOfWeek: [mon]}, prefer: 1}]
routines: {blocks: [{id: count, start: "23:00", eventName: audit}]}`, "")
	c.sendTriggers(10_000, func(i int) string { return fmt.Sprintf(`{"id":"audit-%05d","eventName":"audit"}`, i) })
	c.sendOrders()
	c.command(`{"command":"stop","author":"ana"}`)
	for _, page := range [][3]string{
		{"now", ".more", "10,052 more in the plan"},
		{"plan", ".pager", "of 20,057"},
		{"log", ".pager button", "Older"},
		{"report", ".tile", "Done10,000"},
		{"rules", ".fault", "more."},
		{"week", ".block", "count"},
		{"history", "[data-generation]", ""},
	} {
		c.open(page[0], desktop)
		c.see(page[1], page[2])
		c.look(page[0] + "-full")
	}
	c.open("plan", desktop)
	c.see("tbody tr:first-child", "Planned")
	c.open("log?search=audit-00007", desktop)
	c.see("tbody tr:only-child", "audit-00007")
}

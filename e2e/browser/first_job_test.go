//go:build browser

package browser

import "testing"

const closures = `BEGIN:VCALENDAR
VERSION:2.0
BEGIN:VEVENT
UID:1
SUMMARY:Works outing
DTSTART;VALUE=DATE:20261007
DTEND;VALUE=DATE:20261009
END:VEVENT
BEGIN:VEVENT
UID:2
SUMMARY:Bring your dog day
DTSTART;VALUE=DATE:20261013
END:VEVENT
END:VCALENDAR
`

// "Restock on weekdays 08:00-20:00 except holidays from this file, at most 3 an hour, run the belt until the bin is
// full, then mop", set up on a robot without rules, and with no JSON typed.
func TestAManagerSetsUpAJobAndFindsWhyItFailed(t *testing.T) {
	c := start(t, "", "")
	c.open("now", 1280)
	c.see(".welcome:not([hidden])", "no jobs yet")
	c.look("welcome")
	c.press("Set up the first job")
	c.fill("eventName", "restock")
	c.fill("allowedStartTime", "08:00")
	c.fill("allowedEndTime", "20:00")
	c.click(".boxes label", "Sat")
	c.click(".boxes label", "Sun")
	c.click(".check", "Not on holidays")

	c.press("Holidays and time zone…")
	c.upload("calendar", "closures.ics", closures)
	c.click(".found label", "Bring your dog day")
	c.see("[role=status]", "2 holidays found, 1 ticked")
	c.look("holiday-import")
	c.done()
	c.await("a preview without the outing",
		`[...document.querySelectorAll('.preview .open')].slice(0, 7).map(e => e.textContent).join() == '1,2,5,6,9,12,13'`)

	c.fill("maxConcurrentTriggers", "3")
	c.fill("allowedConcurrencyTimeframe", "1 hour")

	c.press("New script…")
	c.fill("name", "fill-bin")
	c.press("Wait for an input")
	c.fill("waitFor", "bin_full")
	c.fill("timeout", "10 minutes")
	c.press("Switch an output")
	c.fill("set", "belt")
	c.press("Move up step 2")
	c.done()

	c.press("Add a follow-up")
	c.press("New job…")
	c.fill("eventName", "mop")
	c.done()

	c.submit("Review…")
	c.see(".review .change", "2. Wait until bin_full is on, at most 10 minutes")
	c.look("review-first-job")
	c.submit("Save")
	c.gone("dialog")
	c.rulesHave("[timezone,holidays]", `["Europe/Berlin",["2026-10-07..2026-10-08"]]`)
	c.rulesHave(`settings.#(eventName=="restock")`, `{"eventName":"restock","allowedStartTime":"08:00","allowedEndTime":"20:00",`+
		`"scheduleConstraints":{"allowedDaysOfWeek":["mon","tue","wed","thu","fri"],"excludeHolidays":true},`+
		`"maxConcurrentTriggers":3,"allowedConcurrencyTimeframe":"1h","defaultScriptReferenceId":"fill-bin",`+
		`"followUps":[{"eventName":"mop"}]}`)
	c.rulesHave("scripts", `{"fill-bin":{"steps":[{"set":"belt","to":"on"},{"waitFor":"bin_full","is":"on","timeout":"10m"}]}}`)

	t.Log("the belt runs, and the bin never fills")
	c.choose("job", "restock")
	c.click("#trigger .primary", "Send")
	c.see("[data-pin=belt][data-on]", "on")
	c.click("nav a", "Log")
	c.see(".step", "Step 2 of 2: waits for")
	c.see(".step", "bin_full")
	c.look("log-running")
	c.click("nav a", "Now")
	c.press("Jump to next task")
	c.see("[data-pin=belt]", "off")

	c.click("nav a", "Log")
	c.see("tr:has(.badge.plain)", "mopCancelled")
	c.see("tr:has(.badge.plain)", "Never started")
	c.look("log-failed")
	c.click(".boxes label", "Failed")
	c.gone("tr:has(.badge.plain)")
	c.see("tr", "restockFailed")
	c.click(".link", "")
	c.see("dialog dd", "bin_full")
	c.see("dialog dd", "within 10 minutes")
}

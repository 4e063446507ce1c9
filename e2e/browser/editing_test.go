//go:build browser

package browser

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

// These tests are about edits of the rules that would do more, or other, than the screen said.

// describeJob types the job's own description. Parts of its form that are folded away have descriptions too.
func (c *console) describeJob(text string) {
	c.t.Helper()
	c.click(".row:has([name=eventName]) [name=description]", "")
	c.keys(text)
}

func TestAJobForOneRobotIsOfferedAsACopy(t *testing.T) {
	c := start(t, rules, "")
	c.open("rules", desktop)
	c.press("Edit job fill")
	c.fill("robotId", "7")
	c.see(".check:not([hidden]):has(:checked)", "Save this as a copy")
	c.click(".check", "Save this as a copy")
	c.submit("Review…")
	c.see(".review .note", "taken from all other robots")
	c.press("Go back")
	c.click(".check", "Save this as a copy")
	c.save()

	c.press("Add a job")
	c.fill("eventName", "job")
	c.fill("robotId", "8")
	c.submit("Review…")
	c.see(".review .note", "without: From, Until, Days")
	c.see(".review .note", "nothing will move")
	c.press("Go back")
	c.press("Start from a copy of it")
	c.see("dialog h2", "Copy of job")
	c.save()
	c.rulesHave("settings.#.[eventName,robotId,defaultScriptReferenceId,allowedStartTime]",
		`[["fill","fill"],["job","08:00"],["fill","7","fill"],["job","8","08:00"]]`)
}

func TestAnOpenFormIsSavedOnTopOfWhatOthersSaved(t *testing.T) {
	c := start(t, `settings: [{eventName: a, maxPerDay: 1}, {eventName: b}]`, "")
	c.open("rules", desktop)
	c.press("Edit job a")
	c.describeJob("mine")
	c.call(http.MethodPut, "/v1/rules", `settings: [{eventName: c}, {eventName: a, maxPerDay: 2}]`)
	c.submit("Review…")
	c.see(".review", "mine")
	c.gone(".review .note")

	t.Log("a save during the review is refused, and the next review says what it would replace")
	c.call(http.MethodPut, "/v1/triggers/settings", `{"eventName":"a","maxPerDay":2,"description":"theirs"}`)
	c.submit("Save")
	c.see("dialog .error", "Someone else has just saved")
	c.press("Go back")
	c.submit("Review…")
	c.see(".review .note", "Yours replaces theirs")
	c.submit("Save")
	c.gone("dialog")
	c.rulesHave("settings", `[{"eventName":"c"},{"eventName":"a","maxPerDay":2,"description":"mine"}]`)
}

func TestOnlyTheHolidaysThatWereChosenAreAdded(t *testing.T) {
	c := start(t, rules, "")
	c.open("rules", desktop)
	c.press("Edit holidays and time zone")
	c.choose("firstDay", "2027-01-05")
	c.choose("lastDay", "2027-01-02")
	c.click(".check", "Every year")
	c.click("dialog button[data-key=Add]", "")
	c.await("a refusal of the range", `document.querySelector('[name=lastDay]').validationMessage.includes('before the first')`)
	c.gone(".chips")
	c.choose("lastDay", "2027-01-06")

	const days = "2026-11-01,Fair\n2026-11-02,Closed\n2026-11-03,Party\n2027-11-01,Fair\n"
	c.upload("calendar", "broken.csv", days+"soon,Move\n")
	c.see(".note", "“soon,Move”")
	c.upload("calendar", "days.csv", days)
	c.choose("importUntil", "2026-12-31")
	c.see("[role=status]", "3 holidays found")
	c.click(".found label", "Fair")
	c.choose("importUntil", "2027-12-31")
	c.see("[role=status]", "4 holidays found, 2 ticked")
	c.fill("holidayName", "closed"+kb.Enter)
	c.see(".note", "hides 1 of the ticked days")
	c.press("Untick the hidden ones")
	c.save()
	c.rulesHave("holidays", `["01-05..01-06","2026-11-02"]`)
}

func TestAFormLeavesTheDigitsOfOtherEntries(t *testing.T) {
	c := start(t, `{"settings":[{"eventName":"a"}],
		"routines":{"blocks":[{"id":"b","start":"23:00","eventName":"a","sequence":[1.10,1.1]}]}}`, "")
	before := c.call(http.MethodGet, "/v1/rules", "").Get("routines").Raw
	c.open("rules", desktop)
	c.press("Edit job a")
	c.describeJob("Changed")
	c.save()
	c.rulesHave("routines", before)
}

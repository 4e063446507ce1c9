//go:build browser

package browser

import "testing"

func TestPressingAClosedDaySaysWhy(t *testing.T) {
	c := start(t, `settings: [{eventName: job, allowedStartTime: "08:00", scheduleConstraints: {allowedDaysOfWeek: [mon]}}]`, "")
	c.trigger(`{"id":"one","eventName":"job"}`)
	c.open("plan", phone)
	c.click(".link", "one")
	c.press("Choose a day…")
	c.click(".picker .closed", "13")
	c.see(".picker p", "Tuesday is not one of mon")
}

//go:build browser

package browser

import (
	"net/http"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const scrubber = `
outputs:
  brush: {pwm: "pwmchip0:1", frequency: 20kHz}
  pump: {pin: GPIO17}
inputs:
  tank: {iio: "mcp3008:voltage0"}
labels: {kind: scrubber}`

func TestAScrubberIsSetUpAndWatched(t *testing.T) {
	c := start(t, `
settings:
  - {eventName: scrub, select: {kind: scrubber}, defaultScriptReferenceId: scrub}
  - {eventName: haul, select: {kind: cart}}
scripts: {scrub: {steps: [{set: brush, to: on}]}}`, "", "--config", testkit.Write(t, t.TempDir(), "robot.yaml", scrubber))
	c.open("rules", desktop)
	c.press("Edit script scrub")
	c.fill("to", "60%")
	c.press("Repeat steps")
	c.fill("repeat", "40")
	c.click("li [data-field=steps] button", "Wait a while")
	c.fill("wait", "1 hour")
	c.submit("Review…")
	c.see(".change ins", "2.1. Wait 1 hour")
	c.submit("Save")
	c.gone("dialog")
	c.press("Add a counter")
	c.fill("name", "filterHours")
	c.fill("hoursOn", "brush")
	c.save()
	c.press("Edit job scrub on robots with kind scrubber")
	c.unfold("If it fails")
	c.fill("times", "2")
	c.click(".boxes label", "A message was not sent")
	c.save()
	c.rulesHave("[scripts.scrub.steps,counters,settings.0.retry]", `[[{"set":"brush","to":"60%"},{"repeat":40,"steps":[{"wait":"1h"}]}],`+
		`{"filterHours":{"hoursOn":"brush"}},{"times":2,"on":["job_failed","timeout"]}]`)

	c.click("nav a", "Now")
	c.click("#trigger .primary", "Send")
	c.gone("option[value=haul]")
	c.see("[data-pin=brush][data-on]", "60%")
	c.see(".step", "round 1 of 40")
	c.call(http.MethodPost, "/v1/bench/inputs", `{"name":"tank","value":null}`)
	c.click("[data-pin=tank]", "No reading")
	c.fill("reading", "33.333333333333336")
	c.submit("Set")
	c.see("[data-pin=tank] strong", "33.33")
	c.press("Set filterHours")
	c.fill("count", "49.5")
	c.submit("Set")
	c.see("[data-counter=filterHours]", "49.5 h")
	c.gone("dialog")
	c.look("now-scrubber")
}

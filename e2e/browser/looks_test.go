//go:build browser

package browser

import (
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

var shots = flag.String("shots", "", "a folder for screenshots, in both themes and at three widths")

const desktop, tablet, phone = 1360, 768, 360

const seriousFindings = `axe.run({resultTypes: ['violations']}).then(({violations}) => {
	const serious = violations.filter(v => ['serious', 'critical'].includes(v.impact));
	window.findings = '=' + serious.map(v => v.id + ': ' + v.nodes[0].html.slice(0, 200) + '\n' + v.nodes[0].failureSummary).join('\n');
})`

const tooWide = `[document.documentElement, ...document.querySelectorAll('dialog .body, dialog footer')]
	.some(e => e.scrollWidth > e.clientWidth)`

// clippedDates names the date fields that are too narrow for their own format.
const clippedDates = `[...document.querySelectorAll('input[type^=date]')].filter(input => {
	const given = input.offsetWidth;
	input.style.cssText = 'width: max-content; max-width: none; flex: none';
	const needed = input.offsetWidth;
	input.style.cssText = '';
	return given > 0 && given < needed - 8;
}).map(input => input.name).join()`

// fieldNames finds a key of the rules that the engine has put before a formula.
const fieldNames = "document.body.innerText.match(/\\b[a-z]+[A-Z]\\w* `/)?.[0] ?? ''"

// look checks what is on the screen now, in both themes: that it fits a desk, a tablet and a phone,
// and that axe finds nothing serious.
func (c *console) look(name string) {
	c.t.Helper()
	if c.eval("typeof axe") == "undefined" {
		axe, err := os.ReadFile("../../node_modules/axe-core/axe.min.js")
		if err != nil {
			c.t.Fatalf("run npm ci first: %v", err)
		}
		c.eval("(() => {" + string(axe) + "\n})()")
	}
	if key := c.eval(fieldNames); key != "" {
		c.t.Errorf("%s shows a manager the key %s", name, key)
	}
	for _, width := range []int64{phone, tablet, desktop} {
		c.do(chromedp.EmulateViewport(width, 900))
		c.await("the new width", fmt.Sprint("innerWidth == ", width))
		c.gone(".stale")
		c.settle()
		if c.eval(tooWide) == "true" {
			c.t.Errorf("%s is wider than %d pixels", name, width)
		}
		if clipped := c.eval(clippedDates); clipped != "" {
			c.t.Errorf("%s cuts off the dates in %s at %d pixels", name, clipped, width)
		}
		if c.eval(`document.querySelector('#stop').getBoundingClientRect().bottom > 70`) == "true" {
			c.t.Errorf("at %d pixels, Stop has slipped to where a dialog is closed", width)
		}
		for _, theme := range []string{"dark", "light"} {
			c.eval("document.documentElement.dataset.theme = '" + theme + "'")
			c.shoot(fmt.Sprintf("%s-%d-%s.png", name, width, theme), width)
			if width == desktop && theme == "light" || width == phone && theme == "dark" {
				c.hold("true") // axe works in many turns, and misjudges what is replaced between two
				c.eval("window.findings = ''," + seriousFindings)
				if findings := c.await("axe's findings", "window.findings"); findings != "=" {
					c.t.Errorf("%s, %s, %d pixels: %s", name, theme, width, findings[1:])
				}
				c.release()
			}
		}
	}
}

// settle waits for the frames in which the chart follows a new width.
func (c *console) settle() {
	c.t.Helper()
	c.eval(`(window.framesSeen = 0, function count() { if (++window.framesSeen < 4) requestAnimationFrame(count); })()`)
	c.await("a few frames", "window.framesSeen == 4")
}

// shoot saves the whole page or, in a window that is tall enough for it, the whole of the dialog on top.
func (c *console) shoot(name string, width int64) {
	c.t.Helper()
	if *shots == "" {
		return
	}
	c.eval("scrollTo(0, 0)")
	capture := chromedp.FullScreenshot(100)
	if height, err := strconv.ParseInt(c.eval(find("dialog .body", "")+"?.scrollHeight"), 10, 64); err == nil {
		capture = chromedp.CaptureScreenshot()
		c.do(chromedp.EmulateViewport(width, height+260))
		defer c.do(chromedp.EmulateViewport(width, 900))
		c.settle()
	}
	image, err := chromedp.Run(c.ctx, capture)
	must(c.t, err)
	must(c.t, os.WriteFile(filepath.Join(*shots, name), image, 0o644))
}

const crossedLabels = `[...document.querySelectorAll('.bar :is(.left, .right)')].filter(label => {
	const box = label.getBoundingClientRect(), origin = document.querySelector('.arrows').getBoundingClientRect();
	return [...document.querySelectorAll('.arrow polyline')].some(line =>
		Array.from({length: line.getTotalLength()}, (_, i) => line.getPointAtLength(i)).some(({x, y}) =>
			x + origin.x > box.left && x + origin.x < box.right && y + origin.y > box.top && y + origin.y < box.bottom));
}).map(label => label.textContent).join()`

func TestEveryPageOfTheDemo(t *testing.T) {
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	demo := exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", address, "--from", "2025-10-06 09:00")
	testkit.Start(t, demo).Await("done         fetch-2")
	c := &console{t: t, ctx: newBrowser(t), url: "http://" + address}
	c.call(http.MethodPut, "/v1/triggers/settings?author=ops",
		`{"eventName":"event.patrol","robotId":7,"allowedStartTime":"22:00","allowedEndTime":"06:00"}`)
	for _, page := range [][2]string{
		{"now", ".log"}, {"log", ".link"}, {"rules", ".steps"}, {"week", ".block"}, {"history", "[data-generation]"},
	} {
		c.open(page[0], desktop)
		c.see(page[1], "")
		c.look(page[0])
	}
	c.press("Changes in version 2")
	c.see(".change", "")
	c.look("history-changes")

	c.trigger(`{"eventName":"event.restock","payload":{"level":90}}`)
	c.open("now", phone)
	c.see(".log", "is not met")
	if c.eval(find(".log li > :last-child", "is not met")+".offsetWidth < 200") == "true" {
		t.Error("on a phone, the reasons of what has just happened are squeezed into a narrow column")
	}

	c.open("rules", desktop)
	c.press("Edit job event.restock")
	c.see(".preview .open", "")
	c.look("rules-job")

	c.open("plan", desktop)
	c.click(".bar[data-id=count-2]", "")
	c.see(".arrow.chosen", "")
	c.see(".bar :is(.left, .right)", "")
	if crossed := c.eval(crossedLabels); crossed != "" {
		t.Errorf("arrows cross the labels %s", crossed)
	}
	c.look("plan")
	c.press("Choose a day…")
	c.see(".picker .calendar", "")
	c.look("plan-days")
}

func TestEveryForm(t *testing.T) {
	c := start(t, everything, "")
	c.call(http.MethodPost, "/v1/bench/state", `{"battery":64,"lift":{"status":"idle"}}`)
	for _, form := range forms {
		c.open(form.page, desktop)
		c.press(form.button)
		c.await("the engine's answers", `!document.querySelector('.preview:not(:has(.open)), .trial:not(:has(dt, textarea))')`)
		c.look(strings.ReplaceAll(strings.Replace(form.button, "Edit", "form", 1), " ", "-"))
		if form.button == "Edit message shelves" && strings.Contains(c.eval(find(".trial", "")+".innerText"), "state.") {
			t.Error("a message's formulas are offered state, which they cannot read")
		}
	}
	c.open("now", desktop)
	c.see("dd", "status: idle")
	c.open("rules", desktop)
	c.see(".steps", "")
	c.look("rules-everything")
	c.press("Edit as text…")
	c.see("[name=text]", "")
	c.look("rules-text")
}

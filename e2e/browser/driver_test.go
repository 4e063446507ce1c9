//go:build browser

package browser

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var must = testkit.Must

// console is a browser tab on a real agent. Any script error or breach of the content policy fails the test.
type console struct {
	t     *testing.T
	ctx   context.Context
	url   string
	token string
	agent *testkit.Process
	args  []string
}

func newBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testkit.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Env("TZ=Europe/Berlin"), // which no time on the page may depend on
		chromedp.WSURLReadTimeout(testkit.Patience), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 15*time.Minute)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		closeBrowser()
		cancel()
	})
	_, err := chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	must(t, err)
	must(t, installProbe(ctx))
	return ctx
}

// start runs an agent whose own clock reads Monday 2026-10-05 06:00 in UTC, and runs on from there.
func start(t *testing.T, rules, token string, flags ...string) *console {
	dir, address := t.TempDir(), fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	c := &console{t: t, ctx: newBrowser(t), url: "http://" + address, token: token}
	c.args = []string{
		"run", "--robot-id", "42", "--broker", "off", "--gpio", "sim", "--clock", "system", "--data", dir, "--listen", address,
	}
	c.args = append(c.args, flags...)
	c.launch()
	c.command(`{"command":"set-time","time":"2026-10-05T06:00:00Z"}`)
	if rules != "" {
		c.call(http.MethodPut, "/v1/rules", rules)
	}
	return c
}

func (c *console) launch() {
	cmd := exec.Command(testkit.Binary(), c.args...)
	cmd.Env = append(os.Environ(), "EDGE_AGENT_TOKEN="+c.token)
	c.agent = testkit.Start(c.t, cmd)
	c.agent.Await("msg=running")
}

// client keeps a connection for each sender, and drops an idle one before the agent does.
var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: senders, IdleConnTimeout: 10 * time.Second}}

func (c *console) call(method, path, body string) gjson.Result {
	c.t.Helper()
	request, err := http.NewRequest(method, c.url+path, strings.NewReader(body))
	must(c.t, err)
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := client.Do(request)
	must(c.t, err)
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		c.t.Fatalf("%s %s: %s", path, body, answer)
	}
	return gjson.ParseBytes(answer)
}

func (c *console) command(body string) gjson.Result {
	c.t.Helper()
	return c.call(http.MethodPost, "/v1/commands", body).Get("result")
}

func (c *console) trigger(body string) { c.call(http.MethodPost, "/v1/triggers", body) }

// engineHas waits until a part of a command's result is want.
func (c *console) engineHas(command, path, want string) {
	c.t.Helper()
	for deadline := time.Now().Add(testkit.Patience); ; time.Sleep(20 * time.Millisecond) {
		if got := c.command(command).Get(path).Raw; got == want {
			return
		} else if time.Now().After(deadline) {
			c.t.Fatalf("%s: want %s, got %s\nthe page says: %s", path, want, got, c.eval("document.body.innerText"))
		}
	}
}

func (c *console) do(steps ...chromedp.Action[chromedp.Void]) {
	c.t.Helper()
	must(c.t, chromedp.Do(c.ctx, steps...))
}

func (c *console) eval(script string) string {
	c.t.Helper()
	result, err := chromedp.Run(c.ctx, chromedp.Evaluate[string]("String("+script+")"))
	must(c.t, err)
	return result
}

func (c *console) open(page string, width int64) {
	c.t.Helper()
	c.do(chromedp.EmulateViewport(width, 900), chromedp.Navigate("about:blank"), chromedp.Navigate(c.url+"/#"+page))
}

// await polls the page, since the console redraws when it pleases.
func (c *console) await(what, script string) string {
	c.t.Helper()
	for deadline := time.Now().Add(testkit.Patience); ; time.Sleep(20 * time.Millisecond) {
		if trouble := c.eval("window.trouble ?? ''"); trouble != "" {
			c.t.Fatal(trouble)
		} else if result := c.eval("(" + script + ") || ''"); result != "" {
			return result
		} else if time.Now().After(deadline) {
			c.t.Fatalf("no %s; the page says:\n%s", what, c.eval("document.body.innerText"))
		}
	}
}

// find is a script for the last element that matches a selector, and holds text.
func find(selector, text string) string {
	const script = "[...document.querySelectorAll(%s)].findLast(e => e.textContent.includes(%s))"
	return fmt.Sprintf(script, loose.Encode(selector), loose.Encode(text))
}

func (c *console) see(selector, text string) {
	c.t.Helper()
	c.await(selector+" with "+text, find(selector, text))
}

func (c *console) gone(selector string) {
	c.t.Helper()
	c.await("end of "+selector, "!"+find(selector, ""))
}

// centre returns a point of an element at which nothing covers it, once it has stopped moving.
func (c *console) centre(selector, text string) (x, y float64) {
	c.t.Helper()
	script := `(e => {
		e?.scrollIntoView({block: 'center'});
		const r = e?.getBoundingClientRect(), point = r && [r.x + r.width / 2, r.y + r.height / 2];
		return point && !e.disabled && !e.ariaDisabled && e.contains(document.elementFromPoint(...point)) && JSON.stringify(point);
	})(` + find(selector, text) + `)`
	for before := ""; ; time.Sleep(30 * time.Millisecond) {
		point := c.await(selector+" with "+text+" to click", script)
		if point == before {
			return gjson.Get(point, "0").Num, gjson.Get(point, "1").Num
		}
		before = point
	}
}

// unlessMissed swallows the next click if the page has moved its target away since it was measured.
const unlessMissed = `(target => {
	window.aim?.abort();
	window.missed = true;
	const {signal} = window.aim = new AbortController();
	for (const kind of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click']) addEventListener(kind, e => {
		if (kind == 'pointerdown') window.missed = !target()?.contains(e.target);
		if (!window.missed) return window.aim.abort();
		e.preventDefault();
		e.stopImmediatePropagation();
	}, {capture: true, signal});
})(() => %s)`

func (c *console) click(selector, text string) {
	c.t.Helper()
	for deadline := time.Now().Add(testkit.Patience); time.Now().Before(deadline); {
		x, y := c.centre(selector, text)
		c.eval(fmt.Sprintf(unlessMissed, find(selector, text)))
		if c.do(chromedp.MouseClickXY(x, y)); c.eval("window.missed") == "false" {
			return
		}
	}
	c.t.Fatalf("%s with %s moves away from each click", selector, text)
}

func (c *console) press(label string) {
	c.t.Helper()
	c.click(fmt.Sprintf("[data-key=%q]", label), "")
}

// submit presses a dialog's main button.
func (c *console) submit(label string) {
	c.t.Helper()
	c.click("dialog footer .primary", label)
}

// save takes a form through its review, and waits until the page has the new rules.
func (c *console) save() {
	c.t.Helper()
	c.submit("Review…")
	c.submit("Save")
	c.gone("dialog")
}

// done hands a form back to the one that it was opened from.
func (c *console) done() {
	c.t.Helper()
	c.submit("Done")
	c.await("the form below", "!"+find("dialog footer .primary", "Done"))
}

func (c *console) unfold(title string) {
	c.t.Helper()
	c.click("details:not([open]) > summary", title)
}

func (c *console) keys(keys string) {
	c.t.Helper()
	c.do(chromedp.KeyEvent(keys))
}

func (c *console) upload(name, file, content string) {
	c.t.Helper()
	selector := fmt.Sprintf("[name=%q]", name)
	c.see(selector, "")
	c.do(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{testkit.Write(c.t, c.t.TempDir(), file, content)}))
}

// rulesHave checks a part of the rules in force.
func (c *console) rulesHave(path, want string) {
	c.t.Helper()
	if got := c.call(http.MethodGet, "/v1/rules", "").Get(path).Raw; got != want {
		c.t.Errorf("%s:\nwant %s\ngot  %s", path, want, got)
	}
}

func (c *console) fill(name, text string) {
	c.t.Helper()
	selector := fmt.Sprintf("[name=%q]", name)
	c.click(selector, "")
	c.eval(find(selector, "") + ".select()")
	c.do(chromedp.KeyEvent(text))
}

// choose sets a list of choices or a date.
func (c *console) choose(name, value string) {
	c.t.Helper()
	c.see(fmt.Sprintf("[name=%q]:is(input, textarea, :has(option[value=%q]))", name, value), "")
	c.eval(choice(name, value))
}

// choice is the script that choose runs.
func choice(name, value string) string {
	const script = "(e => { e.value = %q; ['input', 'change'].map(kind => e.dispatchEvent(new Event(kind, {bubbles: true}))); })(%s)"
	return fmt.Sprintf(script, value, find(fmt.Sprintf("[name=%q]", name), ""))
}

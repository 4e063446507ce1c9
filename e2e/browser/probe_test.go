//go:build browser

package browser

import (
	"context"
	"flag"
	"fmt"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

var lag = flag.Duration("lag", 0, "delay each answer of the agent by a random time up to this, to bring out races")

// probe runs before each page's own scripts. It notes their errors and any terminalWords that they show, and
// can keep the agent's answers from them.
const probe = `{
	for (const kind of ['error', 'securitypolicyviolation', 'unhandledrejection'])
		addEventListener(kind, e => { window.trouble = kind + ': ' + (e.message ?? e.reason ?? e.violatedDirective); });
	new MutationObserver(changes => changes.forEach(({addedNodes}) => addedNodes.forEach(({textContent}) => {
		if (/%s/.test(textContent)) window.trouble = 'words for a terminal: ' + textContent;
	}))).observe(document, {childList: true, subtree: true});
	const lag = %d, read = Response.prototype.text;
	window.held = [];
	Response.prototype.text = async function () {
		const answer = await read.call(this);
		if (lag) await new Promise(resolve => setTimeout(resolve, Math.random() * lag));
		if (window.holds?.(answer)) await new Promise(resolve => window.held.push(resolve));
		return answer;
	};
}`

func installProbe(ctx context.Context) error {
	script := page.AddScriptToEvaluateOnNewDocumentParams{Source: fmt.Sprintf(probe, terminalWords, lag.Milliseconds())}
	_, err := chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, script)
	return err
}

// hold keeps back each answer for which a condition on its text, answer, is true.
func (c *console) hold(condition string) {
	c.t.Helper()
	c.eval("window.holds = answer => " + condition)
}

func (c *console) awaitHeld() {
	c.t.Helper()
	c.await("answer to hold back", "window.held.length")
}

func (c *console) release() {
	c.t.Helper()
	c.eval("(window.holds = null, window.held.splice(0).map(resolve => resolve()))")
}

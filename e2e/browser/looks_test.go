//go:build browser

package browser

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

var shots = flag.String("shots", "", "a folder for a screenshot of each page of the demo")

func TestEveryPageOfTheDemoFitsItsScreen(t *testing.T) {
	address := fmt.Sprint("127.0.0.1:", testkit.FreePort(t))
	testkit.Start(t, exec.Command(testkit.Binary(), "demo", "--port", "0", "--listen", address)).Await("restock-2")
	c := &console{t: t, ctx: newBrowser(t), url: "http://" + address}
	c.call("PUT", "/v1/triggers/settings?author=ops",
		`{"eventName":"event.patrol","robotId":7,"allowedStartTime":"22:00","allowedEndTime":"06:00"}`)
	for width, theme := range map[int64]string{1360: "light", 768: "dark", 400: "light"} {
		look := func(name string) {
			if c.eval("document.documentElement.scrollWidth > innerWidth") == "true" {
				t.Errorf("%s is wider than %d pixels", name, width)
			}
			if *shots != "" {
				image, err := chromedp.Run(c.ctx, chromedp.FullScreenshot(100))
				must(t, err)
				must(t, os.WriteFile(filepath.Join(*shots, fmt.Sprintf("%s-%d.png", name, width)), image, 0o644))
			}
		}
		for _, page := range [][2]string{
			{"now", ".log"}, {"plan", ".bar"}, {"rules", ".weekdays"}, {"week", ".block"}, {"history", "[data-generation]"},
		} {
			c.open(page[0], width)
			c.eval("document.documentElement.dataset.theme = '" + theme + "'")
			c.see(page[1], "")
			if page[0] == "plan" {
				if width < 520 {
					c.press("3 days")
				}
				c.click(".link", "lorry-1")
				c.eval("scrollTo(0, 0)")
			}
			look(page[0])
			if dialog := map[string][2]string{
				"plan":    {"Choose a day…", ".picker .calendar"},
				"rules":   {"Edit event.restock", ".preview .open"},
				"history": {"Diff of version 2", ".change"},
			}[page[0]]; dialog[0] != "" {
				c.press(dialog[0])
				c.see(dialog[1], "")
				look(page[0] + "-dialog")
			}
		}
	}
}

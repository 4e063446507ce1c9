//go:build browser

package browser

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// terminalWords finds what means something only in a terminal. The probe looks for it in all that any test has on the screen.
const terminalWords = `(^|[\s(])--[a-z]|\b[Ll]ine \d|stopId|\bstop-\d+-`

var formatVerb = regexp.MustCompile(`%[sqvw]`)

// messagesIn returns the sentences in the Go files under a folder, with their blanks filled in.
func messagesIn(t *testing.T, folder string) (messages []string) {
	must(t, filepath.WalkDir(filepath.Join(testkit.Root(), folder), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if text, _ := strconv.Unquote(literal); kind == token.STRING && strings.Count(text, " ") > 1 {
				messages = append(messages, strings.ReplaceAll(formatVerb.ReplaceAllString(text, "it"), "%d", "7"))
			}
		}
		return err
	}))
	return messages
}

func TestNoMessageOfTheAgentIsShownWithAFlagOrALineNumber(t *testing.T) {
	forbidden := regexp.MustCompile(terminalWords)
	var risky []string
	for _, folder := range []string{"rules", "clock", "hw", "persist", "internal/robot", "internal/shared"} {
		for _, message := range messagesIn(t, folder) {
			if forbidden.MatchString(message) {
				risky = append(risky, message)
			}
		}
	}
	if len(risky) < 10 {
		t.Fatalf("only these messages were found to try: %q", risky)
	}
	c := start(t, rules, "")
	c.open("now", desktop)
	c.see(".tile", "")
	c.eval(`import('./ui/messages.js').then(({sentence, faultSentence}) => {
		window.shown = JSON.stringify(` + string(loose.Encode(risky)) + `.flatMap(text => [sentence(text), faultSentence(text)]));
	})`)
	for _, shown := range gjson.Parse(c.await("the console's words", "window.shown")).Array() {
		if forbidden.MatchString(shown.Str) {
			t.Errorf("the console would show %q", shown.Str)
		}
	}
}

func TestReasonsAreInAManagersWords(t *testing.T) {
	c := start(t, `
settings:
  - {eventName: charge, startWhen: '(state.battery ?? 0) > 30 && state.mode != "manual"'}
  - {eventName: tricky, when: 'any(payload.codes ?? [], # > 3)'}
  - {eventName: lift, defaultScriptReferenceId: lift, followUps: [{eventName: note}]}
  - {eventName: note}
scripts:
  lift: {steps: [{waitUntil: state.lift.status == "up", failWhen: state.lift.jam == true, timeout: 90m, description: Raise the bin}]}`, "")
	c.call(http.MethodPost, "/v1/bench/state", `{"mode":"auto"}`)
	for _, job := range []string{"charge", "tricky", "lift"} {
		c.trigger(`{"eventName":"` + job + `"}`)
	}
	c.open("now", desktop)
	c.see(".list li", "The condition “battery is above 30 and mode is not ‘manual’” is not met")
	c.see(".log li", "The condition under “Only if” is not met")
	c.see(".step", "Raise the bin")
	c.see(".list li", "an earlier task ends")
	c.call(http.MethodPost, "/v1/bench/state", `{"lift":{"jam":true}}`)
	c.see(".log li", "The failure condition of the step “Raise the bin” came true: lift jam is true")
	c.click("#stop", "Stop")
	c.see(".banner", "Stopped by someone at the console")
	c.click("#trigger .primary", "Send")
	c.see(".answer", "On hold")
	if raw := c.eval("/`|state\\.|auto-|web-/.exec(document.body.innerText)?.[0] ?? ''"); raw != "" {
		t.Errorf("the page shows %q:\n%s", raw, c.eval("document.body.innerText"))
	}

	t.Log("a fault in a file is found by its text")
	c.click("nav a", "Rules")
	c.press("Import…")
	c.choose("text", "settings:\n  - eventName: a\n    allowedStartTime: 26:00\n  - eventName: a\n")
	c.submit("Review…")
	c.see("dialog .error", "From, at “allowedStartTime: 26:00”")
	c.see("dialog .error", "given twice")
}

func TestATaskIsFoundAndFollowedByItsDetails(t *testing.T) {
	c := start(t, `
expressions: {low: payload.level < 20}
settings: [{eventName: restock, when: low, mergeBy: payload.shelf, defaultScriptReferenceId: fill}]
scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: full, timeout: 1h}]}}`, "")
	c.open("now", desktop)
	c.fill("needs shelf", "B7")
	c.fill("needs level", "5")
	c.click("#trigger .primary", "Send")
	c.see(".answer", "Running")
	c.click("[data-pin=full]", "")
	c.see(".answer", "Done")
	c.see(".log li", "restock (shelf: B7, level: 5)")

	c.click("nav a", "Plan")
	c.fill("search", "b7")
	c.see("[role=status]", "1 found")
	c.click(".link", "restock")
	c.see("#task:has(.good)", "shelf: B7")
	c.click("nav a", "Log")
	c.see("tbody td", "shelf: B7")
	c.eval("history.back()")
	c.await("the search as it was", `document.querySelector('[name=search]')?.value == 'b7' && location.hash.startsWith('#plan')`)
}

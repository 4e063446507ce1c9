//go:build browser

package browser

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// These tests are about edits of the plan that would do more, or other, than the screen said.

func TestAMoveThatLandsElsewhereAsksFirst(t *testing.T) {
	c := start(t, beltRules, "")
	c.trigger(`{"id":"A","eventName":"fill","start":"2026-10-05 09:00"}`)
	c.trigger(`{"id":"far","eventName":"fill","start":"2026-10-08 09:00"}`)
	c.trigger(`{"id":"long","eventName":"fill","start":"2026-10-08 10:00","duration":"2d"}`)
	const unchanged = `["2026-10-05T09:00:00Z","2026-10-08T09:00:00Z","2026-10-08T10:00:00Z"]`
	c.open("plan", desktop)
	c.click(".link", "A")
	c.choose("start", "2026-10-01T09:00")
	c.press("Move")
	c.see(".review .note", "cannot start in the past")
	c.see(".review .note", "1 task will start at once")
	c.look("review-move")
	c.press("Go back")
	c.await("the time that is in force", `document.querySelector('[name=start]').value == '2026-10-05T09:00'`)

	c.click(".link", "long")
	c.see("#task .title", "long")
	c.choose("start", "2026-10-05T08:00")
	c.press("Move")
	c.see(".review .note", "earlier than planned")
	c.press("Go back")
	c.engineHas(plan, starts, unchanged)

	t.Log("a move that does what was asked needs no question")
	c.click(".link", "far")
	c.see("#task .title", "far")
	c.choose("start", "2026-10-07T09:00")
	c.press("Move")
	c.see(".toast", "far: Wed 7 Oct, 09:00")
	c.see("#task", "By hand")
}

func TestAMoveIsUndoneWithAllThatMovedAlong(t *testing.T) {
	c := start(t, `settings: [{eventName: job, allowedStartTime: "08:00"}]`, "")
	c.trigger(`{"id":"A","eventName":"job","duration":"1h"}`)
	c.trigger(`{"id":"B","eventName":"job","duration":"1h","dependencies":["A"]}`)
	const places, asPlanned = "tasks.#.[start,movedByHand]", `[["2026-10-05T08:00:00Z"],["2026-10-05T09:00:00Z"]]`
	c.open("plan", desktop)
	c.click(".link", "A")
	moveToNoon := func() {
		c.see("#task dl", "Mon 5 Oct, 08:00")
		c.choose("start", "2026-10-05T12:00")
		c.press("Move")
		c.submit("Move")
		c.engineHas(plan, places, `[["2026-10-05T12:00:00Z",true],["2026-10-05T13:00:00Z"]]`)
	}
	moveToNoon()
	c.click(".toast button", "Undo")
	c.engineHas(plan, places, asPlanned)

	moveToNoon()
	c.press("Let it take its turn…")
	c.submit("Let it take its turn")
	c.engineHas(plan, "tasks.0.[start,movedByHand]", `["2026-10-05T08:00:00Z"]`)
}

func TestRunNextGoesFirstOrSaysWhyNot(t *testing.T) {
	c := start(t, beltRules, "")
	for _, id := range []string{"running", "second", "urgent"} {
		c.trigger(`{"id":"` + id + `","eventName":"fill"}`)
	}
	c.trigger(`{"id":"thursday","eventName":"fill","start":"2026-10-08 09:00"}`)
	c.open("plan", desktop)
	c.click(".link", "thursday")
	c.press("Run next…")
	c.see(".review .note", "would not start any sooner")
	c.press("Go back")
	c.click(".link", "urgent")
	c.see("#task .title", "urgent")
	c.look("plan-task")
	c.press("Run next…")
	c.see(".review tr", "secondMoved")
	c.submit("Run next")
	c.engineHas(plan, "tasks.#.id", `["running","urgent","second","thursday"]`)
	c.click(".toast button", "Undo")
	c.engineHas(plan, "tasks.#.[id,priority]", `[["running"],["second"],["urgent"],["thursday"]]`)
}

func TestAnEditThatMovesNothingFixesNothing(t *testing.T) {
	c := start(t, `settings: [{eventName: job, allowedStartTime: "08:00"}]`, "")
	c.trigger(`{"id":"A","eventName":"job"}`)
	c.open("plan", desktop)
	c.click(".link", "A")
	c.press("Least busy day…")
	c.see(".toast", "on the least busy day already")
	c.press("Move")
	c.see(".toast", "there already")

	t.Log("the arrow keys go through the locks without saving one")
	c.press("Lock…")
	c.see("[name=lock]:focus", "")
	c.keys(kb.ArrowDown + kb.ArrowDown)
	c.engineHas(plan, "tasks.0.[movedByHand,locked]", "[]")
	c.submit("Save")
	c.engineHas(plan, "tasks.0.[movedByHand,locked]", `["start"]`)
}

func TestAFingerOnAShortBarMovesItAndAsksFirst(t *testing.T) {
	c := start(t, `settings: [{eventName: job}]`, "")
	c.trigger(`{"id":"A","eventName":"job","duration":"20m","start":"2026-10-06 09:00"}`)
	c.open("plan", tablet)
	x, y := c.centre("[data-id=A]", "")
	touch := func(kind input.DispatchTouchEventType, points ...*input.TouchPoint) {
		event := input.DispatchTouchEventParams{Type: kind, TouchPoints: append([]*input.TouchPoint{}, points...)}
		_, err := chromedp.Call(c.ctx, input.DispatchTouchEvent, event)
		must(t, err)
	}
	touch("touchStart", &input.TouchPoint{X: x + 4, Y: y})
	touch("touchMove", &input.TouchPoint{X: x - 40, Y: y})
	touch("touchEnd")
	c.see("dialog h2", "Move A?")
	c.engineHas(plan, "tasks.0.[start,end]", `["2026-10-06T09:00:00Z","2026-10-06T09:20:00Z"]`)
}

func TestAReviewThatHasBecomeOldIsShownAgain(t *testing.T) {
	c := start(t, beltRules, "")
	c.command(`{"command":"stop"}`)
	c.open("now", desktop)
	c.press("Resume…")
	c.see(".review", "No task changes")
	c.trigger(`{"id":"meanwhile","eventName":"fill"}`)
	c.submit("Resume")
	c.see(".review tr", "meanwhileStarts at once")
	c.see("dialog .error", "nothing was done yet")
	c.submit("Resume")
	c.see("[data-pin=belt][data-on]", "on")
}

const aisleRules = `
settings: [{eventName: mop}]
routines:
  dayBlocks:
    monday: [{id: floor, start: "07:00", eventName: mop, sequence: [a1, a2, a3]}]
    thursday: [{id: floor, start: "07:00", eventName: mop}]`

const turns = "tasks.#.[id,payload.item]"

func TestAChangeOnOneDayLeavesTheOthers(t *testing.T) {
	c := start(t, aisleRules, "")
	c.open("week", desktop)
	c.press("Edit floor on Thursday")
	c.click(".check", "on Thursday only")
	c.fill("sequence", "1.10\n2E5\n7")
	c.see(".note", "Thursday becomes an entry of its own, floor-thu")
	c.save()
	c.rulesHave("routines.dayBlocks.[monday.0.sequence,thursday.0.sequence]", `[["a1","a2","a3"],["1.10","2E5",7]]`)
	c.engineHas(plan, turns, `[["floor@2026-10-05","a1"],["floor-thu@2026-10-08","1.10"]]`)
}

func TestAnEntryKeepsItsTurnsWhenItIsRenamedOrLosesADay(t *testing.T) {
	c := start(t, aisleRules, "")
	c.call(http.MethodPost, "/v1/bench/jump", "")
	c.open("week", desktop)
	c.press("Remove floor from Monday")
	c.submit("Remove")
	c.gone("dialog, [data-day=Monday] .block")
	c.see("[data-day=Thursday] .face", "a1, a2, a3")
	c.press("Edit floor on Thursday")
	c.fill("id", "aisles")
	c.save()
	c.engineHas(plan, turns, `[["aisles@2026-10-08","a2"]]`)

	t.Log("the plan says why next week is empty")
	c.click("nav a", "Plan")
	c.press("Later")
	c.see(".note", "planned only until Mon 12 Oct")
}

func TestARollbackSaysAllThatItChanges(t *testing.T) {
	c := start(t, aisleRules, "")
	c.call(http.MethodPut, "/v1/rules", strings.Replace(aisleRules, `"07:00", eventName: mop}`, `"09:00", eventName: mop}`, 1))
	c.call(http.MethodPost, "/v1/bench/jump", "")
	c.command(`{"command":"lock","taskId":"floor@2026-10-08","locked":true}`)
	c.open("history", desktop)
	c.press("Roll back to schedule 1")
	c.see(".review", "use Restore")
	c.see(".review .note", "1 task will no longer be locked")
	c.see(".review tr:has(.warn)", "item: a2 → a1")
	c.look("review-rollback")
}

func TestAReviewNamesWhatReallyChanges(t *testing.T) {
	const before = `
settings: [{eventName: old, allowedStartTime: "08:00"}, {eventName: mop, allowedStartTime: "09:00", defaultScriptReferenceId: s}]
scripts: {s: {steps: [{wait: 10m}]}}`
	c := start(t, before, "")
	c.trigger(`{"id":"A","eventName":"mop"}`)
	c.open("rules", desktop)
	c.press("Import…")
	after := strings.NewReplacer("eventName: old", "defaultScriptReferenceId: lost, eventName: unrelated", "10m", "20m").Replace(before)
	c.choose("text", after)
	c.submit("Review…")
	c.see(".review tr", "AChanged")
	c.see(".review tr", "Takes 20 minutes, not 10 minutes")
	c.see(".review .note", "Job unrelated › Script")
	c.see(".change:not(:has(ins))", "Job old")
}

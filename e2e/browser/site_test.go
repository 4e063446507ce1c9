//go:build browser

package browser

import (
	"fmt"
	"syscall"
	"testing"
)

const ownWork = `
settings:
  - {eventName: mop, defaultScriptReferenceId: long}
  - {eventName: lift, defaultScriptReferenceId: jam}
scripts:
  long: {steps: [{set: belt, to: on}, {wait: 1h}]}
  jam: {steps: [{waitUntil: state.lifted == true, timeout: 100ms}]}`

const pooledWork = `
settings:
  - {eventName: restock, pool: true, defaultScriptReferenceId: fetch}
  - {eventName: lift, pool: true, defaultScriptReferenceId: jam}
  - {eventName: count, pool: true, startWhen: (state.battery ?? 0) > 30, maxValidityDuration: 20m}
resources: {aisle-3: {}, charger: {capacity: 2}}
scripts:
  fetch: {steps: [{acquire: aisle-3, timeout: 1h}, {set: belt, to: on}, {wait: 1h}]}
  jam: {steps: [{waitUntil: state.lifted == true, timeout: 100ms}]}`

func TestASiteWithoutPooledWorkShowsStopsAndPausesItsRobots(t *testing.T) {
	s := startSite(t, ownWork, "1", "2", "3")
	s.see("#attention", "Nothing right now")
	s.client.Send("robots/1/triggers", `{"id":"floor","eventName":"mop"}`)
	s.seeRobot("1", "Working")
	s.seeRobot("1", "mop")
	s.seeRobot("2", "Idle")

	s.press("Stop robot 2")
	s.robotsHave("stopped", "[false,true,false]")
	s.see("#attention", "stopped by someone at the console")
	s.killRobot("3")
	s.seeRobot("3", "since")

	s.click("#stop", "Stop all")
	s.client.Await("robots/1/tasks", "id=floor", "state=interrupted")
	s.see(".banner.bad", "Offline: robot 3")
	s.startRobot("3")
	s.robotsHave("stopped", "[true,true,true]")
	s.await("the end of the warning", "!"+find(".banner", "did not reach"))
	s.click(".banner button", "Resume…")
	s.see("dialog .note", "motors may move")
	s.submit("Resume")
	s.robotsHave("stopped", "[false,true,false]")
	s.gone(".banner, dialog")
	s.press("Resume robot 2")
	s.submit("Resume")
	s.robotsHave("stopped", "[false,false,false]")
	s.gone("dialog")

	s.press("Pause…")
	s.choose("pausedJob", "mop")
	s.submit("Pause")
	s.robotsHave("pauses.0.eventName", `["mop","mop","mop"]`)
	s.gone("dialog")
	s.seeRobot("3", "Paused: mop")
	s.click("#attention button, .banner button", "End the pause…")
	s.submit("End the pause")
	s.robotsHave("pauses", "[]")
	s.gone("dialog")

	s.client.Send("robots/2/triggers", `{"id":"shelf","eventName":"lift","payload":{"shelf":"B4"}}`)
	s.client.Send("robots/2/triggers", `{"id":"hall","eventName":"mop"}`)
	s.see("#attention", "the task shelf failed")
	s.click("#attention a", "Show its log")
	s.see(".robots", "Step 2 of 2")
	s.see(".robots", "shelf: B4")
	s.look("site-robot")
	s.press("Ask again for shelf")
	s.submit("Ask again")
	s.client.Await("robots/2/tasks", "retryOf=shelf")
	s.gone("dialog")
	s.press("Cancel hall")
	s.submit("Cancel the task")
	s.client.Await("robots/2/tasks", "id=hall", "state=cancelled")
	s.see(".robots tr", "Cancelled")

	s.client.Await("robots/2/tasks", "retryOf=shelf", "state=failed")
	s.open("report", desktop)
	s.see("tr:has(a[href*='robot=2'])", "3 not done")
	s.look("site-report")
	s.click("td a", "Robot 2")
	s.click(".by-reason a", "Someone cancelled it")
	s.see(".robots", "hall")
	s.await("only that entry", `!document.body.innerText.includes('shelf: B4')`)
}

func TestWhatNeedsAPersonComesFirstAndCanBeMendedThere(t *testing.T) {
	s := startSite(t, pooledWork, "1", "2", "3")
	s.trigger(`{"id":"pallet","eventName":"lift"}`)
	s.see("#attention li", "Failed")
	s.trigger(`{"id":"milk","eventName":"restock"}`)
	first := s.robotOf("milk")
	s.seeRobot(first, "Holds aisle-3")
	s.trigger(`{"id":"stock","eventName":"count"}`)
	s.see("#attention li", "stock is given up within")
	s.client.Retain("robots/9/status", `{"online":true,"robotId":"9","version":"0.1"}`)
	s.see("#attention li", "Too old")
	s.killRobot(first)
	s.see("#attention li:first-child", fmt.Sprintf("Robot %s has the task milk and aisle-3", first))
	s.see("#attention li", "robot "+first+": it is offline")
	s.look("site")

	s.press("Reassign milk")
	s.see("dialog .note", "the work is done twice")
	s.press("Go back")
	if robot := s.robotOf("milk"); robot != first {
		t.Fatalf("going back has given the task to robot %s", robot)
	}
	s.press("Reassign milk")
	s.look("site-reassign")
	s.submit("Reassign")
	s.gone("dialog")
	second := s.robotOf("milk")
	s.see("[data-place=aisle-3]", "Next in line: robot "+second)
	s.click("#attention button", "Release aisle-3…")
	s.see("dialog .note", "another robot may drive into it")
	s.submit("Release")
	s.seeRobot(second, "Holds aisle-3")
	s.gone("dialog")

	s.press("Ask again for pallet")
	s.submit("Ask again")
	s.engineHas(`{"command":"log"}`, `entries.#(retryOf=="pallet").state`, `"failed"`)

	s.open("log", desktop)
	s.see(".entries", "on robot")
	s.open("plan", desktop)
	s.click(".entries .link", "milk")
	s.see("#task", "Robot "+second)
	s.look("site-plan")

	// A site that has lost its store waits for the robot that is off.
	s.agent.Signal(syscall.SIGKILL)
	s.args[len(s.args)-1] += "-new"
	s.launch()
	s.open("now", desktop)
	s.see("#attention li", "The site waits for robot "+first)
	s.seeRobot(first, "since")
	s.press("Go on without them…")
	stopID := s.command(`{"command":"stop"}`).Get("stopId").Raw
	s.submit("Go on")
	s.see("dialog .error", "stopped meanwhile")
	s.command(`{"command":"resume","stopId":` + stopID + `}`)
	s.submit("Go on")
	s.engineHas(`{"command":"site"}`, "summary.waiting", "")
}

func TestSavingRulesAtASitePushesThem(t *testing.T) {
	s := startSite(t, ownWork, "1", "2", "3")
	s.client.Send("robots/1/triggers", `{"id":"floor","eventName":"mop"}`)
	s.client.Send("robots/1/triggers", `{"id":"hall","eventName":"mop"}`)
	s.client.Await("robots/1/decisions", "id=hall")
	s.open("rules", desktop)
	s.press("Edit job mop")
	s.fill("maxPerDay", "1")
	s.submit("Review…")
	s.see(".review", "3 of 3 robots would take them")
	s.unfold("The tasks of robot 1")
	s.see(".review details", "hall")
	s.robotsHave("rulesVersion", "[1,1,1]")
	s.click(".canaries .check", "Robot 2")
	s.look("site-push")
	s.submit("Save")
	s.gone("dialog")
	s.rulesHave("settings.0.maxPerDay", "1")
	s.robotsHave("rulesVersion", "[2,2,2]")
	s.robotsHave("localEdits", "[]")
	if len(s.client.Matching("robots/2/rules")) != 1 || len(s.client.Matching("robots/1/rules")) != 0 {
		t.Error("robot 2 was not the one canary")
	}

	s.click(".page button", "Undo…")
	s.submit("Undo")
	s.gone("dialog")
	s.robotsHave("rulesVersion", "[3,3,3]")
	s.rulesHave("settings.0.maxPerDay", "")

	s.press("Edit as text…")
	s.choose("text", "settings: [{eventName: wave, defaultScriptReferenceId: s}]\nscripts: {s: {steps: [{set: arm, to: on}]}}")
	s.submit("Review…")
	s.see(".review .note.bad", "Robot 3 would turn these rules down")
	s.gone("dialog:has(.review) .primary")
	s.robotsHave("rulesVersion", "[3,3,3]")
}

func TestTheSitesStopReachesItsRobotsWhenTheBrokerIsBack(t *testing.T) {
	s := startSite(t, ownWork, "1")
	s.broker.Kill()
	s.see("#attention", "cannot reach the broker")
	s.click("#stop", "Stop all")
	s.see(".banner.bad", "it goes on trying")
	s.broker.Start()
	s.robots["1"].Await("the robot is stopped")
}

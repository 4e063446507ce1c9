package e2e

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

const (
	agvState   = "uagv/v2/acme/0042/state"
	agvOrders  = "uagv/v2/acme/0042/order"
	agvActions = "uagv/v2/acme/0042/instantActions"
	alerts     = "alerts/0042"
)

// hall is examples/vda5050 at work: mosquitto, the agent, and vda-5050-lib's vehicle.
type hall struct {
	*testkit.Client
	t     *testing.T
	agent *robot
}

func needVehicle(t *testing.T) {
	testkit.Program(t, "node")
	if _, err := os.Stat("testdata/vehicle/node_modules/vda-5050-lib"); err != nil {
		testkit.Skip(t, "vda-5050-lib is not installed; run make vehicle")
	}
}

// startVehicle takes the options that vehicle.js describes.
func startVehicle(t *testing.T, broker, options string) *testkit.Process {
	vehicle := testkit.Start(t, exec.Command(testkit.Program(t, "node"), "testdata/vehicle/vehicle.js", broker, options))
	vehicle.Await("the vehicle is up")
	return vehicle
}

// exampleAgent shortens the wait before a retry, and replaces each old text of the example's rules with the new one that follows it.
func exampleAgent(t *testing.T, broker string, oldAndNew ...string) *robot {
	example := func(name string) string { return read(t, testkit.Root("examples", "vda5050", name)) }
	rules := strings.NewReplacer(append(oldAndNew, "wait: 15s", "wait: 100ms")...).Replace(example("rules.yaml"))
	return newRobot(t, "42", broker, example("robot.yaml"), rules)
}

func newHall(t *testing.T, oldAndNew ...string) *hall {
	return newHallWith(t, `{"timeLapse":6}`, oldAndNew...)
}

func newHallWith(t *testing.T, vehicleOptions string, oldAndNew ...string) *hall {
	needVehicle(t)
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	h := &hall{Client: testkit.Connect(t, broker.URL()), t: t}
	h.Done(h.SubscribeMultiple(map[string]byte{"uagv/#": 0, alerts: 0}, nil))
	// C-4 is moved so far off that the vehicle is still on its way there, however slow the machine.
	h.agent = exampleAgent(t, broker.URL(), append(oldAndNew, "{x: 30, y: 18}", "{x: 3000, y: 0}")...).start()
	startVehicle(t, broker.URL(), vehicleOptions)
	return h
}

// runLow has a shelf's sensor speak, and returns the task that comes of it.
func (h *hall) runLow(shelf string, percent int) (taskID string) {
	h.Send("shelves/"+shelf+"/level", `{"percent":%d}`, percent)
	return h.Await(tasks, "payload.shelf="+shelf, "state=started").Get("id").Str
}

// awaitOrder returns the id of the nth order, from 1.
func (h *hall) awaitOrder(n int) string {
	testkit.Eventually(h.t, "an order", func() bool { return len(h.Matching(agvOrders)) >= n })
	return h.Matching(agvOrders)[n-1].Get("orderId").Str
}

// driveOff sends the vehicle to the farthest shelf, and returns once it has left its place.
func (h *hall) driveOff() (taskID, orderID string) {
	taskID, orderID = h.runLow("C-4", 15), h.awaitOrder(1)
	testkit.Eventually(h.t, "the vehicle to be on its way", func() bool {
		states := h.Matching(agvState, "orderId="+orderID, "driving=true")
		return len(states) > 0 && states[len(states)-1].Get("agvPosition.x").Float() > 1
	})
	return taskID, orderID
}

// awaitStandstill returns the vehicle's state once it has given an order up, short of the shelf.
func (h *hall) awaitStandstill(orderID string) gjson.Result {
	h.t.Helper()
	state := h.Await(agvState, "orderId="+orderID, "nodeStates.#=0", "driving=false")
	if state.Get("lastNodeId").Str != "start" || state.Get("loads.#").Int() != 0 {
		h.t.Fatalf("the vehicle drove on: %s", state.Raw)
	}
	return state
}

func (h *hall) wantSent(orders, cancels int) {
	h.t.Helper()
	if len(h.Matching(agvOrders)) != orders || len(h.Matching(agvActions)) != cancels {
		h.t.Fatalf("want %d orders and %d cancels, got\n%v\n%v", orders, cancels, h.Matching(agvOrders), h.Matching(agvActions))
	}
}

func TestAVehicleFetchesAPallet(t *testing.T) {
	h := newHall(t)
	h.Send("shelves/B-7/level", `{"percent":80}`)
	task := h.runLow("A-1", 12)
	h.Await(tasks, "id="+task, "state=done")
	order := "orderId=" + h.awaitOrder(1)
	h.Await(agvState, order, "lastNodeId=A-1", "loads.#=1")
	h.Await(agvState, order, "lastNodeId=desk", "loads.#=0", "actionStates.1.actionStatus=FINISHED")
	h.wantSent(1, 0)
}

func TestAPersonIsToldOfTheThirdRejection(t *testing.T) {
	h := newHall(t, `"EPAL"`, `"PIANO"`)
	failed := h.Await(tasks, "id="+h.runLow("A-1", 12), "state=failed", "reason.code=job_failed")
	if why := failed.Get("reason.message").Str; !strings.Contains(why, "order action is not executable") {
		t.Errorf("the reason does not quote the vehicle: %s", why)
	}
	h.Await(alerts, "shelf=A-1", "parent.reason=job_failed")
	h.wantSent(3, 3)
}

func TestAVehicleChargesBeforeItFetches(t *testing.T) {
	h := newHallWith(t, `{"timeLapse":10,"initialBatteryCharge":25,"fullBatteryChargeTime":0.1}`, "? 80 : 30", "? 35 : 30")
	h.Await(agvState, "lastNodeId=charger", "batteryState.charging=true")
	h.Await(tasks, "id=low-battery@1", "state=done")
	h.Await(tasks, "id="+h.runLow("A-1", 12), "state=done")
	h.Await(agvActions, "actions.0.actionType=stopCharging")
	h.wantSent(2, 1)
}

func TestAPausedVehicleGetsNoOrder(t *testing.T) {
	h := newHall(t)
	instantly := func(action string) {
		const message = `{"headerId":1,"timestamp":"2026-10-05T10:00:00.000Z","version":"2.0.0","manufacturer":"acme","serialNumber":"0042",
			"instantActions":[{"actionId":%[1]q,"actionType":%[1]q,"blockingType":"HARD"}]}`
		h.Send(agvActions, message, action)
	}
	h.Await(agvState)
	instantly("startPause")
	h.Await(agvState, "paused=true")
	testkit.Eventually(t, "the pause to have gone round", func() bool { return len(h.Matching(agvState, "paused=true")) > 2 })
	h.Send("shelves/A-1/level", `{"percent":12}`)
	task := h.Await(decisions, "status=held").Get("id").Str
	instantly("stopPause")
	h.Await(tasks, "id="+task, "state=done")
	h.wantSent(1, 2)
}

func TestAVehicleFailsAnAction(t *testing.T) {
	h := newHall(t, `do: ["pick"]`, `do: ["drop"]`)
	failed := h.Await(tasks, "id="+h.runLow("A-1", 12), "state=failed", "reason.code=job_failed")
	if why := failed.Get("reason.message").Str; !strings.Contains(why, "actionFailed") {
		t.Error(why)
	}
}

func TestAStopInMidDriveHaltsTheVehicle(t *testing.T) {
	h := newHall(t)
	task, order := h.driveOff()
	h.Send(commands, `{"command":"stop"}`)
	h.Await(tasks, "id="+task, "state=interrupted")
	stood := h.awaitStandstill(order)
	h.wantSent(1, 1)

	h.Send(commands, `{"command":"resume","stopId":%q}`, h.Await(status, "stopped=true").Get("stopId").Str)
	again := h.Await(agvOrders, "orderId="+h.awaitOrder(2))
	if from := again.Get("nodes.0.nodePosition.x").Float(); from != stood.Get("agvPosition.x").Float() {
		t.Errorf("the new order begins at %v, but the vehicle stood at %v", from, stood.Get("agvPosition"))
	}
	h.Await(agvState, "orderId="+h.awaitOrder(2), "driving=true")
	h.wantSent(2, 1)
}

func TestAnAgentKilledInMidDriveCancelsBeforeItOrdersAgain(t *testing.T) {
	h := newHall(t)
	task, order := h.driveOff()
	h.agent.Signal(syscall.SIGKILL)
	h.wantSent(1, 0)
	h.agent.start()
	h.Await(tasks, "id="+task, "state=interrupted")
	h.awaitStandstill(order)
	// The vehicle takes a new order only once the old one is cancelled.
	h.Await(agvState, "orderId="+h.awaitOrder(2), "driving=true")
	h.Await(agvActions, "actions.0.actionId=cancel:"+order)
	h.wantSent(2, 1)
}

func TestAVehicleGivesWayToAnUrgentShelf(t *testing.T) {
	h := newHall(t)
	slow, _ := h.driveOff()
	urgent := h.runLow("A-1", 2)
	h.Await(tasks, "id="+slow, "state=interrupted", "reason.code=preempted")
	h.Await(tasks, "id="+urgent, "state=done")
	h.Await(agvOrders, "orderId="+h.awaitOrder(3), "nodes.1.nodeId=C-4")
	h.wantSent(3, 1)
}

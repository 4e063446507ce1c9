package e2e

import (
	"strings"
	"syscall"
	"testing"
)

func TestAStateTopicsOptionsHoldOnARealRobot(t *testing.T) {
	_, client, r := setUp(t, "stateMaxAge: 1h\nstateTopics: {agv: {topic: site/agv, qos: 1, merge: true, maxAge: never}}")
	r.Signal(syscall.SIGTERM)
	client.Send("site/agv", `{"batteryState":{"batteryCharge":80}}`)
	client.Send("site/agv", `{"driving":false}`)
	client.Send(triggers, `{"id":"t","eventName":"charged"}`)
	r.start()
	client.Await(tasks, "id=t", "state=done")
}

func TestStateThatIsTooLargeIsRefusedByName(t *testing.T) {
	_, client, _ := setUp(t, "")
	objects := "[" + strings.Repeat(`{"a":1},`, 7999) + `{"a":1}]`
	for key := range 3 {
		client.Send("robots/42/state", `{"k%d":%s}`, key, objects)
	}
	refusal := client.Await(status, "badMessages.robots/42/state=1").Get("lastError.message").Str
	contains(t, refusal, "robots/42/state", "state would be too large")
}

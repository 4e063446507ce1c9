package plan_test

import (
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan"
)

func Example() {
	engine := plan.New(plan.Config{RobotID: "42"})
	tuesday := time.Date(2026, 10, 6, 22, 0, 0, 0, time.UTC)
	engine.OfferRules(tuesday, []byte(`
eventName: event.restock
allowedStartTime: "08:00"
allowedEndTime: "20:00"
scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}`), plan.Origin{})

	d := engine.Trigger(tuesday, []byte(`{"id": "t-1", "eventName": "event.restock", "duration": "5m"}`), plan.Origin{})
	engine.Take() // a real caller stores the Records before it passes the decision on
	fmt.Println(d.Status, "to", d.ExpectedExecutedAt.Format("Monday 15:04"), "because", d.Reason.Message)

	wake, _ := engine.Wake()
	engine.Tick(wake)
	for _, start := range engine.Take().Starts {
		fmt.Println("run", start.TaskID, "for", start.Duration)
		engine.Finished(wake.Add(start.Duration), start.TaskID, start.Attempt, plan.Done, plan.Reason{})
	}
	// Output:
	// deferred to Wednesday 08:00 because Tuesday is not one of mon, wed, fri
	// run t-1 for 5m0s
}

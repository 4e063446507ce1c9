package term

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// RobotReport is one robot's reply to the report command. RobotID is empty if it is the only one.
type RobotReport struct {
	RobotID string
	gjson.Result
}

var (
	reportCounts  = []string{"done", "failed", "interrupted", "cancelled", "expired", "retries"}
	reportSpreads = []string{"waitSeconds.p50", "waitSeconds.p95", "waitSeconds.max", "runSeconds.p50", "runSeconds.p95", "runSeconds.max"}
)

// Report prints reports as tables or, with a row for each event of each robot, as CSV.
func (t *Terminal) Report(reports []RobotReport) error {
	ofFleet := len(reports) != 1 || reports[0].RobotID != ""
	if t.CSV {
		return t.reportAsCSV(reports, ofFleet)
	}
	var events, busy [][]string
	days := map[string][]int64{}
	for _, r := range reports {
		for _, event := range r.Get("events").Array() {
			row := append([]string{r.RobotID, event.Get("eventName").Str}, countCells(addCounts(nil, event))...)
			row = append(row, spreadCell(event.Get("waitSeconds")), spreadCell(event.Get("runSeconds")), reasonsCell(event))
			events = append(events, row)
		}
		for _, day := range r.Get("days").Array() {
			days[day.Get("date").Str] = addCounts(days[day.Get("date").Str], day)
		}
		if ofFleet {
			busy = append(busy, []string{r.RobotID, secondsCell(r.Get("busySeconds"))})
		}
		for _, robot := range r.Get("robots").Array() {
			name := robot.Get("robotId").Str
			if ofFleet { // The robot has a row for its own tasks too.
				name += ", for " + r.RobotID
			}
			busy = append(busy, []string{name, secondsCell(robot.Get("busySeconds"))})
		}
	}
	if events == nil {
		t.Say("No task ended in that time.")
		return nil
	}
	counts := strings.Fields(strings.ToUpper(strings.Join(reportCounts, " ")))
	headings := slices.Concat([]string{"ROBOT", "EVENT"}, counts, []string{"WAIT P50/P95/MAX", "RUN P50/P95/MAX", "NOT DONE BECAUSE"})
	if !ofFleet {
		headings = headings[1:]
		for i := range events {
			events[i] = events[i][1:]
		}
	}
	t.Table(headings, events)
	var byDay [][]string
	for date, sums := range days {
		byDay = append(byDay, append([]string{date}, countCells(sums)...))
	}
	slices.SortFunc(byDay, slices.Compare)
	fmt.Fprintln(t.Out)
	t.Table(append([]string{"DAY"}, counts...), byDay)
	fmt.Fprintln(t.Out)
	if busy != nil {
		t.Table([]string{"ROBOT", "BUSY"}, busy)
	} else {
		t.Say("Busy for %s.", secondsCell(reports[0].Get("busySeconds")))
	}
	return nil
}

func (t *Terminal) reportAsCSV(reports []RobotReport, ofFleet bool) error {
	fields := []Field{{Column{"robotId", "robotId"}, true}, {Column{"eventName", "event.eventName"}, true}}
	for _, path := range slices.Concat(reportCounts, reportSpreads) {
		fields = append(fields, Field{Column{path, "event." + path}, false})
	}
	fields = append(fields, Field{Column{"reasons", "reasons"}, true}, Field{Column{"busySecondsOfAllEvents", "busy"}, false})
	if !ofFleet {
		fields = fields[1:]
	}
	var rows []gjson.Result
	for _, r := range reports {
		for _, event := range r.Get("events").Array() {
			row := map[string]any{"robotId": r.RobotID, "event": event.Value(), "reasons": reasonsCell(event)}
			row["busy"] = r.Get("busySeconds").Num
			rows = append(rows, gjson.ParseBytes(loose.Encode(row)))
		}
	}
	return t.PrintCSV(rows, fields)
}

func addCounts(sums []int64, counts gjson.Result) []int64 {
	if sums == nil {
		sums = make([]int64, len(reportCounts))
	}
	for i, name := range reportCounts {
		sums[i] += counts.Get(name).Int()
	}
	return sums
}

func countCells(counts []int64) (cells []string) {
	for _, n := range counts {
		cells = append(cells, fmt.Sprint(n))
	}
	return cells
}

// secondsCell leaves out the milliseconds of all but short times.
func secondsCell(seconds gjson.Result) string {
	d := time.Duration(seconds.Num * float64(time.Second)).Round(time.Millisecond)
	if d >= 10*time.Second {
		d = d.Round(time.Second)
	}
	return loose.FormatDuration(d)
}

func spreadCell(spread gjson.Result) string {
	return secondsCell(spread.Get("p50")) + " / " + secondsCell(spread.Get("p95")) + " / " + secondsCell(spread.Get("max"))
}

// reasonsCell lists the commonest reasons first.
func reasonsCell(event gjson.Result) string {
	reasons := event.Get("reasons").Map()
	var codes []string
	for code := range reasons {
		codes = append(codes, code)
	}
	slices.SortFunc(codes, func(a, b string) int {
		return cmp.Or(cmp.Compare(reasons[b].Int(), reasons[a].Int()), cmp.Compare(a, b))
	})
	for i, code := range codes {
		codes[i] = code + " " + reasons[code].String()
	}
	return strings.Join(codes, ", ")
}

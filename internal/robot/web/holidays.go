package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/holidays"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// The file is read on the robot, beside its work, so these are tighter than the command line's limits.
const (
	calendarSize  = 4 << 20
	calendarYears = 20
)

type holiday struct {
	First string `json:"first"`
	Last  string `json:"last"`
	Name  string `json:"name"`
}

// readHolidays lists the days in an uploaded calendar. The caller chooses among them, and saves them as rules.
func (*Server) readHolidays(w http.ResponseWriter, r *http.Request) {
	query, fault := holidayQuery(r.URL.Query())
	if fault != nil {
		fail(w, http.StatusBadRequest, *fault)
		return
	}
	data, ok := body(w, r, calendarSize)
	if !ok {
		return
	}
	events, warnings, err := holidays.Read(data, query)
	if err != nil {
		refuseCalendar(w, err)
		return
	}
	found := make([]holiday, len(events))
	for i, e := range events {
		found[i] = holiday{e.First.String(), e.Last.String(), e.Name}
	}
	respond(w, http.StatusOK, loose.Encode(map[string]any{"holidays": found, "warnings": append(rules.Problems{}, warnings...)}))
}

func holidayQuery(values url.Values) (holidays.Query, *problem) {
	var ends [2]rules.Date
	for i, name := range []string{"from", "until"} {
		date, err := loose.ParseDate(values.Get(name))
		if err != nil {
			return holidays.Query{}, &problem{"invalid", err.Error(), name}
		}
		ends[i] = rules.DateOf(date)
	}
	q := holidays.Query{From: ends[0], Until: ends[1], DateOrder: values.Get("dateOrder")}
	switch {
	case q.Until < q.From || q.Until-q.From > calendarYears*366:
		return q, &problem{"invalid", fmt.Sprintf("the last date must lie within %d years after the first", calendarYears), "until"}
	case q.DateOrder != "" && q.DateOrder != "dmy" && q.DateOrder != "mdy":
		return q, &problem{"invalid", loose.Quote(q.DateOrder) + " is neither dmy nor mdy", "dateOrder"}
	}
	return q, nil
}

func refuseCalendar(w http.ResponseWriter, err error) {
	problems, listed := errors.AsType[rules.Problems](err)
	if !listed {
		problems = rules.Problems{{Message: err.Error()}}
	}
	for i := range problems {
		problems[i].Message = strings.ReplaceAll(problems[i].Message, "--date-order", "dateOrder")
	}
	failure := map[string]any{"code": "invalid", "message": "the file was not read: " + problems[0].Message, "errors": problems}
	respond(w, http.StatusBadRequest, loose.Encode(map[string]any{"ok": false, "error": failure}))
}

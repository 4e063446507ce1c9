package web

import "testing"

func TestHolidaysAreReadFromAnUpload(t *testing.T) {
	a := newAPI(t, Access{})
	const year = "POST /v1/holidays?from=2027-01-01&until=2027-12-31"
	const calendar = "BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nUID:1\r\nSUMMARY:Works outing\r\n" +
		"DTSTART;VALUE=DATE:20200610\r\nDTEND;VALUE=DATE:20200612\r\nRRULE:FREQ=YEARLY\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n"
	a.call(year, calendar, 200, `{"holidays":[{"first":"2027-06-10","last":"2027-06-11","name":"Works outing"}],"warnings":[]}`)
	a.call(year, "2026-12-25,Christmas", 200, `"holidays":[]`)
	a.call(year, "2027-05-01,F\xeate du travail", 200, "Windows-1252")
	a.call(year, "03/04/2027,Stocktaking", 400, "give dateOrder dmy or mdy")
	a.call(year+"&dateOrder=mdy", "03/04/2027,Stocktaking", 200, `"first":"2027-03-04"`)
	a.call(year+"&dateOrder=ymd", "", 400, `"field":"dateOrder"`)
	a.call("POST /v1/holidays?from=2027-01-01", calendar, 400, `"field":"until"`)
	a.call("POST /v1/holidays?from=2027-01-01&until=2026-01-01", calendar, 400, "within 20 years")
	a.call("POST /v1/holidays?from=2027-01-01&until=2099-01-01", calendar, 400, "within 20 years")
}

// Package holidays reads days off from iCalendar and CSV files.
package holidays

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// Event is one entry of a calendar, with both its days included.
type Event struct {
	First, Last rules.Date
	Name        string
}

// Query selects events.
type Query struct {
	// From and Until are both included. An event is cut to them.
	From, Until rules.Date
	// An event's name must hold one of Match, if there are any, and none of Exclude. Case is ignored.
	Match, Exclude []string
	// DateOrder is dmy or mdy, for a CSV file with dates such as 03/04/2026.
	DateOrder string
}

// Read returns the selected events in order, with any warnings. Its error is a rules.Problems.
func Read(data []byte, q Query) (events []Event, warnings rules.Problems, err error) {
	text, err := decode(data)
	if err != nil {
		return nil, nil, rules.Problems{{Message: err.Error()}}
	}
	if strings.TrimSpace(text.string) == "" {
		return nil, nil, rules.Problems{{Message: "the file is empty; export it again"}}
	}
	warn := func(message string) {
		if problem := (rules.Problem{Warning: true, Message: message}); !slices.Contains(warnings, problem) {
			warnings = append(warnings, problem)
		}
	}
	if text.guessed {
		warn("the file is not Unicode, so its names were read as Windows-1252; the dates are not affected")
	}
	if strings.Contains(strings.ToUpper(text.string), "BEGIN:VCALENDAR") {
		events, err = readCalendars(text.string, q, warn)
	} else {
		events, err = readTable(text.string, q, warn)
		if fence := loose.FindFence(text.string); err != nil && fence != nil {
			err = rules.Problems{{Line: fence.Line, Message: fence.Message}}
		}
	}
	events = slices.DeleteFunc(events, func(e Event) bool { return e.Last < q.From || e.First > q.Until || !q.selects(e.Name) })
	for i := range events {
		events[i].First, events[i].Last = max(events[i].First, q.From), min(events[i].Last, q.Until)
	}
	slices.SortFunc(events, func(a, b Event) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.Last, b.Last), cmp.Compare(a.Name, b.Name))
	})
	if err == nil && len(events) == 0 {
		warn("no event was selected; widen --from, --until or --match")
	}
	return slices.Compact(events), warnings, err
}

var errNotText = errors.New("this is not a text file; save it as .ics or .csv")

type decoded struct {
	string
	guessed bool
}

var unfolder = strings.NewReplacer("\r\n ", "", "\r\n\t", "", "\n ", "", "\n\t", "")

func decode(data []byte) (decoded, error) {
	text, err := loose.Decode(data)
	if err == nil {
		return decoded{text, false}, nil
	}
	if slices.Contains(data, 0) {
		return decoded{}, errNotText
	}
	// A calendar may fold a line in the middle of a character.
	if text, err := loose.Decode([]byte(unfolder.Replace(string(data)))); err == nil {
		return decoded{text, false}, nil
	}
	data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // every byte has a meaning there
	text, err = loose.Decode(data)
	return decoded{text, true}, err
}

func (q Query) selects(name string) bool {
	fold := func(text string) string { return strings.ToLower(norm.NFC.String(text)) }
	holds := func(text string) bool { return strings.Contains(fold(name), fold(text)) }
	return (q.Match == nil || slices.ContainsFunc(q.Match, holds)) && !slices.ContainsFunc(q.Exclude, holds)
}

// Dates returns each day of the events once, in order.
func Dates(events []Event) []rules.Date {
	var dates []rules.Date
	for _, e := range events {
		for d := e.First; d <= e.Last; d++ {
			dates = append(dates, d)
		}
	}
	slices.Sort(dates)
	return slices.Compact(dates)
}

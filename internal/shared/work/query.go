package work

import "strings"

// Picks reports whether an entry meets the query's filters.
func (q *LogQuery) Picks(e *Entry) bool {
	return (q.From.IsZero() || !e.EndedAt.Before(q.From)) &&
		(q.Until.IsZero() || e.EndedAt.Before(q.Until)) &&
		(q.TaskID == "" || q.TaskID == e.ID) &&
		(q.EventName == "" || q.EventName == e.EventName) &&
		(q.State == "" || q.State == e.State) &&
		(q.States == "" || strings.Contains(","+q.States+",", ","+e.State+",")) &&
		(q.Reason == "" || q.Reason == e.Reason.Code) &&
		(q.Search == "" || e.hasWords(q.Search))
}

func (e *Entry) hasWords(words string) bool {
	// Without its quotes, a payload also matches "shelf: B4".
	payload := strings.ReplaceAll(string(e.Payload), `"`, "")
	text := strings.ToLower(strings.Join([]string{e.ID, e.EventName, e.Reason.Message, payload}, "\n"))
	for word := range strings.FieldsSeq(strings.ToLower(words)) {
		if !strings.Contains(text, word) {
			return false
		}
	}
	return true
}

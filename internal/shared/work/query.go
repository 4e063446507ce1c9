package work

// Picks reports whether an entry meets the query's filters.
func (q *LogQuery) Picks(e *Entry) bool {
	return (q.From.IsZero() || !e.EndedAt.Before(q.From)) &&
		(q.Until.IsZero() || e.EndedAt.Before(q.Until)) &&
		(q.TaskID == "" || q.TaskID == e.ID) &&
		(q.EventName == "" || q.EventName == e.EventName) &&
		(q.State == "" || q.State == e.State)
}

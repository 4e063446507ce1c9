package command

import (
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules/plan/internal/report"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// entriesPerPart take a few milliseconds to read.
const entriesPerPart = 1000

// Report is a report that is being made. It reads the log in parts, so that the engine can do other work between them.
type Report struct {
	query   work.LogQuery
	builder *report.Builder
	// withPooled is false if a site reports the runs of its tasks on this robot.
	withPooled bool
	done       bool
}

func readReport(r *Request, s Scope) (any, *Error) {
	zone := s.Rules.Set().Zone
	within := r.span(zone)
	c := &Report{query: queryOf(within), builder: report.NewBuilder(within, zone)}
	c.query.EventName, c.query.Limit = r.Field("eventName").NormalName(), entriesPerPart
	c.query.States = strings.Join(endStates, ",")
	c.withPooled = r.Field("pooled").Bool(true)
	if err := r.fault(); err != nil {
		return nil, err
	}
	if s.Log == nil {
		return nil, refuse(why.NotFound, "this engine was given no log")
	}
	return c, nil
}

// ReadPart reads the next part of the log. It returns the result once there is no more to read, and nil until then.
func (c *Report) ReadPart(s Scope) (result any, refusal *Error) {
	if c.done {
		return c.builder.Report(), nil
	}
	page, err := s.Log.Read(c.query)
	if err != nil {
		return nil, refuse(why.Storage, "the log cannot be read: %v", err)
	}
	for i := range page.Entries {
		if entry := &page.Entries[i]; (c.withPooled || !entry.Pooled) && !s.cameBack(entry) {
			c.builder.Add(entry)
		}
	}
	c.query.Cursor, c.done = page.Next, page.Next == ""
	return nil, nil
}

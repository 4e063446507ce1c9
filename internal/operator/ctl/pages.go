package ctl

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Pages sends a plan or log command page by page, and returns one reply with all of them, up to the limit in fields
// if there is one. It has a next only if that limit has cut it short.
func Pages(ctx context.Context, robot Robot, fields Fields) (plan.Reply, error) {
	limit, err := limitOf(fields)
	if err != nil {
		return plan.Reply{}, err
	}
	list, isPlan := "entries", fields["command"] == "plan"
	if isPlan {
		list = "tasks"
	}
	const firstPage = 100
	pager, entries, listed := remote.NewPager(fields, list, firstPage), []json.RawMessage{}, map[string]bool{}
	var reply plan.Reply
	var result map[string]json.RawMessage
	for !pager.Done && len(entries) < limit {
		if reply, err = robot.Command(ctx, pager.Request(limit-len(entries))); err != nil {
			return reply, err
		}
		page, refused := pager.Read(reply)
		if refused {
			return reply, nil
		} else if !reply.OK {
			continue
		}
		if result == nil { // the first page
			if pager.Done && len(page) < min(limit, int(gjson.GetBytes(reply.Result, "total").Int())) {
				return robot.Command(ctx, fields) // this agent's release has no cursor
			} else if json.Unmarshal(reply.Result, &result) != nil || result == nil {
				return reply, fmt.Errorf("the answer is not that of an edge-agent: %.200q", reply.Result)
			}
		}
		for _, entry := range page {
			// A task that moves between two pages comes twice. In the log an id may rightly do so.
			if id := entry.Get("id").String(); !listed[id] {
				entries, listed[id] = append(entries, json.RawMessage(entry.Raw)), isPlan
			}
		}
	}
	result[list], result["next"] = loose.Encode(entries), []byte(gjson.GetBytes(reply.Result, "next").Raw)
	if pager.Done {
		delete(result, "next")
	}
	if isPlan && pager.Done && len(entries) < limit {
		result["total"] = loose.Encode(len(entries))
	}
	if id, ok := fields["id"].(string); ok {
		reply.ID = id
	}
	reply.Result = loose.Encode(result)
	return reply, nil
}

func limitOf(fields Fields) (int, error) {
	if fields["limit"] == nil {
		return math.MaxInt, nil
	}
	limit, err := strconv.Atoi(strings.TrimSpace(fmt.Sprint(fields["limit"])))
	if err != nil || limit < 1 {
		return 0, fmt.Errorf("the limit must be a whole number from 1, not %s", loose.Quote(fmt.Sprint(fields["limit"])))
	}
	return limit, nil
}

// ReportFilters are the flags that narrow a report. ResolveSince must see the fields that they set.
var ReportFilters = []Flag{
	{"since", "since", "only what ended this long ago or less, such as 24h or 7d", nil},
	{"from", "from", "only what ended at this time or later", nil},
	{"until", "until", "only what ended before this time", nil},
	{"event", "eventName", "only this event", nil},
}

// LogFilters are those, and the flags that only a log has.
var LogFilters = append(ReportFilters, []Flag{
	{"state", "state", "only done, failed, interrupted, cancelled, expired or rejected; or several, such as failed,expired", nil},
	{"reason", "reason", "only this reason's code, such as timeout", nil},
	{"search", "search", "only tasks with all these words in their id, event, reason or payload", nil},
	{"task", "taskId", "only this task", nil},
}...)

// ResolveSince turns since, which robots do not know, into from.
func ResolveSince(fields Fields, now time.Time) error {
	since, given := fields["since"].(string)
	if !given {
		return nil
	} else if fields["from"] != nil {
		return errors.New("give --since or --from, not both")
	}
	span, err := loose.ParseDuration(since, 0)
	if err != nil {
		return fmt.Errorf("--since: %w", err)
	}
	delete(fields, "since")
	fields["from"] = now.Add(-span.Abs()).UTC().Format(time.RFC3339)
	return nil
}

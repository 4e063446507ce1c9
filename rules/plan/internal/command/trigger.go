package command

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan/internal/intake"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/task"
)

// ReadTrigger reads a trigger into in. Even with an error it gives the id and the
// event if it can, so that the decision can name them.
func ReadTrigger(in *intake.Trigger, data []byte, board *slot.Board) error {
	root, err := loose.ParseJSON(data, live.Limits)
	if err != nil {
		*in = intake.Trigger{Task: task.New(salvage(data, "id")), Event: salvage(data, "eventName")}
		return err
	}
	if root.Kind != loose.Map {
		*in = intake.Trigger{}
		return errors.New("a trigger must be a JSON object, not " + root.Kind.String())
	}
	var reader loose.Reader
	v := reader.Read(&root)
	*in = intake.Trigger{Task: task.New(v.Field("id").Name()), Event: v.Field("eventName").Required().NormalName()}
	t := &in.Task
	if payload := v.Field("payload"); payload.Is(loose.Map) {
		t.Payload = string(payload.JSON())
		if s := board.Setting(in.Event); s != nil && (s.When != nil || s.MergeBy != nil || s.PriorityExpr != nil) {
			in.Payload, _ = payload.Value().(map[string]any)
		}
	}
	in.Script = v.Field("scriptReferenceId").NormalName()
	t.Terms = readTerms(v, board.ZoneOf(in.Event))
	for _, item := range v.Field("dependencies").Items() {
		t.Dependencies = append(t.Dependencies, readDependency(item))
	}
	return reader.Err()
}

// salvage picks a name out of a message that cannot be read whole.
func salvage(data []byte, key string) string {
	value := gjson.GetBytes(data, key)
	if (value.Type == gjson.String || value.Type == gjson.Number) && len(value.Raw) <= loose.LongestName {
		return strings.ToValidUTF8(value.String(), "?")
	}
	return ""
}

func readInstant(v loose.Value, zone *time.Location, fallback millis) millis {
	if t, ok := v.Time(zone); ok {
		return t.UnixMilli()
	}
	return fallback
}

func readLength(v loose.Value, bareUnit time.Duration, fallback millis) millis {
	d, ok := v.Length(bareUnit)
	if !ok {
		return fallback
	}
	if d.Milliseconds() > task.Longest {
		v.Errorf("is too long; a task lasts at most %s", milli.FormatDuration(task.Longest))
	}
	return d.Milliseconds()
}

func readTerms(v loose.Value, zone *time.Location) task.Terms {
	occurred, start := readInstant(v.Field("occurredAt"), zone, milli.Past), readInstant(v.Field("start"), zone, milli.Past)
	duration, bounds, lock := readLength(v.Field("duration"), 0, -1), task.Unbounded, task.Unlocked
	if constraints := v.Field("constraints"); constraints.Is(loose.Map) {
		bounds, lock = readBounds(constraints, zone), lockOf(constraints.Field("locked"))
	}
	return task.NewTerms(occurred, start, duration, bounds, lock)
}

func readBounds(v loose.Value, zone *time.Location) task.Bounds {
	b := task.Bounds{
		MinStart:    readInstant(v.Field("minStart"), zone, milli.Past),
		MaxStart:    readInstant(v.Field("maxStart"), zone, milli.Never),
		MinEnd:      readInstant(v.Field("minEnd"), zone, milli.Past),
		MaxEnd:      readInstant(v.Field("maxEnd"), zone, milli.Never),
		MinDuration: readLength(v.Field("minDuration"), time.Hour, 0),
		MaxDuration: readLength(v.Field("maxDuration"), time.Hour, milli.Never),
	}
	if fixed := readLength(v.Field("fixedDuration"), time.Hour, -1); fixed >= 0 {
		b.MinDuration, b.MaxDuration = max(b.MinDuration, fixed), min(b.MaxDuration, fixed)
	}
	return b
}

func lockOf(v loose.Value) task.Lock {
	return task.Lock(slices.Index(task.LockNames, v.Choice(task.LockNames...)))
}

// readDependency copies the id, which is a slice of a message that it would keep alive.
func readDependency(v loose.Value) task.Dependency {
	if v.Kind != loose.Map { // a bare id
		return task.NewDependency(strings.Clone(v.Name()), loose.Gap{Type: "FS"})
	}
	gap := v.Gap(time.Hour)
	return task.NewDependency(strings.Clone(v.Field("id").Required().Name()), gap)
}

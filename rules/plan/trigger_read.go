package plan

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const longestTask = 366 * oneDay

// incoming is a trigger as read.
type incoming struct {
	task    *task
	payload map[string]any // only if an expression will look at it
}

// readTrigger returns a task even with an error, so that the decision can name it.
func (e *Engine) readTrigger(data []byte) (incoming, error) {
	root, err := loose.ParseJSON(data, live.Limits)
	if err != nil {
		return incoming{task: newTask(salvage(data, "id"), salvage(data, "eventName"))}, err
	}
	if root.Kind != loose.Map {
		return incoming{task: newTask("", "")}, errors.New("a trigger must be a JSON object, not " + root.Kind.String())
	}
	var reader loose.Reader
	v := reader.Read(&root)
	t := newTask(v.Field("id").Name(), v.Field("eventName").Required().Name())
	in, setting, zone := incoming{task: t}, e.settings[t.event], e.zoneOf(t.event)
	if payload := v.Field("payload"); payload.Is(loose.Map) {
		t.payload = string(payload.JSON())
		if setting != nil && (setting.When != nil || setting.MergeBy != nil) {
			in.payload, _ = payload.Value().(map[string]any)
		}
	}
	t.script = strings.Clone(v.Field("scriptReferenceId").Name())
	t.occurred = readInstant(v.Field("occurredAt"), zone, past)
	t.asked = readInstant(v.Field("start"), zone, past)
	t.ownDuration = readLength(v.Field("duration"), 0, -1)
	if constraints := v.Field("constraints"); constraints.Is(loose.Map) {
		readBounds(constraints, t, zone)
	}
	for _, item := range v.Field("dependencies").Items() {
		t.deps = append(t.deps, readDependency(item))
	}
	return in, reader.Err()
}

// salvage picks a name out of a message that cannot be read whole.
func salvage(data []byte, key string) string {
	if value := gjson.GetBytes(data, key); (value.Type == gjson.String || value.Type == gjson.Number) && len(value.Raw) <= loose.LongestName {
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
	if d.Milliseconds() > longestTask {
		v.Errorf("is too long; a task lasts at most %s", formatDuration(longestTask))
	}
	return d.Milliseconds()
}

func readBounds(v loose.Value, t *task, zone *time.Location) {
	b := bounds{
		minStart: readInstant(v.Field("minStart"), zone, past), maxStart: readInstant(v.Field("maxStart"), zone, never),
		minEnd: readInstant(v.Field("minEnd"), zone, past), maxEnd: readInstant(v.Field("maxEnd"), zone, never),
		minDuration: readLength(v.Field("minDuration"), time.Hour, 0), maxDuration: readLength(v.Field("maxDuration"), time.Hour, never),
	}
	if fixed := readLength(v.Field("fixedDuration"), time.Hour, -1); fixed >= 0 {
		b.minDuration, b.maxDuration = max(b.minDuration, fixed), min(b.maxDuration, fixed)
	}
	if b != unbounded {
		t.bounds = &b
	}
	t.lock = readLock(v.Field("locked"))
}

func readLock(v loose.Value) lock { return lock(slices.Index(lockNames, v.Choice(lockNames...))) }

func readDependency(v loose.Value) dependency {
	d := dependency{kind: "FS", most: never, anchor: past}
	if v.Kind != loose.Map { // a bare id
		d.id = strings.Clone(v.Name())
		return d
	}
	gap := v.Gap(time.Hour)
	d.id, d.kind, d.least = strings.Clone(v.Field("id").Required().Name()), gap.Type, gap.Least.Milliseconds()
	if gap.Bounded {
		d.most = gap.Most.Milliseconds()
	}
	return d
}

// contradiction names bounds that can never hold together.
func (t *task) contradiction() string {
	for _, d := range t.deps {
		if d.most < d.least {
			return "the dependency on " + d.id + " has a max below its min"
		}
	}
	switch b := t.limits(); {
	case b.minDuration > b.maxDuration:
		return "minDuration, maxDuration and fixedDuration allow no duration together"
	case t.duration < b.minDuration:
		return fmt.Sprintf("the duration %s is below the %s that minDuration or fixedDuration demands", formatDuration(t.duration), formatDuration(b.minDuration))
	case t.duration > b.maxDuration:
		return fmt.Sprintf("the duration %s is above the %s that maxDuration or fixedDuration allows", formatDuration(t.duration), formatDuration(b.maxDuration))
	case b.minStart > b.maxStart:
		return "minStart is after maxStart"
	case b.minEnd > b.maxEnd:
		return "minEnd is after maxEnd"
	case b.minStart+t.duration > b.maxEnd:
		return "a task of " + formatDuration(t.duration) + " does not fit between minStart and maxEnd"
	case b.minEnd-t.duration > b.maxStart:
		return "a task of " + formatDuration(t.duration) + " that starts by maxStart ends before minEnd"
	default:
		return ""
	}
}

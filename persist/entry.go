package persist

import (
	"encoding/binary"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// A stored entry is its texts, its payload, its numbers, and since format 3 what reports need. A reader ignores whatever follows them.

func textsOf(e *work.Entry) [7]*string {
	return [...]*string{&e.ID, &e.EventName, &e.State, &e.Reason.Code, &e.Reason.Message, &e.Reason.Constraint, &e.Reason.TaskID}
}

func timesOf(e *work.Entry) [3]*time.Time {
	return [...]*time.Time{&e.ArrivedAt, &e.StartedAt, &e.EndedAt}
}

func encodeEntry(e *work.Entry) []byte {
	const usual = 64
	out := make([]byte, 0, usual+len(e.ID)+len(e.EventName)+len(e.Reason.Message)+len(e.Payload))
	for _, text := range textsOf(e) {
		out = appendField(out, []byte(*text))
	}
	out = appendField(out, e.Payload)
	for _, t := range timesOf(e) {
		_, offset := t.Zone()
		out = binary.AppendVarint(binary.AppendVarint(out, t.UnixMilli()), int64(offset))
	}
	cut := 0
	if e.PayloadCut {
		cut = 1
	}
	for _, n := range []int{e.Attempts, e.RulesVersion, cut} {
		out = binary.AppendVarint(out, int64(n))
	}
	out = appendField(appendField(out, []byte(e.RetryOf)), []byte(e.RobotID))
	for _, n := range []int64{int64(e.Retries), e.Timing.Waited, int64(len(e.Timing.Runs))} {
		out = binary.AppendVarint(out, n)
	}
	for _, run := range e.Timing.Runs {
		out = appendField(binary.AppendVarint(binary.AppendVarint(out, run.From), run.Until-run.From), []byte(run.RobotID))
	}
	if e.Pooled {
		out = binary.AppendVarint(out, 1)
	}
	return out
}

// decodeEntry keeps a part of data as the payload.
func decodeEntry(data []byte) (e work.Entry, ok bool) {
	ok = true
	field := func() []byte {
		value, rest, whole := cutField(data)
		data, ok = rest, ok && whole
		return value
	}
	number := func() int64 {
		n, size := binary.Varint(data)
		data, ok = data[max(size, 0):], ok && size > 0
		return n
	}
	for _, text := range textsOf(&e) {
		*text = string(field())
	}
	e.Payload = field()
	for _, t := range timesOf(&e) {
		*t = time.UnixMilli(number()).UTC()
		if offset := number(); offset != 0 {
			*t = t.In(time.FixedZone("", int(offset)))
		}
	}
	e.Attempts, e.RulesVersion, e.PayloadCut = int(number()), int(number()), number() != 0
	if len(data) == 0 {
		return e, ok
	}
	e.RetryOf, e.RobotID, e.Retries, e.Timing.Waited = string(field()), string(field()), int(number()), number()
	for runs := number(); ok && runs > 0; runs-- {
		from := number()
		e.Timing.Runs = append(e.Timing.Runs, work.Run{From: from, Until: from + number(), RobotID: string(field())})
	}
	e.Pooled = len(data) > 0 && number() == 1
	return e, ok
}

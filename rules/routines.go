package rules

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Routines are the tasks that a robot gives itself.
type Routines struct {
	// Week holds each day's blocks, indexed by time.Weekday.
	Week      [7][]Block
	Recurring []Recurring
	Watches   []Watch
}

// Chore is the task that a Block, a Recurring entry or a Watch raises.
type Chore struct {
	ID, EventName string
	// Select limits the entry to the robots with these labels.
	Select Selector
	// Duration is 0 when the script's holds.
	Duration time.Duration
	// Payload is a JSON object, or nil.
	Payload json.RawMessage
}

// Block is a task at a fixed time of the week.
type Block struct {
	Chore
	// Start counts from midnight, in the zone of the event's setting.
	Start time.Duration
	// Sequence holds the items that the occurrences get in turn.
	Sequence []json.RawMessage
}

// Recurring is a task that is due Every after the last one ended.
type Recurring struct {
	Chore
	Every time.Duration
	// Anchored makes it due at the start of From and every Every after it instead,
	// whenever its tasks ran. Every is then whole days.
	Anchored bool
	From     Date
}

// Watch raises a task when a condition has been true for a while.
type Watch struct {
	Chore
	When *Expr
	// PayloadExpr, if not nil, stands in place of Payload.
	PayloadExpr *Expr
	For         time.Duration
	// RepeatAfter, if not 0, raises the next task that long after the last one ended, while When still holds.
	RepeatAfter time.Duration
}

var choreKeys = []string{"id", "eventName", "select", "duration", "payload", "description"}

func (p *reader) readRoutines(v loose.Value) {
	if !v.Object("dayBlocks", "blocks", "recurring", "watches", "description") {
		return
	}
	r := &p.set.Routines
	grid, flat := v.Field("dayBlocks"), v.Field("blocks")
	everyDay := p.readBlocks(flat)
	if !grid.Given() {
		for day := range r.Week {
			r.Week[day] = everyDay
		}
	} else if flat.Given() {
		flat.Warnf("is ignored because dayBlocks is given too; remove it")
	}
	var seen [7]bool
	for _, entry := range grid.Entries() {
		day, err := loose.ParseWeekday(entry.Key)
		switch {
		case err != nil:
			entry.Errorf("%v", err)
		case seen[day]:
			entry.Errorf("%s is given twice; join the two lists", day)
		default:
			seen[day], entry.Key, r.Week[day] = true, strings.ToLower(day.String()), p.readBlocks(entry)
		}
	}
	sequences := shareSequences(r, grid)
	claim := func(item loose.Value, id string) {
		if _, taken := sequences[id]; taken && id != "" {
			item.Field("id").Errorf("%s is given twice among the routines; rename one", loose.Quote(id))
		}
		sequences[id] = nil
	}
	for _, item := range v.Field("recurring").Items() {
		if item.Object(append(choreKeys, "every", "from")...) {
			entry := p.readRecurring(item)
			claim(item, entry.ID)
			r.Recurring = append(r.Recurring, entry)
		}
	}
	for _, item := range v.Field("watches").Items() {
		if item.Object(append(choreKeys, "when", "for", "repeatAfter", "payloadExpr")...) {
			watch := p.readWatch(item)
			claim(item, watch.ID)
			r.Watches = append(r.Watches, watch)
		}
	}
}

func (p *reader) readRecurring(v loose.Value) Recurring {
	every, from := v.Field("every").Required(), v.Field("from")
	entry := Recurring{Chore: p.readChore(v), Every: every.Duration()}
	entry.From, entry.Anchored = loose.As(from, func(text string) (Date, error) {
		date, err := loose.ParseDate(midnightStamp.ReplaceAllString(strings.TrimSpace(text), ""))
		return DateOf(date), err
	})
	switch {
	case entry.Every != 0 && entry.Every < loose.Day:
		every.Errorf("must be at least 1d; for more often, use several dayBlocks")
	case entry.Anchored && entry.Every%loose.Day != 0:
		every.Errorf("must be whole days beside from; write %dd, or remove from", entry.Every.Round(loose.Day)/loose.Day)
	case entry.Anchored:
		from.Respell(loose.Text, entry.From.String())
	default:
		p.later = append(p.later, func() { p.warnOfSlip(v, entry) })
	}
	return entry
}

func (p *reader) readWatch(v loose.Value) Watch {
	w := Watch{Chore: p.readChore(v), When: p.demand(v.Field("when"), roles["watches.when"])}
	w.For, _ = v.Field("for").Length(0)
	if w.For > longestTask {
		v.Field("for").Errorf("is too long; keep it within %s", loose.FormatDuration(longestTask))
	}
	repeat := v.Field("repeatAfter")
	w.RepeatAfter = repeat.Duration()
	if w.RepeatAfter != 0 && (w.RepeatAfter < time.Second || w.RepeatAfter > longestTask) {
		repeat.Errorf("must be from 1s to %s", loose.FormatDuration(longestTask))
	}
	if payload, computed := eitherField(v, "payload"); computed {
		w.PayloadExpr = p.demand(payload, roles["watches.payloadExpr"])
	}
	return w
}

// shareSequences gives a block that lists no sequence the one that its id has
// on another day, and returns the sequence of every id.
func shareSequences(r *Routines, grid loose.Value) map[string][]json.RawMessage {
	sequences := map[string][]json.RawMessage{}
	for _, b := range slices.Concat(r.Week[:]...) {
		if first := sequences[b.ID]; first == nil {
			sequences[b.ID] = b.Sequence
		} else if b.Sequence != nil && !slices.EqualFunc(first, b.Sequence, slices.Equal) {
			grid.Warnf("the block %s lists different sequences, but its days share one position; use one list, or different ids",
				loose.Quote(b.ID))
		}
	}
	for _, blocks := range r.Week {
		for i := range blocks {
			if blocks[i].Sequence == nil {
				blocks[i].Sequence = sequences[blocks[i].ID]
			}
		}
	}
	return sequences
}

func (p *reader) readBlocks(list loose.Value) (blocks []Block) {
	seen := map[string]bool{}
	for _, v := range list.Items() {
		if !v.Object(append(choreKeys, "start", "sequence")...) {
			continue
		}
		b := Block{Chore: p.readChore(v), Start: readStart(v.Field("start").Required())}
		for _, item := range v.Field("sequence").Items() {
			b.Sequence = append(b.Sequence, item.JSON())
		}
		if seen[b.ID] && b.ID != "" {
			v.Field("id").Errorf("%s is given twice on one day; rename one", loose.Quote(b.ID))
		}
		seen[b.ID] = true
		blocks = append(blocks, b)
	}
	return blocks
}

func (p *reader) readChore(v loose.Value) Chore {
	v.Field("description").Str()
	c := Chore{ID: v.Field("id").Required().Name(), EventName: p.readEvent(v.Field("eventName").Required())}
	c.Select = p.readSelect(v)
	c.Duration, _ = v.Field("duration").Length(0)
	if c.Duration > longestTask {
		v.Field("duration").Errorf("is too long; keep it within %s", loose.FormatDuration(longestTask))
	}
	if payload := v.Field("payload"); payload.Is(loose.Map) {
		c.Payload = payload.JSON()
	}
	return c
}

// exportRoutines turns the flat list of blocks into dayBlocks.
func exportRoutines(routines *loose.Node) {
	flat := routines.Get("blocks")
	if flat == nil {
		return
	}
	if flat.Given() && !routines.Get("dayBlocks").Given() {
		grid := loose.Node{Kind: loose.Map}
		for i := range 7 {
			grid.Put(strings.ToLower(time.Weekday((i+1)%7).String()), *flat)
		}
		routines.Put("dayBlocks", grid)
	}
	routines.Delete("blocks")
}

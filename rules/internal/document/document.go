// Package document edits a rule set as a document. An edit checks nothing: its
// result takes the same checks as a whole new rule set.
package document

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// Document is a copy of a rule set, in its standard spelling.
type Document struct {
	set  *rules.Set
	root loose.Node
}

// Of returns the document of set, which may be the empty one.
func Of(set *rules.Set) *Document {
	d := &Document{set: set.Whole(), root: loose.Node{Kind: loose.Map}}
	if text := set.JSON(); text != nil {
		d.root = parse(text)
	}
	part(&d.root, "settings", loose.List)
	return d
}

// parse reads JSON that the program wrote itself.
func parse(text []byte) loose.Node {
	root, _ := loose.ParseJSON(text, loose.Limits{Bytes: len(text), Depth: len(text)})
	return root
}

// JSON returns the document as it now stands.
func (d *Document) JSON() []byte { return d.root.JSON() }

// Diff lists what differs between two rule sets.
func Diff(before, after *rules.Set) []loose.Change {
	return loose.Diff(&Of(before).root, &Of(after).root)
}

// part returns an entry of a map, and makes it if it is absent.
func part(n *loose.Node, key string, kind loose.Kind) *loose.Node {
	if found := n.Get(key); found.Given() {
		return found
	}
	return n.Put(key, loose.Node{Kind: kind})
}

// NameIn returns a field of a setting or a block, as a name.
func NameIn(n *loose.Node, key string) string { return new(loose.Reader).Read(n).Field(key).Name() }

// SelectIn returns the select of a setting.
func SelectIn(n *loose.Node) rules.Selector {
	return new(loose.Reader).Read(n).Field("select").Labels()
}

func (d *Document) findSetting(event, robotID string, selector rules.Selector) (settings *loose.Node, index int) {
	settings = d.root.Get("settings")
	return settings, slices.IndexFunc(settings.Kids, func(s loose.Node) bool {
		return loose.Normal(NameIn(&s, "eventName")) == loose.Normal(event) && NameIn(&s, "robotId") == robotID &&
			maps.Equal(SelectIn(&s), selector)
	})
}

// PutSetting adds a setting, or replaces the one with its event, robotId and select.
func (d *Document) PutSetting(setting *loose.Node) {
	if settings, i := d.findSetting(NameIn(setting, "eventName"), NameIn(setting, "robotId"), SelectIn(setting)); i >= 0 {
		settings.Kids[i] = *setting
	} else {
		settings.Kids = append(settings.Kids, *setting)
	}
}

// RemoveSetting reports whether there was one to remove.
func (d *Document) RemoveSetting(event, robotID string, selector rules.Selector) bool {
	settings, i := d.findSetting(event, robotID, selector)
	if i >= 0 {
		settings.Kids = slices.Delete(settings.Kids, i, i+1)
	}
	return i >= 0
}

func (d *Document) blocksOn(day time.Weekday) *loose.Node {
	grid := part(part(&d.root, "routines", loose.Map), "dayBlocks", loose.Map)
	return part(grid, strings.ToLower(day.String()), loose.List)
}

func indexOfBlock(blocks *loose.Node, id string) int {
	return slices.IndexFunc(blocks.Kids, func(b loose.Node) bool { return NameIn(&b, "id") == id })
}

// AddBlock adds a block to some days. With replace it takes the place of the block with its id.
func (d *Document) AddBlock(days []time.Weekday, block *loose.Node, replace bool) {
	for _, day := range days {
		blocks := d.blocksOn(day)
		if i := indexOfBlock(blocks, NameIn(block, "id")); i >= 0 && replace {
			blocks.Kids[i] = *block
		} else {
			blocks.Kids = append(blocks.Kids, *block)
		}
	}
}

// RemoveBlock removes a block from some days or, with nil, from all. It reports whether there was one.
func (d *Document) RemoveBlock(days []time.Weekday, id string) (found bool) {
	for day := range time.Weekday(7) {
		if len(d.set.Routines.Week[day]) == 0 || days != nil && !slices.Contains(days, day) {
			continue
		}
		blocks := d.blocksOn(day)
		if i := indexOfBlock(blocks, id); i >= 0 {
			blocks.Kids, found = slices.Delete(blocks.Kids, i, i+1), true
		}
	}
	d.keepSequence(id)
	return found
}

// keepSequence writes a block's sequence on its first day, if the days that listed it have gone.
func (d *Document) keepSequence(id string) {
	var heir *loose.Node
	var sequence []json.RawMessage
	for day, compiled := range d.set.Routines.Week {
		at := slices.IndexFunc(compiled, func(b rules.Block) bool { return b.ID == id })
		if at < 0 {
			continue
		}
		blocks := d.blocksOn(time.Weekday(day))
		switch i := indexOfBlock(blocks, id); {
		case i < 0:
		case blocks.Kids[i].Get("sequence").Given():
			return
		case heir == nil:
			heir, sequence = &blocks.Kids[i], compiled[at].Sequence
		}
	}
	if sequence != nil {
		heir.Put("sequence", parse(loose.Encode(sequence)))
	}
}

// SetDayBlocks replaces the blocks of every day.
func (d *Document) SetDayBlocks(grid *loose.Node) {
	part(&d.root, "routines", loose.Map).Put("dayBlocks", *grid)
}

// CopyDay adds one day's blocks to other days, and reports whether it has any.
// The copies get new ids, so each keeps its own place in its sequence.
func (d *Document) CopyDay(from time.Weekday, targets []time.Weekday) bool {
	compiled := d.set.Routines.Week[from]
	if len(compiled) == 0 {
		return false
	}
	originals, taken := slices.Clone(d.blocksOn(from).Kids), RoutineIDs(d.set)
	for _, day := range targets {
		for i, block := range compiled {
			stem := block.ID + "-" + strings.ToLower(day.String()[:3])
			id := stem
			for n := 2; taken[id]; n++ {
				id = stem + "-" + strconv.Itoa(n)
			}
			taken[id] = true
			duplicate := originals[i].Clone()
			duplicate.Put("id", loose.Node{Kind: loose.Text, Text: id})
			if block.Sequence != nil { // it may be listed on another of the original's days
				duplicate.Put("sequence", parse(loose.Encode(block.Sequence)))
			}
			blocks := d.blocksOn(day)
			blocks.Kids = append(blocks.Kids, duplicate)
		}
	}
	return true
}

// RoutineIDs returns the ids that the routines of set use.
func RoutineIDs(set *rules.Set) map[string]bool {
	ids := map[string]bool{}
	for _, b := range slices.Concat(set.Routines.Week[:]...) {
		ids[b.ID] = true
	}
	for _, r := range set.Routines.Recurring {
		ids[r.ID] = true
	}
	for _, w := range set.Routines.Watches {
		ids[w.ID] = true
	}
	return ids
}

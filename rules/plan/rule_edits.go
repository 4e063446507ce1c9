package plan

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// The commands here edit a copy of the rule set's document, which then takes the
// same checks as a whole new one.

func (e *Engine) document() *loose.Node {
	root := loose.Node{Kind: loose.Map}
	if e.rulesVersion() > 0 {
		root = parseStored(string(e.set.JSON()))
	}
	part(&root, "settings", loose.List)
	return &root
}

// part returns an entry of a map, and makes it if it is absent.
func part(n *loose.Node, key string, kind loose.Kind) *loose.Node {
	if found := n.Get(key); found.Given() {
		return found
	}
	return n.Put(key, loose.Node{Kind: kind})
}

func nameIn(n *loose.Node, key string) string {
	return new(loose.Reader).Read(n).Field(key).Name()
}

func indexOfSetting(settings *loose.Node, event, robotID string) int {
	return slices.IndexFunc(settings.Kids, func(s loose.Node) bool {
		return nameIn(&s, "eventName") == event && nameIn(&s, "robotId") == robotID
	})
}

func (e *Engine) documentWith(setting *loose.Node) []byte {
	root := e.document()
	settings := root.Get("settings")
	if i := indexOfSetting(settings, nameIn(setting, "eventName"), nameIn(setting, "robotId")); i >= 0 {
		settings.Kids[i] = *setting
	} else {
		settings.Kids = append(settings.Kids, *setting)
	}
	return root.JSON()
}

func (e *Engine) draftWith(setting loose.Value) (*rules.Set, *CommandError) {
	return e.check(e.documentWith(setting.Node), false)
}

func (e *Engine) putSettingCommand(r *request) (any, *CommandError) {
	setting := r.Field("setting").Required()
	if !setting.Is(loose.Map) {
		return nil, r.fault()
	}
	return e.change(r, "put-setting "+nameIn(setting.Node, "eventName"), e.documentWith(setting.Node), false)
}

func (e *Engine) removeSettingCommand(r *request) (any, *CommandError) {
	event, robotID := r.Field("eventName").Required().Name(), r.Field("robotId").Name()
	if err := r.fault(); err != nil {
		return nil, err
	}
	root := e.document()
	settings := root.Get("settings")
	i := indexOfSetting(settings, event, robotID)
	if i < 0 {
		return nil, refuse(codeNotFound, "no setting has the event %s and this robotId", loose.Quote(event))
	}
	settings.Kids = slices.Delete(settings.Kids, i, i+1)
	return e.change(r, "remove-setting "+event, root.JSON(), false)
}

func blocksOn(root *loose.Node, day time.Weekday) *loose.Node {
	grid := part(part(root, "routines", loose.Map), "dayBlocks", loose.Map)
	return part(grid, strings.ToLower(day.String()), loose.List)
}

func indexOfBlock(blocks *loose.Node, id string) int {
	return slices.IndexFunc(blocks.Kids, func(b loose.Node) bool { return nameIn(&b, "id") == id })
}

func readWeekdays(v loose.Value) (days []time.Weekday) {
	for _, item := range v.Items() {
		if day, ok := loose.As(item, loose.ParseWeekday); ok && !slices.Contains(days, day) {
			days = append(days, day)
		}
	}
	if v.Given() && len(v.Kids) == 0 {
		v.Errorf("is empty; name a day")
	}
	return days
}

// addBlockCommand adds a block to one or more days. With replace it takes the
// place of the block with its id.
func (e *Engine) addBlockCommand(r *request) (any, *CommandError) {
	days, block, replace := readWeekdays(r.Field("day").Required()), r.Field("block").Required(), r.Field("replace").Bool(false)
	block.Is(loose.Map)
	if err := r.fault(); err != nil {
		return nil, err
	}
	root, id := e.document(), nameIn(block.Node, "id")
	for _, day := range days {
		blocks := blocksOn(root, day)
		if i := indexOfBlock(blocks, id); i >= 0 && replace {
			blocks.Kids[i] = *block.Node
		} else {
			blocks.Kids = append(blocks.Kids, *block.Node)
		}
	}
	return e.change(r, "add-block "+id, root.JSON(), false)
}

func (e *Engine) removeBlockCommand(r *request) (any, *CommandError) {
	id, days := r.Field("blockId").Required().Name(), readWeekdays(r.Field("day"))
	if err := r.fault(); err != nil {
		return nil, err
	}
	root, found := e.document(), false
	for day, planned := range e.set.Routines.Week {
		if len(planned) == 0 || days != nil && !slices.Contains(days, time.Weekday(day)) {
			continue
		}
		blocks := blocksOn(root, time.Weekday(day))
		if i := indexOfBlock(blocks, id); i >= 0 {
			blocks.Kids, found = slices.Delete(blocks.Kids, i, i+1), true
		}
	}
	if !found {
		return nil, refuse(codeNotFound, "no block has the id %s", loose.Quote(id))
	}
	return e.change(r, "remove-block "+id, root.JSON(), false)
}

// copyDayCommand adds one day's blocks to other days. The copies get new ids,
// so each keeps its own place in its sequence.
func (e *Engine) copyDayCommand(r *request) (any, *CommandError) {
	from, _ := loose.As(r.Field("day").Required(), loose.ParseWeekday)
	targets := readWeekdays(r.Field("to").Required())
	if err := r.fault(); err != nil {
		return nil, err
	}
	if len(e.set.Routines.Week[from]) == 0 {
		return nil, refuse(codeNotFound, "%s has no blocks to copy", from)
	}
	root := e.document()
	originals, taken := slices.Clone(blocksOn(root, from).Kids), e.choreIDs()
	for _, day := range targets {
		for i := range originals {
			block := e.set.Routines.Week[from][i]
			stem := block.ID + "-" + strings.ToLower(day.String()[:3])
			id := stem
			for n := 2; taken[id]; n++ {
				id = stem + "-" + strconv.Itoa(n)
			}
			taken[id] = true
			duplicate := originals[i].Clone()
			duplicate.Put("id", loose.Node{Kind: loose.Text, Text: id})
			if block.Sequence != nil { // it may be listed on another of the original's days
				duplicate.Put("sequence", parseStored(string(loose.Encode(block.Sequence))))
			}
			blocks := blocksOn(root, day)
			blocks.Kids = append(blocks.Kids, duplicate)
		}
	}
	return e.change(r, "copy-day "+from.String(), root.JSON(), false)
}

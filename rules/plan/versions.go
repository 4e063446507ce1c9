package plan

import (
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

const (
	keptVersions = 50
	mostPinned   = 100
)

// version is one entry in the history of the rules.
type version struct {
	Number int       `json:"version"`
	At     time.Time `json:"at"`
	// Source is the way it came in, and Change the command or push that made it.
	Source   string `json:"source,omitempty"`
	Change   string `json:"change"`
	Author   string `json:"author,omitempty"`
	Revision int    `json:"revision,omitempty"`
	Pinned   bool   `json:"pinned,omitempty"`
	Label    string `json:"label,omitempty"`
	// Text is the rule set as it came, which is sure to load again.
	Text []byte `json:"text,omitempty"`
}

func (v *version) record() Record { return jsonRecord(numberedKey(versionPrefix, int64(v.Number)), v) }

func (e *Engine) rulesVersion() int {
	if len(e.versions) == 0 {
		return 0
	}
	return e.versions[len(e.versions)-1].Number
}

func (e *Engine) addVersion(v *version) {
	v.Number, v.At = e.rulesVersion()+1, timeIn(e.now, e.set.Zone)
	e.versions = slices.DeleteFunc(append(e.versions, v), func(old *version) bool {
		drop := !old.Pinned && old.Number <= v.Number-keptVersions
		if drop {
			e.store(Record{Key: numberedKey(versionPrefix, int64(old.Number))})
		}
		return drop
	})
	e.store(v.record())
}

func (e *Engine) versionOf(r *request, field string) (*version, *CommandError) {
	number := r.Field(field).Required().Int(math.MinInt, math.MaxInt)
	if err := r.fault(); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(e.versions, func(v *version) bool { return v.Number == number }); i >= 0 {
		return e.versions[i], nil
	}
	return nil, refuse(codeNotFound, "there is no rules version %d; history lists those that are kept", number)
}

type versionView struct {
	version
	Current bool            `json:"current,omitempty"`
	Rules   json.RawMessage `json:"rules,omitempty"`
	// Changes lead to this version from the one asked for as against.
	Changes []loose.Change `json:"changes,omitzero"`
}

func (e *Engine) viewVersion(v *version) versionView {
	view := versionView{version: *v, Current: v.Number == e.rulesVersion()}
	view.Text = nil
	return view
}

func (v *version) exported() (json.RawMessage, *CommandError) {
	set, err := rules.Parse(v.Text)
	if err != nil {
		return nil, refuseRules(err)
	}
	return set.JSON(), nil
}

func (e *Engine) historyCommand(r *request) (any, *CommandError) {
	if !r.Field("version").Given() {
		views := []versionView{}
		for _, v := range e.versions {
			views = append(views, e.viewVersion(v))
		}
		return map[string]any{"current": e.rulesVersion(), "versions": views}, nil
	}
	v, err := e.versionOf(r, "version")
	if err != nil {
		return nil, err
	}
	view := e.viewVersion(v)
	if view.Rules, err = v.exported(); err != nil || !r.Field("against").Given() {
		return view, err
	}
	against, err := e.versionOf(r, "against")
	if err != nil {
		return nil, err
	}
	older, err := against.exported()
	before, after := parseStored(string(older)), parseStored(string(view.Rules))
	view.Changes = loose.Diff(&before, &after)
	return view, err
}

func (e *Engine) pinCommand(r *request) (any, *CommandError) {
	label, pinned := r.Field("label").Name(), r.Field("pinned").Bool(true)
	v, err := e.versionOf(r, "version")
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(slices.Clone(e.versions), func(other *version) bool { return !other.Pinned || other == v })
	if pinned && len(others) >= mostPinned {
		return nil, refuse(codeCapacity, "%d versions are pinned already; release one with pinned: false", mostPinned)
	}
	if v.Pinned = pinned; label != "" || !pinned {
		v.Label = label
	}
	e.store(v.record())
	return e.viewVersion(v), nil
}

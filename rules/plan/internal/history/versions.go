package history

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/codec"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

const (
	keptVersions = 50
	mostPinned   = 100
)

// Version is one entry in the history of the rules. It is stored as JSON.
type Version struct {
	Number int       `json:"version"`
	At     time.Time `json:"at"`
	// Source is the way it came in, and Change the command that made it, or Load.
	Source   string `json:"source,omitempty"`
	Change   string `json:"change"`
	Author   string `json:"author,omitempty"`
	Revision int    `json:"revision,omitempty"`
	Pinned   bool   `json:"pinned,omitempty"`
	Label    string `json:"label,omitempty"`
	// Text is the rule set as it came, which is sure to load again.
	Text []byte `json:"text,omitempty"`
}

// Load is the Change of a version that came whole, from a topic or from the robot's file.
const Load = "load"

func versionKey(number int) string { return codec.Key(codec.Version, int64(number)) }

func (v *Version) record() work.Record { return codec.JSON(versionKey(v.Number), v) }

// Offers is the stored state that keeps stale rule sets out.
type Offers struct {
	// Revision is the highest that was applied.
	Revision int `json:"revision,omitempty"`
	// Taken holds the hash of the rule set last taken from each topic, and from the file.
	Taken map[string]string `json:"taken,omitempty"`
}

// Rules is the rule set in force, and those before it. The newest version is the one in force.
type Rules struct {
	robot    slot.Robot
	set      *rules.Set
	versions []*Version
	offers   Offers
	unsaved  []work.Record
}

// NewRules returns a history with no version, and an empty rule set in force.
func NewRules(robot slot.Robot) *Rules { return &Rules{robot: robot, set: &rules.Set{Zone: time.UTC}} }

// Set returns the rule set in force.
func (h *Rules) Set() *rules.Set { return h.set }

// Number returns the version in force, or 0.
func (h *Rules) Number() int {
	if len(h.versions) == 0 {
		return 0
	}
	return h.versions[len(h.versions)-1].Number
}

// Edited reports whether the rules in force came from a command.
func (h *Rules) Edited() bool {
	return len(h.versions) > 0 && h.versions[len(h.versions)-1].Change != Load
}

// Versions returns those that are kept, oldest first, for reading.
func (h *Rules) Versions() []*Version { return h.versions }

// Find returns a version, or nil if it is not kept.
func (h *Rules) Find(number int) *Version {
	if i := slices.IndexFunc(h.versions, func(v *Version) bool { return v.Number == number }); i >= 0 {
		return h.versions[i]
	}
	return nil
}

// Offers returns the state to store. It changes only with a new version.
func (h *Rules) Offers() Offers { return h.offers }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

func wayOf(topic string) string { return cmp.Or(topic, "file") }

// Stale reports whether a rule set from a topic, or with "" from the robot's file, is to be ignored.
func (h *Rules) Stale(topic string, data []byte, revision int) bool {
	return h.offers.Taken[wayOf(topic)] == digest(data) || topic != "" && revision != 0 && revision <= h.offers.Revision
}

// Take puts in force a rule set that came whole. source names the way in if there is no topic.
func (h *Rules) Take(now millis, set *rules.Set, data []byte, topic, source string) {
	if h.offers.Taken == nil {
		h.offers.Taken = map[string]string{}
	}
	h.offers.Taken[wayOf(topic)], h.offers.Revision = digest(data), max(h.offers.Revision, set.Revision)
	source = cmp.Or(topic, source, wayOf(topic))
	h.Add(now, set, Version{Source: source, Change: Load, Author: set.Author, Revision: set.Revision, Text: slices.Clone(data)})
}

// Add puts set in force, as the next version. It fills in v's Number and At.
func (h *Rules) Add(now millis, set *rules.Set, v Version) {
	h.set, v.Number, v.At = set, h.Number()+1, milli.In(now, set.Zone)
	h.versions = slices.DeleteFunc(append(h.versions, &v), func(old *Version) bool {
		drop := !old.Pinned && old.Number <= v.Number-keptVersions
		if drop {
			h.unsaved = append(h.unsaved, work.Record{Key: versionKey(old.Number)})
		}
		return drop
	})
	h.unsaved = append(h.unsaved, v.record())
}

// Pin keeps a version for good, or releases it.
func (h *Rules) Pin(v *Version, pinned bool, label string) (refusal why.Reason) {
	others := slices.DeleteFunc(slices.Clone(h.versions), func(other *Version) bool { return !other.Pinned || other == v })
	if pinned && len(others) >= mostPinned {
		return why.Becausef(why.Capacity, "%d versions are pinned already; release one with pinned: false", mostPinned)
	}
	v.Pinned = pinned
	if label != "" || !pinned {
		v.Label = label
	}
	h.unsaved = append(h.unsaved, v.record())
	return why.Reason{}
}

// Check compiles a rule set, and returns it as this robot sees it, or why it cannot be used here.
// The verdict is the same whichever way the rule set came.
func (h *Rules) Check(text []byte) (set *rules.Set, problems rules.Problems) {
	set, err := h.parse(text)
	if errors.As(err, &problems) || h.robot.File == nil {
		return set, problems
	}
	return set, slices.DeleteFunc(set.Fit(h.robot.ID, h.robot.File), func(p rules.Problem) bool { return p.Warning })
}

func (h *Rules) parse(text []byte) (*rules.Set, error) {
	set, err := rules.Parse(text)
	if err != nil {
		return nil, err
	}
	if h.robot.IsSite {
		return set.ForSite(h.robot.ID), nil
	}
	return set.For(h.robot.ID, h.robot.Labels()), nil
}

// Warnings returns those of the rules in force.
func (h *Rules) Warnings(now millis) rules.Problems {
	warnings := slices.Concat(h.set.Warnings, h.set.Outdated(time.UnixMilli(now)))
	if h.robot.File != nil {
		warnings = append(warnings, h.set.Fit(h.robot.ID, h.robot.File)...)
	}
	return warnings
}

// Changes appends the records that have changed since the last call.
func (h *Rules) Changes(out []work.Record) []work.Record {
	out, h.unsaved = append(out, h.unsaved...), nil
	return out
}

// Snapshot appends every record.
func (h *Rules) Snapshot(out []work.Record) []work.Record {
	for _, v := range h.versions {
		out = append(out, v.record())
	}
	return out
}

// Restore reads one record. They must come in the order of their keys, and Restored must follow.
func (h *Rules) Restore(value []byte) error { return codec.AppendJSON(&h.versions, value) }

// Restored puts the newest restored version in force.
func (h *Rules) Restored(offers Offers) error {
	h.offers = offers
	if len(h.versions) == 0 {
		return nil
	}
	set, err := h.parse(h.versions[len(h.versions)-1].Text)
	if err != nil {
		return fmt.Errorf("rules version %d: %w", h.Number(), err)
	}
	h.set = set
	return nil
}

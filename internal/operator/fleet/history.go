package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

const (
	// historyAudience is no robot's id, so nothing that is signed for the history can be played to a robot.
	historyAudience = "fleet/history"
	// keptEntries leaves room for 25 pushes even if each had to be undone.
	keptEntries = 50
)

// Each revision has topics of its own, so that two operators cannot overwrite each other's.
func entryTopic(revision int) string   { return protocol.FleetHistory + strconv.Itoa(revision) }
func archiveTopic(revision int) string { return entryTopic(revision) + "/rules" }

// Entry is one revision in the history.
type Entry struct {
	Revision int       `json:"revision"`
	Time     time.Time `json:"time,omitzero"`
	Author   string    `json:"author"`
	// Kind is push, rollback, or undo for the answer to a rejection. The last two repeat the rules of revision From.
	Kind string `json:"kind"`
	From int    `json:"from,omitempty"`
	// Outcome is applied, rejected, stopped at the canaries, incomplete (robots were silent), interrupted or unknown.
	Outcome    string `json:"outcome"`
	Applied    int    `json:"applied"`
	Rejected   int    `json:"rejected"`
	Offline    int    `json:"offline"`
	Unanswered int    `json:"unanswered"`

	// These two are found on reading. Unverified marks an entry that none of the operator's keys has signed.
	Current    bool `json:"current,omitempty"`
	Unverified bool `json:"unverified,omitempty"`

	set *rules.Set
}

const (
	unknownOutcome = "unknown"
	interrupted    = "interrupted"
)

var errNoRevision = errors.New("the broker holds no rules of the revision")

// conclude notes a report, or with nil that the answers were not heard.
func (e *Entry) conclude(r *Report) {
	switch {
	case r == nil:
		e.Outcome = interrupted
		return
	case r.OK:
		e.Outcome = "applied"
	case r.Stage == stageCanary:
		e.Outcome = "stopped at the canaries"
	case len(r.Rejected) > 0:
		e.Outcome = "rejected"
	default:
		e.Outcome = "incomplete"
	}
	e.Applied, e.Rejected, e.Offline, e.Unanswered = len(r.Applied), len(r.Rejected), len(r.Offline), len(r.Unanswered)
}

// History returns the entries, newest first. The fleet's present and previous rules are among
// them even if whoever pushed them kept no history.
func (f *Fleet) History(ctx context.Context) ([]Entry, error) {
	held, err := f.Conn.ReadRetained(ctx, protocol.FleetHistory+"+", protocol.FleetRules, protocol.PreviousRules)
	if err != nil {
		return nil, err
	}
	entries, current := f.entriesIn(held), revisionIn(held[protocol.FleetRules])
	for _, topic := range []string{protocol.FleetRules, protocol.PreviousRules} {
		set := setIn(held[topic])
		if set != nil && set.Revision != 0 && !slices.ContainsFunc(entries, func(e Entry) bool { return e.Revision == set.Revision }) {
			entry := Entry{Revision: set.Revision, Author: set.Author, Kind: "push", Outcome: unknownOutcome}
			entry.Unverified = f.doubts(held[topic])
			older := slices.IndexFunc(entries, func(e Entry) bool { return e.Revision < entry.Revision })
			if older < 0 {
				older = len(entries)
			}
			entries = slices.Insert(entries, older, entry)
		}
	}
	for i := range entries {
		entries[i].Current = entries[i].Revision == current
	}
	return entries, nil
}

func (f *Fleet) entriesIn(held map[string][]byte) []Entry {
	entries := []Entry{}
	for topic, message := range held {
		var entry Entry
		if payload, _ := signing.Unwrap(message); json.Unmarshal(payload, &entry) == nil && topic == entryTopic(entry.Revision) {
			entry.Unverified = f.doubts(message)
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(b.Revision, a.Revision)) })
	return entries
}

// record adds an entry and its rules to the history, and drops the oldest.
func (f *Fleet) record(ctx context.Context, entry *Entry) error {
	archive, err := f.envelop(entry.set, entry.Revision, historyAudience)
	if err != nil {
		return err
	}
	message := loose.Encode(struct {
		*Entry
		Audience string `json:"aud"`
	}{entry, historyAudience})
	if f.Conn.Key != nil {
		if message, err = signing.Sign(f.Conn.Key, message); err != nil {
			return err
		}
	}
	if err := f.Conn.Retain(ctx, archiveTopic(entry.Revision), archive); err != nil {
		return err
	}
	if err := f.Conn.Retain(ctx, entryTopic(entry.Revision), message); err != nil {
		return err
	}
	return f.prune(ctx, entry.Revision)
}

// prune may miss what a broker sends late. The next push then drops it.
func (f *Fleet) prune(ctx context.Context, newest int) error {
	held, err := f.Conn.Glance(ctx, protocol.FleetHistory+"+")
	entries := slices.DeleteFunc(f.entriesIn(held), func(e Entry) bool { return e.Revision == newest })
	if err != nil || len(entries) < keptEntries {
		return err
	}
	var removals []remote.Message
	for _, old := range entries[keptEntries-1:] {
		for _, topic := range []string{archiveTopic(old.Revision), entryTopic(old.Revision)} {
			removals = append(removals, remote.Message{Topic: topic, Retained: true})
		}
	}
	return f.Conn.Publish(ctx, removals...)
}

// rulesOf returns the rules that went out under a revision, if they may be signed anew.
func (r *rollout) rulesOf(ctx context.Context, revision int) (*rules.Set, error) {
	held, err := r.Conn.ReadRetained(ctx, archiveTopic(revision))
	if err != nil {
		return nil, err
	}
	// The revision inside is under the signature; the topic is not.
	for _, message := range [][]byte{held[archiveTopic(revision)], r.current, r.previous} {
		if revisionIn(message) == revision {
			return r.vouch(message)
		}
	}
	return nil, fmt.Errorf("%w %d", errNoRevision, revision)
}

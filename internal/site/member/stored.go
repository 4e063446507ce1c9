package member

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

const (
	stateKey  = siterole.KeyPrefix + "member"
	endPrefix = siterole.KeyPrefix + "member/end/"
)

// stored is the member's record. The ends have one each.
type stored struct {
	Site   string          `json:"site"`
	Term   exchange.Term   `json:"term,omitzero"`
	Serial int64           `json:"serial,omitempty"`
	Runs   []exchange.Run  `json:"runs,omitempty"`
	Holds  []exchange.Hold `json:"holds,omitempty"`

	saved []byte
}

// Reset implements siterole.Role.
func (m *Member) Reset() {
	m.stored, m.ends = stored{Site: m.config.Site}, endLog{}
	m.stored.saved = loose.Encode(m.stored)
	m.requests.notices = nil
	if m.requests.keptAt == nil {
		m.requests.keptAt = map[string]int64{}
	}
	m.beginSession()
}

// Restore implements siterole.Role.
func (m *Member) Restore(key string, value []byte) error {
	switch {
	case key == stateKey:
		s := stored{saved: slices.Clone(value)}
		err := json.Unmarshal(value, &s)
		if s.Site != m.config.Site { // The robot has moved, and only its tasks that were cut are still to be ended.
			s = stored{Site: m.config.Site, Runs: s.Runs}
		}
		m.stored = s
		return err
	case strings.HasPrefix(key, endPrefix):
		return m.ends.restore(value)
	default:
		return errors.New("it belongs to a site, and not to a robot")
	}
}

// Changes implements siterole.Role.
func (m *Member) Changes(out []work.Record) []work.Record {
	if m.call == "" && m.stored.Term.Number == 0 && m.stored.saved != nil {
		return out // This spares a robot without a site the comparison.
	}
	if record := loose.Encode(m.stored); !bytes.Equal(record, m.stored.saved) {
		out, m.stored.saved = append(out, work.Record{Key: stateKey, Value: record}), record
	}
	out, m.ends.unsaved = append(out, m.ends.unsaved...), nil
	return out
}

const (
	keptEnds      = 10_000
	endsPerReport = 32
	longestReason = 1000
)

// endLog holds the last pooled tasks that have left the robot, for a site that has lost its store.
type endLog struct {
	ends    []exchange.End
	last    int64
	unsaved []work.Record
}

func endKey(number int64) string { return fmt.Sprintf("%s%016d", endPrefix, number) }

func (l *endLog) restore(value []byte) error {
	var end exchange.End
	err := json.Unmarshal(value, &end)
	l.ends, l.last = append(l.ends, end), end.Number
	return err
}

// follow keeps new numbers above those that the site has heard, which a new or restored store has forgotten.
func (l *endLog) follow(heard int64) { l.last = max(l.last, heard) }

func (l *endLog) add(offer int64, end siterole.End) {
	if text := end.Reason.Message; len(text) > longestReason {
		end.Reason.Message = strings.ToValidUTF8(text[:longestReason], "") + "…"
	}
	l.last++
	entry := exchange.End{Number: l.last, Offer: offer, End: end}
	l.ends, l.unsaved = append(l.ends, entry), append(l.unsaved, work.Record{Key: endKey(l.last), Value: loose.Encode(entry)})
	if len(l.ends) > keptEnds {
		l.unsaved, l.ends = append(l.unsaved, work.Record{Key: endKey(l.ends[0].Number)}), l.ends[1:]
	}
}

// after returns the first ends with a number above heard.
func (l *endLog) after(heard int64) (ends []exchange.End, more bool) {
	ends = l.ends[sort.Search(len(l.ends), func(i int) bool { return l.ends[i].Number > heard }):]
	return ends[:min(len(ends), endsPerReport)], len(ends) > endsPerReport
}

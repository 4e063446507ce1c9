package dispatch

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

const (
	serialKey   = siterole.SitePrefix + "serial"
	robotPrefix = siterole.SitePrefix + "robot/"
)

// robotRecord is what the site stores of one robot.
type robotRecord struct {
	EndsHeard int64        `json:"endsHeard,omitempty"`
	Tasks     []assignment `json:"tasks,omitempty"`
	// Holds are as the robot last reported them. Forgotten are those that it lost with its store.
	Holds     []exchange.Hold  `json:"holds,omitempty"`
	Forgotten []exchange.Hold  `json:"forgotten,omitempty"`
	Grants    []exchange.Grant `json:"grants,omitempty"`
	Released  []exchange.Hold  `json:"released,omitempty"`
}

// Reset implements siterole.Role. The robots' statuses stay, because the broker does not send them again.
func (d *Dispatcher) Reset() {
	d.authority, d.holders, d.robots.removed = authority{replaced: d.authority.replaced}, map[string]*robot{}, nil
	for _, r := range d.robots.sorted {
		r.stored, r.saved, r.obeyed = robotRecord{}, nil, exchange.Term{}
	}
	d.beginCall()
}

// Restore implements siterole.Role.
func (d *Dispatcher) Restore(key string, value []byte) error {
	a := &d.authority
	id, isRobot := strings.CutPrefix(key, robotPrefix)
	switch {
	case key == siterole.AuthorityKey:
		return errors.Join(json.Unmarshal(value, &a.stored), json.Unmarshal(value, &a.saved))
	case key == serialKey:
		return errors.Join(json.Unmarshal(value, &a.serial), json.Unmarshal(value, &a.savedSerial))
	case isRobot:
		return d.restoreRobot(d.robots.get(id), value)
	default:
		return errors.New("it belongs to a robot, and not to a site")
	}
}

func (d *Dispatcher) restoreRobot(r *robot, value []byte) error {
	d.beginSession(r, "")
	r.saved = slices.Clone(value)
	err := json.Unmarshal(value, &r.stored)
	for _, a := range r.stored.Tasks {
		if a.Recalled.Code == "" {
			d.holders[a.TaskID] = r
		}
	}
	return err
}

// Changes implements siterole.Role.
func (d *Dispatcher) Changes(out []work.Record) []work.Record {
	a := &d.authority
	if a.stored != a.saved {
		out, a.saved = append(out, work.Record{Key: siterole.AuthorityKey, Value: loose.Encode(a.stored)}), a.stored
	}
	if a.serial != a.savedSerial {
		out, a.savedSerial = append(out, work.Record{Key: serialKey, Value: loose.Encode(a.serial)}), a.serial
	}
	for _, id := range d.robots.removed {
		if d.robots.byID[id] == nil {
			out = append(out, work.Record{Key: robotPrefix + id})
		}
	}
	d.robots.removed = nil
	for _, r := range d.robots.sorted {
		if !r.unsaved {
			continue
		}
		r.unsaved = false
		// A robot that has never answered has nothing to store.
		if record := loose.Encode(r.stored); !bytes.Equal(record, r.saved) && (r.saved != nil || r.obeyed.Number > 0) {
			out, r.saved = append(out, work.Record{Key: robotPrefix + r.id, Value: record}), record
		}
	}
	return out
}

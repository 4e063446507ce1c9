package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// Log is the robots' logs as one.
type Log struct {
	// OK is set if every robot that is online has answered in full.
	OK bool `json:"ok"`
	// Entries are newest first, each with its robotId. More is set if the limit has cut older ones off.
	Entries []logEntry `json:"entries"`
	More    bool       `json:"more"`

	Answered   []string `json:"answered"`
	Offline    []string `json:"offline"`
	Unanswered []string `json:"unanswered"`
	Refused    []Answer `json:"refused"`
}

type logEntry struct {
	json.RawMessage
	robotID string
	ended   time.Time
}

// logReader reads one robot's log.
type logReader struct {
	*remote.Pager
	// ownOnly leaves out the robot's runs of pooled tasks, which the log of its site has.
	ownOnly bool
	read    int
	oldest  time.Time
}

// Log asks the robots of a selector the same log command, and returns the newest limit entries of all.
func (f *Fleet) Log(ctx context.Context, selector Selector, query remote.Fields, limit int) (*Log, error) {
	robots, err := f.find(ctx, selector)
	if err == nil {
		err = f.hearReplies(ctx)
	}
	if err != nil {
		return nil, err
	}
	log := &Log{Entries: []logEntry{}, Answered: []string{}, Offline: []string{}, Unanswered: []string{}, Refused: []Answer{}}
	// A page is about each robot's share of the limit, so that a large fleet does not send much that is cut off.
	firstPage := min(100, 2+limit/len(robots))
	readers, covered := map[string]*logReader{}, coveredBySite(robots)
	for _, robot := range robots {
		if robot.Status.Online {
			readers[robot.ID] = &logReader{Pager: remote.NewPager(query, "entries", firstPage), ownOnly: covered[robot.ID]}
		} else {
			log.Offline = append(log.Offline, robot.ID)
		}
	}
	for len(readers) > 0 {
		if err := f.readPages(ctx, log, readers, limit); err != nil {
			return nil, err
		}
		log.merge(readers, limit)
	}
	slices.SortFunc(log.Answered, compareIDs)
	slices.SortFunc(log.Unanswered, compareIDs)
	slices.SortFunc(log.Refused, func(a, b Answer) int { return compareIDs(a.RobotID, b.RobotID) })
	log.OK = len(log.Unanswered)+len(log.Refused) == 0 && len(log.Answered) > 0
	return log, nil
}

// readPages has each reader read a page, and drops those that fail.
func (f *Fleet) readPages(ctx context.Context, log *Log, readers map[string]*logReader, limit int) (err error) {
	commands := map[string]remote.Sealed{}
	for id, reader := range readers {
		if commands[id], err = f.Conn.Seal(id, reader.Request(limit-reader.read)); err != nil {
			return err
		}
	}
	replies, err := f.ask(ctx, "log", commands)
	if err != nil {
		return err
	}
	for id, reader := range readers {
		reply, answered := replies[id]
		if !answered {
			log.Unanswered = append(log.Unanswered, id)
			delete(readers, id)
			continue
		}
		entries, failed := reader.Read(reply)
		if failed {
			log.Refused = append(log.Refused, Answer{RobotID: id, Outcome: refused, Detail: reply.Error.Message})
			delete(readers, id)
		}
		for _, entry := range entries {
			reader.oldest = entry.Get("endedAt").Time()
			if reader.ownOnly && entry.Get("pooled").Bool() {
				continue
			}
			reader.read++
			log.Entries = append(log.Entries, logEntry{inFleetLog(id, entry), id, reader.oldest})
		}
	}
	return nil
}

// inFleetLog gives an entry its robotId. That of a site names the robot that last had the task, if one did, and gets the site's name.
func inFleetLog(id string, entry gjson.Result) json.RawMessage {
	name, isSite := protocol.NameOf(id)
	if isSite {
		id, entry = cmp.Or(entry.Get("robotId").Str, id), withField("site", name, entry)
	}
	return json.RawMessage(ofRobot(id, entry).Raw)
}

// merge keeps the newest entries, and drops the readers that have none to add to them.
func (l *Log) merge(readers map[string]*logReader, limit int) {
	slices.SortStableFunc(l.Entries, func(a, b logEntry) int { return cmp.Or(b.ended.Compare(a.ended), compareIDs(a.robotID, b.robotID)) })
	if len(l.Entries) > limit {
		l.Entries, l.More = l.Entries[:limit], true
	}
	for id, reader := range readers {
		pastTheCut := !reader.oldest.IsZero() && len(l.Entries) == limit && !reader.oldest.After(l.Entries[limit-1].ended)
		if reader.Done || pastTheCut || reader.read >= limit {
			l.Answered, l.More = append(l.Answered, id), l.More || !reader.Done
			delete(readers, id)
		}
	}
}

// ShowLog prints what Log has returned, and fails if it lacks a robot that is online.
func ShowLog(t *term.Terminal, log *Log) error {
	if t.JSON {
		t.PrintJSON(log)
		return term.Failure(log.OK)
	}
	entries := make([]gjson.Result, len(log.Entries))
	for i, entry := range log.Entries {
		entries[i] = gjson.ParseBytes(entry.RawMessage)
	}
	if len(entries)+len(log.Answered) > 0 || t.CSV { // if nobody has answered, it is not known that there is no entry
		if err := t.Log(entries, true); err != nil {
			return err
		}
	}
	if t.CSV { // the rest is no part of the file
		t = t.Aside()
	}
	asked := slices.Concat(log.Answered, log.Offline, log.Unanswered)
	for _, answer := range log.Refused {
		asked = append(asked, answer.RobotID)
	}
	sayWhoAnswered(t, len(log.Answered), asked)
	if len(log.Offline) > 0 {
		t.Say("Offline: %s", t.Names(log.Offline))
	}
	if len(log.Unanswered) > 0 {
		t.Say("No answer from %s", t.Names(log.Unanswered))
	}
	var refusals grievances
	for _, answer := range log.Refused {
		refusals.add(answer.RobotID, answer.Detail)
	}
	refusals.show(t, "Refused")
	if log.More {
		t.Suggest(fmt.Sprintf("These are the newest %d. For more:", len(entries)), t.Again("--limit", fmt.Sprint(10*len(entries))))
	}
	return term.Failure(log.OK)
}

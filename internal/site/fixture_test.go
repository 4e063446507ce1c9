package site

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var writeFixture = flag.Bool("write-fixture", false, "write the records of the present format into testdata, unless they are there")

const (
	// firstSiteFormat is the store format that brought sites.
	firstSiteFormat = 3
	fixtureRules    = `
settings: [{eventName: job, pool: true, defaultScriptReferenceId: s}]
resources: {aisle: {capacity: 1}}
scripts: {s: {duration: 1m, onInterrupt: retry, steps: [{acquire: aisle, timeout: 1s}, {wait: rest}]}}`
)

// fixture has the records of each node, by its id, as pairs of key and value.
type fixture map[string][][2][]byte

// newFixture leaves an end that the site has not heard, a running task that holds a resource, and a task that waits.
func newFixture(t *testing.T) fixture {
	r := newRig(t, fixtureRules, 2)
	r.trigger("unheard", `,"duration":"10s"`)
	r.trigger("cut", `,"payload":{"shelf":7}`)
	r.trigger("waits", "")
	r.settle()
	r.robots[1].role.(siterole.Member).Acquire(siterole.Request{ID: "1.1", TaskID: "cut", Run: 1, Resources: []string{"aisle"}})
	r.settle()
	r.robots[0].role.SetOnline(false)
	r.runUntil(20 * time.Second)
	f := fixture{}
	for _, n := range r.nodes() {
		for key, value := range n.records {
			f[n.id] = append(f[n.id], [2][]byte{[]byte(key), value})
		}
	}
	return f
}

func (f fixture) records(id string) map[string][]byte {
	records := map[string][]byte{}
	for _, pair := range f[id] {
		records[string(pair[0])] = pair[1]
	}
	return records
}

func fixturePath(format int) string { return fmt.Sprintf("testdata/format-%d.json", format) }

func TestTheRecordsOfEveryFormatOpenWhole(t *testing.T) {
	fixtures := map[string]fixture{"fresh": newFixture(t)}
	if _, err := os.Stat(fixturePath(persist.Format)); err != nil && *writeFixture {
		data, _ := json.Marshal(fixtures["fresh"])
		if err := os.WriteFile(fixturePath(persist.Format), append(data, '\n'), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for format := firstSiteFormat; format <= persist.Format; format++ {
		var f fixture
		if data, err := os.ReadFile(fixturePath(format)); err != nil || json.Unmarshal(data, &f) != nil {
			t.Fatalf("format %d has no fixture: %v", format, err)
		}
		fixtures[fixturePath(format)] = f
	}
	for name, f := range fixtures {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, fixtureRules, 0)
			r.elapsed = time.Minute
			for _, id := range []string{"1", "2"} {
				r.robots = append(r.robots, r.boot(id, station.Member(&robotfile.File{RobotID: id}, "again"), f.records(id)))
			}
			r.bootSite("again", f.records("default"))
			r.settle()
			r.expect("unheard done 1", "cut interrupted 2", "cut started 1", "waits started 2")
			var view siterole.View
			reply := r.site.engine.Command(r.now(), []byte(`{"command":"site"}`), plan.Origin{})
			if err := json.Unmarshal(reply.Result, &view); err != nil || view.Resources[0].Holders[0].KeptAfter != "cut" {
				t.Errorf("the aisle is no longer kept: %s", reply.Result)
			}
		})
	}
}

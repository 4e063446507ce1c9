package agent

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/persist"
)

func (r *rig) wantLog(fields, want string) {
	r.t.Helper()
	reply := r.command(`{"command":"log"}`)
	if got := gjson.GetBytes(reply.Result, "entries.#.["+fields+"]").Raw; got != want {
		r.t.Fatalf("want %s\n got %s (%v)", want, got, reply.Error)
	}
}

func TestTheLogOutlastsAPowerCutAndTakesNoCommitOfItsOwn(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("ran", "belt", `,"payload":{"shelf":4}`)
	before := r.commits
	r.clock.Advance(30 * time.Second)
	if r.Step(); r.commits != before+1 {
		t.Fatal(r.commits-before, " commits for one end")
	}
	r.trigger("odd", "unheard-of", "")
	r.trigger("never", "note", `,"start":"2027-01-01"`)
	r.command(`{"command":"cancel","taskId":"never"}`)
	r.trigger("cut", "belt", "")
	r.wantLog("id,state", `[["never","cancelled"],["odd","rejected"],["ran","done"]]`)
	r.powerCut()
	r.wantLog("id,state,attempts,startedAt,payload",
		`[["cut","interrupted",1,"2026-10-05T10:00:30Z"],["never","cancelled",0],["ran","done",1,"2026-10-05T10:00:00Z",{"shelf":4}]]`)
}

func TestAnEndThatCouldNotBeStoredIsLoggedOnceAndRefusalsAreLoggedMeanwhile(t *testing.T) {
	r := newRig(t, t.TempDir(), beltRules)
	r.trigger("ran", "belt", "")
	r.broken = fmt.Errorf("%w: the disk is full", persist.ErrUnavailable)
	r.pass(time.Minute)
	r.trigger("refused", "note", "")
	r.wantLog("id,reason.code", `[["refused","storage_unavailable"]]`)
	r.broken, r.full = nil, nil
	r.pass(time.Minute)
	r.wantLog("id,state,endedAt", `[["ran","done","2026-10-05T10:00:30Z"],["refused","rejected","2026-10-05T10:01:00Z"]]`)
}

func TestThePastRunsOfEveryFormatAreInTheLogOnce(t *testing.T) {
	for format := 1; format <= persist.Format; format++ {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(fmt.Sprint("testdata/format-", format))))
		r := newRig(t, dir, "")
		const at = `"2026-10-05T12:00:00+02:00"`
		want := fmt.Sprintf(`["counted","once","done",%s],["deep@2026-10-05","note","done",%[1]s],`+
			`["floor@2026-10-05","note","done",%[1]s]`, at)
		if format >= 3 { // Those fixtures also have a task that can be asked for again.
			want = `["cancelled","paused","cancelled"],` + want
		}
		for range 2 {
			r.wantLog("id,eventName,state,startedAt", "["+want+"]")
			r.powerCut()
		}
	}
}

package facts

import (
	"slices"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/parttest"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

func watching(t *testing.T, condition string, maxAge time.Duration) (*Facts, Reader) {
	c := parttest.Board(t, `{eventName: a, startWhen: '`+condition+`'}`).Class("a", "")
	f, r := New(slot.Robot{}, maxAge), Reader{c, c.Setting.StartWhen}
	f.At(parttest.Monday, parttest.Monday)
	if _, err := f.SetState("", []byte(`{"agv":{"battery":50,"x":0},"list":[1]}`)); err != nil {
		t.Fatal(err)
	}
	f.Watch(r)
	return f, r
}

func TestAReaderIsStaleOnlyWhenWhatItReadsHasChanged(t *testing.T) {
	for _, c := range []struct {
		condition, message string
		stale              bool
	}{
		{"state.agv.battery > 1", `{"agv":{"battery":50,"x":1},"other":2}`, false},
		{"state.agv.battery > 1", `{"agv":{"battery":49}}`, true},
		{"state.agv.battery > 1", `{"agv":50}`, true},
		{"state.agv.battery > 1", `{"agv":null}`, true},
		{"state.agv.battery > 1", `broken`, true},
		{"state.list[0] == 1", `{"list":[2]}`, true},
		{"state[payload.key] == 1", `{"new":1}`, true},
		{"payload.n == 1", `{"new":1}`, false},
	} {
		f, _ := watching(t, c.condition, 0)
		_, _ = f.SetState("", []byte(c.message))
		if stale := f.Stale(); len(stale) == 1 != c.stale || f.Due() != milli.Never {
			t.Errorf("%+v: %v, due %d", c, stale, f.Due())
		}
	}
}

func TestTimeAloneMakesAReaderStale(t *testing.T) {
	for condition, after := range map[string]int64{
		`time < "20:00"`: parttest.Minute, "hour > 3": parttest.Hour, "state.agv.battery > 1": 2 * parttest.Hour,
	} {
		f, r := watching(t, condition, 2*time.Hour)
		due := f.Due()
		if f.At(due, due); due != parttest.Monday+after || !slices.Equal(f.Stale(), []Reader{r}) {
			t.Errorf("%s is due after %s", condition, milli.FormatDuration(due-parttest.Monday))
		}
	}
}

func TestUnmetTellsFalseFromAnError(t *testing.T) {
	f, r := watching(t, "state.agv.battery > payload.need", 0)
	for payload, want := range map[string]string{`{"need":10}`: "", `{"need":90}`: why.ConditionFalse, "": why.ConditionError} {
		if got := f.Unmet(r.X, Subject{Class: r.Class, Payload: payload}); got.Code != want {
			t.Errorf("%s: %+v", payload, got)
		}
	}
}

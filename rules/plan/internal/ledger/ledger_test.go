package ledger

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
)

func TestADequeIsAList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	var d Deque[int]
	var want []int
	for step := range 5000 {
		if i := random.IntN(len(want) + 1); i < len(want) && random.IntN(5) < 2 {
			d.Delete(i)
			want = slices.Delete(want, i, i+1)
		} else {
			d.Insert(i, step)
			want = slices.Insert(want, i, step)
		}
		if !slices.Equal(d.Items(), want) {
			t.Fatalf("step %d: %v, want %v", step, d.Items(), want)
		}
	}
}

// firstFit follows a ledger's hints from t, and checks each against counting by hand.
func firstFit(t *testing.T, at int64, next func(int64) int64, fits func(int64) bool) int64 {
	t.Helper()
	for hint := next(at); hint != at; hint = next(at) {
		for ; at < hint; at++ {
			if fits(at) {
				t.Fatalf("the hint %d passes over %d", hint, at)
			}
		}
	}
	if !fits(at) {
		t.Fatalf("%d was let through", at)
	}
	return at
}

func TestARateAgreesWithCounting(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		most, frame := 1+random.IntN(3), 1+random.Int64N(20)
		l := NewRate(most, frame)
		var starts []int64
		fits := func(at int64) bool {
			for from := at - frame + 1; from <= at; from++ {
				outside := func(s int64) bool { return s < from || s >= from+frame }
				if len(slices.DeleteFunc(slices.Clone(starts), outside)) >= most {
					return false
				}
			}
			return true
		}
		for range 20 {
			at := firstFit(t, random.Int64N(100), func(at int64) int64 { return l.Next(at, false) }, fits)
			l.Book(at)
			if starts = append(starts, at); random.IntN(4) == 0 {
				l.Release(starts[0])
				starts = starts[1:]
			}
		}
	}
}

func TestABusyAgreesWithCounting(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		l := NewBusy(1 + random.IntN(3))
		load := map[int64]int{}
		for range 20 {
			duration := 1 + random.Int64N(15)
			at := firstFit(t, random.Int64N(100), func(at int64) int64 { return l.Next(at, duration, false) }, func(at int64) bool {
				for i := range duration {
					if load[at+i] >= l.Most() {
						return false
					}
				}
				return true
			})
			l.Book(Use{Start: at, Duration: duration})
			for i := range duration {
				load[at+i]++
			}
		}
	}
}

func TestJustBeforeAStartOnlyWhatIsActualCounts(t *testing.T) {
	rate, busy, use := NewRate(1, 100), NewBusy(1), Use{Start: 10, Duration: 50}
	rate.Book(10)
	if busy.Book(use); rate.Next(10, true) != 10 || busy.Next(10, 50, true) != 10 {
		t.Error("a plan counted")
	}
	rate.Start(10, 13)
	if busy.Start(use, 13); rate.Next(110, true) != 113 || busy.Next(70, 1, true) != milli.Never || busy.Next(60, 1, false) != 63 {
		t.Error("a late start did not count from when it was")
	}
}

func TestPastStartsAreStoredAndAgeOut(t *testing.T) {
	var past, restored Past
	store := map[string][]byte{}
	for i := range int64(100) {
		past.Add("a", Start{At: i * milli.Day, Day: rules.Date(i)})
		past.DropOldest("a", i*milli.Day, 0)
		for _, r := range past.Changes(nil) {
			if store[r.Key] = r.Value; r.Value == nil {
				delete(store, r.Key)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(store)) {
		if err := restored.Restore(key, store[key]); err != nil {
			t.Fatal(err)
		}
	}
	if starts := maps.Collect(restored.All())["a"]; len(starts) != 36 || starts[0] != (Start{64 * milli.Day, 64}) {
		t.Error(starts)
	}
}

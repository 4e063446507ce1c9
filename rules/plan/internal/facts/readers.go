package facts

import (
	"maps"
	"reflect"
	"slices"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
)

// Reader is a condition that something waits on, as one class sees it.
type Reader struct {
	Class *slot.Class
	// X is nil for the condition that the broker is there, which can only be passed to Doubt.
	X *rules.Expr
}

// watch is what a Reader saw at its last look.
type watch struct {
	paths [][]string // of what can change while a task waits
	seen  []any      // the value at each
	due   millis     // when time alone may change the result
}

// Watch has Stale return r once something that it reads has changed, the time included.
func (f *Facts) Watch(r Reader) {
	if f.watched[r] != nil {
		return
	}
	f.lapse()
	w := &watch{due: f.nextTick(r)}
	for _, path := range r.X.Reads() {
		if path[0] != "payload" && path[0] != "vars" {
			w.paths, w.seen = append(w.paths, path), append(w.seen, f.valueAt(path))
		}
	}
	f.watched[r], f.due = w, min(f.due, w.due, f.nextLapse())
}

// valueAt returns what lies at a path, or as far along it as there are objects.
func (f *Facts) valueAt(path []string) any {
	seen := f.current()
	value := seen.At(path[:1])
	if root, isObject := value.(map[string]any); isObject && len(path) == 1 {
		return maps.Clone(root) // only the roots are changed in place
	}
	for _, key := range path[1:] {
		object, ok := value.(map[string]any)
		if !ok {
			return [1]any{value}
		}
		value = object[key]
	}
	return value
}

func (f *Facts) isStale(w *watch) bool {
	for i, path := range w.paths {
		if !reflect.DeepEqual(w.seen[i], f.valueAt(path)) {
			return true
		}
	}
	return w.due <= f.now
}

// Doubt has Stale return r at once.
func (f *Facts) Doubt(r Reader) { f.watched[r], f.due = &watch{due: milli.Past}, f.now }

// ForgetReaders ends every watch, as when the classes are made anew.
func (f *Facts) ForgetReaders() { f.watched, f.due = map[Reader]*watch{}, milli.Never }

// Due returns when Stale is next needed.
func (f *Facts) Due() int64 { return f.due }

// Stale returns the readers that need a look, and no longer watches them.
func (f *Facts) Stale() (stale []Reader) {
	f.lapse()
	f.due = milli.Never
	for r, w := range f.watched {
		if f.isStale(w) {
			stale = append(stale, r)
			delete(f.watched, r)
		} else {
			f.due = min(f.due, w.due)
		}
	}
	if len(f.watched) > 0 {
		f.due = min(f.due, f.nextLapse())
	}
	return stale
}

func (f *Facts) changed() {
	f.fruitless = 0
	if len(f.watched) > 0 {
		f.due = f.now
	}
}

// Looked notes whether the last look at stale readers changed anything.
func (f *Facts) Looked(changed ...bool) {
	const minute = 60 * milli.Second
	f.fruitless += int(min(max((f.due-f.now)/minute, 1), 60))
	if slices.Contains(changed, true) {
		f.fruitless = 0
	}
}

// Dormant reports whether time alone has changed no condition for over a year of looks.
func (f *Facts) Dormant() bool { return f.fruitless > 370*24*60 }

func (f *Facts) nextLapse() millis {
	if at, ok := f.state.NextLapse(); ok {
		return max(at.Milliseconds(), f.now+1)
	}
	return milli.Never
}

// nextTick returns when time alone may next change r's result.
func (f *Facts) nextTick(r Reader) millis {
	period := r.X.Period().Milliseconds()
	if period == 0 {
		return milli.Never
	}
	next := r.Class.DayChanges(f.now)
	if period < milli.Day {
		local := milli.In(f.now, r.Class.Zone)
		_, offset := local.Zone()
		next = min(next, f.now+period-(f.now+millis(offset)*milli.Second)%period)
		if _, shift := local.ZoneBounds(); shift.After(local) {
			next = min(next, shift.UnixMilli())
		}
	}
	return next
}

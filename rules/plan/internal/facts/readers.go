package facts

import (
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
)

// Reader is a condition that something waits on, as one class sees it.
type Reader struct {
	Class *slot.Class
	X     *rules.Expr
}

type watch struct {
	due millis // when it next needs a look
}

// Watch has Stale return r once its result may have changed.
func (f *Facts) Watch(r Reader) {
	if f.watched[r] == nil {
		f.watched[r] = &watch{due: f.nextChange(r)}
		f.due = min(f.due, f.watched[r].due)
	}
}

// Doubt has Stale return r at once.
func (f *Facts) Doubt(r Reader) { f.watched[r], f.due = &watch{due: f.now}, f.now }

// ForgetReaders ends every watch, as when the classes are made anew.
func (f *Facts) ForgetReaders() { f.watched, f.due = map[Reader]*watch{}, milli.Never }

// Due returns when Stale next has something to return.
func (f *Facts) Due() millis { return f.due }

// Stale returns the readers that need a look, and no longer watches them.
func (f *Facts) Stale() (stale []Reader) {
	f.due = milli.Never
	for r, w := range f.watched {
		if w.due <= f.now {
			stale = append(stale, r)
			delete(f.watched, r)
		} else {
			f.due = min(f.due, w.due)
		}
	}
	return stale
}

func (f *Facts) changed() {
	f.fruitless = 0
	for _, w := range f.watched {
		w.due, f.due = f.now, f.now
	}
}

// Looked notes whether the last look at stale readers changed anything.
func (f *Facts) Looked(fruitful bool) {
	const minute = 60 * milli.Second
	if f.fruitless += int(min(max((f.due-f.now)/minute, 1), 60)); fruitful {
		f.fruitless = 0
	}
}

// Dormant reports whether time alone has changed no condition for over a year of looks.
func (f *Facts) Dormant() bool { return f.fruitless > 370*24*60 }

// nextChange returns when time alone may next change r's result.
func (f *Facts) nextChange(r Reader) millis {
	next := milli.Never
	f.lapse()
	if at, ok := f.state.NextLapse(); ok {
		next = max(at.Milliseconds(), f.now+1)
	}
	period := r.X.Period().Milliseconds()
	if period == 0 {
		return next
	}
	if next = min(next, r.Class.DayChanges(f.now)); period < milli.Day {
		local := milli.In(f.now, r.Class.Zone)
		_, offset := local.Zone()
		next = min(next, f.now+period-(f.now+millis(offset)*milli.Second)%period)
		if _, shift := local.ZoneBounds(); shift.After(local) {
			next = min(next, shift.UnixMilli())
		}
	}
	return next
}

package clock

import (
	"cmp"
	"slices"
	"sync"
	"time"
)

// Virtual is a Clock that moves only when told to.
type Virtual struct {
	mu      sync.Mutex
	reading Reading
	elapsed time.Duration
	timers  []*virtualTimer // the next to fire is last
	serial  int
}

type virtualTimer struct {
	due    time.Duration
	serial int
	f      func()
}

func laterFirst(a, b *virtualTimer) int {
	return cmp.Or(cmp.Compare(b.due, a.due), cmp.Compare(b.serial, a.serial))
}

// NewVirtual returns a trusted clock that stands at start.
func NewVirtual(start time.Time) *Virtual {
	return &Virtual{reading: Reading{Time: start, Trusted: true, Source: "virtual"}}
}

// Read implements Clock.
func (v *Virtual) Read() Reading {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.reading
}

// Judge implements Clock. A virtual clock is trusted unless Distrust was called.
func (*Virtual) Judge(time.Time, func()) {}

// Set implements Clock.
func (v *Virtual) Set(t time.Time) { v.jump(Reading{Time: t, Trusted: true, Source: sourceSetTime}) }

// Distrust makes the clock read t, untrusted, as after a boot with a flat battery.
func (v *Virtual) Distrust(t time.Time) {
	v.jump(Reading{Time: t, Source: sourceNone, Problem: "the time is not known"})
}

func (v *Virtual) jump(to Reading) {
	v.mu.Lock()
	defer v.mu.Unlock()
	to.Stepped = v.reading.Stepped + to.Time.Sub(v.reading.Time)
	v.reading = to
}

// Elapsed implements Timers.
func (v *Virtual) Elapsed() time.Duration {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.elapsed
}

// AfterFunc implements Timers. Timers due at one instant fire in the order they were made.
func (v *Virtual) AfterFunc(d time.Duration, f func()) (stop func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.serial++
	t := &virtualTimer{v.elapsed + max(d, 0), v.serial, f}
	i, _ := slices.BinarySearchFunc(v.timers, t, laterFirst)
	v.timers = slices.Insert(v.timers, i, t)
	return func() {
		v.mu.Lock()
		defer v.mu.Unlock()
		if i, found := slices.BinarySearchFunc(v.timers, t, laterFirst); found {
			v.timers = slices.Delete(v.timers, i, i+1)
		}
	}
}

// Next returns how long it is until the next timer fires, if there is one.
func (v *Virtual) Next() (time.Duration, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if len(v.timers) == 0 {
		return 0, false
	}
	return v.timers[len(v.timers)-1].due - v.elapsed, true
}

// Advance lets d pass, and fires each timer on the way at its own instant.
func (v *Virtual) Advance(d time.Duration) {
	v.mu.Lock()
	defer v.mu.Unlock()
	end := v.elapsed + d
	for n := len(v.timers); n > 0 && v.timers[n-1].due <= end; n = len(v.timers) {
		t := v.timers[n-1]
		v.timers = v.timers[:n-1]
		v.passTo(t.due)
		v.mu.Unlock()
		t.f()
		v.mu.Lock()
	}
	v.passTo(end)
}

func (v *Virtual) passTo(elapsed time.Duration) {
	v.reading.Time, v.elapsed = v.reading.Time.Add(elapsed-v.elapsed), elapsed
}

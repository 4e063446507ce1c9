package seeded

import (
	"slices"
	"time"
)

// Moment names an instant at which a fault is most likely to do harm. A scenario may add its own.
type Moment string

const (
	duringSync      Moment = "a sync"
	afterConnecting Moment = "connecting"
)

// At has a fault wait for the next such moment, unless the trouble ends first.
func (h *Host) At(moment Moment, fault func()) {
	if h.world.now < h.world.troubleUntil {
		h.traps = append(h.traps, trap{moment, fault})
	}
}

// trap is a fault that waits for a moment.
type trap struct {
	moment Moment
	fault  func()
}

// Reached says that a moment has come, and lasts for a while. A fault that waits for it happens within that time.
func (h *Host) Reached(moment Moment, lasting time.Duration) {
	if i := slices.IndexFunc(h.traps, func(t trap) bool { return t.moment == moment }); i >= 0 {
		h.world.After(h.world.Between(0, lasting), h.traps[i].fault)
		h.traps = slices.Delete(h.traps, i, i+1)
	}
}

// someTime is mostly short, and now and then longer than the time-outs of the link and the brokers.
func (w *World) someTime() time.Duration {
	return w.Between(0, oneOf(w, 50*time.Millisecond, time.Second, 8*time.Second, 40*time.Second)).Round(time.Millisecond)
}

func (w *World) bootTime() time.Duration { return time.Second + w.someTime() }

// faults has those twice that have the most ways to go.
var faults = []func(*World, *Host){
	func(w *World, h *Host) { h.CutPower(w.bootTime()) },
	func(w *World, h *Host) {
		if h.process != nil {
			h.CutPower(w.bootTime())
			h.Disk.Damage()
		}
	},
	func(w *World, h *Host) { h.Kill(w.bootTime()) },
	func(_ *World, h *Host) { h.Restart() },
	func(w *World, h *Host) { h.CutLink(w.someTime()) },
	func(w *World, h *Host) { h.CutLink(w.someTime()) },
	func(w *World, h *Host) { h.StallLink(w.someTime()) },
	func(w *World, h *Host) { h.SlowLink(w.someTime()) },
	func(w *World, _ *Host) { w.Broker.Restart(w.someTime(), w.Chance(4)) },
	func(w *World, h *Host) { h.Disk.Fail(oneOf(w, 1, 2, 10), w.someTime()) },
	func(w *World, h *Host) { h.Disk.Fail(2, w.someTime()) },
	func(w *World, h *Host) { h.Disk.Fill(w.someTime()) },
	func(w *World, h *Host) { h.Disk.Slow(w.someTime()) },
}

// Trouble makes up to so many faults begin on the world's hosts, from now until a time. Most of them wait for a moment.
// Each run has only some kinds of fault and of moment, so that one kind often comes several times in a row.
func (w *World) Trouble(most int, until time.Duration, moreMoments ...Moment) {
	w.troubleUntil = until
	kinds, moments := someOf(w, 5, faults), someOf(w, 4, append([]Moment{duringSync, duringSync, afterConnecting}, moreMoments...))
	for range 1 + w.IntN(most) {
		h, kind := oneOf(w, w.Hosts...), oneOf(w, kinds...)
		fault := func() { kind(w, h) }
		if w.Chance(3) {
			w.After(w.Between(0, until-w.now), fault)
		} else {
			w.After(w.Between(0, (until-w.now)*3/4), func() { h.At(oneOf(w, moments...), fault) })
		}
	}
	w.After(until-w.now, func() {
		for _, h := range w.Hosts {
			h.traps = nil
		}
	})
}

func someOf[T any](w *World, most int, choices []T) (some []T) {
	for range 1 + w.IntN(most) {
		some = append(some, oneOf(w, choices...))
	}
	return some
}

// Settle lets the run go on until the faults have ceased, the broker holds nothing for anybody, and finished says so.
// nudge is called every few seconds meanwhile. It reports false if the promise is broken, as it is if that takes too long.
func (w *World) Settle(nudge func(), finished func() bool) bool {
	const patience, nudgeEvery = 15 * time.Minute, 4
	for second, end := 0, w.now+patience; len(w.broken) == 0; second++ {
		w.RunUntil(w.now + time.Second)
		switch {
		case w.now > end:
			w.Broken("the work is not finished %v after the last fault began", patience)
		case !w.isCalm():
		case w.Broker.isEmpty() && finished():
			return len(w.broken) == 0
		case second%nudgeEvery == 0:
			nudge()
		}
	}
	return false
}

func (w *World) isCalm() bool {
	return w.now > w.Broker.downUntil && !slices.ContainsFunc(w.Hosts, func(h *Host) bool {
		n, d := &h.network, h.Disk
		return !h.Runs() || h.process.terminated || w.now <= max(n.cutUntil, n.stalledUntil, d.fullUntil, d.failsUntil)
	})
}

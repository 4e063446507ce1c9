package rules

import (
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// mostSlipTrials bounds the instants that are tried for one document.
const mostSlipTrials = 20_000

// warnOfSlip warns if an entry that counts from its last end, and so comes a
// little later each time, will one day be due outside the days and windows
// that a fixed beat would have kept to.
func (p *reader) warnOfSlip(v loose.Value, entry Recurring) {
	// Balanced placement keeps no beat anyway.
	setting := p.set.settingOf(entry.EventName, "", entry.Select)
	if setting == nil || setting.Balanced || p.Failed() || p.slipTrials >= mostSlipTrials {
		return
	}
	length := entry.Duration
	if script := p.set.Scripts[setting.Script]; length == 0 && script != nil {
		length = script.Duration
	}
	hard := []*Rule{&setting.Rule}
	for _, c := range p.set.Constraints {
		if c.Prefer == 0 && c.Names(entry.EventName) && c.Select.Fits(entry.Select) {
			hard = append(hard, &c.Rule)
		}
	}
	// Times are on the wall clock, and count from the midnight of trialYear.
	isOpen := func(at time.Duration) bool {
		return p.slipTrials < mostSlipTrials && !slices.ContainsFunc(hard, func(r *Rule) bool { return !p.opens(r, at) })
	}
	first, ok := firstOpening(hard, isOpen)
	const horizon = 10 * 366 * loose.Day
	for round := time.Duration(1); ok && length > 0 && round*(entry.Every+length) < horizon; round++ {
		beat := first + round*entry.Every
		if !isOpen(beat+round*length) && isOpen(beat) {
			v.Field("every").Warnf("counts from the last end, so each task is due %s later than the one before, "+
				"and task %d slips out of its window; add from with a date, for a fixed beat", loose.FormatDuration(length), round+1)
			return
		}
	}
}

func firstOpening(hard []*Rule, isOpen func(time.Duration) bool) (time.Duration, bool) {
	for day := range Date(62) {
		var starts []time.Duration
		for _, r := range hard {
			for _, w := range r.Day(trialYear+day, "1").Windows {
				starts = append(starts, time.Duration(day)*loose.Day+w.Start)
			}
		}
		slices.Sort(starts)
		if i := slices.IndexFunc(starts, isOpen); i >= 0 {
			return starts[i], true
		}
	}
	return 0, false
}

// opens takes a holiday for open: meeting one is chance, not a slip.
func (p *reader) opens(r *Rule, at time.Duration) bool {
	p.slipTrials++
	for back := range Date(2) {
		d, since := trialYear+Date(at/loose.Day)-back, at%loose.Day+time.Duration(back)*loose.Day
		day := r.Day(d, "1")
		inside := slices.ContainsFunc(day.Windows, func(w Window) bool { return w.Start <= since && since < w.End })
		if inside && (day.Forbidden == "" || p.holidays.has(d)) {
			return true
		}
	}
	return false
}

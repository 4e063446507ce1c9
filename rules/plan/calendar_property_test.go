package plan

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// The properties are seeded. Other seeds: go test ./rules/plan -rapid.seed=7 -rapid.checks=10000
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "300", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var oddZones = []string{
	"UTC", "Europe/Berlin", "America/New_York", "America/Santiago", "America/Havana", "Asia/Beirut",
	"Australia/Lord_Howe", "Pacific/Chatham", "Asia/Kathmandu", "Africa/Cairo", "America/St_Johns", "America/Nuuk",
}

var dayNames = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}

// bruteForce walks minute by minute. It reads the local clock only, and holds
// the highest reading so far, so a repeated hour opens nothing a second time.
func bruteForce(from time.Time, zone *time.Location, opens, closes int, allowed func(time.Time) bool) time.Time {
	if closes <= opens {
		closes += 24 * 60
	}
	var highest time.Time
	for t := from.Add(-3 * time.Hour); ; t = t.Add(time.Minute) {
		_, offset := t.In(zone).Zone()
		highest = later(highest, t.UTC().Add(time.Duration(offset)*time.Second))
		for daysAgo := range 2 {
			day := highest.Truncate(24*time.Hour).AddDate(0, 0, -daysAgo)
			if minute := int(highest.Sub(day).Minutes()); !t.Before(from) && opens <= minute && minute < closes && allowed(day) {
				return t
			}
		}
	}
}

func TestFirstSlotAgreesWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone, err := time.LoadLocation(rapid.SampledFrom(oddZones).Draw(t, "zone"))
		if err != nil {
			t.Fatal(err)
		}
		// Most of the interest lies in the days around a change of the clocks.
		now := time.Date(rapid.IntRange(2024, 2045).Draw(t, "year"), time.Month(rapid.IntRange(1, 12).Draw(t, "month")), 1, 0, 0, 0, 0,
			zone)
		if _, change := now.ZoneBounds(); change.After(now) {
			now = change
		}
		now = now.Truncate(time.Minute).Add(time.Duration(rapid.IntRange(-2*24*60, 3*60).Draw(t, "minutes")) * time.Minute)
		quarter := rapid.Map(rapid.OneOf(rapid.IntRange(0, 16), rapid.IntRange(0, 95), rapid.IntRange(90, 95)),
			func(n int) int { return n * 15 })
		opens, closes := quarter.Draw(t, "opens"), quarter.Draw(t, "closes")
		weekdays := rapid.SliceOfNDistinct(rapid.SampledFrom(dayNames), 1, 7, rapid.ID).Draw(t, "weekdays")

		e := New(Config{})
		e.OfferRules(now, asJSON(object{"timezone": zone.String(), "settings": []object{{
			"eventName": "a", "scheduleConstraints": object{"allowedDaysOfWeek": weekdays},
			"allowedStartTime": fmt.Sprintf("%d:%02d", opens/60, opens%60), "allowedEndTime": fmt.Sprintf("%d:%02d", closes/60, closes%60),
		}}}), Origin{})
		got := e.Trigger(now, []byte(`{"eventName":"a"}`), Origin{})
		want := bruteForce(now, zone, opens, closes, func(day time.Time) bool { return slices.Contains(weekdays, dayNames[day.Weekday()]) })
		if !got.ExpectedExecutedAt.Equal(want) {
			t.Fatalf("at %v: want %v, got %+v", now, want.In(zone), got)
		}
	})
}

package clock

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
	_ "time/tzdata"
)

func TestNTPBeforeTheBuildIsNeitherTrustedNorWritten(t *testing.T) {
	for _, wrong := range []time.Time{epoch, Floor().Add(-time.Hour)} {
		boot(t, Auto, wrong, today, nil, func(b bench) {
			b.step(wrong, true)
			b.want(sourceRTC, today, "")
			b.wantRTC(today, 0)
		})
		boot(t, Auto, wrong, epoch, errNone, func(b bench) {
			b.step(wrong, true)
			b.want(sourceNone, today, "before this program was built")
		})
	}
}

func TestAnRTCBeforeTheBuildIsNotTrustedByANewStore(t *testing.T) {
	stale := Floor().AddDate(0, -1, 0)
	boot(t, Auto, stale, stale, nil, func(b bench) {
		b.Judge(time.Time{}, func() {})
		b.want(sourceNone, today, "before this program was built")
	})
}

func TestSetTimeBeforeTheBuildIsObeyedButNotWritten(t *testing.T) {
	stale := Floor().AddDate(0, -1, 0)
	boot(t, Auto, today, today, nil, func(b bench) {
		b.Set(stale)
		b.want(sourceSetTime, stale, "before this program was built")
		b.wantRTC(today, 0)
	})
}

func TestTheFloorIsTheLatestDateThatTheBuildCarries(t *testing.T) {
	later := time.Date(2031, 2, 3, 4, 5, 6, 0, time.UTC)
	committed := &debug.BuildInfo{Settings: []debug.BuildSetting{{Key: "vcs.time", Value: "2031-02-03T04:05:06Z"}}}
	installed := &debug.BuildInfo{Main: debug.Module{Version: "v0.0.0-20310203040506-0123456789ab"}}
	for name, got := range map[string]time.Time{
		"make": floorOf("1927857906", nil), "go build": floorOf("0", committed), "go install": floorOf("", installed),
	} {
		if !got.Equal(later) {
			t.Errorf("%s: %v", name, got)
		}
	}
	if got := floorOf("", &debug.BuildInfo{}); got != oldestBuild {
		t.Error(got)
	}
}

func TestWhatTheKernelSaysOfNTP(t *testing.T) {
	for _, c := range []struct {
		name   string
		kernel kernelClock
		want   bool
	}{
		{"no daemon, or BusyBox's ntpd has heard nobody", kernelClock{16_000_000, 16_000_000, false}, false},
		{"BusyBox's ntpd has measured an offset", kernelClock{16_000_000, 16_000_000, true}, true},
		{"ntpd has just started", kernelClock{16, 16, false}, false},
		{"ntpd has heard nobody for an hour", kernelClock{16 + 3600*500, 16, false}, false},
		{"ntpd has set the time", kernelClock{23_400, 310, true}, true},
		{"chrony", kernelClock{1_900, 42, false}, true},
		{"systemd-timesyncd", kernelClock{500, 0, false}, true},
		{"nine hours offline", kernelClock{16_000_000, 42, false}, false},
	} {
		if got := c.kernel.setByNTP(); got != c.want {
			t.Errorf("%s: %t", c.name, got)
		}
	}
}

func TestAdjtimeSaysWhetherTheRTCKeepsLocalTime(t *testing.T) {
	path := filepath.Join(t.TempDir(), "adjtime")
	for text, want := range map[string]bool{
		"0.0 0 0\n0\nLOCAL\n": true, "0.0 0 0\r\n0\r\nLOCAL": true, "0.0 0 0\n0\nUTC\n": false, "0.0 0 0\n": false, "": false,
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil || saysLocal(path) != want {
			t.Errorf("%q: want %t (%v)", text, want, err)
		}
	}
}

// bootInBerlin boots with an RTC that keeps local time, and shows digits.
func bootInBerlin(t *testing.T, digits, latest time.Time, test func(bench)) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		m := &fakeMachine{booted: time.Now(), system: time.Until(epoch), rtc: time.Until(digits)}
		c := newReal(Auto, m)
		c.rtcZone = func() *time.Location { return berlin }
		defer c.Close()
		c.Judge(latest, func() {})
		test(bench{m, c, t})
	})
}

func TestAnRTCInLocalTimeIsReadAndWrittenSo(t *testing.T) {
	for _, latest := range []time.Time{{}, today.Add(-time.Hour)} {
		bootInBerlin(t, today.Add(2*time.Hour), latest, func(b bench) {
			b.want(sourceRTC, today, "")
			winter := today.AddDate(0, 2, 0)
			b.Set(winter)
			b.want(sourceSetTime, winter, "")
			time.Sleep(time.Hour)
			b.wantRTC(winter.Add(2*time.Hour), 1)
		})
	}
}

var summerEnds = time.Date(2026, 10, 25, 1, 0, 0, 0, time.UTC)

func TestAnRTCInLocalTimeIsInDoubtIfTheClocksChangedWhileItWasOff(t *testing.T) {
	bootInBerlin(t, summerEnds.Add(10*time.Hour), summerEnds.Add(-5*time.Hour), func(b bench) {
		b.want(sourceNone, today, "the clocks have changed")
	})
}

func TestAnRTCInLocalTimeIsMovedWhenTheClocksChange(t *testing.T) {
	before := summerEnds.Add(-time.Hour)
	bootInBerlin(t, before.Add(2*time.Hour), before, func(b bench) {
		time.Sleep(90 * time.Minute)
		now := summerEnds.Add(30 * time.Minute)
		b.want(sourceRTC, now, "")
		b.wantRTC(now.Add(time.Hour), 1)
	})
}

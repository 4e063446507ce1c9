package clock

import (
	"errors"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// fakeMachine runs in a synctest bubble. Each of its clocks is an offset from the bubble's.
type fakeMachine struct {
	mu                sync.Mutex
	booted            time.Time
	system, rtc       time.Duration
	asleep            time.Duration
	ntp               bool
	readErr, writeErr error
	writes            int
	stepped           func()
}

var (
	today = time.Date(2026, 10, 5, 12, 0, 0, 0, time.UTC)
	epoch = time.Unix(0, 0)
)

func (m *fakeMachine) with(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *fakeMachine) now() (t time.Time, elapsed time.Duration) {
	m.with(func() { t, elapsed = time.Now().Add(m.system), time.Since(m.booted) })
	return t, elapsed
}

func (m *fakeMachine) suspended() (slept time.Duration) {
	m.with(func() { slept = m.asleep })
	return slept
}

func (m *fakeMachine) ntpSynced() (synced bool) {
	m.with(func() { synced = m.ntp })
	return synced
}

func (m *fakeMachine) readRTC() (t time.Time, err error) {
	m.with(func() { t, err = time.Now().Add(m.rtc).Truncate(time.Second), m.readErr })
	return t, err
}

func (m *fakeMachine) writeRTC(t time.Time) (err error) {
	m.with(func() {
		if err = m.writeErr; err == nil {
			m.rtc, m.writes = time.Until(t), m.writes+1
		}
	})
	return err
}

func (m *fakeMachine) watchSteps(stepped func()) func() {
	m.stepped = stepped
	return func() {}
}

func (m *fakeMachine) step(to time.Time, byNTP bool) {
	m.with(func() { m.system, m.ntp = time.Until(to), byNTP })
	m.stepped()
}

type bench struct {
	*fakeMachine
	*Real
	t *testing.T
}

func boot(t *testing.T, mode Mode, system, rtc time.Time, readErr error, test func(bench)) {
	synctest.Test(t, func(t *testing.T) {
		m := &fakeMachine{booted: time.Now(), system: time.Until(system), rtc: time.Until(rtc), readErr: readErr}
		c := newReal(mode, m)
		defer c.Close()
		c.Judge(today.Add(-time.Hour), func() {})
		test(bench{m, c, t})
	})
}

func (b bench) want(source string, at time.Time, problem string) {
	b.t.Helper()
	synctest.Wait()
	got := b.Read()
	if got.Source != source || got.Trusted != (source != sourceNone) || got.Trusted && !agree(got.Time, at) ||
		!strings.Contains(got.Problem, problem) || problem == "" && got.Problem != "" {
		b.t.Fatalf("want %s at %v (%s), got %+v", source, at, problem, got)
	}
}

func (b bench) wantRTC(at time.Time, writes int) {
	b.t.Helper()
	if got, _ := b.readRTC(); !agree(got, at) || b.writes != writes {
		b.t.Fatalf("the RTC reads %v after %d writes", got, b.writes)
	}
}

func TestAGoodRTCGivesTheTimeToASystemIn1970(t *testing.T) {
	boot(t, Auto, epoch, today, nil, func(b bench) {
		b.want(sourceRTC, today, "")
		b.step(today.AddDate(50, 0, 0), false)
		b.want(sourceRTC, today, "")
		b.wantRTC(today, 0)
	})
}

func TestAJumpOfTheRTCIsBelievedOnlyWithTheSystemClock(t *testing.T) {
	boot(t, Auto, today, today, nil, func(b bench) {
		setRTC := func(to time.Time) {
			b.with(func() { b.rtc = time.Until(to) })
			time.Sleep(recheckTrusted)
		}
		setRTC(today.AddDate(59, 0, 0))
		b.want(sourceRTC, today.Add(recheckTrusted), "jumped")
		tomorrow := today.AddDate(0, 0, 1)
		b.step(tomorrow, false)
		setRTC(tomorrow)
		b.want(sourceRTC, tomorrow.Add(recheckTrusted), "")
		b.step(today, false)
		setRTC(today)
		b.want(sourceNone, today, "behind")
	})
}

func TestALostRTCWaitsForSetTimeAndIsThenWritten(t *testing.T) {
	boot(t, Auto, epoch, epoch, nil, func(b bench) {
		b.want(sourceNone, today, "lost its time")
		b.Set(today)
		b.want(sourceSetTime, today, "")
		if b.wantRTC(today, 1); b.Read().Stepped != today.Sub(epoch) {
			t.Error(b.Read())
		}
	})
}

func TestAnRTCThatIsBehindStaysUntrustedUntilNTP(t *testing.T) {
	slow := today.Add(-2 * time.Hour)
	boot(t, Auto, slow, slow, nil, func(b bench) {
		time.Sleep(3 * time.Hour)
		b.want(sourceNone, today, "behind the last recorded time")
		b.step(today.Add(3*time.Hour), true)
		b.want(sourceNTP, today.Add(3*time.Hour), "")
		b.with(func() { b.ntp = false }) // offline again
		time.Sleep(time.Hour)
		b.want(sourceNTP, today.Add(4*time.Hour), "")
		b.wantRTC(today.Add(4*time.Hour), 1)
	})
}

func TestABusyRTCIsTriedAgain(t *testing.T) {
	boot(t, Auto, epoch, today, errors.New("busy"), func(b bench) {
		b.want(sourceNone, today, "busy")
		b.with(func() { b.readErr = nil })
		time.Sleep(recheckUntrusted)
		b.want(sourceRTC, today.Add(recheckUntrusted), "")
	})
}

func TestWithoutAnRTCSetTimeHoldsForThisBoot(t *testing.T) {
	boot(t, Auto, today, epoch, errNone, func(b bench) {
		b.with(func() { b.writeErr = errNone })
		b.want(sourceNone, today, "no RTC")
		b.Set(today)
		b.want(sourceSetTime, today, "will not survive a restart")
	})
}

var errNone = errors.New("there is no RTC")

func TestSetTimeOverrulesAWrongNTPUntilItStepsAgain(t *testing.T) {
	boot(t, Auto, today, today, nil, func(b bench) {
		b.step(today.AddDate(64, 0, 0), true)
		b.Set(today)
		time.Sleep(time.Hour)
		b.want(sourceSetTime, today.Add(time.Hour), "")
		b.wantRTC(today.Add(time.Hour), 2)
		b.step(today.Add(61*time.Minute), true)
		b.want(sourceNTP, today.Add(61*time.Minute), "")
	})
}

func TestRTCModeIgnoresNTP(t *testing.T) {
	boot(t, RTC, today, epoch, nil, func(b bench) {
		b.step(today, true)
		b.want(sourceNone, today, "lost its time")
	})
}

func TestSystemModeFollowsStepsAndLeavesTheRTCAlone(t *testing.T) {
	boot(t, System, today, epoch, nil, func(b bench) {
		b.step(today.Add(-5*time.Hour), false)
		if b.want(sourceSystem, today.Add(-5*time.Hour), ""); b.Read().Stepped != -5*time.Hour {
			t.Error(b.Read())
		}
		b.Set(today)
		b.want(sourceSetTime, today, "")
		b.wantRTC(epoch, 0)
	})
}

func TestTimeGoesOnDuringASuspend(t *testing.T) {
	const night = 8 * time.Hour
	for source, set := range map[string]func(bench){
		sourceSetTime: func(b bench) { b.Set(today) },
		sourceNTP:     func(b bench) { b.step(today, true) },
	} {
		boot(t, Auto, epoch, epoch, nil, func(b bench) {
			set(b)
			b.want(source, today, "")
			stepped := b.Read().Stepped
			b.with(func() { b.ntp, b.asleep, b.system, b.rtc = false, night, b.system+night, b.rtc+night })
			b.want(source, today.Add(night), "")
			b.fakeMachine.stepped()
			time.Sleep(time.Hour)
			b.want(source, today.Add(night+time.Hour), "")
			b.wantRTC(today.Add(night+time.Hour), 1)
			if b.Read().Stepped != stepped {
				t.Error("a suspend is no step: limits and the age of state must count it")
			}
		})
	}
}

// Some boards, and paused virtual machines, lose time that the kernel does not count as a suspend.
func TestATimeThatNobodyVouchesForAnyMoreIsNotWrittenOverTheRTC(t *testing.T) {
	boot(t, Auto, epoch, epoch, nil, func(b bench) {
		b.Set(today)
		b.want(sourceSetTime, today, "")
		b.with(func() { b.rtc += 8 * time.Hour })
		time.Sleep(time.Hour)
		b.want(sourceSetTime, today.Add(time.Hour), "jumped")
		b.wantRTC(today.Add(9*time.Hour), 1)
	})
}

func TestAnRTCThatIsBehindStaysUntrustedAfterASuspend(t *testing.T) {
	slow := today.Add(-2 * time.Hour)
	boot(t, Auto, slow, slow, nil, func(b bench) {
		b.with(func() { b.asleep, b.system, b.rtc = 8*time.Hour, b.system+8*time.Hour, b.rtc+8*time.Hour })
		time.Sleep(time.Minute)
		b.want(sourceNone, today, "behind the last recorded time")
	})
}

package clock

import (
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

func (*host) ntpSynced() bool {
	var state unix.Timex
	if _, err := unix.Adjtimex(&state); err != nil { // with no modes set, this only reads
		return false
	}
	return kernelClock{
		most: int64(state.Maxerror), estimated: int64(state.Esterror), //nolint:unconvert // the types vary by platform
		correcting: state.Status&unix.STA_PLL != 0 && state.Offset != 0,
	}.setByNTP()
}

// suspended reads the monotonic clock last, so that a delay between the two readings never looks like a suspend.
func (*host) suspended() time.Duration {
	var boot, monotonic unix.Timespec
	if unix.ClockGettime(unix.CLOCK_BOOTTIME, &boot) != nil || unix.ClockGettime(unix.CLOCK_MONOTONIC, &monotonic) != nil {
		return 0
	}
	return time.Duration(boot.Nano() - monotonic.Nano())
}

// rtcDataInvalid is RTC_VL_DATA_INVALID in linux/rtc.h.
const rtcDataInvalid = 1

// withRTC holds the device only briefly, because it takes one opener at a time.
func (h *host) withRTC(use func(fd int) error) error {
	const tries, pause = 20, 50 * time.Millisecond
	for try := 1; ; try++ {
		fd, err := unix.Open(h.rtcDevice, unix.O_RDONLY|unix.O_CLOEXEC, 0)
		switch {
		case err == nil:
			return errors.Join(use(fd), unix.Close(fd))
		case errors.Is(err, unix.ENOENT):
			return fmt.Errorf("there is no RTC at %s", h.rtcDevice)
		case !errors.Is(err, unix.EBUSY):
			return fmt.Errorf("the RTC %s cannot be opened: %w", h.rtcDevice, err)
		case try == tries:
			return fmt.Errorf("the RTC %s is busy: another program holds it open", h.rtcDevice)
		}
		time.Sleep(pause)
	}
}

func (h *host) readRTC() (t time.Time, err error) {
	err = h.withRTC(func(fd int) error {
		// Many drivers lack RTC_VL_READ; that is no fault.
		if flags, err := unix.IoctlGetUint32(fd, unix.RTC_VL_READ); err == nil && flags&rtcDataInvalid != 0 {
			return errors.New("the RTC reports that it has lost power")
		}
		rtc, err := unix.IoctlGetRTCTime(fd)
		if err != nil {
			return fmt.Errorf("the RTC %s holds no valid time: %w", h.rtcDevice, err)
		}
		t = time.Date(int(rtc.Year)+1900, time.Month(rtc.Mon+1), int(rtc.Mday), int(rtc.Hour), int(rtc.Min), int(rtc.Sec), 0, time.UTC)
		return nil
	})
	return t, err
}

func (h *host) writeRTC(t time.Time) error {
	asked := time.Now()
	return h.withRTC(func(fd int) error {
		t := t.Add(time.Since(asked)).UTC()
		err := unix.IoctlSetRTCTime(fd, &unix.RTCTime{
			Year: int32(t.Year() - 1900), Mon: int32(t.Month() - 1), Mday: int32(t.Day()), Wday: int32(t.Weekday()),
			Hour: int32(t.Hour()), Min: int32(t.Minute()), Sec: int32(t.Second()),
		})
		if err != nil {
			return fmt.Errorf("the RTC %s cannot be set (that takes CAP_SYS_TIME): %w", h.rtcDevice, err)
		}
		return nil
	})
}

// watchSteps waits on a timer that never fires, but that the kernel cancels when
// the clock is set. Without one, a step is noticed at the next periodic check.
func (*host) watchSteps(stepped func()) (stop func()) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_REALTIME, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return func() {}
	}
	timer := os.NewFile(uintptr(fd), "timerfd")
	stop = func() { timer.Close() }
	distant := unix.ItimerSpec{Value: unix.NsecToTimespec(math.MaxInt64)}
	if unix.TimerfdSettime(fd, unix.TFD_TIMER_ABSTIME|unix.TFD_TIMER_CANCEL_ON_SET, &distant, nil) != nil {
		return stop
	}
	go func() {
		for {
			if _, err := timer.Read(make([]byte, 8)); !errors.Is(err, unix.ECANCELED) {
				return
			}
			stepped()
		}
	}()
	return stop
}

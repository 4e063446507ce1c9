//go:build !linux

package clock

import (
	"errors"
	"time"
)

var errNoRTC = errors.New("an RTC can be used on Linux only; use --clock system")

func (*host) ntpSynced() bool                 { return false }
func (*host) suspended() time.Duration        { return 0 }
func (*host) readRTC() (time.Time, error)     { return time.Time{}, errNoRTC }
func (*host) writeRTC(time.Time) error        { return errNoRTC }
func (*host) watchSteps(func()) (stop func()) { return func() {} }

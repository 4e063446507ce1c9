package main

import (
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

var (
	_ clock.Mode                                        = clock.Auto
	_ func(clock.Mode, string, time.Time) clock.Reading = clock.Examine
	_ func(time.Time) *clock.Virtual                    = clock.NewVirtual
	_ func(clock.Mode, string) *clock.Real              = clock.Open
	_ clock.Mode                                        = clock.RTC
	_ clock.Mode                                        = clock.System
)

type releasedClock interface {
	AfterFunc(time.Duration, func()) func()
	Elapsed() time.Duration
	Judge(time.Time, func())
	Read() clock.Reading
	Set(time.Time)
}

var _, _ = clock.Clock(releasedClock(nil)), releasedClock(clock.Clock(nil))

func _(v clock.Mode) {
	_ = string(v)
}

func _(v *clock.Reading) {
	is[time.Time](v.Time)
	is[time.Duration](v.Stepped)
	is[bool](v.Trusted)
	is[string](v.Source)
	is[string](v.Problem)
}

func _(v *clock.Real) {
	is[func(time.Duration, func()) func()](v.AfterFunc)
	is[func()](v.Close)
	is[func() time.Duration](v.Elapsed)
	is[func(time.Time, func())](v.Judge)
	is[func() clock.Reading](v.Read)
	is[func(time.Time)](v.Set)
}

type releasedTimers interface {
	AfterFunc(time.Duration, func()) func()
	Elapsed() time.Duration
}

var _, _ = clock.Timers(releasedTimers(nil)), releasedTimers(clock.Timers(nil))

func _(v *clock.Virtual) {
	is[func(time.Duration)](v.Advance)
	is[func(time.Duration, func()) func()](v.AfterFunc)
	is[func(time.Time)](v.Distrust)
	is[func() time.Duration](v.Elapsed)
	is[func(time.Time, func())](v.Judge)
	is[func() (time.Duration, bool)](v.Next)
	is[func() clock.Reading](v.Read)
	is[func(time.Time)](v.Set)
}

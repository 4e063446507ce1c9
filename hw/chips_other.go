//go:build !linux

package hw

import (
	"errors"

	"periph.io/x/conn/v3/gpio"
)

var errNoChips = errors.New("real pins can be used on Linux only; use --gpio sim")

type chips struct{}

// Chips returns the driver for this machine's real pins.
func Chips() Driver { return chips{} }

// Probe looks a line up without claiming it, and returns who holds it, if anyone.
func Probe(string) (holder string, err error) { return "", errNoChips }

// ProbePWM is Probe for a PWM channel. It also fails if this user could not drive the channel.
func ProbePWM(string) (holder string, err error) { return "", errNoChips }

func (chips) Output(string, gpio.Level) (gpio.PinOut, error)    { return nil, errNoChips }
func (chips) Input(Input, func(gpio.Level)) (gpio.PinIn, error) { return nil, errNoChips }
func (chips) Close() error                                      { return nil }

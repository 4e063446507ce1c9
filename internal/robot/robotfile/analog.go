package robotfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	defaultFrequency = physic.KiloHertz
	shortestPeriod   = 10 * time.Millisecond
)

var (
	pwmChannel    = regexp.MustCompile(`^[^/\s]+:(0|[1-9][0-9]*)$`)
	sensorChannel = regexp.MustCompile(`^[^/]+:[a-z][A-Za-z0-9_&^+()-]*$`)
	frequency     = regexp.MustCompile(`^([0-9.]+) *([kKM]?)(?i:hz)$`)
)

// readPWMOutput returns nil if the channel or its off level is in doubt. A fault elsewhere must not keep it from being switched off.
func (r *reader) readPWMOutput(v loose.Value) *hw.Output {
	before := len(r.Faults)
	v.Object("pwm", "frequency", "max", "activeLow", "maxOn", "pin", "description")
	output := &hw.Output{Pin: r.readPin(v, "pwm"), ActiveLow: v.Field("activeLow").Bool(false), Frequency: defaultFrequency}
	if output.Pin != "" && !pwmChannel.MatchString(output.Pin) {
		v.Field("pwm").Errorf(`%s is no PWM channel; write the chip and the channel, such as "pwmchip0:1"`, loose.Quote(output.Pin))
	}
	inDoubt := len(r.Faults) > before
	if v.Field("pin").Node != nil {
		v.Field("pin").Errorf("is given beside pwm; keep one")
	}
	if given, ok := loose.As(v.Field("frequency"), parseFrequency); ok {
		output.Frequency = given
	}
	highest, ok := loose.As(v.Field("max"), loose.ParseLevel)
	if ok && highest == 0 {
		v.Field("max").Errorf("would never let the output go on; write a level above 0%%")
	}
	output.Max, output.MaxOn = highest, v.Field("maxOn").Duration()
	if inDoubt {
		return nil
	}
	return output
}

func parseFrequency(text string) (physic.Frequency, error) {
	const lowest, highest = 1, 100e6
	if match := frequency.FindStringSubmatch(strings.TrimSpace(text)); match != nil {
		number, err := loose.ParseNumber(match[1])
		hertz := number * map[string]float64{"": 1, "k": 1e3, "K": 1e3, "M": 1e6}[match[2]]
		if err == nil && hertz >= lowest && hertz <= highest {
			return physic.Frequency(hertz*float64(physic.Hertz) + 0.5), nil
		}
	}
	return 0, fmt.Errorf("%s is no frequency from 1Hz to 100MHz; write it with its unit, such as 50Hz or 20kHz", loose.Quote(text))
}

var sensorKeys = []string{"iio", "hwmon", "file"}

// isAnalog also goes by the other keys of an analog input, so that a misspelt source gets the right hint.
func isAnalog(v loose.Value) bool {
	has := func(key string) bool { return v.Field(key).Node != nil }
	return slices.ContainsFunc(sensorKeys, has) || !has("pin") && (has("every") || has("scale") || has("offset"))
}

func (r *reader) readAnalogInput(v loose.Value) hw.AnalogInput {
	v.Object(slices.Concat(sensorKeys, []string{"every", "scale", "offset", "description"})...)
	input := hw.AnalogInput{
		IIO: readSensorChannel(v.Field("iio"), "mcp3008:voltage0"), Hwmon: readSensorChannel(v.Field("hwmon"), "cpu_thermal:temp1"),
		File: r.path(v.Field("file")), Every: v.Field("every").Duration(),
	}
	sources := slices.DeleteFunc([]string{input.IIO, input.Hwmon, input.File}, func(source string) bool { return source == "" })
	if len(sources) != 1 {
		v.Errorf("must be read from one place; give it exactly one of iio, hwmon and file")
	}
	if input.Every > 0 && input.Every < shortestPeriod {
		v.Field("every").Errorf("is too short; write at least %s", loose.FormatDuration(shortestPeriod))
	}
	scale, ok := loose.As(v.Field("scale"), loose.ParseNumber)
	if ok && scale == 0 {
		v.Field("scale").Errorf("would make every reading the same; write another number than 0")
	}
	input.Scale = scale
	input.Offset, _ = loose.As(v.Field("offset"), loose.ParseNumber)
	return input
}

func readSensorChannel(v loose.Value, example string) string {
	address := v.Name()
	if address != "" && !sensorChannel.MatchString(address) {
		v.Errorf("%s is no channel; write the device and the channel, such as %q", loose.Quote(address), example)
	}
	return address
}

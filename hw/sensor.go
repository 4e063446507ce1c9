package hw

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"periph.io/x/conn/v3/analog"
	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// sysfs is a variable so that tests can give a folder of their own.
var sysfs = "/sys"

// sensor reads a channel of the kernel's IIO or hwmon, or a plain file. It looks its device up
// for every reading: one that is plugged in again gets a new number, and another may get its old one.
type sensor struct {
	config AnalogInput
	sysfs  string
}

var _ analog.PinADC = (*sensor)(nil)

func newSensor(config AnalogInput) *sensor { return &sensor{config, sysfs} }

func (s *sensor) String() string   { return cmp.Or(s.config.IIO, s.config.Hwmon, s.config.File) }
func (s *sensor) Name() string     { return s.String() }
func (s *sensor) Number() int      { return -1 }
func (s *sensor) Function() string { return string(analog.ADC) }
func (s *sensor) Halt() error      { return nil }

// Range is as wide as a Sample can be, since the kernel does not tell it.
func (s *sensor) Range() (analog.Sample, analog.Sample) {
	return analog.Sample{V: math.MinInt64, Raw: math.MinInt32}, analog.Sample{V: math.MaxInt64, Raw: math.MaxInt32}
}

// Read can give only volts in periph's interface; measure is for callers that take any unit.
func (s *sensor) Read() (analog.Sample, error) {
	volts, err := s.measure()
	return analog.Sample{V: physic.ElectricPotential(math.Round(volts * float64(physic.Volt))), Raw: int32(math.Round(volts * 1000))}, err
}

// measure returns a reading in base units.
func (s *sensor) measure() (float64, error) {
	switch {
	case s.config.IIO != "":
		return s.measureIIO()
	case s.config.Hwmon != "":
		return s.measureHwmon()
	default:
		return s.readNumber(s.config.File)
	}
}

// The kernel's units, as how many of them make a base unit. Other kinds of channel keep the kernel's unit.
var (
	iioUnits = map[string]float64{
		"voltage": 1e3, "altvoltage": 1e3, "current": 1e3, "altcurrent": 1e3, "power": 1e3, "temp": 1e3, "humidityrelative": 1e3,
	}
	hwmonUnits = map[string]float64{"in": 1e3, "curr": 1e3, "temp": 1e3, "humidity": 1e3, "power": 1e6, "energy": 1e6}
)

var (
	kindOfChannel = regexp.MustCompile(`^[a-z]*`)
	channelNumber = regexp.MustCompile(`[0-9]+`)
)

func (s *sensor) measureIIO() (float64, error) {
	dir, channel, err := s.find("IIO", "bus/iio/devices/iio:device*", s.config.IIO)
	if err != nil {
		return 0, err
	}
	channel = strings.TrimPrefix(channel, "in_")
	kind := kindOfChannel.FindString(channel)
	unit := cmp.Or(iioUnits[kind], 1)
	file := func(channel, suffix string) string { return filepath.Join(dir, "in_"+channel+"_"+suffix) }

	processed, err := s.readNumber(file(channel, "input"))
	if !errors.Is(err, fs.ErrNotExist) {
		return processed / unit, err
	}
	raw, err := s.readNumber(file(channel, "raw"))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, errNoChannel(dir, channel, `^in_(.*)_(?:raw|input)$`)
	}
	// Channels of one kind may share a file, such as in_voltage_scale.
	attribute := func(name string, fallback float64) (float64, error) {
		for _, owner := range []string{channel, channelNumber.ReplaceAllString(channel, ""), kind} {
			value, err := s.readNumber(file(owner, name))
			if !errors.Is(err, fs.ErrNotExist) {
				return value, err
			}
		}
		_, gone := os.Stat(file(channel, "raw")) // the files may be absent because the device has just gone
		return fallback, gone
	}
	offset, offsetErr := attribute("offset", 0)
	scale, scaleErr := attribute("scale", unit) // with no scale, the value is the raw count
	return (raw + offset) * scale / unit, cmp.Or(err, offsetErr, scaleErr)
}

func (s *sensor) measureHwmon() (float64, error) {
	dir, channel, err := s.find("hwmon", "class/hwmon/hwmon*", s.config.Hwmon)
	if err != nil {
		return 0, err
	}
	channel = strings.TrimSuffix(channel, "_input")
	value, err := s.readNumber(filepath.Join(dir, channel+"_input"))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, errNoChannel(dir, channel, `^(.*)_input$`)
	}
	return value / cmp.Or(hwmonUnits[kindOfChannel.FindString(channel)], 1), err
}

// find returns the folder of a device, which goes by its name, its label, its folder, or its place on its bus.
func (s *sensor) find(family, pattern, address string) (dir, channel string, err error) {
	device, channel := splitAddress(address)
	dirs, _ := filepath.Glob(filepath.Join(s.sysfs, pattern)) // the pattern is well formed
	var matches, known []string
	for _, dir := range dirs {
		name, label := readText(dir, "name"), readText(dir, "label")
		if device != "" && slices.Contains([]string{name, label, filepath.Base(dir), busAddress(dir)}, device) {
			matches = append(matches, dir)
		}
		known = append(known, cmp.Or(name, filepath.Base(dir)))
	}
	switch {
	case len(matches) == 1:
		return matches[0], channel, nil
	case len(matches) > 1:
		const several = "several %s devices are named %s; write %s or %s in its place"
		unique := func(dir string) string { return cmp.Or(busAddress(dir), filepath.Base(dir)) }
		return "", "", fmt.Errorf(several, family, device, unique(matches[0]), unique(matches[1]))
	case known == nil:
		return "", "", fmt.Errorf("there is no %s device %s, nor any other; is its driver loaded?", family, loose.Quote(device))
	default:
		return "", "", fmt.Errorf("there is no %s device %s; the devices are %s", family, loose.Quote(device), strings.Join(known, ", "))
	}
}

// splitAddress cuts at the last colon, since a device such as iio:device0 has one of its own.
func splitAddress(address string) (device, channel string) {
	colon := strings.LastIndex(address, ":")
	return address[:max(colon, 0)], address[colon+1:]
}

// busAddress returns the name of the hardware behind a folder, such as spi0.1 or fe20c000.pwm. It is the same at every boot.
func busAddress(dir string) string {
	if target, err := os.Readlink(filepath.Join(dir, "device")); err == nil {
		return filepath.Base(target)
	}
	if target, err := os.Readlink(dir); err == nil { // an IIO device lies within its hardware's folder
		return filepath.Base(filepath.Dir(target))
	}
	return ""
}

func errNoChannel(dir, channel, pattern string) error {
	files, _ := os.ReadDir(dir) // without them the message only has no hint
	isChannel := regexp.MustCompile(pattern)
	var known []string
	for _, file := range files {
		if match := isChannel.FindStringSubmatch(file.Name()); match != nil {
			known = append(known, match[1])
		}
	}
	return fmt.Errorf("%s has no channel %s; %s", dir, loose.Quote(channel), loose.Hint(channel, known))
}

// readText returns "" for a file that cannot be read.
func readText(dir, name string) string {
	data, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSpace(string(data))
}

// readNumber does not wait long for a pipe, so that it notices when a file takes the pipe's place.
func (s *sensor) readNumber(path string) (float64, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	_ = file.SetReadDeadline(time.Now().Add(s.config.longestRead())) // plain files have no deadlines
	const longest = 256
	data, err := io.ReadAll(io.LimitReader(file, longest))
	if err != nil {
		return 0, err
	}
	text, err := loose.Decode(data)
	if err != nil || len(data) == longest {
		return 0, fmt.Errorf("%s does not hold one number", path)
	}
	value, err := loose.ParseNumber(strings.Trim(text, " \t\r\n\x00"))
	if err != nil {
		return 0, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

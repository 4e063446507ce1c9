package hw

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/physic"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fakeSysfs stands in for /sys with plain files. The emulated board tests the kernel's own.
func fakeSysfs(t *testing.T, files map[string]string) {
	before := sysfs
	sysfs = t.TempDir()
	t.Cleanup(func() { sysfs = before })
	for path, text := range files {
		path = filepath.Join(sysfs, path)
		must(t, os.MkdirAll(filepath.Dir(path), 0o755))
		must(t, os.WriteFile(path, []byte(text+"\n"), 0o644))
	}
}

func TestReadingsAreInBaseUnits(t *testing.T) {
	const adc, soc, twin = "bus/iio/devices/iio:device0/", "bus/iio/devices/iio:device1/", "bus/iio/devices/iio:device2/"
	const fan = "class/hwmon/hwmon3/"
	fakeSysfs(t, map[string]string{
		adc + "name": "mcp3008", adc + "in_voltage0_raw": "512", adc + "in_voltage_scale": "3.222656250",
		adc + "in_voltage1_raw": "100", adc + "in_voltage1_scale": "2", adc + "in_voltage1_offset": "-50",
		adc + "in_voltage0-voltage1_raw": "-10", adc + "in_voltage-voltage_scale": "100",
		adc + "in_current0_raw": "7", adc + "in_voltage7_raw": "busy",
		soc + "name": "bme280", soc + "label": "cabin", soc + "in_temp_input": "21500", soc + "in_pressure_input": "101.3",
		soc + "in_accel_x_raw": "20", soc + "in_accel_scale": "0.5", twin + "name": "bme280",
		fan + "name": "ina226", fan + "in1_input": "24100", fan + "curr1_input": "-1500", fan + "temp1_input": "45250",
		fan + "fan1_input": "3000", fan + "power1_input": "36000000",
		"level": "\ufeff 0.1\r", "words": "12 V", "nan": "NaN",
	})
	for input, want := range map[AnalogInput]string{
		{IIO: "mcp3008:voltage0"}:                           "1.65",
		{IIO: "mcp3008:voltage0", Scale: 30.3, Offset: -1}:  "48.995",
		{IIO: "mcp3008:voltage1"}:                           "0.1",
		{IIO: "iio:device0:voltage0-voltage1"}:              "-1",
		{IIO: "mcp3008:current0"}:                           "7",
		{IIO: "cabin:temp"}:                                 "21.5",
		{IIO: "cabin:pressure"}:                             "101.3",
		{IIO: "cabin:accel_x"}:                              "10",
		{Hwmon: "ina226:in1"}:                               "24.1",
		{Hwmon: "ina226:curr1"}:                             "-1.5",
		{Hwmon: "ina226:temp1"}:                             "45.25",
		{Hwmon: "ina226:fan1"}:                              "3000",
		{Hwmon: "hwmon3:power1"}:                            "36",
		{File: sysfs + "/level", Scale: 3}:                  "0.3",
		{IIO: "bme280:temp"}:                                "write iio:device1 or iio:device2",
		{IIO: "mcp3004:voltage0"}:                           "the devices are mcp3008, bme280",
		{IIO: "mcp3008:votlage1"}:                           `did you mean "voltage1"`,
		{IIO: "mcp3008:voltage7"}:                           "is no number",
		{Hwmon: "ina226:temp2"}:                             `did you mean "temp1"`,
		{File: sysfs + "/words"}:                            "is no number",
		{File: sysfs + "/nan"}:                              "is no number",
		{File: "/dev/zero"}:                                 "does not hold one number",
		{Hwmon: "ina226:fan1", Scale: 1e308, Offset: 1e308}: "too large",
	} {
		input.Every = time.Hour
		value, err := input.Read()
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint(value) != want {
			t.Errorf("%+v: want %s, got %v, %v", input, want, value, err)
		}
	}
	sample, err := newSensor(AnalogInput{IIO: "mcp3008:voltage0"}).Read()
	if err != nil || sample.V != 1650*physic.MilliVolt {
		t.Error(sample, err)
	}
}

// bubbleTimers is the time of a synctest bubble.
type bubbleTimers struct{ began time.Time }

func (b bubbleTimers) Elapsed() time.Duration { return time.Since(b.began) }

func (bubbleTimers) AfterFunc(d time.Duration, f func()) func() {
	timer := time.AfterFunc(d, f)
	return func() { timer.Stop() }
}

// readingLog is a watcher that logs readings.
type readingLog struct {
	nobody
	Watcher
	timers bubbleTimers
	mu     sync.Mutex
	lines  []string
}

func (*readingLog) InputChanged(string, bool) {}

func (l *readingLog) ReadingChanged(name string, value float64, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	text := fmt.Sprint(value)
	if err != nil {
		text = "missing"
	}
	l.lines = append(l.lines, fmt.Sprint(l.timers.Elapsed(), " ", name, " ", text))
}

func (l *readingLog) want(t *testing.T, want string) {
	t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	if got := strings.Join(l.lines, ", "); got != want {
		t.Errorf("want %s\n got %s", want, got)
	}
}

func TestASensorThatVanishesGoesMissingAndComesBackUnderAnotherNumber(t *testing.T) {
	fakeSysfs(t, map[string]string{"class/hwmon/hwmon0/name": "tank", "class/hwmon/hwmon0/in0_input": "1000"})
	dir := sysfs + "/class/hwmon/"
	synctest.Test(t, func(t *testing.T) {
		log := &readingLog{timers: bubbleTimers{time.Now()}}
		guard, err := Claim(&Wiring{AnalogInputs: map[string]AnalogInput{"tank": {Hwmon: "tank:in0"}}}, Chips(), log.timers, log)
		must(t, err)
		time.Sleep(10*time.Second - 10*time.Millisecond)
		must(t, os.WriteFile(dir+"hwmon0/in0_input", nil, 0o644)) // as in the midst of a write
		time.Sleep(20 * time.Millisecond)
		must(t, os.WriteFile(dir+"hwmon0/in0_input", []byte("2000"), 0o644))
		time.Sleep(500 * time.Millisecond)
		must(t, os.Rename(dir+"hwmon0", dir+"gone"))
		time.Sleep(time.Minute)
		must(t, os.Rename(dir+"gone", dir+"hwmon5"))
		time.Sleep(time.Minute)
		must(t, guard.Close())
		log.want(t, "0s tank 1, 10.05s tank 2, 11.05s tank missing, 1m11s tank 2")
	})
}

func TestASensorThatHangsGoesMissingAndDelaysNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		log := &readingLog{timers: bubbleTimers{time.Now()}}
		guard, err := Claim(&Wiring{AnalogInputs: map[string]AnalogInput{"tank": {}, "heat": {}}}, &Sim{}, log.timers, log)
		must(t, err)
		answers, steady := make(chan float64, 1), func() (float64, error) { return 20, nil }
		answers <- 40
		go guard.poll(guard.analogInputs["tank"], func() (float64, error) { return <-answers, nil })
		time.Sleep(1500 * time.Millisecond)
		go guard.poll(guard.analogInputs["heat"], steady)
		time.Sleep(8500 * time.Millisecond)
		answers <- 39 // this is nine seconds old
		answers <- 38
		synctest.Wait()
		must(t, guard.Close())
		close(answers)
		log.want(t, "0s tank 40, 1.5s heat 20, 2.5s tank missing, 10s tank 38")
	})
}

func TestAPipeThatStaysSilentIsGivenUp(t *testing.T) {
	path := t.TempDir() + "/pipe"
	must(t, syscall.Mkfifo(path, 0o600))
	writer, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	defer writer.Close()
	if _, err := newSensor(AnalogInput{File: path, Every: 10 * time.Millisecond}).measure(); !os.IsTimeout(err) {
		t.Error(err)
	}
}

// FuzzSensorFile shows that whatever a file holds, conditions see a finite number or nothing.
func FuzzSensorFile(f *testing.F) {
	for _, seed := range []string{"12.5\n", "-3e2", "\xff\xfe1\x002\x00", "1,5", "Inf", "1e308", ""} {
		f.Add([]byte(seed))
	}
	input := AnalogInput{File: f.TempDir() + "/value", Scale: 1.5}
	f.Fuzz(func(t *testing.T, data []byte) {
		must(t, os.WriteFile(input.File, data, 0o644))
		if r := input.read(newSensor(input).measure); r.err == nil && (math.IsNaN(r.value) || math.IsInf(r.value, 0)) {
			t.Fatal(r.value)
		}
	})
}

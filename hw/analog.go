package hw

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// AnalogInput is a number that conditions read. Exactly one of IIO, Hwmon and File is set.
type AnalogInput struct {
	// IIO and Hwmon name a device and its channel, such as "mcp3008:voltage0" or "cpu_thermal:temp1".
	IIO, Hwmon string
	// File is the path of a file that holds one number.
	File string
	// Every is the time between readings; 0 is a second.
	Every time.Duration
	// The value is the reading in base units, times Scale, plus Offset. A Scale of 0 is 1.
	Scale, Offset float64
}

func (a AnalogInput) period() time.Duration { return cmp.Or(a.Every, time.Second) }

// longestRead is how long a reading may take, and still say something about the present.
func (a AnalogInput) longestRead() time.Duration { return a.period() * 3 / 2 }

func (a AnalogInput) errHangs() error {
	return fmt.Errorf("it did not answer within %s", loose.FormatDuration(a.longestRead()))
}

// Read takes one reading from the real sensor. It gives up on one that hangs.
func (a AnalogInput) Read() (float64, error) {
	results := make(chan reading, 1)
	go func() { results <- a.read(newSensor(a).measure) }()
	select {
	case r := <-results:
		return r.value, r.err
	case <-time.After(min(a.longestRead(), 5*time.Second)):
		return 0, errors.New("it does not answer")
	}
}

// reading is a value, or why there is none.
type reading struct {
	value float64
	err   error
}

func (r reading) sameAs(other reading) bool {
	if r.err != nil && other.err != nil {
		return r.err.Error() == other.err.Error()
	}
	return r == other
}

func (a AnalogInput) read(measure func() (float64, error)) reading {
	base, err := measure()
	if err != nil {
		return reading{err: err}
	}
	value := base*cmp.Or(a.Scale, 1) + a.Offset
	if math.IsInf(value, 0) {
		return reading{err: errors.New("its value is too large")}
	}
	// Fifteen digits leave out the error of the arithmetic, so that 0.1 times 3 is 0.3.
	value, err = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	return reading{value, err}
}

type analogInput struct {
	AnalogInput
	name      string
	simulated bool
	last      reading
	stopLapse func()
}

var (
	errNotYetRead = errors.New("it has not been read yet")
	errTakenAway  = errors.New("its simulated value was taken away")
)

func (g *Guard) addAnalogInput(name string, config AnalogInput) {
	sim, simulated := g.driver.(*Sim)
	in := &analogInput{AnalogInput: config, name: name, last: reading{err: errNotYetRead}}
	in.simulated = simulated && (config.File == "" || !sim.ReadsFiles)
	g.analogInputs[name] = in
	if !in.simulated {
		g.expectReading(in)
		go g.poll(in, newSensor(config).measure)
	}
}

// poll has a goroutine to itself and reads outside the lock, so a sensor that hangs delays
// nothing else. Close does not wait for it, since a read in the kernel cannot be cancelled.
func (g *Guard) poll(in *analogInput, measure func() (float64, error)) {
	for {
		began := g.timers.Elapsed()
		r := in.read(measure)
		if r.err != nil {
			// A second try rides out a glitch on a bus, or a file that is just being written.
			g.sleep(min(in.period()/4, 50*time.Millisecond))
			r = in.read(measure)
		}
		if g.timers.Elapsed()-began > in.longestRead() {
			r = reading{err: in.errHangs()}
		}
		g.locked(func() {
			g.expectReading(in)
			g.acceptReading(in, r)
		})
		g.sleep(began + in.period() - g.timers.Elapsed())
		select {
		case <-g.closing:
			return
		default:
		}
	}
}

// sleep ends early when the guard closes.
func (g *Guard) sleep(d time.Duration) {
	over := make(chan struct{})
	stop := g.timers.AfterFunc(d, func() { close(over) })
	defer stop()
	select {
	case <-over:
	case <-g.closing:
	}
}

// expectReading makes the value go missing unless the next reading comes in time.
func (g *Guard) expectReading(in *analogInput) {
	if in.stopLapse != nil {
		in.stopLapse()
	}
	in.stopLapse = g.after(in.period()+in.longestRead(), func() { g.acceptReading(in, reading{err: in.errHangs()}) })
}

// acceptReading tells nobody of a reading that is the same as the last.
func (g *Guard) acceptReading(in *analogInput, r reading) {
	if g.closed || r.sameAs(in.last) {
		return
	}
	in.last = r
	if r.err == nil {
		g.levels[in.name] = r.value
	} else {
		delete(g.levels, in.name)
		r.err = fmt.Errorf("the input %s cannot be read: %w", in.name, r.err)
	}
	g.details.ReadingChanged(in.name, r.value, r.err)
	g.operator.InputChanged(in.name)
}

// SetAnalog gives a simulated analog input the value that conditions see. NaN makes it missing.
func (g *Guard) SetAnalog(name string, value float64) (err error) {
	r := reading{value: value}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		r = reading{err: errTakenAway}
	}
	g.locked(func() {
		if g.anyPin && g.hasRoomForInput(name) {
			g.addAnalogInput(name, AnalogInput{})
		}
		switch in := g.analogInputs[name]; {
		case g.inputs[name] != nil:
			err = fmt.Errorf("the input %s is on or off, so it takes no value", name)
		case in == nil:
			known := slices.Sorted(maps.Keys(g.analogInputs))
			err = fmt.Errorf("there is no analog input %s; %s", loose.Quote(name), loose.Hint(name, known))
		case !in.simulated:
			err = fmt.Errorf("the input %s is really read, so it cannot be set", name)
		default:
			g.acceptReading(in, r)
		}
	})
	return err
}

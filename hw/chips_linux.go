package hw

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/warthog618/go-gpiocdev"
	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// chips drives the kernel's GPIO character devices. periph's own host driver is
// not used: it drives a line low before its first high, which clicks an
// active-low relay, and it cannot reach lines that have no name.
type chips struct {
	lines    []*chipLine
	channels []*pwmChannel
	closing  chan struct{}
	pollers  sync.WaitGroup
}

// Chips returns the driver for this machine's real pins.
func Chips() Driver { return &chips{closing: make(chan struct{})} }

type chipLine struct {
	line
	request request
	gone    atomic.Bool
	release func() error
}

// request is what is used of a gpiocdev.Line.
type request interface {
	Value() (int, error)
	SetValue(int) error
	Close() error
}

func (l *chipLine) hold(r request) { l.request, l.release = r, sync.OnceValue(r.Close) }

var errGone = fmt.Errorf("its chip has gone; restart the agent once it is back: %w", syscall.ENODEV)

func (l *chipLine) Out(level gpio.Level) error { return l.request.SetValue(bit(level)) }

// Read cannot fail in periph's interface; readLevel is for callers that must know.
func (l *chipLine) Read() gpio.Level {
	level, _ := l.readLevel()
	return level
}

func (l *chipLine) readLevel() (gpio.Level, error) {
	if l.gone.Load() {
		return gpio.Low, errGone
	}
	value, err := l.request.Value()
	if errors.Is(err, syscall.ENODEV) {
		// The library's event loop spins on a chip that has gone. Ending it waits for its handler, which may be the caller.
		l.gone.Store(true)
		go func() { _ = l.release() }() // Close reports the result
		return gpio.Low, errGone
	}
	return value == 1, err
}

func bit(level gpio.Level) int {
	if level {
		return 1
	}
	return 0
}

type foundLine struct {
	chip, label string
	gpiocdev.LineInfo
}

func (f foundLine) address() string { return f.chip + ":" + strconv.Itoa(f.Offset) }

func allLines() (lines []foundLine, err error) {
	devices, _ := filepath.Glob("/dev/gpiochip*")
	for _, device := range devices {
		if gpiocdev.IsChip(device) != nil { // such as a symbolic link to another chip
			continue
		}
		chip, openErr := gpiocdev.NewChip(device)
		if openErr != nil {
			err = fmt.Errorf("%s cannot be opened (is this user in the group gpio?): %w", device, openErr)
			continue
		}
		for offset := range chip.Lines() {
			if info, err := chip.LineInfo(offset); err == nil {
				lines = append(lines, foundLine{filepath.Base(device), chip.Label, info})
			}
		}
		chip.Close()
	}
	return lines, err
}

func findLine(pin string) (foundLine, error) {
	lines, openErr := allLines()
	var matches []foundLine
	var known []string
	for _, l := range lines {
		if l.Name == pin || l.address() == strings.TrimPrefix(pin, "/dev/") || l.address() == "gpiochip"+pin {
			matches = append(matches, l)
		}
		known = append(known, l.address())
		if l.Name != "" {
			known[len(known)-1] = l.Name + " (" + l.address() + ")"
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return foundLine{}, fmt.Errorf("several lines are named %s; write %s or %s", pin, matches[0].address(), matches[1].address())
	case openErr != nil:
		return foundLine{}, openErr
	case lines == nil:
		return foundLine{}, fmt.Errorf("there is no line %s: this machine has no GPIO chip; use --gpio sim at a bench", loose.Quote(pin))
	default:
		return foundLine{}, fmt.Errorf("there is no line %s; the lines are %s", loose.Quote(pin), strings.Join(known, ", "))
	}
}

// Probe looks a line up without claiming it, and returns who holds it, if anyone.
func Probe(pin string) (holder string, err error) {
	found, err := findLine(pin)
	if err == nil && found.Used && found.Consumer == "" {
		return "the kernel", nil
	}
	return found.Consumer, err
}

func requestLine(pin string, options ...gpiocdev.LineReqOption) (*gpiocdev.Line, error) {
	found, err := findLine(pin)
	if err != nil {
		return nil, err
	}
	request, err := gpiocdev.RequestLine(found.chip, found.Offset, append(options, gpiocdev.WithConsumer(Consumer))...)
	if errors.Is(err, syscall.EBUSY) {
		holder := loose.Quote(found.Consumer)
		return nil, fmt.Errorf("the line %s is busy: %s holds it; the free lines are %s: %w", pin, holder, freeLines(), syscall.EBUSY)
	}
	if err != nil {
		return nil, fmt.Errorf("the line %s cannot be claimed: %w", pin, err)
	}
	return request, nil
}

func (c *chips) claim(pin string, l *chipLine, options ...gpiocdev.LineReqOption) error {
	request, err := requestLine(pin, options...)
	if err != nil {
		return err
	}
	l.number = request.Offset()
	l.hold(request)
	c.lines = append(c.lines, l)
	return nil
}

func freeLines() string {
	lines, _ := allLines() // the caller has just listed them
	var free []string
	for _, l := range lines {
		if !l.Used && l.Name != "" {
			free = append(free, l.Name)
		} else if !l.Used {
			free = append(free, l.address())
		}
	}
	return strings.Join(free, ", ")
}

func (c *chips) Output(pin string, initial gpio.Level) (gpio.PinOut, error) {
	l := &chipLine{line: newLine(pin, 0, true, gpio.PullNoChange)}
	return l, c.claim(pin, l, gpiocdev.AsOutput(bit(initial)))
}

var biases = map[gpio.Pull]gpiocdev.LineBias{
	gpio.PullUp: gpiocdev.WithPullUp, gpio.PullDown: gpiocdev.WithPullDown, gpio.Float: gpiocdev.WithBiasDisabled,
}

func (*chips) chipLabel(pin string) (string, error) {
	found, err := findLine(pin)
	return found.label, err
}

func (*chips) settlesAt(pin string, pull gpio.Pull, want gpio.Level) (bool, error) {
	request, err := requestLine(pin, gpiocdev.AsInput, biases[pull])
	if err != nil {
		return false, err
	}
	defer request.Close()
	const longestSettling = 50 // milliseconds, for a weak pull against a filter's capacitor
	for range longestSettling {
		time.Sleep(time.Millisecond)
		if value, err := request.Value(); err != nil || value == bit(want) {
			return err == nil, err
		}
	}
	return false, nil
}

func (c *chips) Input(input Input, changed func(gpio.Level)) (gpio.PinIn, error) {
	l := &chipLine{line: newLine(input.Pin, 0, false, input.Pull)}
	bias := biases[input.Pull]
	edge := func(level gpio.Level) {
		l.noteEdge()
		changed(level)
	}
	err := c.claim(input.Pin, l, gpiocdev.AsInput, bias, gpiocdev.WithBothEdges,
		gpiocdev.WithEventHandler(func(event gpiocdev.LineEvent) { edge(event.Type == gpiocdev.LineEventRisingEdge) }))
	if errors.Is(err, syscall.ENXIO) || errors.Is(err, syscall.ENODEV) {
		// Lines on some expanders have no interrupt.
		if err = c.claim(input.Pin, l, gpiocdev.AsInput, bias); err == nil {
			c.pollers.Go(func() { c.poll(l, edge) })
		}
	}
	return l, err
}

func (c *chips) poll(l *chipLine, edge func(gpio.Level)) {
	ticker := time.NewTicker(5 * time.Millisecond)
	defer ticker.Stop()
	for last := l.Read(); ; {
		select {
		case <-c.closing:
			return
		case <-ticker.C:
		}
		// A read that fails is for the guard to notice.
		if level, err := l.readLevel(); err == nil && level != last {
			last = level
			edge(level)
		}
	}
}

func (c *chips) Close() (err error) {
	close(c.closing)
	c.pollers.Wait()
	for _, l := range c.lines {
		err = errors.Join(err, l.release())
	}
	for _, p := range c.channels {
		err = errors.Join(err, p.held.Close())
	}
	return err
}

package seeded

import (
	"context"
	"errors"
	"iter"
	"log/slog"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/persist"
)

// Host is a computer with its own disk, power, clock and way to the broker. It starts its program again whenever that has ended.
type Host struct {
	Name string
	Disk *Disk
	// ClockOffset is how far its clock is ahead of the true time.
	ClockOffset time.Duration
	// These are optional. Received and Sent see each message that reaches or leaves the program, and Acknowledged each
	// whose acknowledgement reaches the broker. Connecting is called just before the broker accepts a connection.
	Received, Sent, Acknowledged func(mqttconn.Message)
	Connecting                   func(clientID string)
	// Ended is optional too, and is told when the program has ended.
	Ended func()

	world   *World
	boot    func(*Process) (Program, error)
	process *Process // nil while none runs
	network network
	traps   []trap
}

// Program is what a host runs. Its loop has been started.
type Program struct {
	Loop interface {
		stepper
		Shutdown()
		Close() error
	}
	Link interface {
		stepper
		Leave()
	}
}

type stepper interface {
	Due() (wait time.Duration, ok bool)
	Step()
}

// AddHost adds a host, which boots at once. boot builds the program from the parts of its Process.
func (w *World) AddHost(name string, boot func(*Process) (Program, error)) *Host {
	h := &Host{Name: name, world: w, boot: boot}
	h.Disk, h.network.latency = newDisk(h), oneOf(w, time.Millisecond, 10*time.Millisecond, 60*time.Millisecond)
	w.Hosts = append(w.Hosts, h)
	w.After(0, h.start)
	return h
}

// Runs reports whether its program has booted, and has not ended.
func (h *Host) Runs() bool { return h.process != nil && h.process.program.Loop != nil }

func (h *Host) note(format string, args ...any) { h.world.Note(h.Name, format, args...) }

func (h *Host) start() {
	p := &Process{host: h, bootedAt: h.world.now, loopAt: never, linkAt: never}
	p.resumeLoop, p.stopLoop = iter.Pull(p.runLoop)
	h.process = p
	h.note("boots")
	p.resumeLoop()
}

// CutPower does nothing while no program runs.
func (h *Host) CutPower(off time.Duration) {
	if h.process != nil {
		h.note("LOSES POWER for %v", off)
		h.world.Count("power cut")
		h.end(off, false)
		h.Disk.losePower()
	}
}

// Kill is SIGKILL: what the program has written stays in the page cache, and the kernel closes its connections.
func (h *Host) Kill(off time.Duration) {
	if h.process != nil {
		h.note("IS KILLED")
		h.world.Count("kill")
		h.end(off, true)
	}
}

// Restart is SIGTERM, and a new start once the program has exited.
func (h *Host) Restart() {
	if h.process != nil {
		h.note("GETS SIGTERM")
		h.process.terminated = true
	}
}

func (h *Host) end(off time.Duration, closesConnections bool) {
	p := h.process
	h.process = nil
	p.stopLoop()
	for _, c := range h.network.connections {
		c.abandon(closesConnections)
	}
	h.network.connections = nil
	if h.Ended != nil {
		h.Ended()
	}
	h.world.After(off, h.start)
}

const (
	never = time.Duration(math.MaxInt64)
	// longestScheduling is how long a goroutine that has work may wait for a processor.
	longestScheduling = 200 * time.Microsecond
)

// errProcessEnded is the panic that ends the loop of a process wherever it waits.
var errProcessEnded = errors.New("the process has ended")

// Process is one run of a host's program. It is that program's clock.Clock.
//
// The loop is a coroutine, because time passes while it waits for the disk. The link never waits, and is called directly.
type Process struct {
	host       *Host
	program    Program
	bootedAt   time.Duration
	stepped    time.Duration
	terminated bool

	resumeLoop func() (struct{}, bool)
	stopLoop   func()
	pauseLoop  func(struct{}) bool
	loopIsIdle bool
	loopLastAt time.Duration
	// loopAt and linkAt are when the next steps are planned.
	loopAt, linkAt time.Duration
}

func (p *Process) runLoop(pause func(struct{}) bool) {
	h, w := p.host, p.host.world
	defer w.reportPanic()
	p.pauseLoop = pause
	program, err := h.boot(p)
	if err != nil {
		w.Broken("%s does not boot: %v", h.Name, err)
		return
	}
	p.program = program
	p.work()
	p.after(0, func() { h.end(time.Second, true) })
}

// work does what Agent.Run and the station do.
func (p *Process) work() {
	loop, w := p.program.Loop, p.host.world
	for {
		p.loopIsIdle, p.loopLastAt = true, w.now
		p.pause()
		if p.terminated {
			break
		}
		loop.Step()
	}
	loop.Shutdown()
	p.sleep(w.Between(0, agent.LongestFarewell))
	loop.Step()
	p.program.Link.Leave()
	for busy := true; busy; _, busy = p.program.Link.Due() {
		p.sleep(100 * time.Millisecond)
	}
	p.host.note("exits: %v", loop.Close())
	w.Count("orderly exit")
}

func (p *Process) pause() {
	if !p.pauseLoop(struct{}{}) {
		panic(errProcessEnded)
	}
}

// sleep is for the loop alone.
func (p *Process) sleep(d time.Duration) {
	p.after(d, func() { p.resumeLoop() })
	p.pause()
}

// after calls f only if the process still runs.
func (p *Process) after(d time.Duration, f func()) (cancel func()) {
	return p.host.world.After(d, func() {
		if p.host.process == p {
			f()
		}
	})
}

// planSteps follows each event, since any may have given the loop or the link something to do. It may be called on nil.
func (p *Process) planSteps() {
	if p == nil || p.program.Loop == nil {
		return
	}
	if wait, ok := p.program.Link.Due(); ok {
		p.plan(&p.linkAt, wait, p.program.Link.Step)
	}
	if !p.loopIsIdle {
		return
	}
	sleep := p.loopLastAt + agent.LongestSleep - p.host.world.now
	if p.terminated {
		sleep = 0
	} else if wait, ok := p.program.Loop.Due(); ok {
		sleep = min(sleep, wait)
	}
	p.plan(&p.loopAt, sleep, p.wakeLoop)
}

func (p *Process) wakeLoop() {
	p.loopIsIdle = false
	p.resumeLoop()
}

// plan has step called after wait, unless it is planned for then or earlier.
func (p *Process) plan(planned *time.Duration, wait time.Duration, step func()) {
	w := p.host.world
	if *planned <= w.now+max(wait, 0)+longestScheduling {
		return
	}
	at := w.now + max(wait, 0) + w.Between(1, longestScheduling)
	*planned = at
	p.after(at-w.now, func() {
		if *planned == at {
			*planned = never
			step()
		}
	})
}

// Elapsed implements clock.Timers.
func (p *Process) Elapsed() time.Duration { return p.host.world.now - p.bootedAt }

// AfterFunc implements clock.Timers.
func (p *Process) AfterFunc(d time.Duration, f func()) (stop func()) { return p.after(d, f) }

// Read implements clock.Clock.
func (p *Process) Read() clock.Reading {
	now := Beginning.Add(p.host.world.now + p.host.ClockOffset)
	return clock.Reading{Time: now, Stepped: p.stepped, Trusted: true, Source: "virtual"}
}

// Judge implements clock.Clock.
func (*Process) Judge(time.Time, func()) {}

// Set implements clock.Clock.
func (p *Process) Set(t time.Time) {
	step := t.Sub(p.Read().Time)
	p.stepped += step
	p.host.ClockOffset += step
}

// OpenStore opens the store on the host's disk, for agent.Config.
func (p *Process) OpenStore() (agent.Store, error) {
	h := p.host
	store, err := persist.OpenOn(h.Disk.volume())
	if errors.Is(err, persist.ErrDamaged) && h.Disk.undoDamage() {
		h.note("refuses its store, until the flipped bit is put right: %v", err)
		h.world.Count("damaged log refused")
		return p.OpenStore()
	}
	if errors.Is(err, persist.ErrDamaged) {
		h.world.Broken("%s refuses a store that nothing has damaged: %v", h.Name, err)
	}
	if err != nil {
		return nil, err
	}
	return store, nil
}

// Boot returns a name that no other process has.
func (p *Process) Boot() string { return strconv.FormatUint(p.host.world.Uint64N(1<<40), 36) }

// Log returns a logger whose warnings and errors go into the timeline.
func (p *Process) Log() *slog.Logger { return slog.New(timelineHandler{slog.DiscardHandler, p.host}) }

// Connect gives a link's configuration this process's time, chance, log and network.
func (p *Process) Connect(config link.Config) link.Config {
	config.Broker.URLs = []string{"tcp://simulated"}
	config.Clock, config.Random, config.Dial, config.Log = p, rand.New(rand.NewPCG(p.host.world.Uint64(), 0)), p.host.dial, p.Log()
	return config
}

type timelineHandler struct {
	slog.Handler
	host *Host
}

func (timelineHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn
}

func (h timelineHandler) Handle(_ context.Context, record slog.Record) error {
	var attrs []slog.Attr
	record.Attrs(func(attr slog.Attr) bool {
		attrs = append(attrs, attr)
		return true
	})
	h.host.note("logs: %s %v", record.Message, attrs)
	return nil
}

// Package demo is the whole product on one machine: a broker, a robot on simulated pins, a cart, and work for them.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const robotID = "42"

// Config says where a demo listens and writes.
type Config struct {
	// Port is the broker's, on loopback; 0 is any free one.
	Port int
	// Listen is the console's address, or off.
	Listen string
	// Site runs a site with three carts, in place of one robot.
	Site bool
	// From is what the robot's clock reads at first; zero is the present.
	From        time.Time
	Version     string
	Out, Errors io.Writer
}

// PortIfFree returns port or, if that is taken on loopback, 0.
func PortIfFree(port int) int {
	if isFree("127.0.0.1:" + strconv.Itoa(port)) {
		return port
	}
	return 0
}

// AddressIfFree returns address or, if that is taken, one with any free port on loopback.
func AddressIfFree(address string) string {
	if isFree(address) {
		return address
	}
	return "127.0.0.1:0"
}

func isFree(address string) bool {
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}

// Zone returns that of the demo's rules.
func Zone() (*time.Location, error) {
	set, err := rules.Parse([]byte(examples.Warehouse))
	if err != nil {
		return nil, err
	}
	return set.Zone, nil
}

// Run works until its context ends, and leaves nothing on the disk.
func Run(until context.Context, config Config) error {
	ctx, fail := context.WithCancelCause(until)
	defer fail(nil)
	zone, err := Zone()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "edge-agent-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b, err := broker.Start(config.Port, filepath.Join(dir, "broker"))
	if err != nil {
		return err
	}
	defer b.Close()

	d := &demo{config: config, dir: dir, broker: b, printer: timeline.Printer{Out: config.Out, Zone: zone}}
	if config.Site {
		err = d.runSite(ctx, fail)
	} else {
		err = d.runRobot(ctx, fail)
	}
	if until.Err() != nil {
		return err
	}
	return errors.Join(err, context.Cause(ctx))
}

// demo prints what its agents do.
type demo struct {
	config Config
	dir    string
	broker *broker.Broker

	mu      sync.Mutex
	clock   clock.Clock // of the robot or, if there is one, the site
	printer timeline.Printer
	showing bool
}

func (d *demo) address() mqttconn.Broker { return mqttconn.Broker{URLs: []string{d.broker.URL()}} }

// newStation returns an agent that is yet to get its id. member is that of a site's robot, and else empty.
func (d *demo) newStation(member, ruleSet, listen string) *station.Station {
	return &station.Station{
		Version: d.config.Version,
		Robot: &robotfile.File{
			Broker: d.address(), DataDir: filepath.Join(d.dir, "data-"+member), GPIO: "sim", Clock: "system", Listen: listen,
		},
		Rules: []byte(ruleSet),
		Log:   slog.New(slog.NewTextHandler(d.config.Errors, &slog.HandlerOptions{Level: slog.LevelError})),
		Observe: func(c clock.Clock) agent.Observer {
			if !d.config.From.IsZero() {
				c.Set(d.config.From)
			}
			if member == "" {
				d.mu.Lock()
				defer d.mu.Unlock()
				d.clock = c
			}
			return observer{demo: d, robot: member}
		},
	}
}

func (d *demo) currentClock() clock.Clock {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.clock
}

func (d *demo) runRobot(ctx context.Context, fail context.CancelCauseFunc) error {
	s := d.newStation("", examples.Warehouse, d.config.Listen)
	s.Robot.RobotID, s.Robot.StateTopics = robotID, map[string]string{"cart": "cart/" + cartState}
	s.Started = func(console string) {
		go func() {
			if err := d.perform(ctx, console); err != nil {
				fail(err)
			}
		}()
	}
	return s.Run(ctx)
}

// observer shows what one agent does.
type observer struct {
	agent.Observers
	demo  *demo
	robot string
}

func (o observer) Said(m plan.Message)                  { o.show(timeline.Event{Kind: timeline.Message, Message: m}) }
func (o observer) Switched(pin string, output, on bool) { o.show(timeline.Switch(pin, output, on)) }

func (o observer) LevelSet(output string, percent float64, ramp time.Duration) {
	o.show(timeline.Level(output, percent, ramp))
}

func (o observer) show(e timeline.Event) {
	e.Robot = o.robot
	if !e.RepeatsSite() {
		o.demo.show(e)
	}
}

func (d *demo) show(e timeline.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.showing {
		e.At = d.clock.Read().Time
		d.printer.Print(e)
	}
}

// beginShowing prints the greeting, and from then on all that happens.
func (d *demo) beginShowing(greet func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	greet()
	d.showing = true
}

// perform sends the demo's triggers over MQTT, like any other client.
func (d *demo) perform(ctx context.Context, console string) error {
	client, err := ctl.DialMQTT(remote.Config{Broker: d.address(), Timeout: 20 * time.Second}, robotID)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.AwaitOnline(ctx); err != nil {
		return err
	}
	floor, err := joinFloor(ctx, d.address(), d.show)
	if err != nil {
		return err
	}
	if err := errors.Join(floor.addCart("cart/", "", d.currentClock()), floor.charge(90)); err != nil {
		return err
	}
	send := func(triggers []string) error {
		for _, trigger := range triggers {
			if _, err := client.Trigger(ctx, []byte(trigger)); err != nil {
				return err
			}
		}
		return nil
	}
	if err := send(weekOfWork(d.currentClock().Read().Time.In(d.printer.Zone))); err != nil {
		return err
	}
	d.beginShowing(func() { d.greet(console) })
	err = send([]string{
		`{"id":"fetch-1","eventName":"event.fetch","payload":{"bin":"A-17"}}`,
		`{"id":"fetch-2","eventName":"event.fetch","payload":{"bin":"C-03"}}`,
		`{"id":"restock-1","eventName":"event.restock","payload":{"shelf":4,"level":10}}`,
		`{"id":"restock-2","eventName":"event.restock","payload":{"shelf":7,"level":85}}`,
	})
	return errors.Join(err, floor.runLow("B-7", 12))
}

func (d *demo) greet(console string) {
	out := d.printer.Out
	fmt.Fprintf(out, "Robot %s is running on simulated pins, with the rules of examples/warehouse.yaml. Ctrl-C ends it.\n\n", robotID)
	if console != "" {
		fmt.Fprintf(out, "  Console  %s\n", console)
	}
	fmt.Fprintf(out, `  Broker   %s

Send a trigger of your own with either of these:

  mosquitto_pub -h 127.0.0.1 -p %d -q 1 -t robots/%s/triggers -m '{"eventName":"event.fetch"}'
  edge-agent ctl --broker %[1]s --robot-id %[3]s trigger event.fetch

Or let a shelf run low, and the cart drives there. It knows A-1 to Z-99, and fails to reach any other:

  mosquitto_pub -h 127.0.0.1 -p %[2]d -q 1 -t shelves/C-4/level -m '{"percent":12}'

`, d.broker.URL(), d.broker.Port, robotID)
}

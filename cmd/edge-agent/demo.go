//go:build !robot

package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const demoRobot = "42"

func demoCommand() *cobra.Command {
	var port int
	var listen string
	c := &cobra.Command{
		Use:   "demo",
		Short: "Try the whole product here: a broker, simulated pins, example rules and the console",
		Args:  cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if !c.Flags().Changed("port") && !isFree("127.0.0.1:"+strconv.Itoa(port)) {
				port = 0
			}
			if !c.Flags().Changed("listen") && !isFree(listen) {
				listen = "127.0.0.1:0"
			}
			return runDemo(port, listen)
		},
	}
	c.Flags().IntVar(&port, "port", 1883, "the broker's port on loopback; a free one if this is 0, or the default is taken")
	c.Flags().StringVar(&listen, "listen", defaultListen, "the console's address, or off; a free port if the default is taken")
	return c
}

func isFree(address string) bool {
	listener, err := net.Listen("tcp", address)
	return err == nil && listener.Close() == nil
}

func runDemo(port int, listen string) error {
	signalled, stop := untilSignal()
	defer stop()
	ctx, fail := context.WithCancelCause(signalled)
	defer fail(nil)
	set, err := rules.Parse([]byte(examples.Warehouse))
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "edge-agent-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b, err := broker.Start(port, filepath.Join(dir, "broker"))
	if err != nil {
		return err
	}
	defer b.Close()

	d := &demo{broker: b, printer: timeline.Printer{Out: os.Stdout, Zone: set.Zone}}
	s := &station.Station{
		Version: release(),
		Robot:   &robotfile.File{RobotID: demoRobot, Broker: d.address(), DataDir: filepath.Join(dir, "data"), GPIO: "sim", Clock: "system", Listen: listen},
		Rules:   []byte(examples.Warehouse),
		Log:     slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
		Observe: func(c clock.Clock) agent.Observer {
			d.clock = c
			return d
		},
		Started: func(console string) {
			go func() {
				if err := d.perform(ctx, console); err != nil {
					fail(err)
				}
			}()
		},
	}
	if err = s.Run(ctx); signalled.Err() != nil {
		return err
	}
	return errors.Join(err, context.Cause(ctx))
}

// demo prints what its robot does.
type demo struct {
	agent.Observers
	broker *broker.Broker
	clock  clock.Clock

	mu      sync.Mutex
	printer timeline.Printer
	showing bool
}

func (d *demo) address() link.Broker { return link.Broker{URLs: []string{d.broker.URL()}} }

func (d *demo) Said(m plan.Message)                  { d.show(timeline.Event{Kind: timeline.Message, Message: m}) }
func (d *demo) Switched(pin string, output, on bool) { d.show(timeline.Switch(pin, output, on)) }

func (d *demo) show(e timeline.Event) {
	e.At = d.clock.Read().Time
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.showing {
		d.printer.Print(e)
	}
}

// perform sends the demo's triggers over MQTT, like any other client.
func (d *demo) perform(ctx context.Context, console string) error {
	client, err := ctl.DialMQTT(remote.Config{Broker: d.address(), Timeout: 20 * time.Second}, demoRobot)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.AwaitOnline(ctx); err != nil {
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
	if err := send(weekOfWork(time.Now().In(d.printer.Zone))); err != nil {
		return err
	}
	d.mu.Lock()
	d.greet(console)
	d.showing = true
	d.mu.Unlock()
	return send([]string{
		`{"id":"fetch-1","eventName":"event.fetch","payload":{"bin":"A-17"}}`,
		`{"id":"fetch-2","eventName":"event.fetch","payload":{"bin":"C-03"}}`,
		`{"id":"restock-1","eventName":"event.restock","payload":{"shelf":4,"level":10}}`,
		`{"id":"restock-2","eventName":"event.restock","payload":{"shelf":7,"level":85}}`,
	})
}

func (d *demo) greet(console string) {
	fmt.Printf("Robot %s is running on simulated pins, with the rules of examples/warehouse.yaml. Ctrl-C ends it.\n\n", demoRobot)
	if console != "" {
		fmt.Printf("  Console  %s\n", console)
	}
	fmt.Printf(`  Broker   %s

Send a trigger of your own with either of these:

  mosquitto_pub -h 127.0.0.1 -p %d -q 1 -t robots/%s/triggers -m '{"eventName":"event.fetch"}'
  edge-agent ctl --broker %[1]s --robot-id %[3]s trigger event.fetch

`, d.broker.URL(), d.broker.Port, demoRobot)
}

// weekOfWork fills the console's plan: lorries, each with a count and a mop after it.
func weekOfWork(now time.Time) (triggers []string) {
	for i, daysAhead := range []int{1, 2, 3, 5} {
		start := now.AddDate(0, 0, daysAhead).Format(time.DateOnly) + []string{" 07:00", " 09:00"}[i%2]
		triggers = append(triggers,
			fmt.Sprintf(`{"id":"lorry-%d","eventName":"event.unload","start":%q,"duration":"4h","constraints":{"locked":%t}}`, i+1, start, i == 1),
			fmt.Sprintf(`{"id":"count-%d","eventName":"event.inventory","duration":"3h","dependencies":[{"id":"lorry-%[1]d","lag":"1h","max":"8h"}]}`, i+1),
			fmt.Sprintf(`{"id":"mop-%d","eventName":"event.mop","duration":"2h","dependencies":[{"id":"lorry-%[1]d","lag":"5h"}]}`, i+1))
	}
	return append(triggers,
		fmt.Sprintf(`{"id":"shelf-9","eventName":"event.restock","start":%q,"payload":{"shelf":9,"level":5}}`, now.AddDate(0, 0, 1).Format(time.DateOnly)))
}

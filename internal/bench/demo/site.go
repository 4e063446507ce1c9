package demo

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/site"
)

var cartIDs = []string{"cart-1", "cart-2", "cart-3"}

// runSite runs a site and three robots, each with its own store, connection and cart. If one of them fails, all end.
func (d *demo) runSite(ctx context.Context, fail context.CancelCauseFunc) error {
	d.printer.RobotWidth = len(cartIDs[0])
	var running sync.WaitGroup
	errs := make([]error, len(cartIDs)+1)
	run := func(i int, s *station.Station, work func(context.Context, *station.Station) error) <-chan string {
		console := make(chan string, 1)
		s.Started = func(address string) { console <- address }
		running.Go(func() {
			errs[i] = work(ctx, s)
			fail(nil)
		})
		return console
	}

	dispatcher := d.newStation("", examples.Carts, d.config.Listen)
	dispatcher.Robot.MakeSite(protocol.DefaultSite)
	dispatcher.Robot.Wiring = &hw.Wiring{}
	consoles := []<-chan string{run(0, dispatcher, site.Run)}
	for i, id := range cartIDs {
		listen := "127.0.0.1:0"
		if d.config.Listen == station.Off {
			listen = station.Off
		}
		robot := d.newStation(id, examples.Carts, listen)
		robot.Robot.RobotID, robot.Robot.StateTopics = id, map[string]string{"cart": "carts/" + id + "/" + cartState}
		consoles = append(consoles, run(i+1, robot, func(ctx context.Context, s *station.Station) error { return s.Run(ctx) }))
	}
	if err := d.performAtSite(ctx, consoles); err != nil {
		fail(err)
	}
	running.Wait()
	return errors.Join(errs...)
}

// performAtSite lets four shelves run low: two in one aisle, and one more than there are carts.
func (d *demo) performAtSite(ctx context.Context, started []<-chan string) error {
	var consoles []string
	for _, console := range started {
		select {
		case address := <-console:
			consoles = append(consoles, address)
		case <-ctx.Done():
			return nil
		}
	}
	floor, err := joinFloor(ctx, d.address(), d.show)
	if err != nil {
		return err
	}
	for _, id := range cartIDs {
		if err := floor.addCart("carts/"+id+"/", id, d.currentClock()); err != nil {
			return err
		}
	}
	if err := floor.awaitSite(ctx, len(cartIDs)); err != nil || ctx.Err() != nil {
		return err
	}
	d.beginShowing(func() { d.greetAtSite(consoles) })
	for _, shelf := range []string{"B-7", "B-2", "C-4", "A-1"} {
		if err := floor.runLow(shelf, 12); err != nil {
			return err
		}
	}
	return nil
}

func (d *demo) greetAtSite(consoles []string) {
	out := d.printer.Out
	fmt.Fprint(out, "A site and three carts are running, with the rules of examples/carts/rules.yaml. Ctrl-C ends them.\n")
	fmt.Fprint(out, "Each shelf that runs low gets one cart, and each aisle holds one cart at a time.\n\n")
	for i, name := range append([]string{"site"}, cartIDs...) {
		if consoles[i] != "" {
			fmt.Fprintf(out, "  %-7s  %s\n", name, consoles[i])
		}
	}
	fmt.Fprintf(out, `  Broker   %s

Let a shelf in the aisle A, B or C run low, or see what each cart is doing:

  mosquitto_pub -h 127.0.0.1 -p %d -q 1 -t shelves/C-9/level -m '{"percent":12}'
  edge-agent fleet plan --broker %[1]s

`, d.broker.URL(), d.broker.Port)
}

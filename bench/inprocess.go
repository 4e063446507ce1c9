package main

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"log"
	"math/rand/v2"
	"strconv"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// The agents here run inside the harness, which lets it see their pins, and hold a thousand of them.

// runAgent returns once the agent has subscribed. It runs until ctx ends.
func runAgent(ctx context.Context, running *sync.WaitGroup, config agent.Config, linkConfig link.Config) *agent.Agent {
	config.Clock, config.Driver, config.Engine.RobotID = clock.Open(clock.System, ""), &hw.Sim{}, linkConfig.RobotID
	a := value(agent.New(config))
	l := link.New(linkConfig, a)
	must(a.Start(l))
	running.Go(func() {
		var linked sync.WaitGroup
		linked.Go(func() { l.Run(ctx) })
		a.Run(ctx)
		linked.Wait()
		must(a.Close())
	})
	for deadline := time.Now().Add(patience); !l.State().Connected; time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			log.Panic(l.State().Problem)
		}
	}
	return a
}

// pinWatch notes when the belt moves, and how long commits take.
type pinWatch struct {
	agent.Observers
	on, off chan time.Time
	commits samples
}

func (w *pinWatch) Committed(took time.Duration) { w.commits = append(w.commits, milliseconds(took)) }

func (w *pinWatch) Switched(_ string, output, on bool) {
	if output {
		map[bool]chan time.Time{true: w.on, false: w.off}[on] <- time.Now()
	}
}

func measurePins() {
	r, dir := newRig(), tempDir()
	defer r.close()
	watch := &pinWatch{on: make(chan time.Time, 1), off: make(chan time.Time, 1)}
	ctx, cancel := context.WithCancel(context.Background())
	var running, loading sync.WaitGroup
	a := runAgent(ctx, &running, agent.Config{
		Rules: []byte(rulesText()), Observer: watch, OpenStore: func() (agent.Store, error) { return persist.Open(dir) },
		Wiring: &hw.Wiring{Outputs: map[string]hw.Output{"belt": {Pin: "A"}}, StopInput: &hw.Input{Pin: "S"}},
	}, link.Config{Broker: link.Broker{URLs: []string{r.url}}, RobotID: "42"})
	loaded, unload := context.WithTimeout(ctx, 5*patience)
	loading.Go(func() {
		for loaded.Err() == nil {
			r.load("event.restock", 2000, 100)
		}
	})

	var due, stop samples
	for range 500 {
		at := time.Now().Add(time.Duration(20+rand.IntN(10)) * time.Millisecond).Truncate(time.Millisecond)
		a.Trigger(fmt.Appendf(nil, `{"eventName":"event.pulse","duration":"1m","start":%q}`, at.Format(time.RFC3339Nano)), plan.Origin{}, nil)
		due = append(due, milliseconds((<-watch.on).Sub(at)))
		time.Sleep(time.Duration(rand.IntN(3000)) * time.Microsecond)
		// Like a real edge, it arrives on a goroutine that has to be scheduled first.
		asserted := time.Now()
		go func() { must(a.Board().Flip(hw.StopInputName, true)) }()
		stop = append(stop, milliseconds((<-watch.off).Sub(asserted)))
		must(a.Board().Flip(hw.StopInputName, false))
		a.Command([]byte(`{"command":"resume"}`), plan.Origin{}, nil)
	}
	unload()
	loading.Wait()
	cancel()
	running.Wait()
	fmt.Printf("\nUnder load, in ms at p50 and p99: due time to pin %.2f, %.2f; one commit %.2f, %.2f; stop input to pin %.2f, %.2f\n",
		due.median(), due.quantile(0.99), watch.commits.median(), watch.commits.quantile(0.99), stop.median(), stop.quantile(0.99))
}

func measurePush() {
	const robots = 1000
	r := newRig()
	defer r.close()
	public, private, err := ed25519.GenerateKey(nil)
	must(err)
	broker := link.Broker{URLs: []string{r.url}}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	for id := range robots {
		runAgent(ctx, &running, agent.Config{OpenStore: func() (agent.Store, error) { return persist.InMemory(), nil }},
			link.Config{Broker: broker, RobotID: strconv.Itoa(id), TrustedKeys: []ed25519.PublicKey{public}})
	}
	set := value(rules.Parse([]byte(examples.Warehouse)))
	var seconds samples
	for range *rounds {
		began := time.Now()
		client := value(remote.Dial(remote.Config{Broker: broker, Key: private, Timeout: patience}))
		report := value((&fleet.Fleet{Conn: client}).Push(ctx, set, fleet.Canaries{}))
		seconds = append(seconds, time.Since(began).Seconds())
		if client.Close(); len(report.Applied) != robots {
			log.Panicf("only %d applied", len(report.Applied))
		}
	}
	fmt.Printf("\nA signed push to 1,000 agents with stores in memory, until all report applied: %s s\n", seconds)
}

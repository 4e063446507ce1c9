package main

import (
	"context"
	"crypto/ed25519"
	"log"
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
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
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

func measurePush() {
	const robots = 1000
	r := newRig()
	defer r.close()
	public, private, err := ed25519.GenerateKey(nil)
	must(err)
	broker := mqttconn.Broker{URLs: []string{r.url}}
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
	for range fewRounds() {
		began := time.Now()
		client := value(remote.Dial(remote.Config{Broker: broker, Key: private, Timeout: patience}))
		report := value((&fleet.Fleet{Conn: client}).Push(ctx, set, fleet.Canaries{}))
		seconds = append(seconds, time.Since(began).Seconds())
		client.Close()
		if len(report.Applied) != robots {
			log.Panicf("only %d applied", len(report.Applied))
		}
	}
	table("A push to real agents", "", "Seconds")
	row("A signed push to 1,000 agents, until all report applied", seconds)
}

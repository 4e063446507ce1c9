package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os/exec"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/persist"
)

var siteBin = flag.String("site", "bin/edge-agent", "the full build, which has the site")

// poolRules takes how long a task lasts.
const poolRules = `
settings: [{eventName: job, pool: true, defaultScriptReferenceId: s}]
scripts: {s: {duration: %s, steps: [{set: belt, to: on}]}}`

// pool is the real site, with real agents that run inside the harness.
type pool struct {
	*rig
	site     process
	done     atomic.Int64
	messages atomic.Int64 // between the site and its robots, with the statuses that it hears
	status   atomic.Pointer[gjson.Result]
	end      func()
}

func newPool(robots int, lasts time.Duration, config func() agent.Config) *pool {
	p, dir, root := &pool{rig: newRig()}, tempDir(), protocol.Site(protocol.DefaultSite)
	listen := func(filter string, hear func(gjson.Result)) {
		must(mqttconn.Await(p.client.Subscribe(filter, 0, func(_ mqtt.Client, m mqtt.Message) { hear(gjson.ParseBytes(m.Payload())) })))
	}
	listen(root.Topic(protocol.Status), func(status gjson.Result) { p.status.Store(&status) })
	listen(root.Topic(protocol.Tasks), func(change gjson.Result) {
		if change.Get("state").Str == protocol.Done {
			p.done.Add(1)
		}
	})
	for _, filter := range []string{root.Topic("orders/+"), root.Topic("reports/+"), protocol.Robot("+").Topic(protocol.Status)} {
		listen(filter, func(gjson.Result) { p.messages.Add(1) })
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	rules := fmt.Sprintf(poolRules, lasts)
	for i := range robots {
		id, c := "r"+strconv.Itoa(i), config()
		c.Rules, c.Engine.Role = []byte(rules), station.Member(&robotfile.File{RobotID: id}, "boot")
		runAgent(ctx, &running, c, link.Config{Broker: mqttconn.Broker{URLs: []string{p.url}}, RobotID: id})
	}
	p.site = start(exec.Command(*siteBin, "site", "--broker", p.url, "--data", dir+"/site", "--clock", "system", "--listen", "127.0.0.1:0",
		"--rules", write(dir, "rules.yaml", rules)))
	p.end = func() {
		p.site.kill()
		cancel()
		running.Wait()
		p.close()
	}
	p.awaitStatus("site.inContact", robots)
	return p
}

func waitUntil(what string, holds func() bool) {
	for deadline := time.Now().Add(5 * patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			log.Panicf("%s never came about", what)
		}
	}
}

func (p *pool) awaitStatus(field string, want int) {
	waitUntil(field, func() bool {
		status := p.status.Load()
		return status != nil && status.Get(field).Int() == int64(want) && !status.Get("site.waiting").Exists()
	})
}

// work has that many tasks wait, lets them go, and returns when all are done.
func (p *pool) work(tasks int) {
	root := protocol.Site(protocol.DefaultSite)
	send := func(name, payload string) {
		must(mqttconn.Await(p.client.Publish(root.Topic(name), 1, false, payload)))
	}
	send(protocol.Commands, `{"command":"pause"}`)
	for i := range tasks {
		send(protocol.Triggers, fmt.Sprintf(`{"id":"t-%d","eventName":"job","payload":{"shelf":%d}}`, i, i))
	}
	p.awaitStatus("queue.pending", tasks)
	send(protocol.Commands, `{"command":"unpause"}`)
	waitUntil("the end of the work", func() bool { return p.done.Load() >= int64(tasks) })
}

// gaps notes the milliseconds from each switch-off to the next switch-on.
type gaps struct {
	agent.Observers
	mu   sync.Mutex
	off  time.Time
	seen samples
}

func (g *gaps) Switched(_ string, _, on bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if on && !g.off.IsZero() {
		g.seen = append(g.seen, milliseconds(time.Since(g.off)))
	} else if !on {
		g.off = time.Now()
	}
}

func measurePool() {
	var handovers, floors, ratios samples
	for range fewRounds() {
		handover, roundTrip := measureHandover(), measureFloorRoundTrip()
		handovers, floors, ratios = append(handovers, handover), append(floors, roundTrip), append(ratios, handover/roundTrip)
	}
	table("From the end of one pooled task to the start of the next", "Median (ms)", "The floor's round trip (ms)", "Ratio")
	row(handovers, floors, ratios)

	table("A site's cost for each task",
		"Robots", "Waiting tasks", "CPU (ms)", "Messages", "Peak memory (MiB)", "Written when idle (bytes)")
	for _, robots := range []int{50, 500} {
		tasks := 20 * robots
		p := newPool(robots, 2*time.Second, func() agent.Config {
			return agent.Config{OpenStore: func() (agent.Store, error) { return persist.InMemory(), nil }}
		})
		cpu, messages := p.site.cpuSeconds(), p.messages.Load()
		p.work(tasks)
		cpuEach, messagesEach := 1000*(p.site.cpuSeconds()-cpu)/float64(tasks), float64(p.messages.Load()-messages)/float64(tasks)
		time.Sleep(5 * time.Second)
		written := p.site.bytesWritten()
		time.Sleep(10 * time.Second)
		row(robots, tasks, samples{cpuEach}, samples{messagesEach}, samples{p.site.memory("VmHWM")}, p.site.bytesWritten()-written)
		p.end()
	}
}

func measureHandover() float64 {
	g := &gaps{}
	p := newPool(1, 2*time.Millisecond, func() agent.Config {
		return agent.Config{Observer: g, OpenStore: func() (agent.Store, error) { return persist.Open(tempDir()) }}
	})
	p.work(1000)
	p.end()
	return g.seen.median()
}

func measureFloorRoundTrip() float64 {
	r := newRig()
	defer r.close()
	peer, _ := r.boot(floorWith()(r, tempDir()))
	defer peer.kill()
	latencies, _ := r.load("event.restock", 1000, 1)
	return latencies.median()
}

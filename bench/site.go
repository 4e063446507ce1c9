package main

import (
	"context"
	"crypto/ed25519"
	"flag"
	"fmt"
	"log"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/persist"
)

var (
	siteSizes = flag.String("robots", "1000,10000", "the sizes of the fleets in the part site; each robot takes a file descriptor")
	realShare = flag.Int("real", 10, "the percentage of those robots that are real agents")
)

// siteCommands are timed in this order. Each must print what its check finds, where N is the number of robots.
var siteCommands = []struct{ name, check string }{
	{"push", "N applied, 0 rejected"},
	{"status", "N robots: N online"},
	{"stop", "N robots: N stopped."},
	{"resume", "N robots: N resumed."},
}

// measureSite times the program's fleet commands, from start to exit.
func measureSite() {
	table("A whole site", "Robots", "Real agents", "Stand-ins", "Signed push (s)", "status (s)", "stop (s)", "resume (s)")
	for size := range strings.SplitSeq(*siteSizes, ",") {
		robots := value(strconv.Atoi(size))
		agents := robots * *realShare / 100
		cells := []any{robots, agents, robots - agents}
		for _, seconds := range timeSite(robots, agents) {
			cells = append(cells, seconds)
		}
		row(cells...)
	}
}

func timeSite(robots, agents int) []samples {
	r, dir := newRig(), tempDir()
	defer r.close()
	public := value(signing.ParsePublicKey(value(signing.WriteKeyPair(dir+"/fleet.key", dir+"/fleet.pub"))))
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	for i := range robots {
		if id := strconv.Itoa(i + 1); i < agents {
			runAgent(ctx, &running, agent.Config{OpenStore: func() (agent.Store, error) { return persist.InMemory(), nil }},
				link.Config{Broker: mqttconn.Broker{URLs: []string{r.url}}, RobotID: id, TrustedKeys: []ed25519.PublicKey{public}})
		} else {
			context.AfterFunc(ctx, startStandIn(r.url, id))
		}
	}
	run := func(args ...string) string {
		out, err := exec.Command(*agentBin, append(args, "--broker", r.url, "--key", dir+"/fleet.key")...).CombinedOutput()
		if err != nil {
			log.Panicf("%v: %v\n%s", args, err, out)
		}
		return string(out)
	}
	for deadline := time.Now().Add(patience); !strings.Contains(run("fleet", "status"), fmt.Sprintf(": %d online", robots)); {
		if time.Now().After(deadline) {
			log.Panic("not all robots came online")
		}
	}
	rules, seconds := write(dir, "rules.yaml", examples.Warehouse), make([]samples, len(siteCommands))
	for range fewRounds() {
		for i, command := range siteCommands {
			args := []string{"fleet", command.name}
			if command.name == "push" {
				args = append(args, rules)
			}
			time.Sleep(time.Second + time.Duration(robots)*100*time.Microsecond) // the statuses that the last command caused
			began := time.Now()
			out := run(args...)
			seconds[i] = append(seconds[i], time.Since(began).Seconds())
			if want := strings.ReplaceAll(command.check, "N", strconv.Itoa(robots)); !strings.Contains(out, want) {
				log.Panicf("fleet %s should print %q:\n%s", command.name, want, out)
			}
		}
	}
	return seconds
}

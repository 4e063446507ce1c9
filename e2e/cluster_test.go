package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// startCluster runs three NATS processes, and returns them with their MQTT addresses.
func startCluster(t *testing.T) (nodes []*testkit.Process, urls []string) {
	dir := t.TempDir()
	program := filepath.Join(dir, "nats-server")
	testkit.Must(t, testkit.Build(program, "github.com/nats-io/nats-server/v2"))
	routePorts := []int{testkit.FreePort(t), testkit.FreePort(t), testkit.FreePort(t)}
	for i, routePort := range routePorts {
		port := testkit.FreePort(t)
		config := testkit.Write(t, dir, fmt.Sprint(i, ".conf"), fmt.Sprintf(`
server_name: n%d
listen: "127.0.0.1:-1"
jetstream {store_dir: "%s/%[1]d"}
mqtt {listen: "127.0.0.1:%[3]d", ack_wait: 2s, stream_replicas: 3}
cluster {name: test, listen: "127.0.0.1:%d", routes: ["nats://127.0.0.1:%d", "nats://127.0.0.1:%d", "nats://127.0.0.1:%d"]}
`, i, dir, port, routePort, routePorts[0], routePorts[1], routePorts[2]))
		nodes = append(nodes, testkit.Start(t, exec.Command(program, "-c", config)))
		urls = append(urls, fmt.Sprint("tcp://127.0.0.1:", port))
	}
	// A node turns clients away until the cluster has a leader.
	for _, url := range urls {
		testkit.Eventually(t, url+" to take clients", func() bool {
			options := mqtt.NewClientOptions().AddBroker(url).SetClientID("probe").SetProtocolVersion(4).SetAutoReconnect(false)
			probe := mqtt.NewClient(options)
			defer probe.Disconnect(0)
			token := probe.Connect()
			return token.WaitTimeout(10*time.Second) && token.Error() == nil
		})
	}
	return nodes, urls
}

// A trigger is sent again until it has a decision, as any sender must; after that it is the agent's to keep.
func TestAClusterLosesANode(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a while")
	}
	t.Parallel()
	nodes, urls := startCluster(t)
	client := testkit.Connect(t, urls[2])
	// NATS drops a client whose publish it cannot store during an election.
	sender := testkit.Connect(t, urls[2], func(o *mqtt.ClientOptions) { o.SetAutoReconnect(true).SetMaxReconnectInterval(time.Second) })
	r := newRobot(t, "42", strings.Join(urls, ","), "", plainRules).start()
	const count = 100
	send := func(i int) { sender.Publish(triggers, 1, false, fmt.Sprintf(`{"id":"t%d","eventName":"blip"}`, i)) }
	for i := range count {
		if send(i); i == count/2 {
			client.Await(decisions, "id=t10")
			home := strings.LastIndex(r.Output(), "broker="+urls[1]) > strings.LastIndex(r.Output(), "broker="+urls[0])
			nodes[map[bool]int{true: 1}[home]].Signal(syscall.SIGKILL)
		}
	}
	testkit.Eventually(t, "every task to end", func() bool {
		for i := range count {
			if len(client.Matching(decisions, fmt.Sprint("id=t", i))) == 0 {
				send(i)
			}
		}
		time.Sleep(time.Second) // between the rounds of sending again
		return len(client.Ended("42")) == count
	})
	for id, starts := range client.Starts("42") {
		if starts != 1 {
			t.Errorf("%s started %d times", id, starts)
		}
	}
	if strings.Count(r.Output(), "connected to the broker") < 2 {
		t.Error("the agent never had to change nodes")
	}
}

func TestAFleetIsRunFromAnyNodeOfACluster(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a while")
	}
	t.Parallel()
	_, urls := startCluster(t)
	client, dir := testkit.Connect(t, urls[2]), t.TempDir()
	r := newRobot(t, "42", urls[0], "", "").start()
	client.Await(status, "online=true")
	calls := 0
	fleet := func(args ...string) string {
		calls++
		out, _ := testkit.Run(t, 0, append([]string{"fleet", "--broker", urls[calls%len(urls)], "--timeout", "60s"}, args...)...)
		return out
	}
	for _, event := range []string{"note", "other"} {
		contains(t, fleet("push", testkit.Write(t, dir, "rules.yaml", "eventName: "+event)), "1 applied")
	}
	contains(t, fleet("rollback"), "1 applied")
	contains(t, fleet("history"), "rollback to")
	r.Signal(syscall.SIGTERM)
	client.Await(status, "online=false")
	client.Send(triggers, `{"id":"waits","eventName":"note"}`)
	contains(t, fleet("stop"), "1 offline")
	r.start()
	client.Await(status, "stopped=true", "queue.pending=1")
	contains(t, fleet("resume"), "1 resumed")
	client.Await(tasks, "id=waits", "state=done")
	contains(t, fleet("log"), "waits")
	client.Forget()
	r.Signal(syscall.SIGTERM)
	client.Await(status, "online=false")
	fleet("retire", "42")
	testkit.Eventually(t, "every node to drop it", func() bool { return strings.Contains(fleet("status"), "nothing to list") })
}

package testkit

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"
)

// Mosquitto is a real broker that keeps nothing across restarts.
type Mosquitto struct {
	t       testing.TB
	Port    int
	config  string
	adjust  []func(*exec.Cmd)
	process *Process
}

// StartMosquitto starts a broker open to all. more is added to its configuration.
func StartMosquitto(t testing.TB, more string, adjust ...func(*exec.Cmd)) *Mosquitto {
	t.Helper()
	port := FreePort(t)
	const config = "set_tcp_nodelay true\nmax_queued_messages 0\nallow_anonymous true\nlistener %d 127.0.0.1\n%s"
	return StartMosquittoWith(t, port, fmt.Sprintf(config, port, more), adjust...)
}

// StartMosquittoWith starts a broker from a whole configuration, which must listen on port.
func StartMosquittoWith(t testing.TB, port int, config string, adjust ...func(*exec.Cmd)) *Mosquitto {
	t.Helper()
	// As root it would change to a user who cannot read the test's files.
	if me, err := user.Current(); err == nil && os.Geteuid() == 0 {
		config = "user " + me.Username + "\n" + config
	}
	m := &Mosquitto{t: t, Port: port, config: Write(t, t.TempDir(), "mosquitto.conf", config), adjust: adjust}
	m.Start()
	return m
}

// URL returns the broker's address.
func (m *Mosquitto) URL() string { return fmt.Sprint("tcp://127.0.0.1:", m.Port) }

// Start starts the broker again after Kill.
func (m *Mosquitto) Start() {
	m.t.Helper()
	cmd := exec.Command(Program(m.t, "mosquitto"), "-c", m.config)
	for _, f := range m.adjust {
		f(cmd)
	}
	m.process = Start(m.t, cmd)
	AwaitPort(m.t, m.Port)
}

// Kill ends the broker at once.
func (m *Mosquitto) Kill() { m.process.Signal(syscall.SIGKILL) }

// Client is an MQTT client that keeps all that it receives.
type Client struct {
	mqtt.Client
	t testing.TB

	mu       sync.Mutex
	received map[string][]gjson.Result
}

// Connect subscribes to all robots' topics.
func Connect(t testing.TB, url string, adjust ...func(*mqtt.ClientOptions)) *Client {
	t.Helper()
	c := &Client{t: t, received: map[string][]gjson.Result{}}
	options := mqtt.NewClientOptions().AddBroker(url).SetClientID("test-" + rand.Text()[:10]).SetAutoReconnect(false).SetProtocolVersion(4)
	for _, f := range adjust {
		f(options)
	}
	c.Client = mqtt.NewClient(options.SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.received[m.Topic()] = append(c.received[m.Topic()], gjson.ParseBytes(m.Payload()))
	}))
	c.Done(c.Connect())
	t.Cleanup(func() { c.Disconnect(0) })
	c.Done(c.SubscribeMultiple(map[string]byte{"robots/#": 0, "site/#": 0}, nil))
	return c
}

// Done fails the test unless the broker agrees.
func (c *Client) Done(token mqtt.Token) {
	c.t.Helper()
	if !token.WaitTimeout(Patience) || token.Error() != nil {
		c.t.Fatalf("the broker did not acknowledge: %v", token.Error())
	}
}

// Send publishes at QoS 1.
func (c *Client) Send(topic, format string, args ...any) {
	c.t.Helper()
	c.Done(c.Publish(topic, 1, false, fmt.Sprintf(format, args...)))
}

// Retain publishes a retained message.
func (c *Client) Retain(topic, payload string) {
	c.t.Helper()
	c.Done(c.Publish(topic, 1, true, payload))
}

// Matching returns the messages on a topic that meet each condition, written as path=value.
func (c *Client) Matching(topic string, conditions ...string) []gjson.Result {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(c.received[topic]), func(m gjson.Result) bool {
		return slices.ContainsFunc(conditions, func(condition string) bool {
			path, value, _ := strings.Cut(condition, "=")
			return m.Get(path).String() != value
		})
	})
}

// Await returns the first such message, once there is one.
func (c *Client) Await(topic string, conditions ...string) gjson.Result {
	c.t.Helper()
	for deadline := time.Now().Add(Patience); ; time.Sleep(5 * time.Millisecond) {
		if found := c.Matching(topic, conditions...); len(found) > 0 {
			return found[0]
		} else if all := c.Matching(topic); time.Now().After(deadline) {
			c.t.Fatalf("no message with %v on %s; the last were %v", conditions, topic, all[max(0, len(all)-5):])
		}
	}
}

// Forget drops all that was received.
func (c *Client) Forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.received)
}

// Starts returns how often each of a robot's tasks has started. A message that
// was delivered twice has the same seq, and counts once.
func (c *Client) Starts(robotID string) map[string]int {
	c.t.Helper()
	starts, bySeq := map[string]int{}, map[int64]string{}
	for _, m := range c.Matching("robots/" + robotID + "/tasks") {
		seq := m.Get("seq").Int()
		if earlier, twice := bySeq[seq]; twice && earlier != m.Raw {
			c.t.Fatalf("two messages have one seq:\n%s\n%s", earlier, m.Raw)
		} else if !twice && m.Get("state").Str == "started" {
			starts[m.Get("id").String()]++
		}
		bySeq[seq] = m.Raw
	}
	return starts
}

// Ended returns the ids of a robot's tasks that are done or interrupted.
func (c *Client) Ended(robotID string) map[string]bool {
	ended := map[string]bool{}
	for _, m := range c.Matching("robots/" + robotID + "/tasks") {
		if state := m.Get("state").Str; state == "done" || state == "interrupted" {
			ended[m.Get("id").String()] = true
		}
	}
	return ended
}

package main

import (
	"fmt"
	"log"
	"log/slog"
	"net"
	"os/exec"
	"strconv"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

const patience = time.Minute

// The window and the days are always open, so that every trigger is a full run: a decision, started and done.
const benchRules = `
settings:
  - eventName: event.restock
    allowedStartTime: "00:00"
    allowedEndTime: "23:59"
    scheduleConstraints: {allowedDaysOfWeek: [mon, tue, wed, thu, fri, sat, sun]}
    when: payload.level < 20
  - {eventName: event.later, scheduleConstraints: {allowedDates: [%s]}, when: payload.level < 20}
  - {eventName: event.pulse, defaultScriptReferenceId: pulse}
  - {eventName: event.guarded, defaultScriptReferenceId: pulse, runWhile: state.clear == true}
scripts:
  pulse: {duration: 1ms, steps: [{set: belt, to: on}]}
`

const brokerConfig = `listener %d 127.0.0.1
allow_anonymous true
set_tcp_nodelay true
max_inflight_messages 100
max_queued_messages 100000
`

func rulesText() string {
	return fmt.Sprintf(benchRules, time.Now().AddDate(0, 0, 7).Format(time.DateOnly))
}

func freePort() int {
	listener := value(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

// rig is a fresh mosquitto, and a client that loads whoever answers as robot 42.
type rig struct {
	port      int
	url       string
	broker    process
	client    mqtt.Client
	decisions chan string
	serial    int
}

func newRig() *rig {
	r := &rig{port: freePort(), decisions: make(chan string, 1<<16)}
	r.url = fmt.Sprint("tcp://127.0.0.1:", r.port)
	program, err := exec.LookPath("mosquitto")
	if err != nil {
		program = "/usr/sbin/mosquitto"
	}
	config := fmt.Sprintf(brokerConfig, r.port)
	r.broker = start(exec.Command(program, "-c", write(tempDir(), "mosquitto.conf", config)))
	r.client = r.connect()
	must(mqttconn.Await(r.client.Subscribe("robots/42/decisions", 1, func(_ mqtt.Client, m mqtt.Message) {
		if gjson.GetBytes(m.Payload(), "status").Str == "rejected" {
			log.Printf("the figures are void, because a trigger was rejected: %s", m.Payload())
		}
		r.decisions <- gjson.GetBytes(m.Payload(), "id").Str
	})))
	must(mqttconn.Await(r.client.Subscribe("robots/42/tasks", 0, func(mqtt.Client, mqtt.Message) {})))
	return r
}

func (r *rig) connect() mqtt.Client {
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(r.url).SetLogger(slog.New(slog.DiscardHandler)).
		SetConnectRetry(true).SetConnectRetryInterval(10 * time.Millisecond))
	must(mqttconn.Await(client.Connect()))
	return client
}

func (r *rig) close() {
	r.client.Disconnect(0)
	r.broker.kill()
}

func (r *rig) send(event string) (id string) {
	r.serial++
	id = "t-" + strconv.Itoa(r.serial)
	r.client.Publish("robots/42/triggers", 1, false, `{"id":"`+id+`","eventName":"`+event+`","payload":{"level":10}}`)
	return id
}

// load keeps some triggers in flight, and returns the milliseconds each took and how many were decided a second.
func (r *rig) load(event string, count, inFlight int) (latencies samples, perSecond float64) {
	sentAt, began, timeout := map[string]time.Time{}, time.Now(), time.NewTimer(patience)
	for sent := 0; len(latencies) < count; {
		for ; sent < count && len(sentAt) < inFlight; sent++ {
			now := time.Now()
			sentAt[r.send(event)] = now
		}
		timeout.Reset(patience)
		select {
		case id := <-r.decisions:
			if at, ours := sentAt[id]; ours {
				latencies = append(latencies, milliseconds(time.Since(at)))
				delete(sentAt, id)
			}
		case <-timeout.C:
			log.Panic("no decision came")
		}
	}
	return latencies, float64(count) / time.Since(began).Seconds()
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// boot starts a peer, offers it a trigger every 2 ms, and returns the milliseconds to its first answer.
func (r *rig) boot(cmd *exec.Cmd) (process, float64) {
	offered, began := map[string]bool{}, time.Now()
	p, ticker := start(cmd), time.NewTicker(2*time.Millisecond)
	defer ticker.Stop()
	for time.Since(began) < patience {
		select {
		case <-ticker.C:
			offered[r.send("event.restock")] = true
		case id := <-r.decisions:
			if offered[id] {
				return p, milliseconds(time.Since(began))
			}
		}
	}
	log.Panicf("%s never answered", cmd.Path)
	return p, 0
}

// agent returns the command of the robot build, console included.
func (r *rig) agent(dir string) *exec.Cmd {
	return exec.Command(*agentBin, "run", "--robot-id", "42", "--broker", r.url, "--data", dir+"/data",
		"--gpio", "sim", "--clock", "system", "--listen", "127.0.0.1:0", "--rules", write(dir, "rules.yaml", rulesText()))
}

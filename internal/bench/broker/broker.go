// Package broker is the MQTT broker inside the demo and the tests: NATS, on loopback only.
package broker

import (
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// Broker is a running broker.
type Broker struct {
	server *server.Server
	// Port is its MQTT port on 127.0.0.1.
	Port int
}

// Start listens on a port, or on any free one for 0. Sessions are kept in dir.
func Start(port int, dir string) (*Broker, error) {
	if port == 0 {
		port = server.RANDOM_PORT
	}
	options := &server.Options{
		ServerName: "edge-agent-demo", DontListen: true, NoSigs: true, NoLog: true,
		JetStream: true, StoreDir: dir, MaxPayload: 8 << 20, MQTT: server.MQTTOpts{Host: "127.0.0.1", Port: port},
	}
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	s.Start()
	if !s.ReadyForConnections(5 * time.Second) {
		s.Shutdown()
		return nil, errors.New("the embedded broker did not start; is its port taken?")
	}
	return &Broker{s, options.MQTT.Port}, nil
}

// URL returns the broker's address.
func (b *Broker) URL() string { return fmt.Sprintf("tcp://127.0.0.1:%d", b.Port) }

// Close stops the broker.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

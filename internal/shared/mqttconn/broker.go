// Package mqttconn is the connection to an MQTT broker, for agents and for their operators' tools.
//
// A tool waits for each answer, and uses a Client. An agent's link must never wait, and uses a Conn, which
// reports all that happens as events. Both are a paho client on top of a stream, which keeps the connection alive.
package mqttconn

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// PasswordVariable is the environment variable that may hold the broker's password.
const PasswordVariable = "EDGE_AGENT_PASSWORD"

// Broker says how to reach a broker, or any node of a cluster.
type Broker struct {
	URLs                      []string
	Username, PasswordFile    string
	CAFile, CertFile, KeyFile string
	// Prefix goes before every topic of the agent's own.
	Prefix string
	// MaxMessageSize is the largest packet that the broker takes, in bytes; 0 if that is not known.
	MaxMessageSize int
	// WaitAtBoot is how long a robot that has not reached the broker since boot holds its starts.
	WaitAtBoot time.Duration
}

// Prefixed puts the prefix before a topic.
func (b *Broker) Prefixed(topic string) string {
	if b.Prefix == "" {
		return topic
	}
	return strings.TrimSuffix(b.Prefix, "/") + "/" + topic
}

var defaultPorts = map[string]string{
	"tcp": "1883", "mqtt": "1883", "tls": "8883", "ssl": "8883", "mqtts": "8883", "ws": "80", "wss": "443",
}

// ParseURL checks a broker's address and fills in its scheme and port. Its errors never repeat the address, which may hold a password.
func ParseURL(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		text = "tcp://" + text
	}
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Hostname() == "":
		return "", errors.New("the broker's address cannot be read; write it like tcp://127.0.0.1:1883")
	case defaultPorts[u.Scheme] == "":
		return "", fmt.Errorf("the scheme %s is not known; use tcp, tls, ws or wss", loose.Quote(u.Scheme))
	case u.User != nil:
		return "", errors.New("the broker's address holds a user or password, which would show in logs; " +
			"use username with passwordFile or " + PasswordVariable)
	case u.Port() == "":
		u.Host = net.JoinHostPort(u.Hostname(), defaultPorts[u.Scheme])
	}
	return u.String(), nil
}

// ReadSecret returns the one line in file or, without a file, in an environment variable.
func ReadSecret(file, variable string) (string, error) {
	if file == "" {
		return os.Getenv(variable), nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", err
	}
	text, err := loose.Decode(data)
	text = strings.TrimRight(text, "\n")
	if err == nil && text == "" {
		err = errors.New("it is empty")
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	return text, nil
}

// pahoOptions reads the credentials afresh, so renewed certificates need no restart.
func (b *Broker) pahoOptions(address, clientID string) (*mqtt.ClientOptions, error) {
	password, err := ReadSecret(b.PasswordFile, PasswordVariable)
	if err != nil {
		return nil, fmt.Errorf("the broker's password: %w", err)
	}
	config, err := b.tlsConfig()
	if err != nil {
		return nil, err
	}
	// Each connection gets a client of its own: paho's reconnect would send old publishes late.
	return mqtt.NewClientOptions().AddBroker(address).SetClientID(clientID).SetProtocolVersion(4).
		SetUsername(b.Username).SetPassword(password).SetTLSConfig(config).SetAutoReconnect(false).
		SetLogger(slog.New(slog.DiscardHandler)). // by default paho formats its debug messages, which takes half its time
		SetPingTimeout(math.MaxInt64).            // the stream watches the link instead
		SetKeepAlive(keepaliveInterval).SetStore(noStore{}).
		SetWriteTimeout(connectTimeout), nil
}

// noStore spares paho a copy of each message in flight, which only its own reconnect would use.
type noStore struct{}

func (noStore) Open()                             {}
func (noStore) Put(string, packets.ControlPacket) {}
func (noStore) Get(string) packets.ControlPacket  { return nil }
func (noStore) All() []string                     { return nil }
func (noStore) Del(string)                        {}
func (noStore) Close()                            {}
func (noStore) Reset()                            {}

func (b *Broker) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if b.CAFile != "" {
		certificates, err := os.ReadFile(b.CAFile)
		if err != nil {
			return nil, fmt.Errorf("the broker's CA: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(certificates) {
			return nil, fmt.Errorf("the broker's CA: %s holds no certificate in PEM", b.CAFile)
		}
	}
	if (b.CertFile == "") != (b.KeyFile == "") {
		return nil, errors.New("a TLS client certificate needs both its certificate file and its key file; " +
			"the key that signs rules is given with --key")
	}
	if b.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(b.CertFile, b.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("the client certificate needs both its certificate and its key in PEM: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// Check reads the credentials without connecting.
func (b *Broker) Check() error {
	if strings.ContainsAny(b.Prefix, "+#") {
		return errors.New("the topic prefix may not hold + or #")
	}
	encrypted := func(address string) bool {
		u, err := url.Parse(address)
		return err == nil && isEncrypted(u)
	}
	if (b.CAFile != "" || b.CertFile != "") && !slices.ContainsFunc(b.URLs, encrypted) {
		return errors.New("certificates are given, but the broker's address is not encrypted; begin it with tls:// or wss://")
	}
	_, err := b.pahoOptions("tcp://unused:1", "")
	return err
}

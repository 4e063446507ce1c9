package testkit

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"testing"
	"time"
)

// StartRabbitMQ starts RabbitMQ with its MQTT plugin, open to all, and returns its MQTT port.
// It needs rabbitmq-server, erl and epmd on the PATH. All that they listen on is bound to loopback.
func StartRabbitMQ(t testing.TB) (port int) {
	t.Helper()
	dir, port, epmdPort := t.TempDir(), FreePort(t), FreePort(t)
	// Erlang would start an epmd of its own, which outlives the test.
	Start(t, exec.Command(Program(t, "epmd"), "-address", "127.0.0.1", "-port", fmt.Sprint(epmdPort)))
	AwaitPort(t, epmdPort)
	config := fmt.Sprintf("listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:%d\nmqtt.allow_anonymous = true\n"+
		"distribution.listener.interface = 127.0.0.1\nlog.console = true\nlog.file = false\n", port)
	server := exec.Command(Program(t, "rabbitmq-server"))
	server.Env = append(os.Environ(), "HOME="+dir, "RABBITMQ_MNESIA_BASE="+dir, "RABBITMQ_LOG_BASE="+dir,
		"RABBITMQ_CONFIG_FILE="+Write(t, dir, "rabbitmq.conf", config),
		"RABBITMQ_ENABLED_PLUGINS_FILE="+Write(t, dir, "plugins", "[rabbitmq_mqtt]."),
		"RABBITMQ_NODENAME=test@localhost", fmt.Sprint("RABBITMQ_DIST_PORT=", FreePort(t)),
		"ERL_EPMD_ADDRESS=127.0.0.1", fmt.Sprint("ERL_EPMD_PORT=", epmdPort),
		"ERL_AFLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		"RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS=+S 1 +sbwt none +sbwtdcpu none +sbwtdio none",
		"RUNNING_UNDER_SYSTEMD=true") // so that the script becomes the server, and ends with it
	Start(t, server)
	const slowestStart = 5 * Patience
	for deadline := time.Now().Add(slowestStart); time.Now().Before(deadline); time.Sleep(200 * time.Millisecond) {
		if conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			Must(t, conn.Close())
			return port
		}
	}
	t.Fatal("RabbitMQ does not start")
	return 0
}

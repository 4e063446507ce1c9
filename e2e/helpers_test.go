package e2e

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

func post(t *testing.T, address, path, body string) {
	t.Helper()
	response, err := http.Post("http://"+address+path, "application/json", strings.NewReader(body))
	must(t, err)
	defer response.Body.Close()
	if answer, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s", response.Status, answer)
	}
}

// refuseSubscriptions stands in for a strict broker: mosquitto's ACL grants every subscription, and filters the messages.
func refuseSubscriptions(listener net.Listener) {
	conn, err := listener.Accept()
	for err == nil {
		var packet packets.ControlPacket
		packet, err = packets.ReadPacket(conn)
		switch p := packet.(type) {
		case *packets.ConnectPacket:
			err = packets.NewControlPacket(packets.Connack).Write(conn)
		case *packets.SubscribePacket:
			ack := packets.NewControlPacket(packets.Suback).(*packets.SubackPacket)
			ack.MessageID, ack.ReturnCodes = p.MessageID, bytes.Repeat([]byte{0x80}, len(p.Topics))
			err = ack.Write(conn)
		}
	}
}

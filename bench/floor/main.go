//go:build linux

// Command floor is the least that a durable decision can cost: paho, an append,
// one sync for all that is waiting, a reply. Its arguments are a broker, a file and,
// to turn off the debug messages that paho formats by default, "quiet".
package main

import (
	"encoding/json"
	"log"
	"log/slog"
	"os"
	"syscall"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

func main() {
	file, err := os.OpenFile(os.Args[2], os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		log.Fatal(err)
	}
	inbox := make(chan mqtt.Message, 4096)
	options := mqtt.NewClientOptions().AddBroker(os.Args[1]).SetClientID("floor").SetAutoAckDisabled(true).
		SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) { inbox <- m })
	if len(os.Args) > 3 {
		options.SetLogger(slog.New(slog.DiscardHandler))
	}
	client := mqtt.NewClient(options)
	if token := client.Connect(); token.Wait() && token.Error() != nil {
		log.Fatal(token.Error())
	}
	client.Subscribe("robots/42/triggers", 1, nil)
	for first := range inbox {
		batch, lines := []mqtt.Message{first}, []byte(nil)
		for len(inbox) > 0 {
			batch = append(batch, <-inbox)
		}
		for _, m := range batch {
			lines = append(append(lines, m.Payload()...), '\n')
		}
		if _, err := file.Write(lines); err != nil || syscall.Fdatasync(int(file.Fd())) != nil {
			log.Fatal("the file cannot be written")
		}
		for _, m := range batch {
			var trigger struct{ ID string }
			if json.Unmarshal(m.Payload(), &trigger) == nil {
				client.Publish("robots/42/decisions", 1, false, `{"id":"`+trigger.ID+`","status":"run"}`)
			}
			m.Ack()
		}
	}
}

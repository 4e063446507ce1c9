package demo

import (
	"context"
	"fmt"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// floor is the other programs of the warehouse, on a connection of their own: the cart, and the shelves' sensors.
type floor struct {
	client mqtt.Client
	show   func(timeline.Event)
}

// joinFloor stays connected until ctx ends. It shows what the cart hears and what the floor says.
func joinFloor(ctx context.Context, broker mqttconn.Broker, timers clock.Timers, show func(timeline.Event)) (*floor, error) {
	f := &floor{show: show}
	vehicle := &cart{timers: timers, say: func(r report) { f.say("cart", cartState, loose.Encode(r)) }}
	heard := func(_ mqtt.Client, m mqtt.Message) {
		show(timeline.Event{Kind: timeline.Publish, Name: m.Topic(), Payload: m.Payload()})
		vehicle.hear(m.Topic(), m.Payload())
	}
	var err error
	if f.client, err = broker.Connect(heard, func(error) {}); err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { f.client.Disconnect(0) })
	_, err = mqttconn.Subscribe(f.client, map[string]byte{cartGo: 0, cartCancel: 0})
	return f, err
}

func (f *floor) say(who timeline.Kind, topic string, message []byte) mqtt.Token {
	f.show(timeline.Event{Kind: who, Name: topic, Payload: message})
	return f.client.Publish(topic, 0, false, message)
}

// charge is not shown: it is there so that the floors get mopped.
func (f *floor) charge(percent int) error {
	return mqttconn.Await(f.client.Publish("robots/"+robotID+"/state", 1, false, fmt.Appendf(nil, `{"battery":%d}`, percent)))
}

func (f *floor) runLow(shelf string, percent int) error {
	return mqttconn.Await(f.say("sensor", "shelves/"+shelf+"/level", fmt.Appendf(nil, `{"percent":%d}`, percent)))
}

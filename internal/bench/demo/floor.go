package demo

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// floor is the other programs of the warehouse, on a connection of their own: the carts, and the shelves' sensors.
type floor struct {
	client mqtt.Client
	show   func(timeline.Event)
}

// joinFloor stays connected until ctx ends. It shows what the carts hear and what the floor says.
func joinFloor(ctx context.Context, broker mqttconn.Broker, show func(timeline.Event)) (*floor, error) {
	client, err := broker.Connect(func(mqtt.Client, mqtt.Message) {}, func(error) {})
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { client.Disconnect(0) })
	return &floor{client, show}, nil
}

func (f *floor) listen(topic string, hear func(mqtt.Message)) error {
	return mqttconn.Await(f.client.Subscribe(topic, 0, func(_ mqtt.Client, m mqtt.Message) { hear(m) }))
}

// addCart puts a cart on the topics that begin with prefix. robot is empty unless there are several.
func (f *floor) addCart(prefix, robot string, timers clock.Timers) error {
	vehicle := &cart{timers: timers, say: func(r report) {
		f.say(timeline.Event{Kind: "cart", Robot: robot, Name: prefix + cartState, Payload: loose.Encode(r)})
	}}
	for _, topic := range []string{cartGo, cartCancel} {
		err := f.listen(prefix+topic, func(m mqtt.Message) {
			f.show(timeline.Event{Kind: timeline.Publish, Robot: robot, Name: m.Topic(), Payload: m.Payload()})
			vehicle.hear(strings.TrimPrefix(m.Topic(), prefix), m.Payload())
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// awaitSite returns once the site is in contact with that many robots and gives out work, or ctx has ended.
func (f *floor) awaitSite(ctx context.Context, robots int) error {
	site, serving := protocol.Site(protocol.DefaultSite), make(chan struct{})
	announce := sync.OnceFunc(func() { close(serving) })
	err := f.listen(site.Topic(protocol.Replies), func(m mqtt.Message) {
		view := gjson.GetBytes(m.Payload(), "result.summary")
		if int(view.Get("inContact").Int()) == robots && !view.Get("waiting").Exists() {
			announce()
		}
	})
	if err != nil {
		return err
	}
	const askEvery = 100 * time.Millisecond
	for {
		f.client.Publish(site.Topic(protocol.Commands), 0, false, `{"command":"site"}`)
		select {
		case <-serving:
			return nil
		case <-ctx.Done():
			return nil
		case <-time.After(askEvery):
		}
	}
}

// say publishes the event's payload on the topic that it names.
func (f *floor) say(e timeline.Event) mqtt.Token {
	f.show(e)
	return f.client.Publish(e.Name, 0, false, e.Payload)
}

// charge is not shown: it is there so that the floors get mopped.
func (f *floor) charge(percent int) error {
	return mqttconn.Await(f.client.Publish("robots/"+robotID+"/state", 1, false, fmt.Appendf(nil, `{"battery":%d}`, percent)))
}

func (f *floor) runLow(shelf string, percent int) error {
	message := fmt.Appendf(nil, `{"percent":%d}`, percent)
	return mqttconn.Await(f.say(timeline.Event{Kind: "sensor", Name: "shelves/" + shelf + "/level", Payload: message}))
}

package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

const stateTopic = "robots/42/state"

// pinWatch notes when the belt moves, and how long commits take.
type pinWatch struct {
	agent.Observers
	on, off chan time.Time
	commits samples
}

func (w *pinWatch) Committed(took time.Duration) { w.commits = append(w.commits, milliseconds(took)) }

func (w *pinWatch) Switched(_ string, output, on bool) {
	if output {
		map[bool]chan time.Time{true: w.on, false: w.off}[on] <- time.Now()
	}
}

// since returns the milliseconds from an instant to the next switch.
func since(instant time.Time, switches <-chan time.Time) float64 {
	select {
	case at := <-switches:
		return milliseconds(at.Sub(instant))
	case <-time.After(patience):
		log.Panic("the pin did not move")
		return 0
	}
}

// slowStore makes each commit longer.
type slowStore struct {
	*persist.Store
	delay time.Duration
}

func (s slowStore) CommitLogged(records []plan.Record, messages []persist.Message, ended []plan.Entry) error {
	defer time.Sleep(s.delay)
	return s.Store.CommitLogged(records, messages, ended)
}

func measurePins() {
	fast, slow := timePins(0, 50**rounds), timePins(slowSync, 20**rounds)
	table("Pins under load", "ms", "p50", "p99", "p50, sync of 10 ms", "p99, sync of 10 ms")
	names := []string{"One commit", "Due time to pin on", "Stop input to pin off", "State that breaks `runWhile`, to pin off"}
	for i, name := range names {
		cells := []any{name}
		for _, s := range []samples{fast[i], slow[i]} {
			cells = append(cells, samples{s.median()}, samples{s.quantile(0.99)})
		}
		row(cells...)
	}
}

// timePins cuts some runs by the stop input, and as many by a state message.
func timePins(delay time.Duration, count int) []samples {
	r, dir := newRig(), tempDir()
	defer r.close()
	sensor := r.connect()
	defer sensor.Disconnect(0)
	watch := &pinWatch{on: make(chan time.Time, 1), off: make(chan time.Time, 1)}
	ctx, cancel := context.WithCancel(context.Background())
	var running, loading sync.WaitGroup
	a := runAgent(ctx, &running, agent.Config{
		Rules: []byte(rulesText()), Observer: watch, StateTopics: map[string]string{"": stateTopic},
		OpenStore: func() (agent.Store, error) { return slowStore{value(persist.Open(dir)), delay}, nil },
		Wiring:    &hw.Wiring{Outputs: map[string]hw.Output{"belt": {Pin: "A"}}, StopInput: &hw.Input{Pin: "S"}},
	}, link.Config{Broker: mqttconn.Broker{URLs: []string{r.url}}, RobotID: "42"})
	loaded, unload := context.WithTimeout(ctx, 5*patience)
	loading.Go(func() {
		for loaded.Err() == nil {
			r.load("event.restock", 2000, 100)
		}
	})

	var due, stop, state samples
	startBelt := func(event string) {
		at := time.Now().Add(3*delay + time.Duration(15+rand.IntN(10))*time.Millisecond).Truncate(time.Millisecond)
		a.Trigger(fmt.Appendf(nil, `{"eventName":%q,"duration":"1m","start":%q}`, event, at.Format(time.RFC3339Nano)), plan.Origin{}, nil)
		due = append(due, since(at, watch.on))
		time.Sleep(rand.N(delay + 3*time.Millisecond))
	}
	for range count {
		startBelt("event.pulse")
		// Like a real edge, it arrives on a goroutine that has to be scheduled first.
		asserted := time.Now()
		go func() { must(a.Board().Flip(hw.StopInputName, true)) }()
		stop = append(stop, since(asserted, watch.off))
		must(a.Board().Flip(hw.StopInputName, false))
		a.Command([]byte(`{"command":"resume"}`), plan.Origin{}, nil)

		a.SetState("", []byte(`{"clear":true}`), nil)
		startBelt("event.guarded")
		published := time.Now()
		sensor.Publish(stateTopic, 0, false, `{"clear":false}`)
		state = append(state, since(published, watch.off))
	}
	unload()
	loading.Wait()
	cancel()
	running.Wait()
	return []samples{watch.commits, due, stop, state}
}

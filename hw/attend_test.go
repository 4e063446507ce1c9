package hw

import (
	"runtime"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/clock"
)

// slowRig is a rig whose publish steps take long within the lock, so that no timer can fire.
type slowRig struct {
	*rig
	*clock.Virtual
	spent     time.Duration
	meanwhile func(*slowRig)
}

func (s *slowRig) Elapsed() time.Duration { return s.Virtual.Elapsed() + s.spent }

func (s *slowRig) Publish(topic string, _ []byte, _ func(error)) error {
	s.note("%s", topic)
	s.spent += longestTurn
	s.meanwhile(s)
	return nil
}

func TestALongRunOfStepsKeepsNoLimitWaiting(t *testing.T) {
	halted := make(chan struct{})
	halt := func(s *slowRig) {
		go func() {
			defer close(halted)
			s.Halt()
		}()
		for s.haltsAsked.Load() == 0 {
			runtime.Gosched()
		}
	}
	for want, meanwhile := range map[string]func(*slowRig){
		"1s belt on, 1s first, 1s belt off, 1s stop on":    func(s *slowRig) { s.sim.Drive("D", gpio.Low) },
		"1s belt on, 1s first, 1s belt off, 1s end max_on": func(s *slowRig) { s.spent += time.Minute },
		"1s belt on, 1s first, 1s belt off":                halt,
	} {
		r := &rig{t: t, sim: &Sim{}, clock: clock.NewVirtual(time.Time{})}
		s := &slowRig{rig: r, Virtual: r.clock, meanwhile: meanwhile}
		var err error
		if r.Board, err = Open(&wiring, deafChip{r.sim}, s, s); err != nil {
			t.Fatal(err)
		}
		r.clock.Advance(time.Second)
		r.run("{steps: [{set: belt, to: on}, {publish: first}, {publish: second}]}")
		r.want(want)
	}
	<-halted
}

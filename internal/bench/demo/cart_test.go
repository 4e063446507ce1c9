package demo

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

func TestTheCart(t *testing.T) {
	const shelf = `go {"job":1,"to":"B-7"}`
	for want, messages := range map[string][]string{
		"1 driving 6, 1 driving 4, 1 driving 2, 1 arrived 0": {shelf, `cancel {"job":9}`, "go nonsense"},
		"1 driving 6, 1 driving 4, 1 cancelled 4":            {shelf, `cancel {"job":1}`},
		"1 driving 6, 1 driving 4, 2 no route 0":             {shelf, `go {"job":2,"to":"the moon"}`},
	} {
		var said []string
		timers := clock.NewVirtual(time.Time{})
		c := &cart{timers: timers, say: func(r report) { said = append(said, fmt.Sprint(r.Job, " ", r.Status, " ", r.Left)) }}
		for _, line := range messages {
			topic, message, _ := strings.Cut(line, " ")
			c.hear(topic, []byte(message))
			timers.Advance(tick)
		}
		if timers.Advance(time.Hour); strings.Join(said, ", ") != want {
			t.Errorf("want %s, got %s", want, strings.Join(said, ", "))
		}
	}
}

package demo

import (
	"encoding/json"
	"regexp"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/clock"
)

// The last levels of a cart's topics, as examples/warehouse.yaml and examples/carts/rules.yaml use them.
const (
	cartGo     = "go"
	cartCancel = "cancel"
	cartState  = "state"
)

const (
	metresPerTick = 2
	tick          = time.Second
)

// shelfName is an aisle's letter and a number, such as B-7.
var shelfName = regexp.MustCompile(`^[A-Z]-?[0-9]+$`)

// metresTo says how far a shelf is from the store, where every drive begins. It is 0 for a place that is no shelf.
func metresTo(shelf string) int {
	const toFirstAisle, betweenAisles = 2, 4
	if !shelfName.MatchString(shelf) {
		return 0
	}
	return toFirstAisle + betweenAisles*int(shelf[0]-'A')
}

// report is what the cart says of its job.
type report struct {
	Job    int64  `json:"job"`
	Status string `json:"status"`
	To     string `json:"to"`
	Left   int    `json:"metresLeft"`
}

// cart is a vehicle that knows nothing of the agent: it takes a job, drives, and reports.
type cart struct {
	timers clock.Timers
	say    func(report) // must not block

	mu  sync.Mutex
	job *report // nil while it stands
}

// hear takes a message on cartGo or cartCancel. A new job replaces the one under way.
func (c *cart) hear(topic string, message []byte) {
	var order report
	if json.Unmarshal(message, &order) != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case topic == cartGo:
		order.Left = metresTo(order.To)
		c.job = &order
		if order.Left == 0 {
			c.halt("no route")
		} else {
			c.drive(c.job)
		}
	case c.job != nil && c.job.Job == order.Job:
		c.halt("cancelled")
	}
}

func (c *cart) drive(job *report) {
	if job.Left <= 0 {
		c.halt("arrived")
		return
	}
	job.Status = "driving"
	c.say(*job)
	c.timers.AfterFunc(tick, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.job == job {
			job.Left -= metresPerTick
			c.drive(job)
		}
	})
}

func (c *cart) halt(status string) {
	c.job.Status = status
	c.say(*c.job)
	c.job = nil
}

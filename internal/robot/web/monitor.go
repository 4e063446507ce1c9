package web

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Monitor is the agent.Observer behind /metrics, /v1/events and /v1/activity.
type Monitor struct {
	clock            clock.Clock
	decisions, tasks *prometheus.CounterVec
	ends, retries    *prometheus.CounterVec
	commits, starts  prometheus.Histogram
	// run tells this process's events from those of an earlier one.
	run    string
	stored atomic.Int64

	mu        sync.Mutex
	recent    [recentEvents]timeline.Event
	count     int
	listeners map[chan struct{}]struct{}
}

const (
	recentEvents  = 256
	mostListeners = 32
)

// NewMonitor returns a Monitor that dates events by a clock.
func NewMonitor(c clock.Clock) *Monitor {
	latency := func(name, help string) prometheus.Histogram {
		buckets := prometheus.ExponentialBuckets(0.000125, 2, 16)
		return prometheus.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	return &Monitor{
		clock: c, run: rand.Text()[:8], listeners: map[chan struct{}]struct{}{},
		decisions: counter("edge_agent_decisions_total", "Decisions on triggers, by status and reason.", "status", "reason"),
		tasks:     counter("edge_agent_task_changes_total", "Changes of tasks, by state.", "state"),
		ends:      counter("edge_agent_task_ends_total", "Tasks that have ended for good, by state and reason.", "state", "reason"),
		retries:   counter("edge_agent_retries_total", "Runs after which the task runs again, by state and reason.", "state", "reason"),
		commits:   latency("edge_agent_commit_seconds", "Time to make one batch durable."),
		starts:    latency("edge_agent_start_latency_seconds", "Time from a task's planned start to its first step."),
	}
}

// Said implements agent.Observer.
func (m *Monitor) Said(message plan.Message) {
	switch message := message.(type) {
	case *plan.Decision:
		reason := message.Reason.Code
		if message.Duplicate {
			reason = "duplicate"
		}
		m.decisions.WithLabelValues(message.Status, reason).Inc()
	case *plan.TaskChange:
		m.countChange(message)
	case *plan.Reply: // it can be large, and is for whoever asked
		return
	}
	m.note(timeline.Event{Kind: timeline.Message, Message: message})
}

func (m *Monitor) countChange(change *plan.TaskChange) {
	m.tasks.WithLabelValues(change.State).Inc()
	switch {
	case change.WillRetry:
		m.retries.WithLabelValues(change.State, change.Reason.Code).Inc()
	case change.State != protocol.Planned && change.State != protocol.Blocked && change.State != protocol.Started:
		m.ends.WithLabelValues(change.State, change.Reason.Code).Inc()
	}
}

// Switched implements agent.Observer.
func (m *Monitor) Switched(pin string, output, on bool) { m.note(timeline.Switch(pin, output, on)) }

// LevelSet implements agent.Observer.
func (m *Monitor) LevelSet(output string, percent float64, ramp time.Duration) {
	m.note(timeline.Level(output, percent, ramp))
}

// Committed implements agent.Observer.
func (m *Monitor) Committed(took time.Duration) {
	m.commits.Observe(took.Seconds())
	m.stored.Add(1)
}

// Started implements agent.Observer.
func (m *Monitor) Started(late time.Duration) { m.starts.Observe(late.Seconds()) }

func (m *Monitor) note(e timeline.Event) {
	e.At = m.clock.Read().Time
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recent[m.count%recentEvents] = e
	m.count++
	for listener := range m.listeners {
		select {
		case listener <- struct{}{}:
		default:
		}
	}
}

// since returns the events from number from on that are still kept, and the next number.
func (m *Monitor) since(from int) (events []timeline.Event, next int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := max(from, m.count-recentEvents); i < m.count; i++ {
		events = append(events, m.recent[i%recentEvents])
	}
	return events, m.count
}

// listen returns nil if there are too many listeners.
func (m *Monitor) listen() (news chan struct{}, stop func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.listeners) >= mostListeners {
		return nil, nil
	}
	news = make(chan struct{}, 1)
	m.listeners[news] = struct{}{}
	return news, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.listeners, news)
	}
}

// events streams the recent events and then each new one. A slow reader misses some.
func (s *Server) events(w http.ResponseWriter, r *http.Request) {
	news, stop := s.Monitor.listen()
	if news == nil {
		fail(w, http.StatusTooManyRequests,
			problem{Code: "busy", Message: "too many event streams are open; close one, or poll /v1/activity"})
		return
	}
	defer stop()
	w.Header().Set("Content-Type", "text/event-stream")
	const keepAlive = 10 * time.Second
	stream := http.NewResponseController(w)
	for next := 0; ; {
		var events []timeline.Event
		events, next = s.Monitor.since(next)
		text := []byte(":\n\n")
		for _, e := range events {
			text = append(append(append(text, "data: "...), e.JSON(time.UTC)...), "\n\n"...)
		}
		deadline := time.Now().Add(2 * keepAlive)
		_, _ = stream.SetReadDeadline(deadline), stream.SetWriteDeadline(deadline) // without them the stream only ends sooner
		if _, err := w.Write(text); err != nil || stream.Flush() != nil || r.Method == http.MethodHead {
			return
		}
		select {
		case <-r.Context().Done():
			return
		case <-news:
		case <-time.After(keepAlive):
		}
	}
}

func (s *Server) metrics(w http.ResponseWriter, r *http.Request) {
	m, status, registry := s.Monitor, s.Agent.Status(), prometheus.NewRegistry()
	registry.MustRegister(m.decisions, m.tasks, m.ends, m.retries, m.commits, m.starts)
	gauge := func(name, help string, value int, labels prometheus.Labels) {
		g := prometheus.NewGauge(prometheus.GaugeOpts{Name: "edge_agent_" + name, Help: help, ConstLabels: labels})
		g.Set(float64(value))
		registry.MustRegister(g)
	}
	bit := map[bool]int{true: 1}
	queue := status.Queue
	gauge("queue_depth", "Tasks that wait to start.", queue.Pending, nil)
	planned := queue.Pending - queue.Held - queue.Blocked
	for state, count := range map[string]int{"planned": planned, "held": queue.Held, "blocked": queue.Blocked, "running": queue.Running} {
		gauge("tasks", "Tasks that have not ended, by state.", count, prometheus.Labels{"state": state})
	}
	gauge("clock_trusted", "1 while the clock is trusted.", bit[status.Clock.Trusted], nil)
	gauge("link_up", "1 while the broker is connected.", bit[s.Link().Connected], nil)
	gauge("stopped", "1 while the robot is stopped.", bit[status.Stopped], nil)
	paused := map[string]int{"*": 0}
	for _, pause := range status.Pauses {
		paused[cmp.Or(pause.EventName, "*")] = 1
	}
	for event, value := range paused {
		gauge("paused", "1 while an event is paused; * stands for all.", value, prometheus.Labels{"event": event})
	}
	gauge("storage_ok", "1 while the store can be written.", bit[status.Storage.OK], nil)
	gauge("rules_version", "The version of the rules in force.", status.RulesVersion, nil)
	gauge("outbox_messages", "Messages that wait for the broker.", status.Outbox.Waiting, nil)
	gauge("outbox_dropped_messages", "Messages pushed out of a full outbox since the start.", status.Outbox.Dropped, nil)
	registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: "edge_agent_outbox_dropped_messages_total", Help: "Messages pushed out of a full outbox.",
	}, func() float64 { return float64(status.Outbox.Dropped) }))
	gauge("owed_aborts", "Runs whose onAbort the broker has yet to take.", status.OwedAborts, nil)
	gauge("queued_messages", "Queued messages of scripts that the broker has yet to take.", status.QueuedMessages, nil)
	bad := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "edge_agent_bad_messages_total", Help: "Messages that could not be used, by source or state topic.",
	}, []string{"from"})
	for from, count := range status.BadMessages {
		bad.WithLabelValues(strings.ToValidUTF8(from, "?")).Add(float64(count))
	}
	registry.MustRegister(bad)
	registry.MustRegister(machineMetrics(s.Agent.Board().Pins(), status.Counters)...)
	registry.MustRegister(siteMetrics(status.Site)...)
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true}).ServeHTTP(w, r)
}

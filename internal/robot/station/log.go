package station

import (
	"context"
	"io"
	"log/slog"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/shared/spool"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// NewLog returns the agent's own log, which never waits for its reader. Call flush before the program ends.
func NewLog(out io.Writer, level slog.Level, asJSON bool) (log *slog.Logger, flush func()) {
	spooled := spool.New(out, func(dropped int) { log.Error("the log's reader fell behind, so lines were dropped", "lines", dropped) })
	options := &slog.HandlerOptions{Level: level}
	log = slog.New(slog.NewTextHandler(spooled, options))
	if asJSON {
		log = slog.New(slog.NewJSONHandler(spooled, options))
	}
	return log, spooled.Close
}

// journal writes a line for each start and end, and at the level debug for all else that the agent says or switches.
type journal struct {
	agent.Observers
	log *slog.Logger
	// simulated pins are shown at the level info, since there is nothing else to look at.
	simulated bool
}

func (j journal) Switched(pin string, _, on bool) {
	if j.simulated {
		j.log.Info("simulated pin", "name", pin, "on", on)
	} else {
		j.log.Debug("pin", "name", pin, "on", on)
	}
}

func (j journal) LevelSet(pin string, percent float64, ramp time.Duration) {
	if j.simulated {
		j.log.Info("simulated pin", "name", pin, "on", percent > 0, "percent", percent, "ramp", ramp)
	} else {
		j.log.Debug("pin", "name", pin, "on", percent > 0, "percent", percent, "ramp", ramp)
	}
}

func (j journal) Said(message plan.Message) {
	switch m := message.(type) {
	case *plan.TaskChange:
		level, text := describeChange(m.State)
		attrs := []slog.Attr{slog.String("id", m.ID), slog.String("eventName", m.EventName), slog.String("state", m.State)}
		if m.WillRetry {
			attrs = append(attrs, slog.Bool("willRetry", true))
		}
		j.write(level, text, m.Reason, attrs...)
	case *plan.Decision:
		j.write(slog.LevelDebug, "trigger decided", m.Reason,
			slog.String("id", m.ID), slog.String("eventName", m.EventName), slog.String("status", m.Status))
	}
}

func describeChange(state string) (slog.Level, string) {
	switch state {
	case "started":
		return slog.LevelInfo, "task started"
	case "done", "cancelled":
		return slog.LevelInfo, "task ended"
	case "failed", "interrupted", "expired":
		return slog.LevelWarn, "task ended"
	default:
		return slog.LevelDebug, "task waits"
	}
}

func (j journal) write(level slog.Level, text string, reason plan.Reason, attrs ...slog.Attr) {
	if !j.log.Enabled(context.Background(), level) {
		return
	}
	line := slog.NewRecord(time.Now(), level, text, 0) // the logger would look up its caller, which is never shown
	line.AddAttrs(attrs...)
	if reason.Code != "" {
		line.AddAttrs(slog.String("reason", reason.Code), slog.String("why", reason.Message))
	}
	_ = j.log.Handler().Handle(context.Background(), line) // the spool never fails
}

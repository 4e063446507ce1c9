// Package station wires an agent to its real surroundings: pins, clock, store, broker, console and systemd.
package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path/filepath"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/benchclock"
	"github.com/edgeagent/edge-agent/internal/robot/claim"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/shell"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/persist"
)

// Station is one robot, ready to run.
type Station struct {
	// Robot has its defaults filled in.
	Robot *robotfile.File
	// Rules is the content of the robot's own rules file, if it has one.
	Rules   []byte
	Log     *slog.Logger
	Version string
	// Role, if set, returns the engine's role in place of that of a site's member.
	Role func(boot string) siterole.Role
	// SiteRoutes, if set, returns further routes for the web server.
	SiteRoutes func(*web.Server) []web.Route
	// Observe, if set, returns a further observer.
	Observe func(clock.Clock) agent.Observer
	// Started, if set, is called with the console's address, or "" if there is none.
	Started func(console string)
}

// longestShutdown is less than the time after which systemd kills the agent.
const longestShutdown = 8 * time.Second

// Run works until ctx ends. It returns in time even if the disk hangs, and the program should then exit.
func (s *Station) Run(ctx context.Context) error {
	result := make(chan error, 1)
	go func() { result <- s.run(ctx) }()
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-result:
		return err
	case <-time.After(longestShutdown):
		return fmt.Errorf("the agent has not shut down within %v, so its disk probably hangs; the outputs are off, "+
			"and the next start recovers as after a power cut", longestShutdown)
	}
}

func (s *Station) run(ctx context.Context) (err error) {
	r := s.Robot
	// A second agent is told so before it finds the port and the pins busy.
	if err := persist.CheckFree(r.DataDir); err != nil {
		return err
	}
	server := &web.Server{Log: s.Log, Link: func() link.State { return link.State{Problem: "no broker is configured"} }}
	listener, err := s.listen(&server.Access)
	if err != nil {
		return err
	}
	machineClock := clock.Open(clock.Mode(r.Clock), r.RTCDevice)
	defer machineClock.Close()
	config := s.agentConfig(machineClock, server)

	var a *agent.Agent
	release, err := claim.Of(r).Hold(r.Wiring, s.Log, func() (_ io.Closer, err error) {
		a, err = agent.New(config)
		return a, err
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, release()) }()
	var mqtt *link.Link
	var outlet agent.Outlet
	if r.Broker.URLs != nil {
		linkConfig := LinkConfig(r)
		linkConfig.Log = s.Log
		mqtt = link.New(linkConfig, a)
		outlet, server.Link = mqtt, mqtt.State
	}
	if err := a.Start(outlet); err != nil {
		return adviseOnStore(err, r.DataDir)
	}

	// The link and the console outlast the loop, to carry its last messages.
	var helpers sync.WaitGroup
	defer helpers.Wait()
	afterLoop, endHelpers := context.WithCancel(context.Background())
	defer endHelpers()
	if mqtt != nil {
		helpers.Go(func() { mqtt.Run(afterLoop) })
	}
	if s.SiteRoutes != nil {
		server.SiteRoutes = s.SiteRoutes(server)
	}
	console := ""
	server.Agent = a
	if listener != nil {
		console = "http://" + listener.Addr().String()
		helpers.Go(func() {
			if err := server.Serve(afterLoop, listener); err != nil {
				s.Log.Error("the console has stopped", "why", err)
			}
		})
	}
	s.announce(console)
	ctx, replaced := untilReplaced(ctx, a)
	a.Run(ctx)
	notify(daemon.SdNotifyStopping)
	return replaced()
}

// AgentConfig is the part of an agent's configuration that its robot file decides, wherever it runs.
func AgentConfig(r *robotfile.File) agent.Config {
	return agent.Config{
		Engine: r.Engine(), Wiring: r.Wiring, Buttons: r.Buttons, StateTopics: r.AllStateTopics(), StateOptions: r.StateOptions,
		TopicPrefix: r.Broker.Prefixed(""),
	}
}

func (s *Station) agentConfig(machineClock clock.Clock, server *web.Server) agent.Config {
	r := s.Robot
	config := AgentConfig(r)
	config.Rules, config.Driver, config.Clock, config.StopFile = s.Rules, hw.Chips(), machineClock, filepath.Join(r.DataDir, "STOP")
	config.Engine.Role = s.newRole()
	config.Alive, config.Version, config.Log = watchdog(), s.Version, s.Log
	config.OpenStore = func() (agent.Store, error) {
		store, err := persist.Open(r.DataDir)
		if err != nil {
			return nil, err
		}
		return store, nil
	}
	if r.GPIO == "sim" {
		server.Bench = benchclock.New(machineClock)
		config.Driver, config.Clock = &hw.Sim{ReadsFiles: true}, server.Bench
	}
	server.Monitor = web.NewMonitor(config.Clock)
	observers := agent.Observers{server.Monitor, journal{log: s.Log, simulated: r.GPIO == "sim"}}
	if s.Observe != nil {
		observers = append(observers, s.Observe(config.Clock))
	}
	config.Observer = observers
	return config
}

func (s *Station) announce(console string) {
	r := s.Robot
	kind, details := "robot", []any{"version", s.Version, "gpio", r.GPIO}
	if r.IsSite {
		kind, details = "site", []any{"version", s.Version}
	}
	for _, warning := range r.Warnings {
		s.Log.Warn("the " + kind + " file: " + warning.String())
	}
	if r.TrustedKeys == nil && r.Broker.URLs != nil {
		s.Log.Warn("there are no trustedKeys: anyone who can publish to the broker can change this " +
			kind + "'s rules and send it commands")
	}
	s.Log.With(kind, r.RobotID).With(details...).Info("running", "data", r.DataDir, "console", cmp.Or(console, Off))
	notify(daemon.SdNotifyReady)
	if s.Started != nil {
		s.Started(console)
	}
}

func adviseOnStore(err error, dir string) error {
	if !errors.Is(err, persist.ErrDamaged) {
		return err
	}
	return fmt.Errorf(`%w
Nothing was deleted, and every output is off. Either restore a backup:
    edge-agent restore --data %s BACKUP
or move %s aside to start with an empty queue, and send the waiting triggers again`, err, shell.Line(dir), dir)
}

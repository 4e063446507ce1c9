package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/benchclock"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/persist"
)

// station wires an agent to its real surroundings, for run and demo.
type station struct {
	robot *robotfile.File
	rules []byte
	log   *slog.Logger
	// observe, if set, returns a further observer.
	observe func(clock.Clock) agent.Observer
	// started, if set, is called with the console's address, or "" if there is none.
	started func(console string)
}

func (s *station) run(ctx context.Context) (err error) {
	r := s.robot
	// A second agent is told so before it finds the port and the pins busy.
	if err := persist.CheckFree(r.DataDir); err != nil {
		return err
	}
	server := &web.Server{Log: s.log, Link: func() link.State { return link.State{Problem: "no broker is configured"} }}
	listener, err := s.listen(&server.Access)
	if err != nil {
		return err
	}
	machineClock := clock.Open(clock.Mode(r.Clock), r.RTCDevice)
	defer machineClock.Close()
	config := s.agentConfig(machineClock, server)

	a, err := agent.New(config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	var mqtt *link.Link
	var outlet agent.Outlet
	if r.Broker.URLs != nil {
		mqtt = link.New(link.Config{
			Broker: r.Broker, RobotID: r.RobotID, TrustedKeys: r.TrustedKeys, StateTopics: r.StateTopics, StateLapses: r.StateMaxAge != 0, Log: s.log,
		}, a)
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
	console := ""
	if server.Agent = a; listener != nil {
		console = "http://" + listener.Addr().String()
		helpers.Go(func() {
			if err := server.Serve(afterLoop, listener); err != nil {
				s.log.Error("the console has stopped", "why", err)
			}
		})
	}
	s.announce(console)
	a.Run(ctx)
	notify(daemon.SdNotifyStopping)
	return nil
}

func (s *station) agentConfig(machineClock clock.Clock, server *web.Server) agent.Config {
	r := s.robot
	config := agent.Config{
		Engine: r.Engine(), Wiring: r.Wiring, Buttons: r.Buttons, Rules: s.rules, Driver: hw.Chips(), Clock: machineClock,
		StopFile: filepath.Join(r.DataDir, "STOP"), Alive: watchdog(), Version: release(), Log: s.log,
		OpenStore: func() (agent.Store, error) {
			store, err := persist.Open(r.DataDir)
			if err != nil {
				return nil, err
			}
			return store, nil
		},
	}
	if r.GPIO == "sim" {
		server.Bench = benchclock.New(machineClock)
		config.Driver, config.Clock = &hw.Sim{}, server.Bench
	}
	server.Monitor = web.NewMonitor(config.Clock)
	observers := agent.Observers{server.Monitor}
	if s.observe != nil {
		observers = append(observers, s.observe(config.Clock))
	} else if r.GPIO == "sim" {
		observers = append(observers, pinLog{log: s.log})
	}
	config.Observer = observers
	return config
}

// pinLog shows simulated pins in the log, since there is nothing else to look at.
type pinLog struct {
	agent.Observers
	log *slog.Logger
}

func (p pinLog) Switched(pin string, _, on bool) { p.log.Info("simulated pin", "name", pin, "on", on) }

// listen returns no listener if the console is off, or if its default port is taken.
func (s *station) listen(access *web.Access) (net.Listener, error) {
	r := s.robot
	if r.Listen == off {
		return nil, nil
	}
	token, err := link.ReadSecret(r.TokenFile, web.TokenVariable)
	if err != nil {
		return nil, fmt.Errorf("the console's token: %w", err)
	}
	address, err := net.ResolveTCPAddr("tcp", cmp.Or(r.Listen, defaultListen))
	if err != nil {
		return nil, usagef("--listen: %w; write it like %s, or off", err, defaultListen)
	}
	*access = web.Access{Token: token, Exposed: !address.IP.IsLoopback(), Signed: r.TrustedKeys != nil, Hosts: r.Hosts}
	if access.Exposed && token == "" {
		return nil, fmt.Errorf("listening on %s, beyond loopback, needs a token; set tokenFile in the robot file, or %s", r.Listen, web.TokenVariable)
	}
	if name, err := os.Hostname(); err == nil && access.Exposed {
		access.Hosts = append(access.Hosts, name, name+".local")
	}
	listener, err := net.Listen("tcp", address.String())
	if err != nil && r.Listen == "" {
		s.log.Warn("running without the console; choose another address with --listen", "why", err)
		return nil, nil
	}
	return listener, err
}

func (s *station) announce(console string) {
	r := s.robot
	if r.TrustedKeys == nil && r.Broker.URLs != nil {
		s.log.Warn("there are no trustedKeys: anyone who can publish to the broker can change this robot's rules and send it commands")
	}
	s.log.Info("running", "robot", r.RobotID, "version", release(), "gpio", r.GPIO, "data", r.DataDir, "console", cmp.Or(console, off))
	notify(daemon.SdNotifyReady)
	if s.started != nil {
		s.started(console)
	}
}

// notify tells systemd, if it started the agent. Its watchdog deals with a message that is lost.
func notify(state string) { _, _ = daemon.SdNotify(false, state) }

// watchdog returns what the loop calls to feed systemd's watchdog, or nil if there is none.
func watchdog() func() {
	interval, err := daemon.SdWatchdogEnabled(false)
	if err != nil || interval == 0 {
		return nil
	}
	var fed time.Time
	return func() {
		if time.Since(fed) > interval/10 {
			fed = time.Now()
			notify(daemon.SdNotifyWatchdog)
		}
	}
}

func adviseOnStore(err error, dir string) error {
	if !errors.Is(err, persist.ErrDamaged) {
		return err
	}
	return fmt.Errorf(`%w
Nothing was deleted, and every output is off. Either restore a backup:
    edge-agent restore --data %s BACKUP
or move %[2]s aside to start with an empty queue, and send the waiting triggers again`, err, dir)
}

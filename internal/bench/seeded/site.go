package seeded

import (
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	realsite "github.com/edgeagent/edge-agent/internal/site"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// The moments of a site's protocol, for Trouble.
const (
	afterOrders Moment = "an offer or a grant"
	afterReport Moment = "a report of an end"
)

var siteRoot = protocol.Site(protocol.DefaultSite)

// site is a host that runs a site.
type site struct {
	*Host
	agent *agent.Agent
	// restored is set until a boot has done to the store what edge-agent restore does.
	restored bool
}

func (f *floor) addSite(name string) {
	file := &robotfile.File{Wiring: &hw.Wiring{}}
	file.MakeSite(protocol.DefaultSite)
	s := &site{}
	s.Host = f.AddHost(name, func(p *Process) (Program, error) {
		config := station.AgentConfig(file)
		config.Engine.Role, config.Rules = realsite.Dispatcher(file.RobotID, p.Boot(), nil), []byte(f.rules)
		config.Driver, config.Clock, config.Log, config.Observer = &hw.Sim{}, p, p.Log(), siteObserver{site: s}
		config.OpenStore = func() (agent.Store, error) { return s.openStore(p) }
		a, err := agent.New(config)
		if err != nil {
			return Program{}, err
		}
		s.agent = a
		l := link.New(p.Connect(station.LinkConfig(file)), a)
		return Program{Loop: a, Link: l}, a.Start(l)
	})
	s.ClockOffset, s.Sent, s.Received = f.Between(0, time.Minute), s.noteMessage, s.noteMessage
	f.sites = append(f.sites, s)
}

func (s *site) openStore(p *Process) (agent.Store, error) {
	store, err := p.OpenStore()
	if err != nil || !s.restored {
		return store, err
	}
	if err := store.CommitLogged([]plan.Record{{Key: siterole.AuthorityKey}}, nil, nil); err != nil {
		_ = store.Close() // The commit's error says more.
		return nil, err
	}
	s.restored = false
	return store, nil
}

// noteMessage is for any host. It notes the messages between a site and its robots.
func (h *Host) noteMessage(m mqttconn.Message) {
	rest, ok := strings.CutPrefix(m.Topic, string(siteRoot))
	if !ok || !strings.HasPrefix(rest, "orders/") && !strings.HasPrefix(rest, "reports/") {
		return
	}
	h.note("%s %s", rest, m.Payload)
	switch text := string(m.Payload); {
	case strings.Contains(text, `"offer":{`) || strings.Contains(text, `"grants"`):
		h.Reached(afterOrders, 2*h.Disk.syncTime+h.network.latency)
	case strings.Contains(text, `"ends"`):
		h.Reached(afterReport, 2*h.Disk.syncTime+h.network.latency)
	}
}

// exitIfReplaced does what the station and systemd do: a site that another has replaced exits, and stays down.
func (f *floor) exitIfReplaced(s *site) {
	if !s.Runs() || !s.agent.Status().Site.Replaced {
		return
	}
	f.Count("site replaced")
	s.Kill(24 * time.Hour)
	f.Hosts = slices.DeleteFunc(f.Hosts, func(h *Host) bool { return h == s.Host })
	f.sites = slices.DeleteFunc(f.sites, func(other *site) bool { return other == s })
}

// planNewStore has the site's store restored from a backup, or a second site of the same name started with an empty one.
func (f *floor) planNewStore(end time.Duration) {
	if !f.storeReplaced {
		return
	}
	at := f.Between(0, end-f.now)
	// An empty store learns which robots there are only from the statuses that the broker retains.
	if f.Chance(2) && !f.Broker.RetainsByName {
		f.Broker.neverForgets = true
		f.After(at, func() {
			f.Count("second site")
			f.addSite("site B")
			for _, s := range f.sites {
				f.Every(300*time.Millisecond, func() { f.exitIfReplaced(s) })
			}
		})
		return
	}
	s := f.sites[0]
	restore := s.Disk.Backup()
	f.After(f.Between(0, at), func() {
		if s.Runs() && s.process.loopIsIdle && s.agent.Status().Storage.OK {
			restore = s.Disk.Backup()
		}
	})
	f.After(at, func() {
		f.Count("site store restored")
		s.CutPower(f.bootTime())
		restore()
		s.restored = true
	})
}

func (s *site) atRest() bool {
	if !s.Runs() {
		return false
	}
	status := s.agent.Status()
	return status.Storage.OK && !status.Stopped && status.Queue == plan.Queue{} && status.Outbox.Waiting == 0 &&
		status.Site.Holds == 0 && status.Site.Waiting == ""
}

type siteObserver struct {
	agent.Observers
	site *site
}

func (o siteObserver) Said(m plan.Message) {
	if change, ok := m.(*plan.TaskChange); ok {
		o.site.note("task %s %s %s on %q; will retry: %t", change.ID, change.State, change.Reason.Code, change.RobotID, change.WillRetry)
		o.site.world.Count(strings.TrimSpace("site's task " + change.State + " " + change.Reason.Code))
	}
}

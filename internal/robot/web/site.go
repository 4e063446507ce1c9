package web

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Route is one that a site adds to those of a robot. It is open to whoever may read, so a change must first pass AdmitChange.
type Route struct {
	Method, Path string
	Handle       http.HandlerFunc
}

func (r Route) route() route {
	return route{r.Method, r.Path, read, func(_ *Server, w http.ResponseWriter, request *http.Request) { r.Handle(w, request) }}
}

// AdmitChange reports whether a request may change anything. If not, it has answered with an error.
func (s *Server) AdmitChange(w http.ResponseWriter, r *http.Request) bool {
	return s.Access.admit(w, r, write)
}

// Command hands a command to the agent with the rights of a request. If no reply comes, it has answered with an error.
func (s *Server) Command(w http.ResponseWriter, r *http.Request, command []byte) (plan.Reply, bool) {
	return s.send(w, r, command)
}

// Body returns the body of a request. If it cannot, it has answered with an error.
func Body(w http.ResponseWriter, r *http.Request, limit int) ([]byte, bool) { return body(w, r, limit) }

// Respond answers with JSON.
func Respond(w http.ResponseWriter, status int, body []byte) { respond(w, status, body) }

// Reply answers with the reply to a command.
func Reply(w http.ResponseWriter, reply plan.Reply) { respond(w, statusOf(reply), loose.Encode(reply)) }

// Fail answers with an error.
func Fail(w http.ResponseWriter, status int, code, message string) {
	fail(w, status, problem{Code: code, Message: message})
}

func siteMetrics(site *siterole.Summary) []prometheus.Collector {
	if site == nil {
		return nil
	}
	gauge := func(name, help string, value int) prometheus.Collector {
		options := prometheus.GaugeOpts{Name: "edge_agent_site_" + name, Help: help}
		return prometheus.NewGaugeFunc(options, func() float64 { return float64(value) })
	}
	waiting := 0
	if site.Waiting != "" {
		waiting = 1
	}
	return []prometheus.Collector{
		gauge("robots", "Robots of the site.", site.Robots),
		gauge("robots_in_contact", "Robots that answer the site.", site.InContact),
		gauge("robots_too_old", "Robots whose agent cannot work with a site.", site.TooOld),
		gauge("robots_out_of_contact", "Silent robots that have a task or a resource.", site.OutOfContact),
		gauge("holds", "Resources that robots hold.", site.Holds),
		gauge("requests", "Acquire steps that wait.", site.Requests),
		gauge("waiting", "1 while the site gives out nothing, since it waits for its robots or has been replaced.", waiting),
	}
}

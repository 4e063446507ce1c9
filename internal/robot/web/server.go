// Package web serves an agent's HTTP API, its metrics and the console.
package web

import (
	"context"
	"embed"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/benchclock"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

//go:embed console openapi.json
var files embed.FS

// Server is the HTTP side of one agent.
type Server struct {
	Agent   *agent.Agent
	Monitor *Monitor
	Link    func() link.State
	// Bench is nil with real pins.
	Bench  *benchclock.Clock
	Access Access
	Log    *slog.Logger
	// SiteRoutes is nil on a robot.
	SiteRoutes []Route
}

type route struct {
	method, path string
	need         permission
	handle       func(*Server, http.ResponseWriter, *http.Request)
}

// routes is kept in step with openapi.json by a test.
var routes = []route{
	{http.MethodGet, "/healthz", open, (*Server).health},
	{http.MethodGet, "/metrics", read, (*Server).metrics},
	{http.MethodGet, "/v1/openapi.json", open, (*Server).openAPI},
	{http.MethodGet, "/v1/rules.schema.json", open, (*Server).rulesSchema},
	{http.MethodGet, "/v1/status", read, (*Server).status},
	{http.MethodGet, "/v1/events", read, (*Server).events},
	{http.MethodGet, "/v1/activity", read, (*Server).activity},
	{http.MethodGet, "/v1/log", read, (*Server).getLog},
	{http.MethodPost, "/v1/triggers", write, (*Server).trigger},
	{http.MethodGet, "/v1/triggers/settings", read, (*Server).getSettings},
	{http.MethodPut, "/v1/triggers/settings", write, (*Server).putSetting},
	{http.MethodGet, "/v1/rules", read, (*Server).getRules},
	{http.MethodPut, "/v1/rules", write, (*Server).putRules},
	{http.MethodPost, "/v1/commands", read, (*Server).command}, // the engine knows which ones write
	{http.MethodPost, "/v1/holidays", read, (*Server).readHolidays},
	{http.MethodPost, "/v1/bench/inputs", write, (*Server).flipInput},
	{http.MethodPost, "/v1/bench/state", write, (*Server).setState},
	{http.MethodPost, "/v1/bench/jump", write, (*Server).jump},
}

const (
	readTimeout  = 15 * time.Second
	answerWithin = 20 * time.Second
)

// Serve answers on a listener until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: s.Handler(), BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: readTimeout, WriteTimeout: readTimeout + answerWithin, IdleTimeout: time.Minute,
		MaxHeaderBytes: 16 << 10, ErrorLog: slog.NewLogLogger(s.Log.Handler(), slog.LevelDebug),
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Handler returns all routes behind the checks of Access.
func (s *Server) Handler() http.Handler {
	console, _ := fs.Sub(files, "console") // the name is a constant
	static := http.FileServerFS(console)
	routes := slices.Clone(routes)
	for _, added := range s.SiteRoutes {
		routes = append(routes, added.route())
	}
	return s.Access.guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		method := strings.Replace(r.Method, http.MethodHead, http.MethodGet, 1)
		var allowed []string
		for _, route := range routes {
			if route.path == r.URL.Path && route.method == method {
				if s.Access.admit(w, r, route.need) {
					route.handle(s, w, r)
				}
				return
			} else if route.path == r.URL.Path {
				allowed = append(allowed, route.method)
			}
		}
		if info, err := fs.Stat(console, strings.TrimPrefix(r.URL.Path, "/")); r.URL.Path == "/" || err == nil && !info.IsDir() {
			allowed = []string{http.MethodGet}
		}
		switch {
		case allowed == nil:
			why := "there is nothing at " + loose.Quote(r.URL.Path) + "; /v1/openapi.json lists the routes"
			fail(w, http.StatusNotFound, problem{Code: "not_found", Message: why})
		case method == http.MethodGet && allowed[0] == http.MethodGet:
			static.ServeHTTP(w, r)
		default:
			w.Header().Set("Allow", strings.Join(allowed, ", "))
			fail(w, http.StatusMethodNotAllowed, problem{Code: "method_not_allowed", Message: "use " + strings.Join(allowed, " or ")})
		}
	}))
}

// problem is the error in an answer that is not the engine's.
type problem struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Field   string `json:"field,omitempty"`
}

func fail(w http.ResponseWriter, status int, p problem) {
	respond(w, status, loose.Encode(map[string]any{"ok": false, "error": p}))
}

func respond(w http.ResponseWriter, status int, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // the client has gone
}

// body returns the request's body, or answers with an error.
func body(w http.ResponseWriter, r *http.Request, limit int) ([]byte, bool) {
	data, err := io.ReadAll(http.MaxBytesReader(w, r.Body, int64(limit)))
	if _, tooBig := errors.AsType[*http.MaxBytesError](err); tooBig {
		_, cause := loose.ParseJSON(append(data, ' '), loose.Limits{Bytes: limit})
		fail(w, http.StatusRequestEntityTooLarge, problem{"invalid", "the body is " + cause.Error(), "body"})
	} else if err != nil {
		fail(w, http.StatusBadRequest, problem{"invalid", "the body did not arrive whole: " + err.Error(), "body"})
	}
	return data, err == nil
}

// ask hands an input to the agent and waits for its answer. If none comes, it has answered with an error.
func ask[T any](w http.ResponseWriter, r *http.Request, send func(answer func(T))) (result T, ok bool) {
	answers := make(chan T, 1)
	send(func(answer T) { answers <- answer })
	select {
	case result = <-answers:
		return result, true
	case <-r.Context().Done():
	case <-time.After(answerWithin):
	}
	const why = "the agent did not answer in time; it may yet act, so repeat the request with the same id"
	fail(w, http.StatusServiceUnavailable, problem{Code: "busy", Message: why})
	return result, false
}

func (*Server) openAPI(w http.ResponseWriter, r *http.Request) {
	http.ServeFileFS(w, r, files, "openapi.json")
}

func (*Server) rulesSchema(w http.ResponseWriter, _ *http.Request) {
	respond(w, http.StatusOK, []byte(examples.Schema))
}

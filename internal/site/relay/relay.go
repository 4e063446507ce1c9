// Package relay lets the console of a site reach the site's robots. It adds routes to the site's web server,
// and does there what ctl and fleet do: through the broker, on a connection of its own, and signed with the site's key.
package relay

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	// answerWithin is how long robots have to answer.
	answerWithin = 10 * time.Second
	commandSize  = 256 << 10
)

type relay struct {
	// running ends with the site. A change goes on until then, although the browser that asked for it has gone.
	running context.Context
	server  *web.Server
	config  remote.Config
	trusted []ed25519.PublicKey
	// own selects the site's robots.
	own fleet.Selector

	pushing sync.Mutex

	mu sync.Mutex
	// endEarlier ends the last stop or resume of the whole site.
	endEarlier context.CancelFunc
}

// Routes returns those of the site with that file. They work until ctx ends. key may be nil.
func Routes(ctx context.Context, server *web.Server, site *robotfile.File, key ed25519.PrivateKey) []web.Route {
	x := &relay{
		running: ctx, server: server, trusted: site.TrustedKeys, own: fleet.Selector{"site": site.RobotID}, endEarlier: func() {},
		config: remote.Config{Broker: site.Broker, Key: key, Author: "the console", Timeout: answerWithin},
	}
	return []web.Route{
		{Method: http.MethodPost, Path: "/v1/site/stop", Handle: x.stop},
		{Method: http.MethodPost, Path: "/v1/site/resume", Handle: x.resume},
		{Method: http.MethodPost, Path: "/v1/site/robot", Handle: x.commandOne},
		{Method: http.MethodPost, Path: "/v1/site/robots", Handle: x.commandAll},
		{Method: http.MethodGet, Path: "/v1/site/seen", Handle: x.lastSeen},
		{Method: http.MethodPost, Path: "/v1/site/push", Handle: x.push},
	}
}

// admitChange also refuses to lend the key to a console without a token, as a robot that wants that key would refuse its own console.
func (x *relay) admitChange(w http.ResponseWriter, r *http.Request) bool {
	if x.config.Key != nil && x.server.Access.Token == "" {
		const why = "this site has a key and no token, so its robots cannot be changed over HTTP; set tokenFile in its site file"
		web.Fail(w, http.StatusUnauthorized, "unauthorized", why)
		return false
	}
	return x.server.AdmitChange(w, r)
}

// withFleet carries out one command of the fleet.
func withFleet[T any](x *relay, do func(*fleet.Fleet) (T, error)) (result T, err error) {
	conn, err := remote.Dial(x.config)
	if err != nil {
		return result, noBroker{err}
	}
	defer conn.Close()
	return do(&fleet.Fleet{Conn: conn, Trusted: x.trusted})
}

// noBroker is the error of a command of which nothing was sent.
type noBroker struct{ cause error }

func (noBroker) Error() string {
	return "the site cannot reach the broker, so nothing was sent to a robot"
}
func (e noBroker) Unwrap() error { return e.cause }

// answer sends a result, or the error in its place. The result has its own ok, which says whether every robot did as asked.
func answer(w http.ResponseWriter, result any, err error) {
	// The server's own limit may have passed while the robots were waited for. If it cannot be moved, the write fails.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(answerWithin))
	if err != nil {
		web.Fail(w, http.StatusBadGateway, "not_relayed", err.Error())
		return
	}
	web.Respond(w, http.StatusOK, loose.Encode(map[string]any{"ok": true, "result": result}))
}

// readCommand takes in one of some commands, each of which says whether it needs the right to change things.
// Its arguments stay as they were written, for the robots to check.
func (x *relay) readCommand(w http.ResponseWriter, r *http.Request, guarded map[string]bool) (name string, fields remote.Fields, ok bool) {
	data, ok := web.Body(w, r, commandSize)
	if !ok {
		return "", nil, false
	}
	var given map[string]json.RawMessage
	if json.Unmarshal(data, &given) != nil || json.Unmarshal(given["command"], &name) != nil {
		web.Fail(w, http.StatusBadRequest, "invalid", "the body must be a JSON object with a command")
		return "", nil, false
	}
	isGuarded, known := guarded[name]
	if !known {
		why := "the site does not pass on " + loose.Quote(name) + "; " + loose.Hint(name, slices.Sorted(maps.Keys(guarded)))
		web.Fail(w, http.StatusBadRequest, "unknown_command", why)
		return "", nil, false
	}
	fields = remote.Fields{}
	for key, value := range given {
		if key != "command" && loose.SameKey(key, "command") { // A robot could take it for the command, which would then be unchecked.
			web.Fail(w, http.StatusBadRequest, "invalid", "command is given twice; keep one")
			return "", nil, false
		}
		fields[key] = value
	}
	fields["command"] = name
	return name, fields, !isGuarded || x.admitChange(w, r)
}

package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// TokenVariable is the environment variable that may hold the token.
const TokenVariable = "EDGE_AGENT_TOKEN"

// Access says who may do what.
type Access struct {
	// Token, if set, is needed for every change.
	Token string
	// Exposed is set when listening beyond loopback. Reading then needs the token too.
	Exposed bool
	// Signed is set when the robot has trustedKeys. Without a token nothing can then be changed.
	Signed bool
	// Hosts are the names, besides localhost, under which the agent may be addressed.
	Hosts []string
}

type permission int

const (
	open permission = iota
	read
	write
)

func (a *Access) allows(r *http.Request, need permission) bool {
	if need == open || !a.Exposed && (need == read || a.Token == "" && !a.Signed) {
		return true
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given, wanted := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(a.Token))
	return a.Token != "" && strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(given[:], wanted[:]) == 1
}

func (a *Access) refusal() plan.Reason {
	if a.Token == "" {
		const why = "this robot has trustedKeys and no token, so nothing can be changed over HTTP; set tokenFile in its robot file"
		return plan.Reason{Code: "unauthorized", Message: why}
	}
	return plan.Reason{Code: "unauthorized", Message: "this needs the robot's token, sent as Authorization: Bearer TOKEN"}
}

func (a *Access) admit(w http.ResponseWriter, r *http.Request, need permission) bool {
	if a.allows(r, need) {
		return true
	}
	w.Header().Set("WWW-Authenticate", "Bearer")
	fail(w, http.StatusUnauthorized, problem{"unauthorized", a.refusal().Message, "Authorization"})
	return false
}

// knowsHost stops DNS rebinding, in which a foreign page's own name leads here.
func (a *Access) knowsHost(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	if address, err := netip.ParseAddr(host); err == nil && (a.Exposed || address.IsLoopback()) {
		return true
	}
	same := func(name string) bool { return strings.EqualFold(strings.TrimSuffix(host, "."), name) }
	return same("localhost") || slices.ContainsFunc(a.Hosts, same)
}

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

func (a *Access) guard(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch {
		case !a.knowsHost(r.Host):
			why := "this agent is not known as " + loose.Quote(r.Host) + "; add the name to hosts in its robot file"
			fail(w, http.StatusForbidden, problem{"forbidden", why, "Host"})
		case origins.Check(r) != nil:
			fail(w, http.StatusForbidden, problem{"forbidden", "a page from another origin may change nothing here", "Origin"})
		default:
			next.ServeHTTP(w, r)
		}
	})
}

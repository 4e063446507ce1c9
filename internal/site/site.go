// Package site runs a site: the loop, store, link and web server of a robot, with a dispatcher as the engine's role.
//
// Below it, dispatch is that role, member is the role of each robot, and exchange has the messages between them.
// Through relay, the console reaches the robots.
package site

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/site/dispatch"
	"github.com/edgeagent/edge-agent/internal/site/relay"
)

// settle lets the robots answer on a broker that sends no retained status to a wildcard.
const settle = time.Second

// Dispatcher returns the role of the site with that name. key may be nil.
func Dispatcher(name, boot string, key ed25519.PrivateKey) siterole.Role {
	config := dispatch.Config{Name: name, Boot: boot, Settle: settle.Milliseconds()}
	if key != nil {
		config.Sign = func(payload []byte) []byte {
			signed, _ := signing.Sign(key, payload) // It fails only for a key of another kind.
			return signed
		}
	}
	return dispatch.New(config)
}

// Run works until ctx ends, or another site of the same name takes over. The station's file must be a site's.
func Run(ctx context.Context, s *station.Station) (err error) {
	var key ed25519.PrivateKey
	if path := s.Robot.SigningKeyFile; path != "" {
		if key, err = signing.ReadPrivateKey(path); err != nil {
			return fmt.Errorf("the site's key: %w", err)
		}
	}
	if err := checkNameIsFree(ctx, s.Robot); err != nil {
		return err
	}
	s.Role = func(boot string) siterole.Role { return Dispatcher(s.Robot.RobotID, boot, key) }
	if key != nil && s.Robot.TrustedKeys != nil { // The rules that its console pushes come back to it with its own signature.
		s.Robot.TrustedKeys = append(s.Robot.TrustedKeys, key.Public().(ed25519.PublicKey))
	}
	s.SiteRoutes = func(server *web.Server) []web.Route { return relay.Routes(ctx, server, s.Robot, key) }
	return s.Run(ctx)
}

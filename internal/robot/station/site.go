package station

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/edgeagent/edge-agent/internal/robot/agent"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/site/member"
)

// Member returns a robot's role in its site. boot must differ with each start of the program.
// It returns nil for a robot whose label site no site can have as its name.
func Member(r *robotfile.File, boot string) siterole.Role {
	site := protocol.SiteOf(r.Labels)
	if robotfile.CheckSiteName(site) != nil {
		return nil
	}
	verifier := signing.Verifier{RobotID: r.RobotID, Keys: r.TrustedKeys}
	return member.New(member.Config{RobotID: r.RobotID, Site: site, Boot: boot, Open: verifier.Orders})
}

func (s *Station) newRole() siterole.Role {
	const length = 10 // That is 50 random bits.
	boot := rand.Text()[:length]
	if s.Role != nil {
		return s.Role(boot)
	}
	return Member(s.Robot, boot)
}

// ErrSecondSite is the error of a site whose name another one has.
var ErrSecondSite = errors.New("two sites have the same name")

// untilReplaced ends the context once another site has taken over, since the two would keep pushing each other off the broker.
// The function that it returns says whether that has happened, and must be called.
func untilReplaced(ctx context.Context, a *agent.Agent) (context.Context, func() error) {
	if a.Status().Site == nil {
		return ctx, func() error { return nil }
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		for ctx.Err() == nil && !a.Status().Site.Replaced {
			time.Sleep(100 * time.Millisecond)
		}
	}()
	return ctx, func() error {
		cancel()
		if site := a.Status().Site; site.Replaced {
			return fmt.Errorf("%w: %s", ErrSecondSite, site.Waiting)
		}
		return nil
	}
}

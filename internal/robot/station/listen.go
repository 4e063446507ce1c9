package station

import (
	"cmp"
	"fmt"
	"net"
	"os"

	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/web"
)

// The console's address when none is given, and the one that turns it off.
const (
	DefaultListen = "127.0.0.1:8080"
	Off           = "off"
)

// AddressError says that the console's address cannot be read.
type AddressError struct{ error }

// listen returns no listener if the console is off, or if its default port is taken.
func (s *Station) listen(access *web.Access) (net.Listener, error) {
	r := s.Robot
	if r.Listen == Off {
		return nil, nil
	}
	token, err := link.ReadSecret(r.TokenFile, web.TokenVariable)
	if err != nil {
		return nil, fmt.Errorf("the console's token: %w", err)
	}
	address, err := net.ResolveTCPAddr("tcp", cmp.Or(r.Listen, DefaultListen))
	if err != nil {
		return nil, AddressError{fmt.Errorf("--listen: %w; write it like %s, or off", err, DefaultListen)}
	}
	*access = web.Access{Token: token, Exposed: !address.IP.IsLoopback(), Signed: r.TrustedKeys != nil, Hosts: r.Hosts}
	if access.Exposed && token == "" {
		return nil, fmt.Errorf("listening on %s, beyond loopback, needs a token; set tokenFile in the robot file, or %s",
			r.Listen, web.TokenVariable)
	}
	if name, err := os.Hostname(); err == nil && access.Exposed {
		access.Hosts = append(access.Hosts, name, name+".local")
	}
	listener, err := net.Listen("tcp", address.String())
	if err != nil && r.Listen == "" {
		s.Log.Warn("running without the console; choose another address with --listen", "why", err)
		return nil, nil
	}
	return listener, err
}

package station

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// The console's address when none is given, and the one that turns it off.
const (
	DefaultListen = "127.0.0.1:8080"
	Off           = "off"
)

// AddressError says that the console's address cannot be read.
type AddressError struct{ error }

// CheckListen says why the console could not be served, short of trying its port.
func CheckListen(r *robotfile.File) error {
	_, _, err := consoleOf(r)
	return err
}

// consoleOf returns no address if the console is off.
func consoleOf(r *robotfile.File) (address *net.TCPAddr, access web.Access, err error) {
	if r.Listen == Off {
		return nil, access, nil
	}
	token, err := mqttconn.ReadSecret(r.TokenFile, web.TokenVariable)
	if err != nil {
		return nil, access, fmt.Errorf("the console's token: %w", err)
	}
	address, err = net.ResolveTCPAddr("tcp", cmp.Or(r.Listen, DefaultListen))
	if err != nil {
		return nil, access, AddressError{fmt.Errorf("--listen: %w; write it like %s, or off", err, DefaultListen)}
	}
	access = web.Access{Token: token, Exposed: !address.IP.IsLoopback(), Signed: r.TrustedKeys != nil, Hosts: r.Hosts}
	if access.Exposed && token == "" {
		return nil, access, fmt.Errorf("listening on %s, beyond loopback, %w", r.Listen, errNoToken)
	}
	if name, err := os.Hostname(); err == nil && access.Exposed {
		access.Hosts = append(access.Hosts, name, name+".local")
	}
	return address, access, nil
}

var errNoToken = errors.New("needs a token; set tokenFile in the robot file, or " + web.TokenVariable)

// listen returns no listener if the console is off, or if its default port is taken.
func (s *Station) listen(access *web.Access) (net.Listener, error) {
	address, allowed, err := consoleOf(s.Robot)
	if address == nil {
		return nil, err
	}
	*access = allowed
	listener, err := net.Listen("tcp", address.String())
	if err != nil && s.Robot.Listen == "" {
		s.Log.Warn("running without the console; choose another address with --listen", "why", err)
		return nil, nil
	}
	return listener, err
}

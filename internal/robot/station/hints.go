package station

import (
	"cmp"
	"net"
	"os"

	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/robot/web"
	"github.com/edgeagent/edge-agent/internal/shared/shell"
)

type commandLine []string

func (c commandLine) with(flag, value string) commandLine {
	if value == "" {
		return c
	}
	return append(c, flag, value)
}

func (c commandLine) ending(args []string) string {
	return "edge-agent ctl " + shell.Line(append(c, args...)...)
}

// LocalAddress returns where a robot's agent answers HTTP, as seen from the robot itself.
func LocalAddress(r *robotfile.File) (address string, listens bool) {
	host, port, err := net.SplitHostPort(cmp.Or(r.Listen, DefaultListen))
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), err == nil
}

// Ctl returns a command line that reaches a robot's agent from the robot itself, if it can without the broker.
func Ctl(r *robotfile.File, args ...string) string {
	address, listens := LocalAddress(r)
	onlyReads := r.TrustedKeys != nil && r.TokenFile == "" && os.Getenv(web.TokenVariable) == ""
	if b := r.Broker; b.URLs != nil && b.URLs[0] != Off && (!listens || onlyReads) {
		return overBroker(r).with("--username", b.Username).with("--password-file", b.PasswordFile).
			with("--ca-file", b.CAFile).with("--cert-file", b.CertFile).with("--key-file", b.KeyFile).ending(args)
	}
	if !listens {
		return commandLine{"--http", DefaultListen}.ending(args) + "  # once the agent listens there"
	}
	return commandLine{"--http", address}.with("--token-file", r.TokenFile).ending(args)
}

// RemoteCtl returns a command line that reaches a robot with a broker from an operator's machine.
func RemoteCtl(r *robotfile.File, args ...string) string { return overBroker(r).ending(args) }

func overBroker(r *robotfile.File) commandLine {
	line := commandLine{"--broker", r.Broker.URLs[0]}.with("--topic-prefix", r.Broker.Prefix)
	if r.IsSite {
		return line.with("--site", r.RobotID)
	}
	return line.with("-r", r.RobotID)
}

package testkit

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// Password is that of every user of a strict broker.
const Password = "open sesame"

// Strict is what a site's broker forbids. The zero value forbids nothing.
type Strict struct {
	// MaxPacketSize is the size in bytes past which the broker hangs up.
	MaxPacketSize int
	// ACL is the text of an acl_file.
	ACL string
	// Users may log in with Password. With none, anyone may, under any name.
	Users []string
	// More is added to the configuration.
	More string
}

// StartStrictMosquitto starts a broker with limits and an ACL.
func StartStrictMosquitto(t testing.TB, strict Strict) *Mosquitto {
	t.Helper()
	dir, port := t.TempDir(), FreePort(t)
	config := []string{"set_tcp_nodelay true", fmt.Sprint("allow_anonymous ", strict.Users == nil)}
	if strict.MaxPacketSize > 0 {
		config = append(config, fmt.Sprint("max_packet_size ", strict.MaxPacketSize))
	}
	if strict.ACL != "" {
		config = append(config, "acl_file "+Write(t, dir, "acl", strict.ACL))
	}
	if strict.Users != nil {
		passwords := Write(t, dir, "passwords", strings.Join(strict.Users, ":"+Password+"\n")+":"+Password+"\n")
		Must(t, exec.Command(Program(t, "mosquitto_passwd"), "-U", passwords).Run())
		config = append(config, "password_file "+passwords)
	}
	config = append(config, fmt.Sprintf("listener %d 127.0.0.1", port), strict.More, "")
	return StartMosquittoWith(t, port, strings.Join(config, "\n"))
}

// As makes Connect log in to a strict broker.
func As(user string) func(*mqtt.ClientOptions) {
	return func(o *mqtt.ClientOptions) { o.SetUsername(user).SetPassword(Password) }
}

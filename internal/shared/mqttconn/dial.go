package mqttconn

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync/atomic"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/edgeagent/edge-agent/clock"
)

// wire is a connection below TLS, where each byte can be seen to arrive.
type wire struct {
	net.Conn
	waitingSince, lastHeard atomic.Pointer[time.Time]
	// patience, if set, bounds each read.
	patience time.Duration
}

func (w *wire) Read(p []byte) (int, error) {
	now := time.Now()
	w.waitingSince.Store(&now)
	defer w.waitingSince.Store(nil)
	if w.patience > 0 {
		_ = w.SetReadDeadline(now.Add(w.patience)) // it fails only if the read will too
		defer w.SetReadDeadline(time.Time{})       //nolint:errcheck // likewise
	}
	n, err := w.Conn.Read(p)
	if n > 0 {
		heard := time.Now()
		w.lastHeard.Store(&heard)
	}
	return n, err
}

// silence is how long the reader has waited for a byte. One that is busy is not waiting.
func (w *wire) silence() time.Duration {
	if since := w.waitingSince.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}

// abort makes the kernel drop what it has not sent, instead of delivering it after the link was given up.
func (w *wire) abort() {
	raw := w.Conn
	for {
		wrapper, wraps := raw.(interface{ NetConn() net.Conn })
		if !wraps {
			break
		}
		raw = wrapper.NetConn()
	}
	if tcp, ok := raw.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0) // it fails only if the connection is closed already
	}
	raw.Close()
}

func isEncrypted(u *url.URL) bool { return defaultPorts[u.Scheme] == "8883" || u.Scheme == "wss" }

// Calendar is what is known of the date when a certificate is checked.
type Calendar struct {
	now time.Time
	// unsure is set if now is only a time that has passed.
	unsure bool
}

// CalendarOf lets a robot that woke in 1970 reach the broker that will tell it the time.
// latest is the latest time that it has recorded.
func CalendarOf(reading clock.Reading, latest time.Time) Calendar {
	c := Calendar{reading.Time, !reading.Trusted || reading.Time.Before(clock.Floor())}
	for _, passed := range []time.Time{latest, clock.Floor()} {
		if c.unsure && passed.After(c.now) {
			c.now = passed
		}
	}
	return c
}

// DateError says that the broker's certificate and this machine's clock disagree.
type DateError struct {
	certificate *x509.Certificate
	now         time.Time
}

// ClockRemedy says what to do about a DateError. A command line that sets the clock may follow it.
const ClockRemedy = "if the clock is wrong, nothing sent over this broker can correct it: let NTP run, or set it on the robot itself:"

func (e *DateError) early() bool { return e.now.Before(e.certificate.NotBefore) }

func (e *DateError) Error() string {
	day := func(t time.Time) string { return t.UTC().Format("2 Jan 2006") }
	if e.early() {
		return fmt.Sprintf("the broker's certificate is valid only from %s UTC, and this machine takes the date to be %s: "+
			"its clock is probably behind", e.certificate.NotBefore.UTC().Format("2 Jan 2006 15:04"), day(e.now))
	}
	return fmt.Sprintf("the broker's certificate ran out on %s, and this machine takes the date to be %s: "+
		"either its clock is ahead, or the certificate needs renewing", day(e.certificate.NotAfter), day(e.now))
}

// dialer opens connections to a broker.
type dialer struct {
	Calendar
	tcp func(network, address string) (net.Conn, error)
}

var direct = (&net.Dialer{Timeout: connectTimeout}).Dial

// dial takes a certificate's word that its first day has come, if the date is unsure. The time
// only moves forward by that, and the whole chain must hold at it, so nothing expired gets in.
func (d dialer) dial(u *url.URL, config *tls.Config) (*stream, error) {
	const longestChain = 5
	config = config.Clone()
	config.Time = func() time.Time { return d.now }
	for tries := 0; ; tries++ {
		c, err := d.open(u, config)
		invalid, ok := errors.AsType[x509.CertificateInvalidError](err)
		if !ok || invalid.Reason != x509.Expired {
			return c, err
		}
		mismatch := &DateError{invalid.Cert, d.now}
		if !d.unsure || !mismatch.early() || tries == longestChain {
			return nil, mismatch
		}
		d.now = invalid.Cert.NotBefore
	}
}

func (d dialer) open(u *url.URL, config *tls.Config) (*stream, error) {
	w, err := &wire{}, error(nil)
	webSocket := u.Scheme == "ws" || u.Scheme == "wss"
	if webSocket {
		w.Conn, err = mqtt.NewWebsocket(u.String(), config, connectTimeout, nil, nil)
	} else {
		w.Conn, err = d.tcp("tcp", u.Host)
	}
	if err != nil {
		return nil, err
	}
	if webSocket || !isEncrypted(u) {
		return newStream(w, w), nil
	}
	config.ServerName, w.patience = u.Hostname(), connectTimeout
	secured := tls.Client(w, config)
	if err := secured.Handshake(); err != nil {
		w.abort()
		return nil, err
	}
	w.patience = 0
	return newStream(secured, w), nil
}

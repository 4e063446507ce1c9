package link

import (
	"bufio"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"sync"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// conn spares system calls: paho reads each packet in three pieces, and writes each by itself.
type conn struct {
	net.Conn
	reader *bufio.Reader

	mu        sync.Mutex
	gathering bool
	gathered  []byte
}

const mostGathered = 32 << 10

func isEncrypted(u *url.URL) bool { return defaultPorts[u.Scheme] == "8883" || u.Scheme == "wss" }

func dial(u *url.URL, options mqtt.ClientOptions) (*conn, error) {
	var raw net.Conn
	var err error
	if u.Scheme == "ws" || u.Scheme == "wss" {
		raw, err = mqtt.NewWebsocket(u.String(), options.TLSConfig, connectTimeout, nil, nil)
	} else if isEncrypted(u) {
		raw, err = tls.DialWithDialer(&net.Dialer{Timeout: connectTimeout}, "tcp", u.Host, options.TLSConfig)
	} else {
		raw, err = net.DialTimeout("tcp", u.Host, connectTimeout)
	}
	if err != nil {
		return nil, err
	}
	return &conn{Conn: raw, reader: bufio.NewReader(raw)}, nil
}

func (c *conn) Read(p []byte) (int, error) { return c.reader.Read(p) }

func (c *conn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.gathering {
		return c.Conn.Write(p)
	}
	if c.gathered = append(c.gathered, p...); len(c.gathered) > mostGathered {
		return len(p), c.flush()
	}
	return len(p), nil
}

// gather sends in one piece what is written while f runs.
func (c *conn) gather(f func()) error {
	c.mu.Lock()
	c.gathering = true
	c.mu.Unlock()
	f()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.gathering = false
	return c.flush()
}

func (c *conn) flush() error {
	if len(c.gathered) == 0 {
		return nil
	}
	deadlineErr := c.SetWriteDeadline(time.Now().Add(ackTimeout))
	_, err := c.Conn.Write(c.gathered)
	if c.gathered = c.gathered[:0]; cap(c.gathered) > 4*mostGathered {
		c.gathered = nil
	}
	return errors.Join(deadlineErr, err, c.SetWriteDeadline(time.Time{}))
}

// abort closes the connection so that the kernel drops what it has not sent,
// instead of delivering it after the link was given up.
func (c *conn) abort() {
	raw := c.Conn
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

//go:build browser

package browser

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
)

// fault is what the network does to one request.
type fault int

const (
	delivered   fault = iota
	requestLost       // the connection breaks before the agent has it
	answerLost        // the agent acts, and the connection breaks in the middle of its answer
	silent            // nothing comes back, and the connection stays open
)

// network stands between the browser and the agent.
type network struct {
	faultOf atomic.Pointer[func(request string) fault]
}

// openThroughNetwork opens a page whose requests the test can lose. The test's own requests go straight to the agent.
func (c *console) openThroughNetwork(page string, width int64) *network {
	c.t.Helper()
	agentURL, err := url.Parse(c.url)
	must(c.t, err)
	n, proxy, ended := &network{}, httputil.NewSingleHostReverseProxy(agentURL), make(chan struct{})
	proxy.FlushInterval = -1
	n.mend()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		switch (*n.faultOf.Load())(r.URL.Path + " " + string(body)) {
		case delivered:
			proxy.ServeHTTP(w, r)
			return
		case silent:
			select {
			case <-r.Context().Done():
			case <-ended:
			}
		case answerLost:
			proxy.ServeHTTP(httptest.NewRecorder(), r)
		}
		// A browser repeats by itself a request to which not one byte came back.
		_, _ = w.Write([]byte("{"))
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}))
	c.t.Cleanup(func() {
		close(ended)
		server.CloseClientConnections()
		server.Close()
	})
	direct := c.url
	c.url = server.URL
	c.open(page, width)
	c.url = direct
	return n
}

// cause gives a fault to each request whose path or body has the text. Dry runs are delivered.
func (n *network) cause(f fault, text string) {
	n.faultOf.Store(new(func(request string) fault {
		if strings.Contains(request, text) && !strings.Contains(request, `"dryRun":true`) {
			return f
		}
		return delivered
	}))
}

func (n *network) mend() { n.cause(delivered, "") }

package testkit

import (
	"strings"
	"testing"
	"time"
)

func TestProxyThrottlesAndStrictBrokerForbids(t *testing.T) {
	broker := StartStrictMosquitto(t, Strict{
		MaxPacketSize: 8000, Users: []string{"ann"}, ACL: "user ann\ntopic readwrite site/open\ntopic read site/shut\n",
	})
	proxy := StartProxy(t, broker.Port, Line{Down: 160})
	client := Connect(t, proxy.URL(), As("ann"))
	began := time.Now()
	client.Send("site/shut", "1")
	client.Send("site/open", `"%s"`, strings.Repeat("x", 4000))
	client.Await("site/open")
	if took := time.Since(began); took < 200*time.Millisecond {
		t.Errorf("4,000 bytes took only %v at 160 kbit/s", took)
	}
	if got := client.Matching("site/shut"); len(got) > 0 {
		t.Errorf("the ACL let %v through", got)
	}
	client.Publish("site/open", 0, false, strings.Repeat("x", 9000))
	Eventually(t, "the broker to hang up", func() bool { return !client.IsConnectionOpen() })
}

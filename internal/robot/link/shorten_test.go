package link

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestAConfiguredLimitCostsNoConnection(t *testing.T) {
	s := newSite(t, testkit.Strict{MaxPacketSize: 2048})
	s.config.Broker.MaxMessageSize = 2048
	s.rules = strings.Replace(s.rules, "{open: true}", strings.Repeat("x", 3000), 1)
	s.boot().online()
	for size := 1800; size < 2048; size += 3 {
		s.local(`{"eventName":"note","payload":{"text":%q}}`, strings.Repeat("x", size))
	}
	s.local(`{"id":"t","eventName":"call"}`)
	failed := s.client.Await(tasks, "id=t", "state=failed")
	short, all := len(s.client.Matching(tasks, "state=started", "error.code=too_large")), len(s.client.Matching(tasks, "state=started"))
	if !strings.Contains(failed.Raw, "too large") || short == 0 || short > all-10 || s.proxy.Connections() != 1 {
		t.Fatal(failed, short, all, s.proxy.Connections())
	}
}

func TestAStandInSaysWhatItCan(t *testing.T) {
	long := strings.Repeat("é", 2000)
	for message, want := range map[string]string{
		`{"id":"c","command":"move","ok":true,"result":"LONG"}`:                       "id=c command=move ok=false carriedOut=true result=",
		`{"id":"c","ok":false,"error":{"code":"invalid","message":"LONG"}}`:           "id=c ok=false carriedOut=",
		`{"id":"t","state":"failed","payload":"LONG","reason":{"code":"timeout"}}`:    "id=t state=failed reason.code=timeout payload=",
		`{"id":"t","status":"rejected","reason":{"code":"invalid","message":"LONG"}}`: "id=t status=rejected reason.code=invalid",
		`{"status":"rejected","revision":7,"errors":[{"line":3},"LONG"]}`:             "revision=7 errors.#=1 errors.0.line=3",
		`{"online":true,"stopId":"s","stopCause":"LONG"}`:                             "online=true stopId=s",
		`{"id":"LONG","status":"rejected"}`:                                           "id=",
	} {
		short := shorten(replies, []byte(strings.ReplaceAll(message, "LONG", long)), "why")
		for condition := range strings.FieldsSeq(want + " error.code=too_large") {
			path, value, _ := strings.Cut(condition, "=")
			if gjson.GetBytes(short, path).String() != value || packetSize(replies, short) > mqttconn.SmallestLimit {
				t.Errorf("%s: want %s in %s", message, condition, short)
			}
		}
	}
}

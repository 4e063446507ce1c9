package robotfile

import (
	"strings"
	"testing"
	"time"
)

func TestTheBrokersLimitAndWaitAreRead(t *testing.T) {
	f, err := Parse([]byte("broker: {url: 127.0.0.1, max_message_size: 128 KiB, waitAtBoot: 1m}"), "")
	if err != nil || f.Broker.MaxMessageSize != 131072 || f.Broker.WaitAtBoot != time.Minute {
		t.Fatal(f.Broker, err)
	}
	if _, err := Parse([]byte("broker: {url: 127.0.0.1, maxMessageSize: 128}"), ""); err == nil || !strings.Contains(err.Error(), "1KiB") {
		t.Fatal(err)
	}
}

package doctor

import (
	"fmt"
	"strings"
	"testing"
	"testing/fstest"
)

func TestItSaysWhyARunningNTPDIsNotTrusted(t *testing.T) {
	for _, c := range []struct{ command, config, want string }{
		{"/usr/sbin/ntpd -p /run/ntpd.pid -g -x -u ntpsec", "", "runs with -x"},
		{"ntpd -gx", "", "runs with -x"},
		{"ntpd --slew", "", "runs with -x"},
		{"ntpd -c /etc/ntpsec/ntp.conf", "pool a\ntinker panic 0 step 0\n", "`tinker panic 0 step 0` in /etc/ntpsec/ntp.conf"},
		{"ntpd", "disable monitor kernel", "`disable monitor kernel`"},
		{"ntpd -g", "# disable kernel\ntinker step 0.1\n", "not trusted yet"},
		{"/bin/busybox ntpd -n -p pool.example", "", "not trusted yet"},
		{"/usr/bin/vim ntpd -x", "", "[]"},
	} {
		d := &doctor{}
		d.explainNTP(fstest.MapFS{
			"proc/1/cmdline":      {},
			"proc/70/cmdline":     {Data: []byte(strings.ReplaceAll(c.command, " ", "\x00") + "\x00")},
			"etc/ntpsec/ntp.conf": {Data: []byte(c.config)},
		})
		if got := fmt.Sprint(d.findings); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s", c.command, got)
		}
	}
}

//go:build board

package arm64

import (
	"encoding/json"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// Most of a boot is the kernel's, and is the same each time. So the machine is saved once, before it has read its disk,
// and each power-on goes on from there in a new qemu. Nothing but the disk and the RTC carries over a cut.

// saveBoot boots up to the pause in init.sh, and leaves the memory and the devices in two files.
func (b *board) saveBoot() {
	b.t.Helper()
	m := b.startMonitored("share=on")
	defer m.conn.Close()
	b.awaitOutput(0, "board is paused")
	m.execute("stop", "{}")
	m.execute("migrate", `{"uri":"exec:cat >devices.part && mv devices.part devices"}`)
	m.awaitStatus("query-migrate", "completed")
	shell(b.t, b.dir, "timeout 60 sh -c 'until [ -e devices ]; do sleep 0.01; done'")
	b.powerCut()
}

// resumeBoot returns as the saved machine goes on to mount its disk. Its writes to memory never reach the file.
func (b *board) resumeBoot() {
	b.t.Helper()
	m := b.startMonitored("share=off", "-incoming", "defer")
	defer m.conn.Close()
	m.execute("migrate-incoming", `{"uri":"exec:cat devices"}`)
	m.awaitStatus("query-status", "paused")
	m.execute("cont", "{}")
	b.enter("")
}

// enter types a line, and does not wait for it.
func (b *board) enter(line string) {
	b.t.Helper()
	_, err := fmt.Fprintln(b.serial, line)
	must(b.t, err)
}

// monitor speaks QMP with a running qemu.
type monitor struct {
	board   *board
	conn    net.Conn
	answers *json.Decoder
}

func (b *board) startMonitored(sharing string, more ...string) *monitor {
	b.t.Helper()
	options := strings.Fields("-M memory-backend=ram -object memory-backend-file,id=ram,size=512M,mem-path=memory," + sharing +
		" -qmp unix:monitor,server=on,wait=off")
	b.startQemu("utc", true, append(append(options, "-append", "console=ttyAMA0 quiet pause=1"), more...)...)
	m := &monitor{board: b}
	testkit.Eventually(b.t, "qemu's monitor", func() bool {
		var err error
		m.conn, err = net.Dial("unix", b.dir+"/monitor")
		return err == nil
	})
	m.answers = json.NewDecoder(m.conn)
	m.execute("qmp_capabilities", "{}")
	m.execute("migrate-set-capabilities", `{"capabilities":[{"capability":"x-ignore-shared","state":true}]}`)
	return m
}

func (m *monitor) awaitStatus(query, want string) {
	m.board.t.Helper()
	testkit.Eventually(m.board.t, query+" to say "+want, func() bool { return m.execute(query, "{}").Get("status").Str == want })
}

func (m *monitor) execute(command, arguments string) gjson.Result {
	t := m.board.t
	t.Helper()
	must(t, m.conn.SetDeadline(time.Now().Add(testkit.Patience)))
	_, err := fmt.Fprintf(m.conn, `{"execute":%q,"arguments":%s}`, command, arguments)
	must(t, err)
	for { // past the greeting and events
		var answer struct{ Return, Error json.RawMessage }
		must(t, m.answers.Decode(&answer))
		if answer.Error != nil {
			t.Fatalf("%s: %s", command, answer.Error)
		}
		if answer.Return != nil {
			return gjson.ParseBytes(answer.Return)
		}
	}
}

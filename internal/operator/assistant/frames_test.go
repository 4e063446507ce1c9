package assistant

import (
	"bufio"
	"io"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestALineThatCannotBeUsedIsAnsweredAndTheSessionGoesOn(t *testing.T) {
	requests, client := io.Pipe()
	answers, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- new(Server).serve(t.Context(), requests, out)
		_, _ = requests.Close(), out.Close()
	}()
	lines, long := bufio.NewReader(answers), strings.Repeat("x", longestFrame)
	for _, c := range []struct{ request, id, want string }{
		{`{"jsonrpc":"2.0","id":1,"method":"ping","params":{"x":"` + long + `"}}`, "1", "too big"},
		{`{"method":"ping","params":{"id":9,"x":"` + long + `"},"jsonrpc":"2.0","id":"b"}`, `"b"`, "too big"},
		{`ping`, "null", "not valid JSON"},
		{`{"id":3,"method":"ping"}`, "3", "no JSON-RPC message"},
		{"\r\n" + `{"jsonrpc":"2.0","id":4,"method":"ping"} `, "4", `"result"`},
	} {
		_, err := io.WriteString(client, c.request+"\n")
		testkit.Must(t, err)
		answer, err := lines.ReadString('\n')
		if err != nil || gjson.Get(answer, "id").Raw != c.id || !strings.Contains(answer, c.want) {
			t.Fatalf("%.60s is answered with %s (%v)", c.request, answer, err)
		}
	}
	testkit.Must(t, client.Close())
	testkit.Must(t, <-ended)
}

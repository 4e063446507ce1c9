package assistant

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const longestFrame = 16 << 20

// frames stands between the client and the SDK, which ends the session on a line that it cannot
// read. It answers such a line with an error, and passes the others on.
type frames struct {
	in      *bufio.Reader
	pending []byte // the rest of a good line

	mu  sync.Mutex // the SDK answers from other goroutines
	out io.Writer
}

func (f *frames) Write(data []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.out.Write(data)
}

func (f *frames) Close() error { return nil }

func (f *frames) Read(into []byte) (int, error) {
	for len(f.pending) == 0 {
		line, end, err := f.readLine()
		if len(line) == 0 && err != nil {
			return 0, err
		}
		line = bytes.TrimSpace(line)
		if refusal := refuseFrame(line, end); refusal != nil {
			if _, err := f.Write(refusal); err != nil {
				return 0, err
			}
		} else if len(line) > 0 {
			f.pending = append(line, '\n')
		}
	}
	n := copy(into, f.pending)
	f.pending = f.pending[n:]
	return n, nil
}

// readLine returns the next line. Of one that is too long it returns the start, and also the end.
func (f *frames) readLine() (line, end []byte, err error) {
	const keptOfTheEnd = 512
	for more := true; more; more = errors.Is(err, bufio.ErrBufferFull) {
		var part []byte
		part, err = f.in.ReadSlice('\n')
		if end == nil && len(line)+len(part) <= longestFrame {
			line = append(line, part...)
			continue
		}
		end = append(end, part...)
		end = end[max(len(end)-keptOfTheEnd, 0):]
	}
	return line, end, err
}

// Some clients write a request's id last.
var idAtTheEnd = regexp.MustCompile(`"id"\s*:\s*(-?\d+|"[^"\\]*")\s*(,\s*"jsonrpc"\s*:\s*"2\.0"\s*)?\}\s*$`)

// refuseFrame returns the answer to a line that cannot be used, or nil.
func refuseFrame(line, end []byte) []byte {
	refusal := jsonrpc.Error{Code: jsonrpc.CodeInvalidRequest}
	switch {
	case end != nil:
		refusal.Message = fmt.Sprintf("the request is too big: the size limit is %d MiB", longestFrame>>20)
	case len(line) == 0:
		return nil
	case !json.Valid(line):
		refusal.Code, refusal.Message = jsonrpc.CodeParseError, "the line is not valid JSON; send each request on one line"
	case line[0] == '[': // a batch, which the SDK judges
		return nil
	default:
		_, err := jsonrpc.DecodeMessage(line)
		if err == nil {
			return nil
		}
		refusal.Message = "the line is no JSON-RPC message: " + err.Error()
	}
	id := []byte(gjson.GetBytes(line, "id").Raw)
	if found := idAtTheEnd.FindSubmatch(end); len(id) == 0 && found != nil {
		id = found[1]
	}
	if !json.Valid(id) {
		id = []byte("null")
	}
	return append(loose.Encode(map[string]any{"jsonrpc": "2.0", "id": json.RawMessage(id), "error": refusal}), '\n')
}

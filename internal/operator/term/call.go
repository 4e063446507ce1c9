package term

import (
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/shell"
)

// Call is how the program was called. It makes commands that reach the same broker or robot when pasted into a shell.
type Call struct {
	// Args is the whole command line, from the program's name on.
	Args []string
	// Connection is those of its flags that say where to connect, and as whom.
	Connection []string
	// HasKey is set if a flag or a variable names a signing key.
	HasKey bool
}

// Command returns a call of the program with other words.
func (c Call) Command(words ...string) string {
	return shell.Line(slices.Concat(c.Args[:1], words, c.Connection)...)
}

// Ctl returns a call of ctl for a robot or a site. Over HTTP its id may be unknown, and empty.
func (c Call) Ctl(robotID string, words ...string) string {
	if name, isSite := protocol.NameOf(robotID); isSite {
		words = append([]string{"--site", name}, words...)
	} else if robotID != "" {
		words = append([]string{"-r", robotID}, words...)
	}
	return c.Command(append([]string{"ctl"}, words...)...)
}

// Again returns this very call with one more flag, and its value if it takes one. That replaces any value given before.
func (c Call) Again(flag string, value ...string) string {
	end := slices.Index(c.Args, "--")
	if end < 0 {
		end = len(c.Args)
	}
	var kept []string
	for i := 0; i < end; i++ {
		if c.Args[i] == flag {
			i += len(value)
		} else if !strings.HasPrefix(c.Args[i], flag+"=") {
			kept = append(kept, c.Args[i])
		}
	}
	return shell.Line(slices.Concat(kept, []string{flag}, value, c.Args[end:])...)
}

// KeyVariable names the file of the signing key.
const KeyVariable = "EDGE_AGENT_KEY"

// NoteKey follows suggested commands. If their robots take only signed ones, and this call has no key to pass on, it says so.
func (t *Terminal) NoteKey(signed bool) {
	if signed && !t.HasKey {
		t.Say("A resume must be signed: set %s to the key's file first, or add --key.", KeyVariable)
	}
}

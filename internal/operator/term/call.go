package term

import (
	"regexp"
	"slices"
	"strings"
)

// Call is how the program was called. It makes commands that reach the same broker or robot when pasted into a shell.
type Call struct {
	// Args is the whole command line, from the program's name on.
	Args []string
	// Connection is those of its flags that say where to connect, and as whom.
	Connection []string
}

// Command returns a call of the program with other words.
func (c Call) Command(words ...string) string {
	return shellLine(slices.Concat(c.Args[:1], words, c.Connection))
}

// Ctl returns a call of ctl for a robot. Over HTTP its id may be unknown, and empty.
func (c Call) Ctl(robotID string, words ...string) string {
	if robotID != "" {
		words = append([]string{"-r", robotID}, words...)
	}
	return c.Command(append([]string{"ctl"}, words...)...)
}

// Again returns this very call with more flags, which override those before them.
func (c Call) Again(flags ...string) string {
	end := slices.Index(c.Args, "--")
	if end < 0 {
		end = len(c.Args)
	}
	return shellLine(slices.Concat(c.Args[:end], flags, c.Args[end:]))
}

var needsNoQuotes = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

func shellLine(words []string) string {
	for i, word := range words {
		if !needsNoQuotes.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

package loose

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// Text that is pasted from a web page, a chat or a word processor brings things
// along that are hard to see, and that parsers blame on something else. They are
// looked for only once a document has failed, so none that loads is turned away.

var (
	quotedText = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|'[^'\n]*'`)
	comment    = regexp.MustCompile(`(^|[\s,{\[])(//|/\*)`)
	hashNote   = regexp.MustCompile(`(^|\s)#.*`)
)

func isOddSpace(r rune) bool {
	return r > unicode.MaxASCII && (unicode.Is(unicode.Zs, r) || r == '\u200b' || r == '\u2060' || r == '\ufeff')
}

// FindFence returns the error for the first Markdown fence in text, or nil.
func FindFence(text string) *SyntaxError {
	lines := strings.Split(text, "\n")
	if i := slices.IndexFunc(lines, isFence); i >= 0 {
		return &SyntaxError{Line: i + 1, Message: pasted(lines[i])}
	}
	return nil
}

func isFence(line string) bool {
	return strings.HasPrefix(line, "```") || strings.HasPrefix(line, "~~~")
}

// pasted names the first such thing in a line, with the remedy, or returns "".
func pasted(line string) string {
	if isFence(line) {
		return "this is a Markdown code fence; remove it, its partner, and all that stands outside the two"
	}
	bare := quotedText.ReplaceAllString(line, `""`)
	bare = hashNote.ReplaceAllString(bare, "")
	switch odd := strings.IndexFunc(bare, isOddSpace); {
	case comment.MatchString(bare):
		return "this is a comment, which JSON does not have; remove it, or in a YAML file begin it with #"
	case odd >= 0:
		r := []rune(bare[odd:])[0]
		kind := "an invisible or unusual space"
		if r == '\u00a0' || r == '\u202f' {
			kind = "a no-break space"
		}
		return fmt.Sprintf("this line holds %s (%U), as pasted text often does; put a plain space in its place", kind, r)
	case curlyQuote.MatchString(bare):
		return `this line holds curly quotes, as a word processor makes them; write straight ones (")`
	default:
		return ""
	}
}

var curlyQuote = regexp.MustCompile(`(^|[:,{\[-])\s*[“”„‘’]`)

// blamePaste returns the likelier cause of a syntax error, or else that error.
// The parser's own words are kept, in case the suspect is only prose.
func blamePaste(text string, fault *SyntaxError) error {
	if fence := FindFence(text); fence != nil {
		return fence
	}
	for i, line := range strings.Split(text, "\n") {
		if cause := pasted(line); cause != "" {
			stopped, _, _ := strings.Cut(fault.Message, ";")
			return &SyntaxError{Line: i + 1, Message: fmt.Sprintf("%s (reading stopped at line %d: %s)", cause, fault.Line, stopped)}
		}
	}
	return fault
}

// pastedIn is pasted for a key or a value that YAML has read without complaint.
func pastedIn(n *Node) string {
	if cause := pasted(n.Key); cause != "" || n.Kind != Text {
		return cause
	}
	return pasted(n.Text)
}

var textOrComment = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|//.*|/\*.*?\*/`)

// withoutComments keeps all lines where they are.
func withoutComments(text string) string {
	return textOrComment.ReplaceAllStringFunc(text, func(found string) string {
		if found[0] == '"' {
			return found
		}
		return ""
	})
}

func hasPastedKey(n *Node) bool {
	return pasted(n.Key) != "" || slices.ContainsFunc(n.Kids, func(kid Node) bool { return hasPastedKey(&kid) })
}

// Package shell writes commands that can be pasted into a shell.
package shell

import (
	"regexp"
	"strings"
)

// zsh expands a word that begins with "=".
var needsNoQuotes = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// Line joins words, and quotes those that a shell would not take as they are.
func Line(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !needsNoQuotes.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

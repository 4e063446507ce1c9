package term

import (
	"fmt"
	"slices"
	"strings"
)

// screenful is the most rows of a list of robots that are printed unasked.
const screenful = 50

// Names joins ids, and leaves most of a long list out unless All is set.
func (t *Terminal) Names(ids []string) string {
	const most = 20
	if len(ids) <= most || t.All {
		return strings.Join(ids, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(ids[:most], ", "), len(ids)-most)
}

// Brief returns the items to list: all of them if they are few or All is set, else the first of those that matter.
// concern is 0 for an item that does not, and highest for those that come first.
func Brief[T any](t *Terminal, items []T, concern func(T) int) []T {
	if len(items) <= screenful || t.All {
		return items
	}
	exceptions := slices.DeleteFunc(slices.Clone(items), func(item T) bool { return concern(item) == 0 })
	slices.SortStableFunc(exceptions, func(a, b T) int { return concern(b) - concern(a) })
	return exceptions[:min(len(exceptions), screenful)]
}

// CountWords counts the words, in the order in which each first comes: "3 stopped, 1 offline".
func CountWords(words []string) string {
	var parts []string
	counts := map[string]int{}
	for _, word := range words {
		counts[word]++
		if counts[word] == 1 {
			parts = append(parts, word)
		}
	}
	for i, word := range parts {
		parts[i] = fmt.Sprintf("%d %s", counts[word], word)
	}
	return strings.Join(parts, ", ")
}

// Count returns "1 robot" or "2 robots".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Capitalized makes a text that begins with an English word fit to begin a sentence.
func Capitalized(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

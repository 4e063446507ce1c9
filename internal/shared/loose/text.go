package loose

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// Decode turns UTF-8 or UTF-16, with or without a byte-order mark and with any
// line ends, into UTF-8 with "\n". Other encodings cannot be told apart, so
// they are refused.
func Decode(data []byte) (string, error) {
	if order, ok := utf16Order(data); ok {
		decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
		if err != nil || len(data)%2 != 0 {
			return "", &SyntaxError{Line: 1, Message: "the UTF-16 text is cut short; save it again as UTF-8"}
		}
		data = decoded
	}
	text := strings.TrimLeft(string(data), "\ufeff")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	text = strings.TrimSuffix(text, "\x1a") // the DOS end-of-file mark
	if utf8.ValidString(text) && !strings.Contains(text, "\x00") {
		return text, nil
	}
	line := 1
	for l := range strings.Lines(text) {
		if !utf8.ValidString(l) || strings.Contains(l, "\x00") {
			break
		}
		line++
	}
	return "", &SyntaxError{Line: line, Message: "the text is neither UTF-8 nor UTF-16; save it as UTF-8"}
}

func utf16Order(data []byte) (unicode.Endianness, bool) {
	switch {
	case len(data) < 2:
		return unicode.BigEndian, false
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), data[0] != 0 && data[1] == 0:
		return unicode.LittleEndian, true
	default:
		return unicode.BigEndian, bytes.HasPrefix(data, []byte{0xfe, 0xff}) || data[0] == 0 && data[1] != 0
	}
}

// Normal returns a name in the one Unicode form in which names are compared: an accent joined to its letter.
func Normal(name string) string { return norm.NFC.String(name) }

// Closest returns the candidate that word is most likely a slip for, or "".
func Closest(word string, candidates []string) string {
	if len(word) > 200 {
		return ""
	}
	word = strings.ToLower(word)
	letters := utf8.RuneCountInString(word)
	best, least := "", max(2, letters/3)+1
	for _, candidate := range candidates {
		plain := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, plain)
		if distance == 2 && sameLetters(word, plain) { // two letters swapped are one slip
			distance = 1
		}
		if len(word) >= 4 && strings.Contains(plain, word) {
			distance = min(distance, 2)
		}
		if distance < least && distance < letters {
			best, least = candidate, distance
		}
	}
	return best
}

// Misspelt is Closest for a word that may well be right as it is: it takes one slip, or two in a long word.
func Misspelt(word string, candidates []string) string {
	best := Closest(word, candidates)
	if best == "" || slices.Contains(candidates, word) {
		return ""
	}
	a, b := strings.ToLower(word), strings.ToLower(best)
	if distance := levenshtein.ComputeDistance(a, b); distance < 2 || distance == 2 && (len(a) > 5 || sameLetters(a, b)) {
		return best
	}
	return ""
}

func sameLetters(a, b string) bool {
	return slices.Equal(slices.Sorted(slices.Values([]byte(a))), slices.Sorted(slices.Values([]byte(b))))
}

// Hint says what to write in place of word: the closest candidate, or else all of them.
func Hint(word string, candidates []string) string {
	const mostListed = 60
	switch best := Closest(word, candidates); {
	case best != "":
		return `did you mean "` + best + `"?`
	case len(candidates) == 0:
		return "there are none"
	case len(candidates) > mostListed:
		return "choose from " + strings.Join(candidates[:mostListed], ", ") + ", …"
	default:
		return "choose from " + strings.Join(candidates, ", ")
	}
}

// Quote quotes a user's text for a message, shortened if it is long.
func Quote(text string) string {
	const longest = 80
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.QuoteToGraphic(text)
}

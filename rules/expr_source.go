package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

const (
	longestExpr = 16 << 10
	mostNodes   = 2000
)

func parseExpr(source string) (ast.Node, error) {
	if len(source) > longestExpr {
		return nil, fmt.Errorf("is too long; use at most %d KiB", longestExpr>>10)
	}
	root, err := parseTree(source)
	if err == nil {
		return root, nil
	}
	advice := "check its quotes, brackets and operators"
	if mended, keys := bracketKeys(source, true); keys != nil {
		if _, stillFaulty := parseTree(mended); stillFaulty == nil {
			advice = keys[0].advice()
		}
	}
	return nil, fmt.Errorf("%s does not parse: %s; %s", loose.Quote(source), firstLine(err), advice)
}

func parseTree(source string) (ast.Node, error) {
	config := conf.CreateNew()
	config.MaxNodes = mostNodes
	tree, err := parser.ParseWithConfig(replaceInCode(source, longLiteral, asCallOfInt), config)
	if err != nil {
		return nil, err
	}
	return tree.Node, nil
}

// textOrComment matches the parts of an expression that are no code.
const textOrComment = `"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + "`[^`]*`" + `|//.*|/\*(?s:.*?)\*/`

// inCode makes a pattern for replaceInCode.
func inCode(pattern string) *regexp.Regexp { return regexp.MustCompile(textOrComment + "|" + pattern) }

// replaceInCode replaces the matches of a pattern that lie outside quotes and comments.
func replaceInCode(source string, pattern *regexp.Regexp, replace func(string) string) string {
	return pattern.ReplaceAllStringFunc(source, func(found string) string {
		if strings.ContainsAny(found[:1], "\"'`/") {
			return found
		}
		return replace(found)
	})
}

var longLiteral = inCode(`[\pL\d_.]*\d{19}[\pL\d_.]*`)

// asCallOfInt lets a whole number through that is too long for expr's parser.
func asCallOfInt(word string) string {
	if _, err := strconv.Atoi(word); err == nil || strings.Trim(word, "0123456789") != "" {
		return word
	}
	return `int("` + word + `")`
}

// oddKey is a path with a key that cannot follow a dot, such as state.relay-1, and the way to write it.
type oddKey struct{ written, meant string }

func (k oddKey) advice() string {
	return "a key that is not a plain word goes in brackets, so write " + k.meant
}

var (
	dottedPath = inCode(`(?:[\pL_][\pL\d_]*|[\]#)])(?:\??\.[\pL\d_]+(?:[-:][\pL\d_]+)*)+\(?`)
	plainKey   = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)
	// In state.high-state.low and state.x-abs(y), the minus can be nothing else.
	plainMinus = regexp.MustCompile(`-(state|payload|inputs|vars|counters|labels|message|task)\??\.|\($`)
)

// bracketKeys returns source with its odd keys in brackets. A colon counts only if
// colons is set, since it may also end the first branch of a ? b : c.
func bracketKeys(source string, colons bool) (mended string, keys []oddKey) {
	mended = replaceInCode(source, dottedPath, func(path string) string {
		if plainMinus.MatchString(path) || !colons && strings.Contains(path, ":") {
			return path
		}
		meant := bracketPath(strings.Split(strings.ReplaceAll(path, "?", ""), "."))
		if !strings.Contains(meant, "[") {
			return path
		}
		key := oddKey{path, meant}
		if strings.ContainsAny(path[:1], "])") { // the path began before an index or a call
			key = oddKey{"…" + path[1:], "…" + meant[1:]}
		}
		keys = append(keys, key)
		return meant
	})
	return mended, keys
}

func bracketPath(words []string) string {
	isDigit := func(c byte) bool { return '0' <= c && c <= '9' }
	for i := len(words) - 1; i > 1; i-- {
		if before := words[i-1]; isDigit(words[i][0]) && isDigit(before[len(before)-1]) { // as in PM2.5
			words = slices.Replace(words, i-1, i+1, before+"."+words[i])
		}
	}
	path := words[0]
	for _, key := range words[1:] {
		switch _, err := strconv.ParseUint(key, 10, 31); {
		case plainKey.MatchString(key):
			path += "." + key
		case err == nil && (key == "0" || key[0] != '0'): // a number finds both an item and a key
			path += "[" + key + "]"
		default:
			path += `["` + key + `"]`
		}
	}
	return path
}

// adviseOnKeys adds to an error of x.compile, if brackets around a key would cure it.
func (x *Expr) adviseOnKeys(err error) error {
	mended, keys := bracketKeys(x.source, false)
	if keys == nil || strings.HasSuffix(err.Error(), keys[0].advice()) {
		return err
	}
	trial := &Expr{source: mended, role: x.role, set: x.set}
	if _, stillFaulty := trial.compileTree(); stillFaulty != nil {
		return err
	}
	return fmt.Errorf("%s is read as a subtraction; %s", keys[0].written, keys[0].advice())
}

// warnOfKeys only warns, because such an expression has always loaded, and may be meant.
func warnOfKeys(v loose.Value) {
	_, keys := bracketKeys(v.Text, false)
	for _, key := range keys {
		v.Warnf("%s is read as a subtraction; write %s for the key, or put spaces around the minus", key.written, key.meant)
	}
}

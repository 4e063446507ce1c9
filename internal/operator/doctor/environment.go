package doctor

import (
	"regexp"
	"strings"
)

// An EnvironmentFile is no shell script, though it looks like one. This reads it as systemd.exec(5) says.
var (
	variableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	quotedPart   = regexp.MustCompile(`(?s)^[ \t]*(?:'([^']*)'|"((?:[^"\\]|\\.)*)")`)
	barePart     = regexp.MustCompile(`(?s)^[ \t]*((?:[^\\\n]|\\.)*)`)
	quotedEscape = regexp.MustCompile("\\\\(?:\n|([\"\\\\`$]))")
	bareEscape   = regexp.MustCompile(`\\(?:\n|(.))`)
)

// parseEnvironment returns a file's variables, and the numbers of the lines that systemd ignores.
func parseEnvironment(text string) (variables map[string]string, ignored []int) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	variables = map[string]string{}
	for rest := text; rest != ""; {
		number := 1 + strings.Count(text[:len(text)-len(rest)], "\n")
		line, next, _ := strings.Cut(rest, "\n")
		name, _, assigns := strings.Cut(line, "=")
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "" || trimmed[0] == '#' || trimmed[0] == ';':
			rest = next
		case !assigns || !variableName.MatchString(strings.TrimSpace(name)):
			ignored, rest = append(ignored, number), next
		default:
			variables[strings.TrimSpace(name)], rest = cutValue(rest[len(name)+1:])
		}
	}
	return variables, ignored
}

func cutValue(text string) (value, rest string) {
	for part := quotedPart.FindStringSubmatch(text); part != nil; part = quotedPart.FindStringSubmatch(text) {
		value += part[1] + quotedEscape.ReplaceAllString(part[2], "$1")
		text = text[len(part[0]):]
	}
	part := barePart.FindStringSubmatch(text)
	return value + bareEscape.ReplaceAllString(strings.TrimRight(part[1], " \t"), "$1"), text[len(part[0]):]
}

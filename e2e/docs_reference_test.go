package e2e

import (
	"encoding/json"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// wantNamed fails for each name that stands in no `code span` of the pages.
func wantNamed(t *testing.T, names []string, pages ...string) {
	t.Helper()
	if len(names) == 0 {
		t.Fatalf("found no names to look for in %v", pages)
	}
	var words []string
	for _, page := range pages {
		for _, span := range captured("`([^`\n]+)`", read(t, testkit.Root("docs", page))) {
			words = append(words, captured(`([\w/.-]+)`, span)...)
		}
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if !slices.Contains(words, name) {
			t.Errorf("%s is missing from %v", name, pages)
		}
	}
}

func captured(pattern, text string) (groups []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, m[1])
	}
	return groups
}

func TestTheDocsNameEveryRuleKey(t *testing.T) {
	var schema struct {
		Defs map[string]struct{ Properties map[string]any } `json:"$defs"`
	}
	must(t, json.Unmarshal([]byte(read(t, testkit.Root("examples", "rules.schema.json"))), &schema))
	var keys []string
	for _, def := range schema.Defs {
		delete(def.Properties, "$schema") // only editors read it
		keys = slices.AppendSeq(keys, maps.Keys(def.Properties))
	}
	wantNamed(t, keys, "rules.md", "scripts.md", "expressions.md", "planning.md")
}

// The table of commands and the reason codes are not exported, so they are read from their source.
func TestTheDocsNameEveryCommandAndReason(t *testing.T) {
	table := read(t, testkit.Root("rules/plan/internal/command/command.go"))
	rows := strings.Join(captured(`(?m)^\t("[a-z-]+": +\{.*)$`, table), "\n")
	wantNamed(t, captured(`"([\w-]+)"`, rows), "messages.md", "log.md")
	for _, file := range []string{"rules/plan/internal/why/why.go", "internal/shared/siterole/siterole.go"} {
		wantNamed(t, captured(`(?m)^\t\w+ += "([a-z_]+)"`, read(t, testkit.Root(file))), "messages.md")
	}
	for _, dir := range []string{"hw", "internal/robot/agent", "internal/robot/link", "internal/robot/script"} {
		files, err := filepath.Glob(testkit.Root(dir, "*.go"))
		must(t, err)
		var codes []string
		for _, file := range files {
			if !strings.HasSuffix(file, "_test.go") {
				codes = append(codes, captured(`(?:Code: |refuse\(|\.fail\(r, )"([a-z_]+)"`, read(t, file))...)
			}
		}
		wantNamed(t, codes, "messages.md")
	}
}

func TestTheDocsNameEveryRoute(t *testing.T) {
	var api struct{ Paths map[string]any }
	must(t, json.Unmarshal([]byte(read(t, testkit.Root("internal/robot/web/openapi.json"))), &api))
	wantNamed(t, slices.Collect(maps.Keys(api.Paths)), "http.md")
}

func TestTheDocsNameEverySubcommandAndFlag(t *testing.T) {
	wantNamed(t, namesInHelp(t), "cli.md", "messages.md")
}

// namesInHelp returns the flags and subcommands of a command, and of all below it.
func namesInHelp(t *testing.T, command ...string) []string {
	help, err := exec.CommandContext(t.Context(), testkit.Binary(), slices.Concat(command, []string{"--help"})...).Output()
	must(t, err)
	names := captured(`(?m)^ +(?:-\w, )?(--[a-z-]+) `, string(help))
	_, list, _ := strings.Cut(string(help), "Available Commands:\n")
	list, _, _ = strings.Cut(list, "\n\n")
	for _, name := range captured(`(?m)^  (\S+)`, list) {
		if name != "help" && name != "completion" {
			names = slices.Concat(names, []string{name}, namesInHelp(t, slices.Concat(command, []string{name})...))
		}
	}
	return names
}

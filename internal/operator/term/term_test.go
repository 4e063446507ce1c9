package term

import (
	"os/exec"
	"strings"
	"testing"
)

func TestAShellReadsACommandBackWordForWord(t *testing.T) {
	words := []string{"two words", "it's", `{"level": 10}`, "$HOME", "", "*", "~", "a;b", "=x", "ü", "-r", `back\slash`}
	call := Call{Args: []string{"printf"}, Connection: []string{"--key", "my keys/fleet.key"}}
	out, err := exec.CommandContext(t.Context(), "sh", "-c", call.Command(append([]string{"%s|"}, words...)...)).Output()
	if want := strings.Join(append(words, call.Connection...), "|") + "|"; err != nil || string(out) != want {
		t.Errorf("want %s, got %s, %v", want, out, err)
	}
}

func TestAgainPutsFlagsBeforeTheEndOfFlags(t *testing.T) {
	call := Call{Args: []string{"edge-agent", "ctl", "trigger", "--", "-odd"}}
	if got := call.Again("--id", "t 1"); got != "edge-agent ctl trigger --id 't 1' -- -odd" {
		t.Error(got)
	}
}

func TestAgainReplacesAFlag(t *testing.T) {
	call := Call{Args: []string{"edge-agent", "--limit", "1", "log", "--limit=2", "--csv", "--", "--limit"}}
	if got := call.Again("--limit", "20"); got != "edge-agent log --csv --limit 20 -- --limit" {
		t.Error(got)
	}
}

func TestATableKeepsItsShapeWhateverItsCellsHold(t *testing.T) {
	var out strings.Builder
	(&Terminal{Out: &out}).Table([]string{"A", "B"}, [][]string{{"x\ty\n", "\x1b[2J"}, {"z", ""}})
	if want := "A     B\nx�y�  �[2J\nz\n"; out.String() != want {
		t.Errorf("want %q, got %q", want, out.String())
	}
}

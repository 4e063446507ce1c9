package e2e

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/edgeagent/edge-agent/internal/bench/broker"
	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// In the docs, a block after <!-- file: NAME --> is saved under that name, and
// <!-- robots: IDS --> starts robots with robot.yaml. In a console block each
// "$ " line is run, and must print the lines below it. "…" stands for any text,
// alone on a line for any lines, and "[exit 1]" for that status.
// A line that ends in " &" runs on once it has printed those lines, until "kill -9 $!" or "kill $!".
var docPart = regexp.MustCompile("(?ms)^<!-- robots: (.*?) -->$|^(?:<!-- file: (\\S+) -->\n)?```(\\w*)\n(.*?)^```$")

// A page with <!-- ports: NUMBERS --> is read with free ports in place of those.
var docPorts = regexp.MustCompile(`(?m)^<!-- ports: (.*?) -->$`)

func withFreePorts(t *testing.T, page string) string {
	var swaps []string
	for _, m := range docPorts.FindAllStringSubmatch(page, -1) {
		for port := range strings.FieldsSeq(m[1]) {
			swaps = append(swaps, port, fmt.Sprint(testkit.FreePort(t)))
		}
	}
	return strings.NewReplacer(swaps...).Replace(page)
}

func pages(t *testing.T) []string {
	paths, err := filepath.Glob(testkit.Root("docs", "*.md"))
	must(t, err)
	return append(paths, testkit.Root("README.md"))
}

func TestTheDocsCommandsDoWhatTheyShow(t *testing.T) {
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			r := &reader{t: t, dir: t.TempDir(), env: []string{"PATH=" + filepath.Dir(testkit.Binary()) + ":" + os.Getenv("PATH")}}
			must(t, os.CopyFS(r.dir+"/examples", os.DirFS(testkit.Root("examples"))))
			for _, m := range docPart.FindAllStringSubmatch(withFreePorts(t, read(t, page)), -1) {
				switch robots, file, language, text := m[1], m[2], m[3], m[4]; {
				case robots != "":
					r.startRobots(strings.Fields(robots))
				case file != "":
					testkit.Write(t, r.dir, file, text)
				case language == "console":
					for _, step := range strings.Split("\n"+strings.TrimSuffix(text, "\n"), "\n$ ")[1:] {
						r.run(step)
					}
				}
			}
		})
	}
}

// reader follows one page in a folder of its own.
type reader struct {
	t   *testing.T
	dir string
	env []string

	background *testkit.Process
}

func (r *reader) startRobots(ids []string) {
	b, err := broker.Start(0, r.t.TempDir())
	must(r.t, err)
	r.t.Cleanup(b.Close)
	r.env = append(r.env, "EDGE_AGENT_BROKER="+b.URL())
	client := testkit.Connect(r.t, b.URL())
	for _, id := range ids {
		newRobot(r.t, id, b.URL(), "", "", "--config", r.dir+"/robot.yaml").start()
		client.Await("robots/"+id+"/status", "online=true")
	}
}

func (r *reader) run(step string) {
	command, shown, _ := strings.Cut(step+"\n", "\n")
	if variable, ok := strings.CutPrefix(command, "export "); ok {
		r.env = append(r.env, variable)
		return
	}
	if program, ok := strings.CutSuffix(command, " &"); ok {
		r.background = testkit.Start(r.t, r.shell("exec "+program))
		begins := regexp.MustCompile("^" + patternOf(shown))
		testkit.Eventually(r.t, "$ "+step, func() bool { return begins.MatchString(r.background.Output()) })
		return
	}
	if kill, ok := strings.CutSuffix(command, "$!"); ok {
		must(r.t, r.shell(fmt.Sprint(kill, r.background.Cmd.Process.Pid)).Run())
		r.background.Wait()
		return
	}
	cmd := r.shell(command)
	out, err := cmd.CombinedOutput()
	if err != nil {
		out = fmt.Appendf(out, "[exit %d]\n", cmd.ProcessState.ExitCode())
	}
	if !regexp.MustCompile("^" + patternOf(shown) + "$").Match(out) {
		r.t.Fatalf("$ %s\nthe page shows:\n%s\nbut it prints:\n%s", command, shown, out)
	}
}

func (r *reader) shell(command string) *exec.Cmd {
	cmd := exec.CommandContext(r.t.Context(), "sh", "-c", command)
	cmd.Dir, cmd.Env = r.dir, r.env
	return cmd
}

func patternOf(shown string) (pattern string) {
	for line := range strings.Lines(shown) {
		if line == "…\n" {
			pattern += `(?:[^\[\n].*\n|\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")
		}
	}
	return pattern
}

func TestTheREADMEListsEveryPage(t *testing.T) {
	_, table, _ := strings.Cut(read(t, testkit.Root("README.md")), "| Page | Covers |")
	for _, page := range pages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(table, "](docs/"+name+")") {
			t.Errorf("its table lacks docs/%s", name)
		}
	}
}

var (
	docLink    = regexp.MustCompile(`]\(([^):#]*)(?:#([^)]*))?\)`)
	docHeading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	// GitHub leaves these characters out of a heading's anchor.
	notInAnchor = regexp.MustCompile(`[^a-z0-9 _-]`)
)

func anchorsOf(page string) (anchors []string) {
	for _, m := range docHeading.FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-"))
	}
	return anchors
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	for _, page := range append(pages(t), testkit.Root("CONTRIBUTING.md")) {
		for _, m := range docLink.FindAllStringSubmatch(read(t, page), -1) {
			target, anchor := filepath.Join(filepath.Dir(page), cmp.Or(m[1], filepath.Base(page))), m[2]
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchorsOf(read(t, target)), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, filepath.Base(target), anchor)
			}
		}
	}
}

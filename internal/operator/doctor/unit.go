package doctor

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coreos/go-systemd/v22/unit"
)

// Unit is a systemd unit that a package installs.
type Unit struct {
	// name is that of its file, and command the subcommand of edge-agent that it runs.
	name, command string
}

// The units of the two packages.
var (
	RobotUnit = Unit{"edge-agent.service", "run"}
	SiteUnit  = Unit{"edge-agent-site.service", "site"}
)

// unitFolders are those that systemd searches, strongest first. It takes the same variable.
func unitFolders() []string {
	usual := []string{
		"/etc/systemd/system.control", "/etc/systemd/system", "/run/systemd/system",
		"/usr/local/lib/systemd/system", "/usr/lib/systemd/system", "/lib/systemd/system",
	}
	path := os.Getenv("SYSTEMD_UNIT_PATH")
	if path == "" || strings.HasSuffix(path, ":") {
		return append(strings.FieldsFunc(path, func(r rune) bool { return r == ':' }), usual...)
	}
	return filepath.SplitList(path)
}

// settings are the assignments of a unit's [Service] section, in order.
type settings map[string][]string

// readUnit reads the unit and its drop-ins. It returns nil if none is installed.
func readUnit(unitName string, folders []string) (settings, error) {
	var main string
	dropIns := map[string]string{}
	for _, dir := range slices.Backward(folders) {
		if _, err := os.Stat(filepath.Join(dir, unitName)); err == nil {
			main = filepath.Join(dir, unitName)
		}
		paths, _ := filepath.Glob(filepath.Join(dir, unitName+".d", "*.conf"))
		for _, path := range paths {
			dropIns[filepath.Base(path)] = path
		}
	}
	if main == "" {
		return nil, nil
	}
	all := settings{}
	err := all.read(main)
	for _, name := range slices.Sorted(maps.Keys(dropIns)) {
		if err == nil {
			err = all.read(dropIns[name])
		}
	}
	return all, err
}

func (s settings) read(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	options, err := unit.DeserializeOptions(file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, o := range options {
		switch {
		case o.Section != "Service":
		case o.Value == "":
			delete(s, o.Name)
		default:
			s[o.Name] = append(s[o.Name], o.Value)
		}
	}
	return nil
}

func (s settings) last(name string) string {
	if values := s[name]; values != nil {
		return values[len(values)-1]
	}
	return ""
}

func (s settings) isOn(name string) bool {
	return slices.Contains([]string{"yes", "true", "on", "1"}, s.last(name))
}

// list returns the words of all the assignments to a name.
func (s settings) list(name string) (all []string) {
	for _, value := range s[name] {
		all = append(all, words(value)...)
	}
	return all
}

// words splits at spaces outside quotes.
func words(text string) (all []string) {
	var word []rune
	var quote rune
	escaped, begun := false, false
	for _, r := range strings.ReplaceAll(text, "\\\n", " ") + " " {
		switch {
		case escaped:
			word, escaped = append(word, r), false
		case r == '\\':
			escaped, begun = true, true
		case r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, begun = r, true
		case quote != 0 || r != ' ' && r != '\t':
			word, begun = append(word, r), true
		case begun:
			all, word, begun = append(all, string(word)), nil, false
		}
	}
	return all
}

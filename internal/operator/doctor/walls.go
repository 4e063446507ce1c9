package doctor

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/shell"
)

// The unit hides parts of the file system from the service, and makes others read-only, whoever owns them.

func (d *doctor) service() {
	s, r := d.Service, d.Robot
	if s == nil {
		return
	}
	d.findings = append(d.findings, s.findings...)
	reads := append([]string{s.RobotFile, r.RulesFile, r.TokenFile, r.SigningKeyFile}, r.KeyFiles...)
	for _, path := range append(reads, r.Broker.PasswordFile, r.Broker.CAFile, r.Broker.CertFile, r.Broker.KeyFile) {
		if wall := s.hides(path); wall != "" {
			d.note("unit", fail, "the service cannot see "+path+", because of "+wall+" in its unit",
				"move the file to "+filepath.Dir(s.RobotFile))
		}
	}
	inputs := d.analogInputs()
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		if wall := s.hides(inputs[name].File); wall != "" {
			d.note("unit", fail, "the service cannot see "+inputs[name].File+", because of "+wall+" in its unit",
				"have it written under /run")
		}
	}
	if wall := s.hides(r.DataDir); wall != "" {
		d.note("unit", fail, "the service cannot see "+r.DataDir+", because of "+wall+" in its unit", "set dataDir to a folder elsewhere")
	} else if wall := s.freezes(r.DataDir); wall != "" {
		d.note("unit", fail, "the service cannot write to "+r.DataDir+", because of "+wall+" in its unit",
			"take dataDir out of the robot file, or allow that folder:"+s.howToAllow(r.DataDir))
	}
	for _, path := range s.settings.list("ReadWritePaths") {
		if _, err := os.Stat(path); os.IsNotExist(err) && filepath.IsAbs(path) {
			d.note("unit", fail, "the unit's ReadWritePaths names "+path+", which does not exist", "make it:"+s.howToMake(path))
		}
	}
	if len(d.findings) == 0 {
		d.note("unit", ok, "checked as the service runs: as "+s.user+", with its variables, flags and folders", "")
	}
}

func (s *Service) howToMake(dir string) string {
	return toRun("sudo install -d -m 750 -o " + s.user + " " + shell.Line(dir))
}

func (s *Service) howToAllow(dir string) string {
	dropIn := "/etc/systemd/system/" + s.unit.name + ".d/data.conf"
	content := `printf '[Service]\nReadWritePaths="%s"\n' ` + shell.Line(resolved(dir))
	return s.howToMake(dir) +
		toRun(content+" | sudo install -D -m 644 /dev/stdin "+dropIn) +
		toRun("sudo systemctl daemon-reload")
}

var homes = []string{"/home", "/root", "/run/user"}

// hides returns the setting that hides a path, or a link on the way to it, if any does.
func (s *Service) hides(path string) string {
	if path == "" {
		return ""
	}
	absolute, _ := filepath.Abs(path) // it fails only without a working folder
	for _, path := range []string{absolute, resolved(path)} {
		bound := within(path, s.paths("BindPaths", "BindReadOnlyPaths")...)
		switch {
		case within(path, s.paths("InaccessiblePaths")...):
			return "InaccessiblePaths"
		case within(path, homes...) && (s.settings.isOn("ProtectHome") || s.settings.last("ProtectHome") == "tmpfs" && !bound):
			return "ProtectHome"
		case within(path, "/tmp", "/var/tmp") && s.settings.isOn("PrivateTmp") && !bound:
			return "PrivateTmp"
		}
	}
	return ""
}

// freezes returns the setting that makes a folder read-only, if any does.
func (s *Service) freezes(dir string) string {
	dir = resolved(dir)
	system := s.settings.last("ProtectSystem")
	switch {
	case s.makes(dir) || within(dir, s.paths("ReadWritePaths", "BindPaths")...):
		return ""
	case within(dir, s.paths("ReadOnlyPaths", "BindReadOnlyPaths")...):
		return "ReadOnlyPaths"
	case within(dir, homes...) && s.settings.last("ProtectHome") == "read-only":
		return "ProtectHome"
	case system == "strict" && !within(dir, "/dev") && !within(dir, homes...),
		system == "full" && within(dir, "/etc", "/usr", "/boot"),
		s.settings.isOn("ProtectSystem") && within(dir, "/usr", "/boot"):
		return "ProtectSystem"
	}
	return ""
}

// makes reports whether dir lies in a folder that systemd makes for the service as it starts.
func (s *Service) makes(dir string) bool {
	return slices.ContainsFunc(s.settings.list("StateDirectory"), func(name string) bool {
		return within(resolved(dir), resolved(filepath.Join("/var/lib", name)))
	})
}

// paths returns the paths that some settings name, as the service sees them.
func (s *Service) paths(names ...string) (all []string) {
	for _, name := range names {
		for _, entry := range s.settings.list(name) {
			parts := strings.Split(strings.TrimLeft(entry, "-+"), ":") // a bind is source:destination:options
			all = append(all, resolved(parts[min(1, len(parts)-1)]))
		}
	}
	return all
}

func within(path string, dirs ...string) bool {
	return slices.ContainsFunc(dirs, func(dir string) bool { return strings.HasPrefix(path+"/", strings.TrimSuffix(dir, "/")+"/") })
}

// resolved follows the links in as much of a path as exists.
func resolved(path string) string {
	path, _ = filepath.Abs(path) // it fails only without a working folder
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	} else if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolved(parent), filepath.Base(path))
	}
	return path
}

package doctor

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Service is the installed systemd unit: who runs the agent, with what, and within which walls.
type Service struct {
	// RobotFile is the one that the service runs with.
	RobotFile string

	unit     Unit
	settings settings
	user     string
	// entered is set once this process is the service's user.
	entered  bool
	findings findings
}

// FindService returns the service that runs a robot file or a site file, or nil. An empty path stands for the service's own.
func FindService(unit Unit, robotFile string) (*Service, error) {
	settings, err := readUnit(unit.name, unitFolders())
	if err != nil {
		return nil, fmt.Errorf("the service's unit cannot be read: %w", err)
	}
	s := &Service{unit: unit, settings: settings, user: cmp.Or(settings.last("User"), "root")}
	if _, err := lookUpUser(s.user); err != nil && !bootedBySystemd() {
		return nil, nil // the tarball brings its unit to machines without systemd too
	}
	flags := s.Flags()
	for i, flag := range flags {
		if path, ok := strings.CutPrefix(flag, "--config="); ok {
			s.RobotFile = path
		} else if flag == "--config" && i+1 < len(flags) {
			s.RobotFile = flags[i+1]
		}
	}
	if s.RobotFile == "" || robotFile != "" && resolved(robotFile) != resolved(s.RobotFile) {
		return nil, nil
	}
	return s, nil
}

func bootedBySystemd() bool {
	_, err := os.Stat("/run/systemd/system")
	return err == nil
}

// Flags returns what the service gives to `edge-agent run` or `edge-agent site`. After Enter, variables in them are filled in.
func (s *Service) Flags() (flags []string) {
	command := words(s.settings.last("ExecStart"))
	at := slices.Index(command, s.unit.command)
	if at < 0 {
		return nil
	}
	for _, word := range command[at+1:] {
		if name, ok := strings.CutPrefix(word, "$"); ok && variableName.MatchString(name) {
			flags = append(flags, words(os.Getenv(name))...)
		} else {
			flags = append(flags, os.ExpandEnv(word))
		}
	}
	return flags
}

// Enter gives this process the service's variables and, if it is root, the service's user for good.
func (s *Service) Enter() error {
	if err := s.takeEnvironment(); err != nil {
		return err
	}
	account, err := lookUpUser(s.user)
	switch {
	case err != nil:
		s.findings.note("unit", fail, "the service's user "+s.user+" does not exist", "make it:"+toRun("sudo systemd-sysusers"))
	case os.Geteuid() == 0:
		if err := s.become(account); err != nil {
			return fmt.Errorf("doctor cannot become the service's user %s: %w", s.user, err)
		}
		s.entered = true
	case account.Uid == strconv.Itoa(os.Geteuid()):
		s.entered = true
	default:
		s.findings.note("unit", warn, "the service runs as "+s.user+", who may be allowed more or less than this user", s.withSudo())
	}
	return nil
}

func (s *Service) withSudo() string {
	return "to see what the service sees:" + toRun("sudo edge-agent doctor --config "+s.RobotFile)
}

func (s *Service) takeEnvironment() error {
	variables := map[string]string{}
	for _, assignment := range s.settings.list("Environment") {
		if name, value, ok := strings.Cut(assignment, "="); ok {
			variables[name] = value
		}
	}
	for _, entry := range s.settings["EnvironmentFile"] {
		maps.Copy(variables, s.readEnvironment(entry))
	}
	var errs []error
	for _, assignment := range os.Environ() {
		name, _, _ := strings.Cut(assignment, "=")
		if affectsTheAgent(strings.ToUpper(name)) {
			errs = append(errs, os.Unsetenv(name))
		}
	}
	for name, value := range variables {
		errs = append(errs, os.Setenv(name, value))
	}
	return errors.Join(errs...)
}

func affectsTheAgent(variable string) bool {
	return strings.HasPrefix(variable, "EDGE_AGENT_") || strings.HasPrefix(variable, "SSL_CERT_") ||
		strings.HasSuffix(variable, "_PROXY") || variable == "TMPDIR"
}

func (s *Service) readEnvironment(entry string) map[string]string {
	path, optional := strings.CutPrefix(entry, "-")
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrPermission): // systemd reads it as root
		s.findings.note("unit", warn, "this user cannot read "+path+", so the checks below lack its secrets", s.withSudo())
	case err != nil && !optional:
		s.findings.note("unit", fail, err.Error(), "")
	}
	variables, ignored := parseEnvironment(string(text))
	for _, number := range ignored {
		s.findings.note("unit", warn, fmt.Sprintf("%s:%d: systemd ignores this line", path, number),
			"write NAME=value, without `export`, in UTF-8 without a byte-order mark")
	}
	return variables
}

func lookUpUser(name string) (*user.User, error) {
	if _, err := strconv.Atoi(name); err == nil {
		return user.LookupId(name)
	}
	return user.Lookup(name)
}

func (s *Service) become(account *user.User) error {
	ids := []string{account.Gid}
	if name := s.settings.last("Group"); name != "" {
		ids[0] = s.groupID(name, account.Gid)
	}
	for _, name := range s.settings.list("SupplementaryGroups") {
		ids = append(ids, s.groupID(name, account.Gid))
	}
	memberships, _ := account.GroupIds() // where they cannot be listed, the unit's own serve
	var groups []int
	for _, id := range append(ids, memberships...) {
		number, _ := strconv.Atoi(id) // ids are numbers on every system that has systemd
		groups = append(groups, number)
	}
	uid, err := strconv.Atoi(account.Uid)
	if err != nil {
		return err
	}
	return errors.Join(syscall.Setgroups(groups), syscall.Setgid(groups[0]), syscall.Setuid(uid))
}

func (s *Service) groupID(name, fallback string) string {
	if _, err := strconv.Atoi(name); err == nil {
		return name
	}
	group, err := user.LookupGroup(name)
	if err != nil {
		s.findings.note("unit", fail, "the service's group "+name+" does not exist", "make it:"+toRun("sudo systemd-sysusers"))
		return fallback
	}
	return group.Gid
}

package robotfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// LoadSite reads a site file. It has the keys of a robot file that are not about a machine, a name and a key.
func LoadSite(path string) (*File, error) { return load(path, (*reader).readSite) }

func (r *reader) readSite(v loose.Value) {
	if !v.Object(slices.Concat(serviceKeys, []string{"name", "key"})...) {
		return
	}
	name := cmp.Or(v.Field("name").Name(), protocol.DefaultSite)
	if err := CheckSiteName(name); err != nil {
		v.Field("name").Errorf("%v", err)
	}
	r.file.MakeSite(name)
	r.file.SigningKeyFile = r.path(v.Field("key"))
	r.readService(v)
}

// MakeSite makes the file that of the site with this name. A site runs the same agent as a robot, with no pins.
func (f *File) MakeSite(name string) {
	f.IsSite, f.RobotID, f.Labels = true, name, map[string]string{"site": name}
}

// AgentID returns the id by which operators know the robot or site.
func (f *File) AgentID() string {
	if f.IsSite {
		return protocol.SiteID(f.RobotID)
	}
	return f.RobotID
}

// Root returns what the topics of the robot or site begin with.
func (f *File) Root() protocol.Root { return protocol.Agent(f.AgentID()) }

// CheckSiteName says why a text cannot be a site's name.
func CheckSiteName(name string) error {
	if name == "" || name == signing.Fleet || strings.ContainsAny(name, "/+# \t\n") {
		return fmt.Errorf(`%s cannot be a site's name; it must not be empty or "fleet", nor hold a space, /, + or #`, loose.Quote(name))
	}
	return nil
}

// IsSiteFile reports whether a file has a key that only a site file has.
func IsSiteFile(path string) bool {
	file, _ := load(path, func(r *reader, v loose.Value) { // Load or LoadSite reports what is wrong with it.
		r.file.IsSite = v.Get("name") != nil || v.Get("key") != nil
	})
	return file.IsSite
}

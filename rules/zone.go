package rules

import (
	_ "embed" // for zoneNames
	"fmt"
	"path"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // a robot may have no zone files

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// zoneNames lists the IANA names, to accept any letter case and to suggest a fix.
//
//go:embed zonenames.txt
var zoneNames string

var offset = regexp.MustCompile(`(?i)^(UTC|GMT)?_?[-+]_?\d`)

func loadZone(name string) (*time.Location, error) {
	name = strings.ReplaceAll(strings.TrimSpace(name), " ", "_")
	names := strings.Fields(zoneNames)
	best := ""
	for _, known := range names {
		if strings.EqualFold(name, known) {
			return time.LoadLocation(known)
		}
		if best == "" && strings.EqualFold(name, path.Base(known)) {
			best = known
		}
	}
	// A zone newer than the list has a region. "Local" and "localtime", the host's zone, have none.
	if zone, err := time.LoadLocation(name); err == nil && strings.Contains(name, "/") {
		return zone, nil
	}
	if offset.MatchString(name) { // the nearest name would mislead: Etc/GMT+2 is two hours behind UTC
		return nil, fmt.Errorf("%s is an offset, not a time zone; write an IANA name such as Europe/Berlin, which follows summer time",
			loose.Quote(name))
	}
	if best == "" {
		best = loose.Closest(name, names)
	}
	if best == "" {
		return nil, fmt.Errorf("%s is not a time zone; write an IANA name such as Europe/Berlin", loose.Quote(name))
	}
	return nil, fmt.Errorf("%s is not a time zone; did you mean %q?", loose.Quote(name), best)
}

package clock

import (
	"regexp"
	"runtime/debug"
	"strconv"
	"sync"
	"time"
)

// built is set by the Makefile, in seconds since 1970.
var built string

// oldestBuild stands in for a build that carries no date. It may be raised at any release.
var oldestBuild = time.Date(2026, time.October, 1, 0, 0, 0, 0, time.UTC)

// Floor returns when this program was built, as nearly as it knows. The present
// cannot be earlier: no such time is trusted unasked, or written to the RTC.
func Floor() time.Time { return floor() }

var floor = sync.OnceValue(func() time.Time {
	info, _ := debug.ReadBuildInfo()
	return floorOf(built, info)
})

// pseudoVersion finds the commit's time in the version that `go install` gives an untagged module.
var pseudoVersion = regexp.MustCompile(`[-.](\d{14})-[0-9a-f]{12}`)

func floorOf(stamp string, info *debug.BuildInfo) time.Time {
	latest := oldestBuild
	consider := func(t time.Time, err error) {
		if err == nil && t.After(latest) {
			latest = t.UTC()
		}
	}
	seconds, err := strconv.ParseInt(stamp, 10, 64)
	consider(time.Unix(seconds, 0), err)
	if info == nil {
		return latest
	}
	if match := pseudoVersion.FindStringSubmatch(info.Main.Version); match != nil {
		consider(time.Parse("20060102150405", match[1]))
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.time" {
			consider(time.Parse(time.RFC3339, setting.Value))
		}
	}
	return latest
}

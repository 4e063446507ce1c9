package doctor

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// explainNTP says why a time daemon that runs on this machine has not made the clock trusted. root is the file system.
func (d *doctor) explainNTP(root fs.FS) {
	commands, _ := fs.Glob(root, "proc/[0-9]*/cmdline") // the pattern is good
	for _, command := range commands {
		text, _ := fs.ReadFile(root, command) // the process may have ended
		args := strings.Split(string(text), "\x00")
		if path.Base(args[0]) == "busybox" && len(args) > 1 {
			args = args[1:]
		}
		if path.Base(args[0]) != "ntpd" {
			continue
		}
		if cause := whyNTPDProvesNothing(root, args[1:]); cause != "" {
			d.note("clock", warn, "ntpd runs with "+cause+", so it never tells the kernel how right the clock is, and NTP is not trusted",
				"take that out and restart ntpd, or use chrony, which can also avoid steps\n"+
					"or, if the system clock can always be relied on, set clock: system in the robot file")
		} else {
			d.note("clock", warn, "ntpd runs, but has told the kernel of no server that it has heard, so NTP is not trusted yet",
				"wait a few minutes, and check that it reaches its servers; if this stays, use chrony")
		}
		return
	}
}

var (
	slewFlag = regexp.MustCompile(`^(--slew|-[46aAbdgGLmnNq]*x[a-zA-Z]*)$`)
	// A step threshold of 0, or of more than half a second, also turns the kernel's loop off.
	slewSetting = regexp.MustCompile(`(?m)^[ \t]*(disable\b[^#\n]*\bkernel|` +
		`tinker\b[^#\n]*\bstep[ \t]+(0|[1-9][0-9.]*|0\.[6-9][0-9]*))(\s|$)`)
)

func whyNTPDProvesNothing(root fs.FS, args []string) string {
	if slices.ContainsFunc(args, slewFlag.MatchString) {
		return "-x"
	}
	files := []string{"/etc/ntpsec/ntp.conf", "/etc/ntp.conf"}
	if i := slices.Index(args, "-c"); i >= 0 && i+1 < len(args) {
		files = args[i+1 : i+2]
	}
	for _, file := range files {
		text, _ := fs.ReadFile(root, strings.TrimPrefix(file, "/")) // most of them are absent
		if match := slewSetting.FindSubmatch(text); match != nil {
			return "`" + string(match[1]) + "` in " + file
		}
	}
	return ""
}

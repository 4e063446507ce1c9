package doctor

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/internal/operator/rulefile"
	"github.com/edgeagent/edge-agent/internal/robot/station"
	"github.com/edgeagent/edge-agent/internal/robot/stored"
	"github.com/edgeagent/edge-agent/internal/shared/shell"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func (d *doctor) store() {
	dir := d.Robot.DataDir
	if !persist.Exists(dir) {
		d.newStore(dir)
		return
	}
	var err error
	d.stored, err = stored.Read(dir, d.Robot.Engine())
	inUse := errors.Is(err, persist.ErrInUse)
	if err == nil || inUse || errors.Is(err, persist.ErrNoScratch) || errors.Is(err, fs.ErrPermission) {
		if unfit := persist.CheckWritable(dir); unfit != nil {
			err = unfit
		}
	}
	switch quoted := shell.Line(dir); {
	case errors.Is(err, persist.ErrInUse):
		d.storeInUse()
	case errors.Is(err, persist.ErrNoScratch):
		d.note("store", warn, dir+" was not read: "+err.Error(), "free some space in "+os.TempDir())
	case errors.Is(err, persist.ErrDamaged):
		d.note("store", fail, err.Error(), "restore a backup with `edge-agent restore`, or move "+dir+" aside to start empty")
	case errors.Is(err, fs.ErrPermission) && d.Service != nil && d.Service.entered:
		d.note("store", fail, err.Error(), "give it back to the service:"+toRun("sudo chown -R "+d.Service.user+": "+quoted))
	case errors.Is(err, fs.ErrPermission):
		d.note("store", fail, err.Error(), "run doctor as the agent's user; if this is that user, change the owner of all in "+dir)
	case errors.Is(err, persist.ErrUnavailable):
		d.note("store", fail, err.Error(), freeSomeSpace)
	case err != nil:
		d.note("store", fail, err.Error(), "run doctor with the release that wrote the store")
	case d.stored.Status().Stopped:
		d.stopped(d.stored.Status())
	default:
		d.note("store", ok, dir+" holds "+stored.Describe(d.stored.Status()), "")
	}
}

const freeSomeSpace = "free some space or mount the disk writable; a running agent then recovers by itself"

func (d *doctor) stopped(status plan.Status) {
	d.note("store", warn, "the "+d.kind()+" is stopped: "+status.StopCause,
		"when it is safe, and the agent runs:"+toRun(station.Ctl(d.Robot, "resume", status.StopID)))
}

func (d *doctor) newStore(dir string) {
	nearest := nearestExisting(dir)
	err := unix.Access(nearest, unix.W_OK|unix.X_OK)
	if info, statErr := os.Stat(nearest); statErr == nil && !info.IsDir() {
		err = unix.ENOTDIR
	}
	if err == nil || d.Service != nil && d.Service.makes(dir) {
		d.note("store", ok, "there is no store in "+dir+" yet; the first run makes it", "")
		return
	}
	remedy := "set dataDir, or make the folder for the agent's user"
	// user.Current would still name root, after doctor has become the service's user.
	if me, err := user.LookupId(strconv.Itoa(os.Geteuid())); err == nil {
		remedy += ":" + toRun("sudo install -d -m 750 -o "+me.Username+" "+shell.Line(dir))
	}
	d.note("store", fail, dir+" cannot be made or written: "+err.Error(), remedy)
}

func nearestExisting(path string) string {
	for errors.Is(unix.Access(path, unix.F_OK), unix.ENOENT) && path != filepath.Dir(path) {
		path = filepath.Dir(path)
	}
	return path
}

func (d *doctor) rules() {
	r, source := d.Robot, d.Robot.RulesFile
	var problems rules.Problems
	switch {
	case source != "":
		if file, err := rulefile.Load(source, r, time.Now()); err == nil {
			d.ruleSet, problems = file.Set, file.Warnings
		} else if !errors.As(err, &problems) {
			problems = rules.Problems{{Message: err.Error()}}
		}
	case d.stored != nil && d.stored.Status().RulesVersion > 0:
		source, problems = "the rule set in the store", d.stored.Rules().Outdated(time.Now())
		d.ruleSet = d.stored.Rules()
		if r.IsSite {
			d.ruleSet = d.ruleSet.ForSite(r.RobotID)
		}
		if pins := r.Engine().Robot; pins != nil {
			problems = append(problems, d.ruleSet.Fit(r.RobotID, pins)...)
		}
	case persist.CheckFree(r.DataDir) != nil:
		d.note("rules", ok, "the running agent has checked its rules", "to list them:"+toRun(station.Ctl(r, "history")))
		d.ruleSet = d.askForRules()
		return
	case d.stored == nil && persist.Exists(r.DataDir):
		return // they are in a store that could not be read
	default:
		d.note("rules", warn, "the "+d.kind()+" has no rules, so it rejects every trigger",
			"send some with `edge-agent fleet push`, or name a file under rules in the "+d.kind()+" file")
		return
	}
	for _, p := range problems {
		severity := fail
		if p.Warning {
			severity = warn
		}
		d.note("rules", severity, source+": "+p.String(), "")
	}
	if len(problems) == 0 {
		d.note("rules", ok, source+" fits this "+d.kind(), "")
	}
}

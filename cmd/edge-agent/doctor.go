package main

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/robot/link"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

type finding struct {
	Check string `json:"check"`
	// Result is ok, warn or fail.
	Result  string `json:"result"`
	Message string `json:"message"`
	Remedy  string `json:"remedy,omitempty"`
}

type doctor struct {
	robot    *robotfile.File
	stored   *plan.Engine // nil if the store could not be read
	findings []finding
}

func doctorCommand() *cobra.Command {
	var f robotFlags
	var asJSON bool
	c := &cobra.Command{
		Use:     "doctor",
		Short:   "Check pins, store, clock, broker and rules, without moving anything",
		Example: "  sudo -u edge-agent edge-agent doctor --config /etc/edge-agent/robot.yaml",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			r, err := f.resolve()
			if err != nil {
				return err
			}
			d := &doctor{robot: r}
			for _, check := range []func(){d.pins, d.store, d.clock, d.broker, d.rules} {
				check()
			}
			return d.print(asJSON)
		},
	}
	f.register(c)
	c.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	return c
}

func (d *doctor) note(check, result, message, remedy string) {
	d.findings = append(d.findings, finding{check, result, strings.ReplaceAll(message, "\n", "; "), remedy})
}

func (d *doctor) print(asJSON bool) error {
	failed := slices.ContainsFunc(d.findings, func(f finding) bool { return f.Result == "fail" })
	if asJSON {
		printJSON(map[string]any{"ok": !failed, "findings": d.findings})
	}
	for i := 0; i < len(d.findings) && !asJSON; i++ {
		f := d.findings[i]
		if fmt.Printf("%-4s  %-6s  %s\n", f.Result, f.Check, f.Message); f.Remedy != "" {
			fmt.Printf("%14s→ %s\n", "", f.Remedy)
		}
	}
	if failed {
		return errReported
	}
	return nil
}

func (d *doctor) pins() {
	w := d.robot.Wiring
	if d.robot.GPIO == "sim" {
		d.note("pins", "ok", "the pins are simulated", "")
		return
	}
	pins := map[string]string{}
	for name, output := range w.Outputs {
		if pins["output "+name] = output.Pin; output.MaxOn == 0 {
			d.note("pins", "warn", "output "+name+" has no maxOn", "set one, so that no rule set can leave it on")
		}
	}
	for name, input := range w.Inputs {
		pins["input "+name] = input.Pin
	}
	if w.StopInput != nil {
		pins["the stop input"] = w.StopInput.Pin
	}
	if w.Heartbeat != nil {
		pins["the heartbeat"] = w.Heartbeat.Pin
	}
	if len(pins) == 0 {
		d.note("pins", "warn", "the robot has no pins", "list them under outputs and inputs in the robot file")
	}
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		switch holder, err := hw.Probe(pins[name]); {
		case err != nil:
			d.note("pins", "fail", name+": "+err.Error(), "correct its pin in the robot file; `gpioinfo` lists the lines too")
		case holder == hw.Consumer:
			d.note("pins", "ok", name+": "+pins[name]+" is held by a running agent", "")
		case holder != "":
			d.note("pins", "fail", name+": "+pins[name]+" is busy, held by "+holder, "stop that program or driver, or use another line")
		default:
			d.note("pins", "ok", name+": "+pins[name]+" is free", "")
		}
	}
}

func (d *doctor) store() {
	dir := d.robot.DataDir
	if !persist.Exists(dir) {
		parent := dir
		for errors.Is(unix.Access(parent, unix.F_OK), unix.ENOENT) && parent != filepath.Dir(parent) {
			parent = filepath.Dir(parent)
		}
		if err := unix.Access(parent, unix.W_OK); err != nil {
			d.note("store", "fail", dir+" cannot be made: "+err.Error(), "make the folder for the agent's user, or set dataDir")
		} else {
			d.note("store", "ok", "there is no store in "+dir+" yet; the first run makes it", "")
		}
		return
	}
	store, err := persist.Open(dir)
	if err == nil {
		if d.stored, err = loadStored(store, d.robot.Engine()); err == nil {
			err = store.Ready()
		}
		err = errors.Join(err, store.Close())
	}
	switch {
	case errors.Is(err, persist.ErrInUse):
		d.note("store", "ok", dir+" is open in a running agent; `ctl status` shows its state", "")
	case errors.Is(err, persist.ErrDamaged):
		d.note("store", "fail", err.Error(), "run `edge-agent restore` with a backup, or move "+dir+" aside to start empty")
	case errors.Is(err, persist.ErrUnavailable):
		d.note("store", "fail", err.Error(), "free some space or mount the disk writable; a running agent then recovers by itself")
	case err != nil:
		d.note("store", "fail", err.Error(), "run doctor as the agent's user, and with the release that wrote the store")
	case d.stored.Status().Stopped:
		d.note("store", "warn", "the robot is stopped: "+d.stored.Status().StopCause, "when it is safe, run `ctl resume "+d.stored.Status().StopID+"`")
	default:
		d.note("store", "ok", dir+" holds "+describeQueue(d.stored), "")
	}
}

func (d *doctor) clock() {
	var latest time.Time
	if d.stored != nil {
		latest = d.stored.Status().Latest
	}
	switch reading := clock.Examine(clock.Mode(d.robot.Clock), d.robot.RTCDevice, latest); {
	case !reading.Trusted:
		d.note("clock", "fail", "the clock is not trusted: "+reading.Problem,
			"let NTP run once or send `ctl set-time now`; if it comes back after each power cut, fit an RTC or change its battery")
	case reading.Problem != "":
		d.note("clock", "warn", "the time comes from "+reading.Source+", but "+reading.Problem, "without a good RTC, a robot that boots offline holds its tasks")
	default:
		d.note("clock", "ok", reading.Time.UTC().Format(time.RFC3339)+", from "+reading.Source, "")
	}
}

func (d *doctor) broker() {
	r := d.robot
	if r.Broker.URLs == nil {
		d.note("broker", "ok", "the broker is off", "")
		return
	}
	for _, address := range r.Broker.URLs {
		node := r.Broker
		node.URLs = []string{address}
		switch refused, err := link.Probe(&node, r.RobotID); {
		case err != nil:
			d.note("broker", "fail", err.Error(), "check the address, the network, the user and password, and the certificates")
		case refused != nil:
			d.note("broker", "fail", address+" refuses the subscription to "+strings.Join(refused, ", "), "allow these in the broker's ACL")
		default:
			d.note("broker", "ok", address+" accepts this robot", "")
		}
	}
	if r.TrustedKeys == nil {
		d.note("broker", "warn", "there are no trustedKeys, so anyone who can publish can change the rules", "run `fleet keygen`, and add the public key to the robot file")
	}
}

func (d *doctor) rules() {
	r, source := d.robot, d.robot.RulesFile
	var problems rules.Problems
	switch {
	case source != "":
		file, err := loadRules(source, r, time.Now())
		if err == nil {
			problems = file.warnings
		} else if !errors.As(err, &problems) {
			problems = rules.Problems{{Message: err.Error()}}
		}
	case d.stored != nil && d.stored.Status().RulesVersion > 0:
		source, problems = "the rule set in the store", d.stored.Rules().Outdated(time.Now())
		if pins := r.Engine().Robot; pins != nil {
			problems = append(problems, d.stored.Rules().Fit(r.RobotID, pins)...)
		}
	case persist.CheckFree(r.DataDir) != nil:
		d.note("rules", "ok", "the running agent has checked its rules; `ctl history` lists them", "")
		return
	default:
		d.note("rules", "warn", "the robot has no rules, so it rejects every trigger", "send some with `fleet push`, or name a file with --rules")
		return
	}
	for _, p := range problems {
		d.note("rules", map[bool]string{true: "warn", false: "fail"}[p.Warning], source+": "+p.String(), "")
	}
	if len(problems) == 0 {
		d.note("rules", "ok", source+" fits this robot", "")
	}
}

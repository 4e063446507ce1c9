package doctor

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/hw"
)

func (d *doctor) pins() {
	w := d.Robot.Wiring
	if d.Robot.GPIO == "sim" {
		d.note("pins", ok, "the pins are simulated", "")
		return
	}
	pins := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(w.Outputs)) {
		pins["output "+name] = w.Outputs[name].Pin
		if w.Outputs[name].MaxOn == 0 {
			d.note("pins", warn, "output "+name+" has no maxOn", "set one, so that no rule set can leave it on")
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
		d.note("pins", warn, "the robot has no pins", "list them under outputs and inputs in the robot file")
	}
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		d.pin(name, pins[name])
	}
	for _, name := range slices.Sorted(maps.Keys(w.Inputs)) {
		if _, err := hw.CheckPull(w.Inputs[name]); err != nil {
			d.refusePull("input "+name, err)
		}
	}
	if w.StopInput == nil {
		return
	}
	if sure, err := hw.CheckPull(*w.StopInput); err != nil {
		d.refusePull("the stop input", err)
	} else if !sure {
		d.note("pins", warn, "the stop input: its chip may not give the pull, and the agent starts only if the line follows a trial",
			"fit a resistor, and take pull out of the robot file")
	}
}

// refusePull keeps quiet about a line that has failed already.
func (d *doctor) refusePull(name string, err error) {
	if message := name + ": " + err.Error(); !slices.ContainsFunc(d.findings, func(f Finding) bool { return f.Message == message }) {
		d.note("pins", fail, message, "")
	}
}

func (d *doctor) pin(name, pin string) {
	switch holder, err := hw.Probe(pin); {
	case err != nil:
		d.note("pins", fail, name+": "+err.Error(), "correct its pin in the robot file; `gpioinfo` lists the lines too")
	case holder == hw.Consumer:
		d.note("pins", ok, name+": "+pin+" is held by a running agent", "")
	case holder != "":
		d.note("pins", fail, name+": "+pin+" is busy, held by "+holder, "stop that program or driver, or use another line")
	default:
		d.note("pins", ok, name+": "+pin+" is free", "")
	}
}

package doctor

import (
	"maps"
	"slices"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

func (d *doctor) pins() {
	if d.Robot.IsSite {
		return
	}
	w := d.Robot.Wiring
	if d.Robot.GPIO == "sim" {
		d.note("pins", ok, "the pins are simulated", "")
		d.sensors(func(input hw.AnalogInput) bool { return input.File != "" })
		return
	}
	pins, channels := map[string]string{}, map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(w.Outputs)) {
		if output := w.Outputs[name]; output.Frequency != 0 {
			channels["output "+name] = output.Pin
		} else {
			pins["output "+name] = output.Pin
		}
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
	if len(pins)+len(channels)+len(w.AnalogInputs) == 0 {
		d.note("pins", warn, "the robot has no pins", "list them under outputs and inputs in the robot file")
	}
	for _, name := range slices.Sorted(maps.Keys(pins)) {
		d.pin(name, pins[name], hw.Probe, "correct its pin in the robot file; `gpioinfo` lists the lines too")
	}
	for _, name := range slices.Sorted(maps.Keys(channels)) {
		d.pin(name, channels[name], hw.ProbePWM, "check its pwm in the robot file against `ls -l /sys/class/pwm/*/`")
	}
	d.sensors(func(hw.AnalogInput) bool { return true })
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

// sensors takes one reading from each analog input that is really read.
func (d *doctor) sensors(isRead func(hw.AnalogInput) bool) {
	inputs := d.analogInputs()
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		if !isRead(inputs[name]) {
			continue
		}
		value, err := inputs[name].Read()
		if err != nil {
			d.note("pins", fail, "input "+name+" cannot be read: "+err.Error(),
				"connect the sensor, or correct the robot file; until then conditions find its value missing")
		} else {
			d.note("pins", ok, "input "+name+" reads "+loose.FormatNumber(value), "")
		}
	}
}

func (d *doctor) analogInputs() map[string]hw.AnalogInput {
	if d.Robot.Wiring == nil {
		return nil
	}
	return d.Robot.Wiring.AnalogInputs
}

func (d *doctor) pin(name, pin string, probe func(string) (holder string, err error), remedy string) {
	holder, err := probe(pin)
	switch {
	case err != nil:
		d.note("pins", fail, name+": "+err.Error(), remedy)
	case holder == hw.Consumer:
		d.note("pins", ok, name+": "+pin+" is held by a running agent", "")
	case holder != "":
		d.note("pins", fail, name+": "+pin+" is busy, held by "+holder, "stop that program or driver, or use another line")
	default:
		d.note("pins", ok, name+": "+pin+" is free", "")
	}
}

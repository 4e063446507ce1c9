package robotfile

import (
	"maps"
	"slices"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

func (r *reader) readWiring(v loose.Value) {
	w := &hw.Wiring{Outputs: map[string]hw.Output{}, Inputs: map[string]hw.Input{}, AnalogInputs: map[string]hw.AnalogInput{}}
	var outputs []string
	for _, entry := range v.Field("outputs").Entries() {
		entry.Key = loose.Normal(entry.Key)
		outputs = append(outputs, entry.Key)
		read := r.readPlainOutput
		if entry.Field("pwm").Node != nil {
			read = r.readPWMOutput
		}
		if output := read(entry.Required()); output != nil {
			w.Outputs[entry.Key] = *output
		}
	}
	w.Heartbeat = r.readOutput(v.Field("heartbeat"))
	w.StopInput = r.readInput(v.Field("stopInput"), "resumeWith")
	r.file.Buttons = map[string]string{}
	for _, entry := range v.Field("inputs").Entries() {
		entry.Key = loose.Normal(entry.Key)
		if entry.Key == hw.StopInputName && w.StopInput != nil {
			entry.Errorf("is the name of the stopInput; rename it")
		}
		if isAnalog(entry) {
			w.AnalogInputs[entry.Key] = r.readAnalogInput(entry)
			continue
		}
		if input := r.readInput(entry.Required(), "trigger"); input != nil {
			w.Inputs[entry.Key] = *input
		}
		if event := entry.Field("trigger").Name(); event != "" {
			r.file.Buttons[entry.Key] = event
		}
	}
	for _, item := range v.Field("interlocks").Items() {
		if item.Object("outputs", "pause", "description") {
			w.Interlocks = append(w.Interlocks, readInterlock(item, outputs))
		}
	}
	r.file.ResumeWith = readResumeWith(v.Field("stopInput").Field("resumeWith"), w)
	if len(r.lines)+len(w.AnalogInputs) > 0 {
		r.file.Wiring = w
	}
}

func readResumeWith(v loose.Value, w *hw.Wiring) string {
	name, buttons := v.NormalName(), slices.Sorted(maps.Keys(w.Inputs))
	if _, analog := w.AnalogInputs[name]; analog {
		v.Errorf("%s is analog, so it cannot be pressed; name an input with a pin", loose.Quote(name))
	} else if name != "" && !slices.Contains(buttons, name) {
		v.Errorf("there is no input %s; %s", loose.Quote(name), loose.Hint(name, buttons))
	}
	return name
}

func (r *reader) readPlainOutput(v loose.Value) *hw.Output {
	for _, key := range []string{"frequency", "max"} {
		if v.Field(key).Node != nil {
			v.Field(key).Errorf(`is for a PWM output; write pwm: "pwmchip0:0" in place of pin, or remove it`)
		}
	}
	return r.readOutput(v, "maxOn", "pwm", "frequency", "max")
}

// readOutput returns nil if anything is wrong: with activeLow in doubt, "off" might be on.
func (r *reader) readOutput(v loose.Value, more ...string) *hw.Output {
	before := len(r.Faults)
	if !v.Object(append(more, "pin", "activeLow", "description")...) {
		return nil
	}
	output := &hw.Output{Pin: r.readPin(v, "pin"), ActiveLow: v.Field("activeLow").Bool(false)}
	if len(r.Faults) > before {
		v.Field("maxOn").Duration()
		return nil
	}
	output.MaxOn = v.Field("maxOn").Duration()
	return output
}

func (r *reader) readInput(v loose.Value, more ...string) *hw.Input {
	if !v.Object(append(more, "pin", "activeLow", "debounce", "pull", "description")...) {
		return nil
	}
	pulls := map[string]gpio.Pull{"as-is": gpio.PullNoChange, "up": gpio.PullUp, "down": gpio.PullDown, "none": gpio.Float}
	input := &hw.Input{Pin: r.readPin(v, "pin"), ActiveLow: v.Field("activeLow").Bool(false),
		Pull: pulls[v.Field("pull").Choice("as-is", "up", "down", "none")]}
	input.Debounce, _ = v.Field("debounce").Length(0)
	return input
}

func (r *reader) readPin(v loose.Value, key string) string {
	field := v.Field(key).Required()
	pin := field.Name()
	if other, taken := r.lines[pin]; taken && pin != "" {
		field.Errorf("%s is already the pin of %s; give each its own line", pin, other)
	}
	r.lines[pin] = v.Key
	return pin
}

func readInterlock(v loose.Value, outputs []string) (lock rules.Interlock) {
	field := v.Field("outputs").Required()
	for _, item := range field.Items() {
		name := item.NormalName()
		if !slices.Contains(outputs, name) {
			item.Errorf("there is no output %s; %s", loose.Quote(name), loose.Hint(name, outputs))
		}
		if !slices.Contains(lock.Outputs, name) {
			lock.Outputs = append(lock.Outputs, name)
		}
	}
	if field.Given() && len(lock.Outputs) < 2 {
		field.Errorf("locks nothing; name at least two outputs")
	}
	lock.Pause, _ = v.Field("pause").Length(0)
	return lock
}

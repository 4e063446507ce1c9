package robotfile

import (
	"slices"

	"periph.io/x/conn/v3/gpio"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

func (r *reader) readWiring(v loose.Value) {
	w := &hw.Wiring{Outputs: map[string]hw.Output{}, Inputs: map[string]hw.Input{}}
	var outputs []string
	for _, entry := range v.Field("outputs").Entries() {
		entry.Key = loose.Normal(entry.Key)
		outputs = append(outputs, entry.Key)
		if output := r.readOutput(entry.Required(), "maxOn"); output != nil {
			w.Outputs[entry.Key] = *output
		}
	}
	w.Heartbeat = r.readOutput(v.Field("heartbeat"))
	w.StopInput = r.readInput(v.Field("stopInput"))
	r.file.Buttons = map[string]string{}
	for _, entry := range v.Field("inputs").Entries() {
		entry.Key = loose.Normal(entry.Key)
		if entry.Key == hw.StopInputName && w.StopInput != nil {
			entry.Errorf("is the name of the stopInput; rename it")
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
	if len(r.lines) > 0 {
		r.file.Wiring = w
	}
}

// readOutput returns nil if anything is wrong: with activeLow in doubt, "off" might be on.
func (r *reader) readOutput(v loose.Value, more ...string) *hw.Output {
	before := len(r.Faults)
	if !v.Object(append(more, "pin", "activeLow", "description")...) {
		return nil
	}
	output := &hw.Output{Pin: r.readPin(v), ActiveLow: v.Field("activeLow").Bool(false)}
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
	input := &hw.Input{Pin: r.readPin(v), ActiveLow: v.Field("activeLow").Bool(false),
		Pull: pulls[v.Field("pull").Choice("as-is", "up", "down", "none")]}
	input.Debounce, _ = v.Field("debounce").Length(0)
	return input
}

func (r *reader) readPin(v loose.Value) string {
	field := v.Field("pin").Required()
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

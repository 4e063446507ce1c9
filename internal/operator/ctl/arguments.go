package ctl

import (
	"encoding/json"
	"maps"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// fileReaders read the arguments and flags that may name a file, by their field.
var fileReaders = map[string]func(argument string) (any, error){
	"rules": readRules, "setting": readObject, "block": readObject, "dayBlocks": readObject, "payload": readObject,
}

func readRules(path string) (any, error) {
	text, err := input.Read(path, rules.MaxSize)
	if err != nil {
		return nil, err
	}
	if _, err := rules.Parse(text); err != nil {
		return nil, input.In(path, err)
	}
	return loose.Decode(text)
}

func readObject(argument string) (any, error) {
	document, err := input.Document(argument)
	return json.RawMessage(document.JSON()), err
}

// TakesFile reports whether an argument may name a file.
func (v *Verb) TakesFile(argument int) bool {
	return argument < len(v.Arguments) && fileReaders[v.Arguments[argument]] != nil
}

// Fields returns the verb's command, from its arguments and the fields that its flags have set.
func (v *Verb) Fields(arguments []string, flags Fields) (_ Fields, err error) {
	fields := Fields{"command": v.Command()}
	maps.Copy(fields, flags)
	for i, argument := range arguments {
		fields[v.Arguments[i]] = argument
	}
	for field, read := range fileReaders {
		if given, ok := fields[field].(string); ok {
			if fields[field], err = read(given); err != nil {
				return nil, err
			}
		}
	}
	return fields, nil
}

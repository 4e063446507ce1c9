package simulate

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestFormsOfInput(t *testing.T) {
	const first, second = `{"at": "2026-10-05 08:00", "topic": "a/b", "message": "ON"}`, `{"at":"5 Oct 2026 9am","topic":"c","message":[1]}`
	const both = "08:00 a/b ON; 09:00 c [1]; "
	spread := strings.NewReplacer("{", "{\n  ", "}", "\n}")
	for text, want := range map[string]string{
		"# a note\n" + second + "\n\n" + first:                      both,
		"[" + first + "," + second + "]":                            both,
		"\ufeff[\r\n" + first + ",\r\n" + second + "\r\n]":          both,
		spread.Replace(first + "\n" + second):                       both,
		"[\n" + first + ",\n{}\n]":                                  "line 3: at is missing",
		"[\n" + first + "\n" + second + "]":                         "line 3: not valid JSON",
		"```\n" + first + "\n```":                                   "line 1: this is a Markdown code fence",
		first + " // why":                                           "this is a comment",
		`{"at":"2026-10-05","topic":"a/#","message":1}`:             "no topic to publish to",
		`{"at":"2026-10-05","topic":"a"}`:                           "message is missing",
		`{"at":"2026-10-05","state":{"a":NaN}}`:                     `00:00  {"a":null}; `,
		"# a note\n- " + first + " # why\n- " + second:              both,
		"[" + first + ", # why\n" + second + "]":                    both,
		"- at: 2026-10-05 08:00\n  topic: a/b\n  message: ON\n- {}": "line 4: at is missing",
		`{"at":"2026-10-05","state":{},}`:                           "a comma stands before",
		`{"at":46300.5,"state":{}}`:                                 "serial date",
	} {
		inputs, err := ReadInputs([]byte(text), time.UTC)
		got := ""
		for _, in := range inputs {
			got += fmt.Sprintf("%s %s %s; ", in.At.Format("15:04"), in.topic, in.data)
		}
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && got != want {
			t.Errorf("%q: want %s, got %s%v", text, want, got, err)
		}
	}
}

func FuzzReadInputs(f *testing.F) {
	f.Add(`{"at":"2026-10-05 08:00","topic":"a","message":{"b":1}}`)
	f.Add("[{\"at\":\"7 Oct 2026\",\"power\":\"off\"},\n{\"at\":\"2026-10-07\",\"input\":\"x\",\"on\":1}]")
	f.Fuzz(func(t *testing.T, text string) {
		inputs, _ := ReadInputs([]byte(text), time.UTC)
		for i, in := range inputs {
			if in.At.IsZero() || i > 0 && in.At.Before(inputs[i-1].At) {
				t.Fatalf("input %d is at %v", i, in.At)
			}
		}
	})
}

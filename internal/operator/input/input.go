// Package input reads the files and documents that a command line names, and says where they are wrong.
package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

// Read reads a file, or standard input for "-", without taking in more than any reader would accept.
func Read(path string, limit int64) ([]byte, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("%s is too big: the size limit is %d MiB", path, limit>>20)
	}
	return data, err
}

// Document reads YAML or JSON given in place, in a file, or on standard input for "-".
func Document(argument string) (loose.Node, error) {
	data := []byte(argument)
	if !strings.HasPrefix(strings.TrimSpace(argument), "{") {
		var err error
		if data, err = Read(argument, rules.MaxSize); err != nil {
			return loose.Node{}, err
		}
	}
	root, err := loose.Parse(data, loose.Limits{Bytes: rules.MaxSize, Depth: 64})
	if err == nil && root.Kind != loose.Map {
		err = errors.New("it must be an object")
	}
	if err != nil {
		return root, fmt.Errorf("%s: %w", loose.Quote(argument), err)
	}
	return root, nil
}

// PrintProblems writes one line for each, in the form that editors can jump to.
func PrintProblems(w io.Writer, file string, problems rules.Problems) {
	for _, p := range problems {
		place, severity := file, "error"
		if p.Line != 0 {
			place = fmt.Sprintf("%s:%d", file, p.Line)
		}
		if p.Warning {
			severity = "warning"
		}
		p.Line = 0
		fmt.Fprintf(w, "%s: %s: %s\n", place, severity, p)
	}
}

// Faults are the problems of a file that cannot be used. The text has a line for each.
type Faults struct {
	File     string
	Problems rules.Problems
}

func (f *Faults) Error() string {
	var lines strings.Builder
	PrintProblems(&lines, f.File, f.Problems)
	return strings.TrimSuffix(lines.String(), "\n")
}

func (f *Faults) Unwrap() error { return f.Problems }

// In gives an error its file, if it is a rules.Problems.
func In(file string, err error) error {
	if problems, ok := errors.AsType[rules.Problems](err); ok {
		return &Faults{file, problems}
	}
	return err
}

// IsMissing reports whether an error comes of there being no file at path.
func IsMissing(path string, err error) bool {
	_, absent := os.Stat(path)
	return errors.Is(err, os.ErrNotExist) && path != "" && absent != nil
}

package rules

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
)

// Retry says which failed tasks of a setting run again, and when.
type Retry struct {
	// Times is the most retries of one task.
	Times int
	// After is the wait before the first retry. Each further wait is Backoff times the one before.
	After   time.Duration
	Backoff float64
	// On holds the reason codes of the failures that are retried.
	On []string
}

// Delay returns how long after a failure the nth retry may start, with n from 1. It is at most 366 days.
func (r *Retry) Delay(n int) time.Duration {
	if r.After == 0 {
		return 0
	}
	return time.Duration(min(float64(r.After)*math.Pow(r.Backoff, float64(n-1)), float64(longestTask)))
}

const defaultMaxInterruptions = 3

var (
	defaultRetryReasons = []string{"job_failed", "timeout", "publish_failed"}
	retryReasons        = slices.Concat(defaultRetryReasons, []string{"condition_error", "interlock"})
)

func readRetry(v loose.Value) *Retry {
	if !v.Object("times", "after", "backoff", "on", "description") {
		return nil
	}
	v.Field("description").Str()
	r := &Retry{Times: v.Field("times").Required().Int(0, largestLimit), Backoff: 1, On: slices.Clone(defaultRetryReasons)}
	after, backoff, on := v.Field("after"), v.Field("backoff"), v.Field("on")
	r.After, _ = after.Length(0)
	if r.After > longestTask {
		after.Errorf("is too long; keep it within %s", loose.FormatDuration(longestTask))
	}
	if factor, ok := loose.As(backoff, parseBackoff); ok {
		r.Backoff = factor
		backoff.Respell(loose.Number, strconv.FormatFloat(factor, 'f', -1, 64))
	}
	if r.Backoff != 1 && r.After == 0 {
		backoff.Warnf("multiplies a wait of 0s, so it has no effect; add after")
	}
	if on.Given() {
		r.On = readChoices(on, readRetryReason)
	}
	return r
}

func parseBackoff(text string) (float64, error) {
	factor, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if inRange := factor >= 1 && factor <= 1000; err != nil || !inRange {
		return 0, fmt.Errorf("%s is not allowed here; write a number from 1 to 1000, such as 2 to double each wait", loose.Quote(text))
	}
	return factor, nil
}

func readRetryReason(v loose.Value) string {
	if v.Kind == loose.Text && loose.SameKey("max_on", v.Text) {
		v.Errorf("%s is never retried, since a person should look at the machine first; remove it", v.Text)
		return v.Text
	}
	return v.Choice(retryReasons...)
}

// readChoices reads a list that must not be empty, and drops the words that it repeats.
func readChoices(list loose.Value, read func(loose.Value) string) (words []string) {
	for _, item := range list.Items() {
		if word := read(item); !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	if words == nil {
		list.Errorf("is empty; list at least one, or remove it")
	}
	return words
}

// readRecovery reads what a script says of running again. It follows onInterrupt and the steps.
func (p *reader) readRecovery(v loose.Value, s *Script) {
	most, doneWhen := v.Field("maxInterruptions"), v.Field("doneWhen")
	s.MaxInterruptions = defaultMaxInterruptions
	if text, given := most.Scalar(); given {
		s.MaxInterruptions = readMaxInterruptions(most, text)
		if !s.Retry {
			most.Warnf("has no effect, since an interrupted task does not run again; add onInterrupt: retry or resume")
		}
	}
	s.DoneWhen = p.compile(doneWhen, roles["doneWhen"], nil)
	p.later = append(p.later, func() {
		switch runsAgain := p.runsAgain(s); {
		case runsAgain && !doneWhen.Given() && s.isJob():
			doneWhen.Warnf("is missing, so a job that finished during an outage or a power cut is done twice; " +
				"add the condition that shows that it finished")
		case !runsAgain && s.DoneWhen != nil:
			doneWhen.Warnf("has no effect, since this script never runs again; add onInterrupt: retry, or retry to its setting")
		}
	})
}

func readMaxInterruptions(v loose.Value, text string) int {
	if isNumeral(text) {
		return v.Int(0, largestLimit)
	}
	if !loose.SameKey("unlimited", strings.TrimSpace(text)) {
		v.Errorf("%s is not allowed here; write a whole number, or unlimited", loose.Quote(text))
	}
	v.Respell(loose.Text, "unlimited")
	return NoLimit
}

// runsAgain reports whether some task may run the script a second time.
func (p *reader) runsAgain(script *Script) bool {
	return script.Retry || slices.ContainsFunc(p.set.Settings, func(s *Setting) bool {
		return s.Retry != nil && (s.Script == script.ID || slices.Contains(s.AllowedScripts, script.ID))
	})
}

// isJob reports whether the script gives another program an order, and then waits for the outcome.
func (s *Script) isJob() bool {
	ordered := false
	for step := range s.Walk() {
		if step.Action == WaitUntil && ordered {
			return true
		}
		ordered = ordered || step.Action == Publish
	}
	return false
}

func (r *Retry) describe() string {
	text := fmt.Sprintf("A task that fails with %s runs again, at most %d times", orList(r.On), r.Times)
	if r.Times == 1 {
		text = fmt.Sprintf("A task that fails with %s runs again, once", orList(r.On))
	}
	if r.After > 0 {
		text += ", " + loose.FormatDuration(r.After) + " after the failure"
	}
	if r.After > 0 && r.Backoff != 1 && r.Times > 1 {
		text += fmt.Sprintf("; each further wait is %g times as long", r.Backoff)
	}
	return text + "."
}

func orList(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}

package command

import (
	"math"
	"slices"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan/internal/milli"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// Request is a command that has been opened, but whose arguments are yet to be read.
type Request struct {
	ID, Name, Author string
	// OverMQTT and Waited are for the caller to set: it came from the broker, and was kept there.
	OverMQTT, Waited bool

	fields
	reader loose.Reader
}

// fields keeps the embedded value to this package.
type fields = loose.Value

// Open reads what every command has. With an error, the Request has at most an ID.
func Open(data []byte) (*Request, *Error) { return open(data, limits) }

func open(data []byte, limits loose.Limits) (*Request, *Error) {
	root, err := loose.ParseJSON(data, limits)
	if err != nil {
		return &Request{ID: salvage(data, "id")}, refuse(why.Invalid, "%v", err)
	}
	r := &Request{}
	r.fields = r.reader.Read(&root)
	r.Is(loose.Map)
	r.ID = r.Field("id").Name()
	r.Name, r.Author = nameOf(r.Field("command").Required().Str()), r.Field("author").Name()
	return r, nil
}

// Known reports whether there is such a command.
func (r *Request) Known() bool { return table[r.Name].read != nil }

// Has reports whether the command has a trait.
func (r *Request) Has(trait Traits) bool { return table[r.Name].traits&trait != 0 }

// Read returns the typed command or, if it only looks, its result.
func (r *Request) Read(s Scope) (any, *Error) { return table[r.Name].read(r, s) }

// Vet checks what all commands share, and reports whether it is only to be rehearsed.
func (r *Request) Vet(s Scope) (dryRun bool, refusal *Error) {
	if err := r.fault(); err != nil {
		return false, err
	}
	if !r.Known() {
		return false, refuse(why.UnknownCommand, "there is no command %s; %s", loose.Quote(r.Name), loose.Hint(r.Name, Names()))
	}
	r.refuseMisspelt(slices.Concat(table[r.Name].arguments, commonArguments))
	zone := s.Rules.Set().Zone
	expires := readInstant(r.Field("expiresAt"), zone, milli.Never)
	base := r.Field("baseVersion")
	dryRun = r.Field("dryRun").Bool(false) && !r.Has(ReadsOnly)
	baseVersion := base.Int(0, math.MaxInt)
	// A clock far in the future would take every set-time for expired.
	forced := r.Name == "set-time" && r.Field("force").Bool(false)
	refusal = r.fault()
	switch {
	case refusal != nil:
	case s.Now > expires && !forced:
		const expired = "the command expired on %s, and the robot's time is %s"
		refusal = refuse(why.Expired, expired, milli.Format(expires, zone), milli.Format(s.Now, zone))
	case r.Name == "set-time" && r.Waited && expires != milli.Never:
		refusal = refuse(why.Expired, "this set-time waited at the broker, so its time is no longer the present; send it again")
	case base.Given() && baseVersion != s.Rules.Number():
		const stale = "this edit was made on rules version %d, but version %d is in force; load that and edit again"
		refusal = refuse(why.StaleVersion, stale, baseVersion, s.Rules.Number())
	case s.Gate.Clock.Untrusted() && r.Has(NeedsClock):
		refusal = Refusal(why.NoClock)
	case dryRun && !r.Has(Rehearses):
		refusal = refuse(why.Invalid, "dryRun: %s cannot be rehearsed", r.Name)
	case !dryRun && !r.Has(ReadsOnly):
		refusal = Refusal(s.Gate.NoStorage())
	}
	return dryRun, refusal
}

// fault returns the errors in the arguments read so far, or nil.
func (r *Request) fault() *Error {
	if !r.reader.Failed() {
		return nil
	}
	err := refuse(why.Invalid, "%v", r.reader.Err())
	for _, f := range r.reader.Faults {
		err.Errors = append(err.Errors, rules.Problem{Field: f.Field, Message: f.Message})
	}
	return err
}

// refuseMisspelt lets a sender add keys of its own, but not a near miss of one
// that matters: a misspelt dryRun must not run for real.
func (r *Request) refuseMisspelt(known []string) {
	const shortest = 5
	for _, entry := range r.Entries() {
		if len(entry.Key) < shortest || slices.ContainsFunc(known, func(k string) bool { return loose.SameKey(k, entry.Key) }) {
			continue
		}
		if meant := loose.Closest(entry.Key, known); meant != "" {
			entry.Errorf("unknown key %s; did you mean %q?", loose.Quote(entry.Key), meant)
		}
	}
}

// span reads the optional from and until.
func (r *Request) span(zone *time.Location) milli.Span {
	s := milli.Span{From: readInstant(r.Field("from"), zone, milli.Past), Until: readInstant(r.Field("until"), zone, milli.Never)}
	if s.Until <= s.From {
		r.Field("until").Errorf("must be after from")
	}
	return s
}

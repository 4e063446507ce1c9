package main

import (
	"encoding/json"
	"time"

	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var (
	_ plan.Outcome                   = plan.Done
	_ plan.Outcome                   = plan.Failed
	_ plan.Outcome                   = plan.Interrupted
	_ func([]byte) bool              = plan.IsStop
	_ plan.Outcome                   = plan.Missed
	_ func(plan.Config) *plan.Engine = plan.New
)

func _(v *plan.CommandError) {
	is[plan.Reason](v.Reason)
	is[rules.Problems](v.Errors)
	is[func() string](v.Error)
}

func _(v *plan.Config) {
	is[string](v.RobotID)
	is[*rules.Robot](v.Robot)
	is[int](v.MaxPending)
	is[time.Duration](v.StateMaxAge)
}

func _(v *plan.Decision) {
	is[string](v.ID)
	is[string](v.EventName)
	is[string](v.Status)
	is[time.Time](v.ExpectedExecutedAt)
	is[plan.Reason](v.Reason)
	is[string](v.MergedInto)
	is[int](v.RulesVersion)
	is[bool](v.Duplicate)
}

func _(v *plan.Engine) {
	is[func(time.Time, func(string) bool)](v.Boot)
	is[func(time.Time, bool, time.Duration)](v.ClockChanged)
	is[func(time.Time, []byte, plan.Origin) plan.Reply](v.Command)
	is[func(time.Time, string, int, plan.Outcome, plan.Reason)](v.Finished)
	is[func()](v.Hold)
	is[func(time.Time, []byte, plan.Origin) *plan.RulesStatus](v.OfferRules)
	is[func(func(func(string, []byte) error) error) error](v.Restore)
	is[func() *rules.Set](v.Rules)
	is[func(time.Time, string, bool)](v.SetInput)
	is[func(time.Time, string, []byte) error](v.SetState)
	is[func(time.Time, bool)](v.SetStopInput)
	is[func(time.Time, error)](v.SetStorageFault)
	is[func(time.Time)](v.Shutdown)
	is[func() plan.Status](v.Status)
	is[func(time.Time, string)](v.Stop)
	is[func() plan.Work](v.Take)
	is[func(time.Time)](v.Tick)
	is[func(time.Time, []byte, plan.Origin) plan.Decision](v.Trigger)
	is[func() (time.Time, bool)](v.Wake)
}

var _ = []plan.Message{&plan.Decision{}, &plan.TaskChange{}, &plan.Reply{}, &plan.RulesStatus{}}

func _(v *plan.Origin) {
	is[string](v.Source)
	is[string](v.Topic)
	is[bool](v.Retained)
	is[bool](v.Waited)
	is[string](v.Receipt)
	is[bool](v.Redelivered)
	is[*plan.Reason](v.Refusal)
	is[bool](v.MayRead)
}

func _(v plan.Outcome) {
	_ = int(v)
}

func _(v *plan.Queue) {
	is[int](v.Pending)
	is[int](v.Held)
	is[int](v.Blocked)
	is[int](v.Running)
}

func _(v *plan.Reason) {
	is[string](v.Code)
	is[string](v.Message)
	is[string](v.Constraint)
	is[string](v.TaskID)
}

func _(v *plan.Record) {
	is[string](v.Key)
	is[[]byte](v.Value)
}

func _(v *plan.Reply) {
	is[string](v.ID)
	is[string](v.Command)
	is[bool](v.OK)
	is[json.RawMessage](v.Result)
	is[*plan.CommandError](v.Error)
	is[time.Time](v.SetTime)
}

func _(v *plan.RulesStatus) {
	is[string](v.Status)
	is[int](v.Version)
	is[int](v.Revision)
	is[rules.Problems](v.Errors)
	is[rules.Problems](v.Warnings)
}

func _(v *plan.Start) {
	is[string](v.TaskID)
	is[int](v.Attempt)
	is[*rules.Script](v.Script)
	is[time.Duration](v.Duration)
	is[bool](v.EndsWithSteps)
	is[time.Time](v.Due)
	is[time.Time](v.Before)
}

func _(v *plan.Status) {
	is[int](v.RulesVersion)
	is[int](v.Revision)
	is[plan.Queue](v.Queue)
	is[bool](v.Stopped)
	is[string](v.StopID)
	is[string](v.StopCause)
	is[plan.RulesStatus](v.Rules)
	is[time.Time](v.Latest)
	is[bool](v.Dormant)
}

func _(v *plan.TaskChange) {
	is[string](v.ID)
	is[string](v.EventName)
	is[string](v.State)
	is[time.Time](v.At)
	is[int64](v.Seq)
	is[json.RawMessage](v.Payload)
	is[time.Time](v.ExpectedExecutedAt)
	is[plan.Reason](v.Reason)
	is[[]plan.Reason](v.Violations)
	is[bool](v.WillRetry)
}

func _(v *plan.Work) {
	is[[]string](v.Aborts)
	is[[]plan.Record](v.Records)
	is[[]plan.Start](v.Starts)
	is[[]plan.Message](v.Messages)
}

package main

import (
	"encoding/json"
	"time"

	"github.com/edgeagent/edge-agent/rules"
)

var (
	_ func(time.Time) rules.Date       = rules.DateOf
	_ int64                            = rules.MaxSize
	_ int64                            = rules.NoLimit
	_ func([]byte) (*rules.Set, error) = rules.Parse
	_ rules.Action                     = rules.Publish
	_ rules.Action                     = rules.SetOutput
	_ rules.Action                     = rules.Wait
	_ rules.Action                     = rules.WaitFor
	_ rules.Action                     = rules.WaitRest
)

func _(v rules.Action) {
	_ = int(v)
}

func _(v *rules.Block) {
	is[rules.Chore](v.Chore)
	is[time.Duration](v.Start)
	is[[]json.RawMessage](v.Sequence)
}

func _(v *rules.Chore) {
	is[string](v.ID)
	is[string](v.EventName)
	is[time.Duration](v.Duration)
	is[json.RawMessage](v.Payload)
}

func _(v *rules.Constraint) {
	is[rules.Rule](v.Rule)
	is[string](v.Name)
	is[[]string](v.Events)
	is[int](v.Prefer)
	is[func(rules.Date, string) rules.Day](v.Day)
	is[func() string](v.Describe)
	is[func() bool](v.LimitsDays)
	is[func(string) bool](v.Names)
	is[func() bool](v.OwnsDay)
}

func _(v rules.Date) {
	_ = int32(v)
	is[func(time.Duration, *time.Location) time.Time](rules.Date(v).At)
	is[func() string](rules.Date(v).String)
	is[func() time.Weekday](rules.Date(v).Weekday)
}

func _(v *rules.Day) {
	is[[]rules.Window](v.Windows)
	is[int](v.MaxTasks)
	is[string](v.Forbidden)
	is[bool](v.Broken)
}

func _(v *rules.Expr) {
	is[func(*rules.Facts) (bool, error)](v.Holds)
	is[func(*rules.Facts) (string, error)](v.Key)
	is[func() time.Duration](v.Period)
	is[func() bool](v.ReadsPayload)
	is[func() string](v.Source)
	is[func() string](v.String)
}

func _(v *rules.Facts) {
	is[time.Time](v.Now)
	is[rules.Date](v.Day)
	is[string](v.RobotID)
	is[string](v.EventName)
	is[map[string]any](v.Payload)
	is[map[string]any](v.State)
	is[map[string]any](v.Inputs)
}

func _(v *rules.FollowUp) {
	is[string](v.EventName)
	is[string](v.Type)
	is[time.Duration](v.Least)
	is[time.Duration](v.Most)
	is[bool](v.Bounded)
}

func _(v *rules.Interlock) {
	is[[]string](v.Outputs)
	is[time.Duration](v.Pause)
}

func _(v rules.Problem) {
	is[int](v.Line)
	is[string](v.Field)
	is[string](v.Message)
	is[bool](v.Warning)
	is[func() string](rules.Problem(v).String)
}

func _(v rules.Problems) {
	_ = []rules.Problem(v)
	is[func() string](rules.Problems(v).Error)
}

func _(v *rules.Recurring) {
	is[rules.Chore](v.Chore)
	is[time.Duration](v.Every)
}

func _(v *rules.Robot) {
	is[map[string]time.Duration](v.Outputs)
	is[[]string](v.Inputs)
	is[[]rules.Interlock](v.Interlocks)
	is[[]string](v.StateTopics)
	is[func(string) map[string]time.Duration](v.Rivals)
}

func _(v *rules.Routines) {
	is[[7][]rules.Block](v.Week)
	is[[]rules.Recurring](v.Recurring)
}

func _(v *rules.Rule) {
	is[string](v.Description)
	is[*time.Location](v.Zone)
	is[bool](v.MustFinish)
	is[int](v.MaxConcurrent)
	is[time.Duration](v.Timeframe)
	is[func(rules.Date, string) rules.Day](v.Day)
	is[func() bool](v.LimitsDays)
	is[func() bool](v.OwnsDay)
}

func _(v *rules.Script) {
	is[string](v.ID)
	is[[]rules.Step](v.Steps)
	is[time.Duration](v.Duration)
	is[bool](v.EndsWithSteps)
	is[bool](v.Retry)
	is[func() time.Duration](v.FixedWaits)
	is[func() []string](v.Outputs)
}

func _(v *rules.Set) {
	is[*time.Location](v.Zone)
	is[[]*rules.Setting](v.Settings)
	is[[]*rules.Constraint](v.Constraints)
	is[map[string]*rules.Script](v.Scripts)
	is[rules.Routines](v.Routines)
	is[int](v.Revision)
	is[string](v.Author)
	is[rules.Problems](v.Warnings)
	is[func(string, *rules.Robot) rules.Problems](v.Fit)
	is[func() []byte](v.JSON)
	is[func(time.Time) rules.Problems](v.Outdated)
	is[func(string) []*rules.Setting](v.SettingsFor)
}

func _(v *rules.Setting) {
	is[rules.Rule](v.Rule)
	is[string](v.EventName)
	is[string](v.RobotID)
	is[bool](v.Reschedulable)
	is[time.Duration](v.Validity)
	is[bool](v.Balanced)
	is[time.Duration](v.BalanceWithin)
	is[string](v.Script)
	is[[]string](v.AllowedScripts)
	is[*rules.Expr](v.When)
	is[*rules.Expr](v.StartWhen)
	is[*rules.Expr](v.MergeBy)
	is[[]rules.FollowUp](v.FollowUps)
	is[func(rules.Date, string) rules.Day](v.Day)
	is[func() []string](v.Describe)
	is[func() bool](v.LimitsDays)
	is[func() bool](v.OwnsDay)
}

func _(v *rules.Step) {
	is[rules.Action](v.Action)
	is[string](v.Name)
	is[bool](v.On)
	is[time.Duration](v.Duration)
	is[[]byte](v.Payload)
}

func _(v rules.Window) {
	is[time.Duration](v.Start)
	is[time.Duration](v.End)
	is[func() string](rules.Window(v).String)
}

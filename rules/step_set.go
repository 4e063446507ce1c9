package rules

import (
	"strings"

	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules/internal/guard"
)

// SetsLevel reports whether the step gives an output a level or a ramp, which only a PWM output can take.
func (s *Step) SetsLevel() bool {
	return s.Action == SetOutput && (s.Level > 0 || s.LevelExpr != nil || s.Duration > 0)
}

// TargetLevel returns the level, in percent, at which a SetOutput step leaves an output whose on is at full.
// The caller has to check a computed one against the output's range.
func (s *Step) TargetLevel(f *Facts, full float64) (float64, error) {
	switch {
	case s.LevelExpr != nil:
		return s.LevelExpr.level(f)
	case s.Level > 0:
		return s.Level, nil
	case s.On:
		return full, nil
	default:
		return 0, nil
	}
}

func (x *Expr) level(f *Facts) (float64, error) {
	result, err := x.run(f)
	if err != nil {
		return 0, err
	}
	value := result
	if text, isText := result.(string); isText {
		value = guard.Spelled(strings.TrimSuffix(strings.TrimSpace(text), "%"))
	}
	switch number := value.(type) {
	case int:
		return float64(number), nil
	case float64:
		return number, nil
	default:
		return 0, x.wrongType(result, givesLevel.gives)
	}
}

func (p *reader) readSetOutput(v loose.Value) Step {
	step := Step{Action: SetOutput, Name: v.Field("set").Required().NormalName()}
	step.Duration, _ = v.Field("ramp").Length(0)
	to, computed := eitherField(v, "to")
	switch {
	case computed:
		step.On, step.LevelExpr = true, p.demand(to, roles["toExpr"])
	case isLevel(to.Required()):
		level, ok := loose.As(to, loose.ParseLevel)
		if ok {
			to.Respell(loose.Text, loose.FormatLevel(level))
		}
		step.On, step.Level = level > 0, level
	default:
		step.On = readOnOff(to)
	}
	return step
}

// isLevel tells a level from on and off, which can also be written as 1 and 0.
func isLevel(v loose.Value) bool {
	if !v.Given() {
		return false
	}
	text := strings.TrimSpace(v.Text)
	return text != "0" && text != "1" && strings.ContainsAny(text, "0123456789%")
}

package loose

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseNumber reads a finite decimal number.
func ParseNumber(text string) (float64, error) {
	trimmed := strings.TrimSpace(text)
	n, err := strconv.ParseFloat(trimmed, 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) || strings.ContainsAny(trimmed, "xX_") {
		return 0, fmt.Errorf("%s is no number; write one such as 12 or 0.5, with a point and no unit", Quote(text))
	}
	return n, nil
}

// FormatNumber writes a number without an exponent.
func FormatNumber(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

// ParseLevel reads the level of a PWM output, such as 60% or 60, and returns it in percent.
func ParseLevel(text string) (float64, error) {
	digits, hasSign := strings.CutSuffix(strings.TrimSpace(text), "%")
	level, err := ParseNumber(digits)
	switch {
	case err != nil || level < 0 || level > 100:
		return 0, fmt.Errorf("%s is no level; write one from 0%% to 100%%", Quote(text))
	case !hasSign && level > 0 && level <= 1:
		return 0, fmt.Errorf("%s could be a share or a percentage; write %.6g%% or %s", Quote(text), level*100, FormatLevel(level))
	}
	return math.Abs(level), nil // -0 would be printed with its sign
}

// FormatLevel writes a level as ParseLevel reads it.
func FormatLevel(percent float64) string { return FormatNumber(percent) + "%" }

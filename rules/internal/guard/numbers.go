package guard

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A number is an int, a float64 or a long. Whole numbers are exact: what does not
// fit an int becomes a long, and what cannot be computed exactly is an error.

// long is a whole number that does not fit an int, as its digits.
type long = json.Number

const (
	// mostDigits bounds the whole numbers that are computed with. It is enough for 128 bits.
	mostDigits = 40
	// exactFloats is where a float64 begins to skip whole numbers.
	exactFloats = 1 << 53
)

func isNumber(value any) bool {
	switch value.(type) {
	case int, float64, long:
		return true
	default:
		return false
	}
}

// whole returns a number that has no fraction as an int.
func whole(value any) (int, bool) {
	if f, ok := value.(float64); ok && math.Abs(f) < exactFloats && f == math.Trunc(f) {
		return int(f), true
	}
	n, ok := value.(int)
	return n, ok
}

// Whole returns a number that has no fraction, or text that spells one, as an int.
func Whole(value any) (int, bool) { return whole(unquoted(value)) }

// Digits writes a number without an exponent. It reports false for any other value.
func Digits(value any) (string, bool) {
	switch v := value.(type) {
	case int:
		return strconv.Itoa(v), true
	case float64:
		return strconv.FormatFloat(v+0, 'f', -1, 64), true // adding 0 drops the sign of -0
	case long:
		return string(v), true
	default:
		return "", false
	}
}

// toBig returns nil for a number with a fraction, and for a float64 that may have lost digits.
func toBig(number any) *big.Int {
	if n, ok := whole(number); ok {
		return big.NewInt(int64(n))
	}
	digits, ok := number.(long)
	if !ok {
		return nil
	}
	if len(strings.TrimPrefix(string(digits), "-")) > mostDigits {
		panic(fmt.Errorf("a number of more than %d digits cannot be computed with exactly; put float() around it to round it", mostDigits))
	}
	n, _ := new(big.Int).SetString(string(digits), 10)
	return n
}

func fromBig(n *big.Int) any {
	if n.IsInt64() {
		return int(n.Int64())
	}
	return long(n.String())
}

// rounded returns the nearest float64.
func rounded(number any) float64 {
	switch v := number.(type) {
	case int:
		return float64(v)
	case long:
		f, _ := v.Float64() // out of range gives an infinity
		return max(min(f, math.MaxFloat64), -math.MaxFloat64)
	default:
		return number.(float64)
	}
}

// fractional returns a number for a computation with fractions. It refuses to round one of over 64 bits unasked.
func fractional(number any) float64 {
	if digits, ok := number.(long); ok && toBig(digits).BitLen() > 64 {
		panic(fmt.Errorf("%s would lose digits; put float() around it to round it", digits))
	}
	return rounded(number)
}

// compareNumbers is exact, also between a whole number and a float64.
func compareNumbers(a, b any) int {
	aInt, aIsInt := a.(int)
	bInt, bIsInt := b.(int)
	if aIsInt && bIsInt {
		return cmp.Compare(aInt, bInt)
	}
	aFloat, bFloat := roughly(a), roughly(b)
	if min(math.Abs(aFloat), math.Abs(bFloat)) < exactFloats || aFloat*bFloat < 0 || math.IsInf(aFloat, 0) || math.IsInf(bFloat, 0) {
		return cmp.Compare(aFloat, bFloat)
	}
	_, aIsFloat := a.(float64)
	if _, bIsFloat := b.(float64); aIsFloat && bIsFloat {
		return cmp.Compare(aFloat, bFloat)
	}
	// Both are whole, and have the same sign.
	aDigits, bDigits := allDigits(a), allDigits(b)
	order := cmp.Or(cmp.Compare(len(aDigits), len(bDigits)), cmp.Compare(aDigits, bDigits))
	if aFloat < 0 {
		return -order
	}
	return order
}

// roughly is rounded, but of a long it gives only the sign and the least size. A loop could not afford to read all its digits.
func roughly(number any) float64 {
	digits, isLong := number.(long)
	switch {
	case !isLong:
		return rounded(number)
	case digits[0] == '-':
		return math.MinInt64
	default:
		return math.MaxInt64
	}
}

func allDigits(number any) string {
	if f, ok := number.(float64); ok {
		return strconv.FormatFloat(f, 'f', 0, 64)
	}
	digits, _ := Digits(number)
	return digits
}

// exactly makes an operator that keeps the digits of whole numbers. Results below exactFloats need no big.Int.
func exactly(onFloats func(a, b float64) float64, onWholes func(z, a, b *big.Int) *big.Int) func(a, b any) any {
	return func(a, b any) any {
		aFloat, bFloat := rounded(a), rounded(b)
		result := onFloats(aFloat, bFloat)
		if max(math.Abs(aFloat), math.Abs(bFloat), math.Abs(result)) < exactFloats {
			_, aIsInt := a.(int)
			_, bIsInt := b.(int)
			if aIsInt && bIsInt && result == math.Trunc(result) {
				return int(result)
			}
			return result
		}
		if aBig, bBig := toBig(a), toBig(b); aBig != nil && bBig != nil {
			if exact := onWholes(new(big.Int), aBig, bBig); exact != nil {
				return fromBig(exact)
			}
		}
		return onFloats(fractional(a), fractional(b))
	}
}

var (
	add      = exactly(func(a, b float64) float64 { return a + b }, (*big.Int).Add)
	subtract = exactly(func(a, b float64) float64 { return a - b }, (*big.Int).Sub)
	multiply = exactly(func(a, b float64) float64 { return a * b }, (*big.Int).Mul)
	power    = exactly(math.Pow, func(z, base, exponent *big.Int) *big.Int {
		const mostBits = 256
		if !exponent.IsUint64() || exponent.Uint64() > uint64(mostBits/max(base.BitLen(), 1)) {
			return nil
		}
		return z.Exp(base, exponent, nil)
	})
	quotient = exactly(func(a, b float64) float64 { return a / b }, func(z, a, b *big.Int) *big.Int {
		if _, rest := z.QuoRem(a, b, new(big.Int)); rest.Sign() != 0 {
			return nil
		}
		return z
	})
)

var arithmetic = map[string]func(a, b any) any{
	"+": add, "-": subtract, "*": multiply, "**": power, "^": power, "/": divide, "%": remainder,
}

func divide(a, b any) any {
	if rounded(b) == 0 { // infinity would pass any threshold
		return nil
	}
	return quotient(a, b)
}

func remainder(a, b any) any {
	dividend, dividendOK := whole(a)
	divisor, divisorOK := whole(b)
	if dividendOK && divisorOK && divisor != 0 {
		return dividend % divisor
	}
	aBig, bBig := toBig(a), toBig(b)
	if aBig == nil || bBig == nil || bBig.Sign() == 0 {
		panic(fmt.Errorf("%s %% %s has no answer", Describe(a), Describe(b)))
	}
	return fromBig(aBig.Rem(aBig, bBig))
}

func negate(number any) any { return subtract(0, number) }

func absolute(number any) any {
	if rounded(number) < 0 {
		return negate(number)
	}
	return number
}

// toWhole makes a function that drops a fraction, and leaves a whole number as it is.
func toWhole(drop func(float64) float64) func(number any) any {
	return func(number any) any {
		if f, ok := number.(float64); ok {
			return drop(f) + 0
		}
		return number
	}
}

// roundTo rounds the digits as they are written, with halves away from zero: 1.005 to two places is 1.01.
// Negative places round to tens, hundreds and so on.
func roundTo(number any, places int) any {
	f, isFloat := number.(float64)
	if math.IsInf(f, 0) || !isFloat && places >= 0 {
		return number
	}
	exact := new(big.Rat)
	if isFloat {
		exact.SetString(strconv.FormatFloat(f, 'g', -1, 64))
	} else {
		exact.SetInt(toBig(number))
	}
	unit := new(big.Rat)
	unit.SetString("1e" + strconv.Itoa(-places))
	units := exact.Quo(exact, unit).FloatString(0)
	exact.SetString(units)
	exact.Mul(exact, unit)
	if !isFloat {
		return fromBig(exact.Num())
	}
	f, _ = exact.Float64()
	return f
}

// flatten returns the numbers in a value that operand.numbers has passed.
func flatten(value any, numbers []any) []any {
	list, ok := value.([]any)
	if !ok {
		return append(numbers, value)
	}
	for _, item := range list {
		numbers = flatten(item, numbers)
	}
	return numbers
}

func total(numbers []any) any {
	var sum any = 0
	for _, number := range numbers {
		sum = add(sum, number)
	}
	return sum
}

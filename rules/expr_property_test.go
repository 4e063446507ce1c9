package rules

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/expr-lang/expr"
)

// The oracle is expr itself, unguarded, on data that lacks nothing. A condition that holds
// on damaged data must be true there for every value that the damage might have hidden.

// grammar spells conditions. B is a bool, L a list of items, T text, and N and M numbers.
// Only an N may come as text, and it never stands beside another, where it would stay text.
// In a predicate, the lower-case letters read the item.
var grammar = map[string][]string{
	"B": {
		"state.flag", "<N> == <M>", "<N> != <M>", "<N> < <M>", "<M> >= <N>", "<T> == <T>", "<T> != <T>", "<N> in [0, 2]", "<N> not in 1..2",
		`<T> not in ["a", <T>]`, `<T> startsWith "a"`, `<T> not contains "b"`, `<T> matches "^b"`, "state.flag == true",
		"!(<B>)", "not (<B>)", "(<B> && <B>)", "(<B> || <B>)", "(<B> or <B>)", "(<B> ? <B> : <B>)", "(<B>) == !(<B>)", "(<B>) != true",
		"(let v<#> = <B>; !v<#>)", "(let v<#> = <N>; v<#> != <M>)", "(<B>) in [false]", "[<N>, <T>] != [1, <T>]", "{k: <T>} == {k: <T>}",
		"all(<L>, <b>)", "any(<L>, <b>)", "none(<L>, <b>)", "one(<L>, <b>)", "find(<L>, <b>) == nil", "findLastIndex(<L>, <b>) != nil",
		`string(!(<B>)) == "false"`, `type(state.plain) != "int"`, "(state.never ?? 1) == <N>", "(state.never == nil && <B>)",
		"0 < <M> < 2",
		"<T> in map(<L>, .s)", "1 in map(<L>, #index)", "len(filter(<L>, <b>)) != 0", "[true, false][<B> ? 1 : 0]",
	},
	"b": {`.s == "a"`, `.s != "a"`, ".n > <M>", ".n == <M>", "#.ok", "!(<b>)", "(<b> || <b>)", "(<b> && <B>)"},
	"L": {"payload.items", "payload.items", "filter(<L>, <b>)", "payload.items[1:]", "concat(<L>, payload.items)"},
	"N": {"state.n", "payload.items[0].n", "state?.deep?.n", "<M>", "(<B> ? <N> : <M>)", "(<N> + <M>)", "-(<N>)", "float(<N>)", "abs(<N>)"},
	"M": {"1", "2", "0", "state.m", "count(<L>, <b>)", "len(<L>)", "sum(<L>, .n)", "max(<N>, <M>)", "(<M> * state.m)", "int(<N>)"},
	"T": {`"a"`, `"b"`, "state.s", `get(state, "s")`, "last(payload.items).s", "string(state.plain)", "lower(<T>)", "(<B> ? <T> : <T>)"},
}

var symbol = regexp.MustCompile(`<[BbLNMT]>`)

func spell(random *rand.Rand, name string, depth int) string {
	forms := grammar[name]
	if depth <= 0 {
		forms = forms[:map[string]int{"B": 7, "b": 3, "L": 1, "N": 3, "M": 4, "T": 6}[name]]
	}
	form := strings.ReplaceAll(forms[random.IntN(len(forms))], "<#>", strconv.Itoa(random.Int()))
	return symbol.ReplaceAllStringFunc(form, func(s string) string { return spell(random, s[1:2], depth-1-random.IntN(2)) })
}

// slot is one value in the data: what it might be, and what a faulty sender makes of it.
type slot struct {
	sound, damaged []any
	asText         bool
}

var (
	looseNumber = slot{[]any{0, 1, 2}, []any{nil, math.NaN(), "unavailable", "nan", "", true}, true}
	looseBool   = slot{[]any{false, true}, []any{nil, "unknown", 1}, true}
	word        = slot{[]any{"a", "b"}, []any{nil}, false}
	slots       = []slot{
		looseNumber, {looseNumber.sound, []any{nil, math.NaN()}, false}, {word.sound, []any{nil, 5}, false}, word, looseBool, looseNumber,
		looseNumber, word, looseBool, looseNumber, word, looseBool,
	}
)

func factsOf(v []any) *Facts {
	item := func(v []any) any { return map[string]any{"n": v[0], "s": v[1], "ok": v[2]} }
	state := map[string]any{"n": v[0], "m": v[1], "s": v[2], "plain": v[3], "flag": v[4]}
	if v[5] != nil {
		state["deep"] = map[string]any{"n": v[5]}
	}
	return &Facts{State: state, Payload: map[string]any{"items": []any{item(v[6:9]), item(v[9:])}}}
}

// sample returns true values, the same as they were sent, and which of them are damaged.
func sample(random *rand.Rand, damage int) (actual, sent []any, damaged []int) {
	for _, s := range slots {
		value := s.sound[random.IntN(len(s.sound))]
		if actual, sent = append(actual, value), append(sent, value); s.asText && random.IntN(3) == 0 {
			sent[len(sent)-1] = fmt.Sprint(value)
		}
	}
	damaged = random.Perm(len(slots))[:damage]
	for _, i := range damaged {
		sent[i] = slots[i].damaged[random.IntN(len(slots[i].damaged))]
	}
	return actual, sent, damaged
}

func forEveryFilling(values []any, open []int, visit func()) {
	if len(open) == 0 {
		visit()
		return
	}
	for _, values[open[0]] = range slots[open[0]].sound {
		forEveryFilling(values, open[1:], visit)
	}
}

func TestNoConditionIsTrueByAccident(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 11))
	heldDespiteDamage, refused := 0, 0
	for range 2500 {
		source := spell(random, "B", 1+random.IntN(4))
		plain, err := expr.Compile(source, expr.Optimize(false))
		if err != nil {
			t.Fatal(err)
		}
		guarded := settingWith(t, "when", source).When
		for round := range 12 {
			actual, sent, damaged := sample(random, round%4)
			holds, err := guarded.Holds(factsOf(sent))
			if err != nil && len(damaged) > 0 {
				refused++
				continue
			}
			if holds && len(damaged) > 0 {
				heldDespiteDamage++
			}
			forEveryFilling(actual, damaged, func() {
				f := factsOf(actual)
				want, plainErr := expr.Run(plain, map[string]any{"state": f.State, "payload": f.Payload})
				if plainErr != nil || holds && want != true || len(damaged) == 0 && (want != holds || err != nil) {
					t.Fatalf("%s\non %#v gives %v, %v\nbut on %#v it is %v, %v", source, sent, holds, err, actual, want, plainErr)
				}
			})
		}
	}
	if heldDespiteDamage < 3000 || refused < 1000 {
		t.Errorf("the samples prove little: %d held despite damage, and %d were refused", heldDespiteDamage, refused)
	}
}

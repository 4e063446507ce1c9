package rules

import (
	"strings"
	"testing"
)

func TestMissingAndMistypedValues(t *testing.T) {
	facts := &Facts{RobotID: "r2", Payload: payloadOf(t, `{"level":3,"ten":"10","no":"false","word":"unavailable","nan":"NaN","empty":"",
		"many":[`+strings.Repeat(`{},`, 200)+`{"kind":"a"},{"kind":"a"}],"few":[{},{},{"kind":"a"}],"by":{"3":true}}`),
		State: map[string]any{"wide": int64(7), "names": []string{"a"}}}
	const missing, mistyped = "is missing", `is the text "unavailable"`
	for want, sources := range map[string][]string{
		"true": {
			`payload.x == "a" || payload.level < 5`, `payload.x < 1 || payload.level < 5`, `!(payload.x == "a" && payload.level > 5)`,
			`count(payload.many, .kind == "a") >= 2`, `len(filter(payload.many, .kind == "a")) != 0`,
			`find(payload.many, .kind == "a") != nil`,
			`let n = count(payload.few, .kind == "a"); n in 1..3`, `payload.level < (payload.x == "a" ? 50 : 20)`,
			`payload.a.b == nil && (payload.few[9].kind ?? "b") == "b"`, `payload.x in [nil, "a"]`, `payload.level not in [nil, 4]`,
			`"x" not in payload && type(payload.x) == "nil"`, `(float(payload.nan) ?? 0) == 0`, `payload.by[payload.level]`,
			`"10" < 20 && !("1" != 1)`, `payload.ten + 1 == 11 && payload.ten in 1..10 && payload.ten < "9"`,
			`!payload.no && payload.no == false`,
			`merge({}, payload.by) == payload.by`, `payload.level != robotId`, `state.wide == 7 && "a" in state.names`,
		},
		"false": {
			`payload.x == "a"`, `payload.a.b == 1`, `payload.word == 1`, `payload.x in ["a"]`, `"a" in payload.x`, `payload.x contains "a"`,
			`string(payload.x) == "<nil>"`, `none(payload.few, .kind == "a")`, `payload.ten == "10.0"`, `payload.level == true`,
		},
		missing: {
			`payload.x == payload.y`, `payload.a?.b != 1`, `!payload.x`, `(payload.x == "a") == false`, `payload.x == "a" ? false : true`,
			`let open = payload.x == "a"; !open`, `count(payload.many, .kind == "b") == 0`, `count(payload.few, .kind == "a") != 2`,
			`one(payload.few, .kind == "a")`, `find(payload.few, .kind == "b") == nil`, `"a" not in payload.x`, `string(payload.x) != "a"`,
			`type(payload.x) != "int"`, `get(payload, "x") != 1`, `first(payload.few).kind != "a"`, `!(0 / (payload.level - 3) > 1)`,
			`!(float("inf") < 1)`, `payload.x not startsWith "a"`, `max(payload.x) != 1`,
		},
		"with a missing value": {`[payload.x] != [1]`, `"b" not in map(payload.few, .kind)`},
		mistyped: {
			`payload.word != 1`, `payload.word not in [1, 2]`, `!payload.word`, `payload.word.fault == nil`, `payload.word[0] != 1`,
			`all(payload.word, false)`, `payload.word * 2 != 1`,
		},
	} {
		for _, source := range sources {
			checkCondition(t, source, facts, want)
		}
	}
}

func TestArithmeticMakesUpNoNumber(t *testing.T) {
	facts := &Facts{RobotID: "42", Payload: payloadOf(t, `{"a":"10","b":"15","n":5,"zero":0,"none":[]}`)}
	for want, sources := range map[string][]string{
		"joins two texts": {
			`payload.a + payload.b > 100`, `100 < payload.a + payload.b`, `payload.a + payload.b != 25`, `(payload.a + payload.b) / 2 > 30`,
			`let total = payload.a + payload.b; total > payload.n`, `abs(payload.a + payload.b) > 100`, `payload.a + payload.b + 1 > 100`,
			`max(payload.a + payload.b, 0) > 100`, `payload.a + payload.b not in 20..30`, `payload.a + payload.b not in [25]`,
			`(payload.x ?? (payload.a + payload.b)) > 100`, `(payload.n > 1 ? payload.a + payload.b : 0) > 100`,
			`((payload.x ?? payload.a) + payload.b) > 100`, `-(payload.a + payload.b) < -100`,
			`any(map([1], payload.a + payload.b), # > 100)`, `sum([1], payload.a + payload.b) > 100`,
			`[payload.a + payload.b][0] > 100`,
		},
		"is missing": {`payload.n / payload.zero > 30`, `-payload.n / payload.zero < 30`, `mean(payload.none) < 40`},
		"true": {
			`payload.a + payload.b == "1015"`, `payload.a + payload.b in ["1015"]`, `float(payload.a + "." + payload.b) == 10.15`,
			`int(payload.a + payload.b) == 1015`, `float(payload.a) + float(payload.b) == 25`, `payload.a + payload.n == 15`,
			`len(payload.a + payload.b) == 4`, `((payload.n / payload.zero) ?? 0) == 0`, `payload.n / payload.zero > 1 || payload.n == 5`,
			`sum(payload.none) == 0`, `mean(payload.none, 4) == 4`, `payload.a + "-" + payload.b == "10-15" && payload.a < 20`,
		},
	} {
		for _, source := range sources {
			checkCondition(t, source, facts, want)
		}
	}
}

func TestAValueTakesAPlainTestOfNothingAsFalse(t *testing.T) {
	key, err := settingWith(t, "mergeBy", `[payload.x == "a" ? 1 : 2, string(payload.x)]`).MergeBy.Key(&Facts{})
	if want := `[2,"\u003cnil\u003e"]`; key != want {
		t.Errorf("want %s, got %s, %v", want, key, err)
	}
}

func TestAnEmptyConditionWarns(t *testing.T) {
	set := mustParse(t, "eventName: a\nwhen:\nstartWhen: ' '\ndayExpr: ''\nwindowExpr: ''")
	if s := set.Settings[0]; strings.Count(set.Warnings.Error(), "is empty") != 4 || s.When != nil || s.StartWhen != nil || s.OwnsDay() {
		t.Error(set.Warnings)
	}
}

func BenchmarkFiveClauses(b *testing.B) {
	const source = `payload.level < 20 && state.battery > 30 && state.door != "open" && hour >= 0 && payload.zone in ["a", "b"]`
	x := settingWith(b, "when", source).When
	facts := &Facts{Payload: payloadOf(b, `{"level":10,"zone":"b"}`), State: payloadOf(b, `{"battery":64,"door":"shut"}`)}
	for b.Loop() {
		if holds, err := x.Holds(facts); !holds {
			b.Fatal(err)
		}
	}
}

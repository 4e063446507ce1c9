package rules

import (
	"strings"
	"testing"
)

// evaluate returns the JSON that source gives in a field, or its error.
func evaluate(t *testing.T, field, source, payload string) string {
	t.Helper()
	x, err := new(Set).Compile(field, source)
	if err != nil {
		return "refused: " + err.Error()
	}
	vars := map[string]any{"doors": map[string]any{"7": "hall/7"}}
	result, err := x.JSON(&Facts{RobotID: "18000000000000000001", Payload: payloadOf(t, payload), State: payloadOf(t, payload), Vars: vars})
	if err != nil {
		return "failed: " + err.Error()
	}
	return string(result)
}

func TestNumbersKeepTheirDigits(t *testing.T) {
	const payload = `{"id": 18000000000000000001, "other": 18000000000000000002, "text": "18000000000000000001",
		"dotted": 18000000000000000001.0, "odd": 9007199254740993, "max": 9223372036854775807, "min": -9223372036854775808,
		"uuid": 340282366920938463463374607431768211455, "endless": 1234567890123456789012345678901234567890123456789012345,
		"total": 2500300.75, "tiny": 0.0000001, "huge": 1e21, "byId": {"18000000000000000001": "found"},
		"nan": NaN, "list": [1, -Infinity]}`
	for source, want := range map[string]string{
		`payload.id`:                                  `18000000000000000001`,
		`{ids: [payload.id, payload.dotted]}`:         `{"ids":[18000000000000000001,18000000000000000001]}`,
		`payload.endless`:                             `1234567890123456789012345678901234567890123456789012345`,
		`payload.id == payload.other`:                 `false`,
		`payload.id < payload.other`:                  `true`,
		`-payload.id > -payload.other`:                `true`,
		`payload.id == payload.text`:                  `true`,
		`payload.other == payload.text`:               `false`,
		`payload.id == 18000000000000000001`:          `true`,
		`payload.other in [18000000000000000001]`:     `false`,
		`len(payload.list) == "18000000000000000001"`: `false`,
		`payload.id == 1.8e19`:                        `false`,
		`payload.odd == 9007199254740992.0`:           `false`,
		`payload.min == -9223372036854775808`:         `true`,
		`robotId == payload.id`:                       `true`,
		`robotId == 18000000000000000001`:             `true`,
		`payload.byId[payload.id]`:                    `"found"`,
		`"18000000000000000001"`:                      `"18000000000000000001"`,
		`payload.id + 1`:                              `18000000000000000002`,
		`payload.other - payload.id`:                  `1`,
		`payload.max + 1`:                             `9223372036854775808`,
		`payload.max * 2`:                             `18446744073709551614`,
		`payload.other / 2`:                           `9000000000000000001`,
		`payload.id % 10`:                             `1`,
		`3 ** 40`:                                     `12157665459056928801`,
		`abs(payload.min)`:                            `9223372036854775808`,
		`[round(payload.odd), floor(payload.id)]`:     `[9007199254740993,18000000000000000001]`,
		`max(payload.id, payload.other, 5)`:           `18000000000000000002`,
		`sum([payload.max, payload.max])`:             `18446744073709551614`,
		`[int(payload.text), type(payload.id)]`:       `[18000000000000000001,"int"]`,
		`payload.uuid - 1`:                            `340282366920938463463374607431768211454`,
		`payload.uuid * 0.5`:                          `would lose digits`,
		`payload.endless + 1`:                         `cannot be computed with exactly`,
		`float(payload.uuid) * 0.5 > 1`:               `true`,
		`string(payload.total)`:                       `"2500300.75"`,
		`string(payload.tiny)`:                        `"0.0000001"`,
		`string(payload.huge)`:                        `"1000000000000000000000"`,
		`string([payload.total, payload.id])`:         `"[2500300.75 18000000000000000001]"`,
		`[round(21.46, 1), round(1.005, 2)]`:          `[21.5,1.01]`,
		`[round(-0.04, 1), round(1250, -2)]`:          `[0,1300]`,
		`round(payload.total, 1) == "2500300.8"`:      `true`,
		`round(payload.total, 0.5)`:                   `not a number of places`,
		`round(payload.absent, 1)`:                    `payload.absent is missing`,
		`round(1, 2, 3)`:                              `invalid number of arguments`,
		`[payload.nan ?? 7, payload.list[1] ?? 8]`:    `[7,8]`,
		`sqrt(4)`: `trimSuffix, type, upper`,
	} {
		got := evaluate(t, "payloadExpr", source, payload)
		isError := strings.HasPrefix(got, "failed") || strings.HasPrefix(got, "refused")
		if got != want && (!isError || !strings.Contains(want, " ") || !strings.Contains(got, want)) {
			t.Errorf("%s gives %s, want %s", source, got, want)
		}
	}
}

func TestASendersValueStaysOneLevelOfATopic(t *testing.T) {
	const payload, refused = `{"door": "7/lock", "n": 7, "doors": ["7/lock"]}`, "holds a /"
	for source, want := range map[string]string{
		`"doors/" + payload.door + "/set"`:                           refused,
		`"doors/" + state.door + "/set"`:                             refused,
		`"doors/" + (payload.door + "/set")`:                         refused,
		`"doors/" + string(payload.n) + payload.door + "/set"`:       refused,
		`"doors/" + lower(payload.doors[0]) + "/set"`:                refused,
		`"doors/" + (payload.door ?? "a") + "/set"`:                  refused,
		`"doors/" + map(payload.doors, # + "x")[0] + "/set"`:         refused,
		`let d = payload.door; "doors/" + d + "/set"`:                refused,
		`let base = "doors/" + payload.door; base + "/set"`:          refused,
		`upper("doors/" + payload.door) + "/set"`:                    refused,
		`(payload.n > 0 ? "doors/" + payload.door : "x") + "/set"`:   refused,
		`join(["doors", payload.door, "set"], "/")`:                  refused,
		`robotId + payload.door + robotId`:                           refused,
		`"doors/" + string(payload.n) + "/set"`:                      `"doors/7/set"`,
		`"doors/" + payload.door`:                                    `"doors/7/lock"`,
		`payload.door + "/set"`:                                      `"7/lock/set"`,
		`"doors/" + (payload.n > 0 ? "a/b" : payload.door) + "/set"`: `"doors/a/b/set"`,
		`"doors/" + (payload.absent ?? "a/b") + "/set"`:              `"doors/a/b/set"`,
		`"doors/" + vars.doors[payload.n] + "/set"`:                  `"doors/hall/7/set"`,
		`"doors/" + split(payload.door, "/")[0] + "/set"`:            `"doors/7/set"`,
	} {
		if got := evaluate(t, "publishExpr", source, payload); !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", source, got, want)
		}
	}
}

func TestAKeyThatIsNoPlainWordIsShownInBrackets(t *testing.T) {
	for source, want := range map[string]string{
		`state.relay-1 == 1`:                   `write state["relay-1"] for the key`,
		`state.run-hour > 1`:                   `write state["run-hour"] for the key`,
		`state.probe-1.temp > 1`:               `write state["probe-1"].temp`,
		`state.air.PM2.5 < 35`:                 `write state.air["PM2.5"]`,
		`state.shelly.switch:0.output`:         `write state.shelly["switch:0"].output`,
		`state.all[0].relay-1 > 1`:             `write …["relay-1"]`,
		`state.door-open`:                      `write state["door-open"]`,
		`state.1wire > 1`:                      `write state["1wire"]`,
		`any(state.all, #.relay-a)`:            `write #["relay-a"]`,
		`state.relay - 1 == 1`:                 "",
		`state.high-state.low > 1`:             "",
		`(state.on ? state.level:0) > 1`:       "",
		`state["relay-1"] == "state.relay-1"`:  "",
		`state.x-abs(state.y) > 1.5-state.low`: "",
	} {
		set, err := Parse([]byte("{eventName: a, startWhen: '" + source + "'}"))
		if err == nil {
			err = set.Warnings
		}
		if got := err.Error(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

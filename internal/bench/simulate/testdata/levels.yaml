# PWM outputs and analog inputs.

- name: a soft start, and a hard stop
  robot: &scrubber
    outputs:
      brush: {pwm: "pwmchip0:0", frequency: 20kHz, max: 80%, maxOn: 45m}
      reverse: {pin: A}
    interlocks: [{outputs: [brush, reverse], pause: 1s}]
    inputs: {tank: {iio: "adc:voltage0", every: 1s}}
  rules: &soft
    settings: [{eventName: scrub, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: brush, to: 60%, ramp: 2s}, {wait: 1m}]}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}]
  expect:
    levels: [[brush, 60, 2026-10-05T10:00:00Z], [brush, 0, 2026-10-05T10:01:02Z]]

- name: a stop in mid-ramp switches off at once, also on pins with no wiring
  rules: *soft
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}
    - {at: 2026-10-05T10:00:01Z, command: stop}
  expect:
    levels: [[brush, 60%, 2026-10-05T10:00:00Z], [brush, 0, 2026-10-05T10:00:01Z]]

- name: on is the robot's max, and an interlock's pause begins at the end of a ramp down
  robot: *scrubber
  rules:
    settings: [{eventName: scrub, defaultScriptReferenceId: s}]
    scripts:
      s:
        steps:
          - {set: brush, to: on, ramp: 2s}
          - {set: brush, to: off, ramp: 3s}
          - {set: reverse, to: on}
          - {wait: 1s}
          - {set: reverse, to: off}
          - {set: brush, to: 12.5, ramp: 2s}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}]
  expect:
    levels:
      - [brush, 80, 2026-10-05T10:00:00Z]
      - [brush, 0, 2026-10-05T10:00:02Z]
      - [brush, 12.5, 2026-10-05T10:00:08Z]
      - [brush, 0, 2026-10-05T10:00:10Z]
    ends: {a: 2026-10-05T10:00:10Z}

- name: a computed level may be text, and fails the task if it is too high or missing
  robot: *scrubber
  rules:
    settings: [{eventName: scrub, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: brush, toExpr: payload.speed}, {wait: 1m}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: number, eventName: scrub, payload: {speed: 40}}
    - {at: 2026-10-05T10:10:00Z, id: text, eventName: scrub, payload: {speed: "50"}}
    - {at: 2026-10-05T10:20:00Z, id: high, eventName: scrub, payload: {speed: 81}}
    - {at: 2026-10-05T10:30:00Z, id: negative, eventName: scrub, payload: {speed: -1}}
    - {at: 2026-10-05T10:40:00Z, id: missing, eventName: scrub}
    - {at: 2026-10-05T10:50:00Z, id: zero, eventName: scrub, payload: {speed: 0}}
  expect:
    levels:
      - [brush, 40, 2026-10-05T10:00:00Z]
      - [brush, 0, 2026-10-05T10:01:00Z]
      - [brush, 50, 2026-10-05T10:10:00Z]
      - [brush, 0, 2026-10-05T10:11:00Z]
    reasons: {high: invalid_level, negative: invalid_level, missing: condition_error}
    states: {zero: done}

- name: an empty tank stops the brush
  robot: *scrubber
  rules: &tank
    settings: [{eventName: scrub, runWhile: inputs.tank > 5, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: brush, to: on}, {wait: 30m}, {set: brush, to: off}]}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, input: tank, value: 40}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}
    - {at: 2026-10-05T10:10:00Z, input: tank, value: 4.5}
  expect:
    pins: [[brush, on, 2026-10-05T10:00:00Z], [brush, off, 2026-10-05T10:10:00Z]]

- name: a reading outlasts a power cut, and null takes it away
  rules: *tank
  inputs:
    - {at: 2026-10-05T09:00:00Z, input: tank, value: 40}
    - {at: 2026-10-05T09:10:00Z, power: off}
    - {at: 2026-10-05T09:20:00Z, power: on}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}
    - {at: 2026-10-05T10:10:00Z, input: tank, value: null}
  expect:
    pins: [[brush, on, 2026-10-05T10:00:00Z], [brush, off, 2026-10-05T10:10:00Z]]
    reasons: {a: condition_error}

- name: "refused: a level above the robot's maximum"
  robot: *scrubber
  rules: {settings: [{eventName: e, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: brush, to: 90%}]}}}
  expect: {refused: above the 80%}

- name: "refused: a ramp on a plain pin"
  robot: *scrubber
  rules: {settings: [{eventName: e, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: reverse, to: on, ramp: 1s}]}}}
  expect: {refused: no PWM output}

- name: "refused: a level that could be a share"
  rules: {settings: [], scripts: {s: {steps: [{set: brush, to: 0.6}]}}}
  expect: {refused: 60%}

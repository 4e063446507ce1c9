# repeat and call.

- name: a pump pulses for the whole task
  rules: &dosing
    settings: [{eventName: dose, defaultScriptReferenceId: s}]
    scripts:
      s:
        duration: 70s
        onInterrupt: resume
        steps: [{repeat: rest, steps: &dose [{set: pump, to: on}, {wait: 2s}, {set: pump, to: off}, {wait: 28s}]}]
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: dose}]
  expect:
    pins:
      - [pump, on, 2026-10-05T10:00:00Z]
      - [pump, off, 2026-10-05T10:00:02Z]
      - [pump, on, 2026-10-05T10:00:30Z]
      - [pump, off, 2026-10-05T10:00:32Z]
      - [pump, on, 2026-10-05T10:01:00Z]
      - [pump, off, 2026-10-05T10:01:02Z]
    ends: {a: 2026-10-05T10:01:10Z}

- name: no round begins at the instant at which the time is up
  rules: *dosing
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: dose, duration: 30s}]
  expect:
    pins: [[pump, on, 2026-10-05T10:00:00Z], [pump, off, 2026-10-05T10:00:02Z]]

- name: a stop in mid-round switches off, and the loop resumes for the time that was left
  rules: *dosing
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: dose, duration: 40s}
    - {at: 2026-10-05T10:00:31Z, command: stop}
    - {at: 2026-10-05T10:05:00Z, command: resume}
  expect:
    pins:
      - [pump, on, 2026-10-05T10:00:00Z]
      - [pump, off, 2026-10-05T10:00:02Z]
      - [pump, on, 2026-10-05T10:00:30Z]
      - [pump, off, 2026-10-05T10:00:31Z]
      - [pump, on, 2026-10-05T10:05:00Z]
      - [pump, off, 2026-10-05T10:05:02Z]
    ends: {a: 2026-10-05T10:05:09Z}

- name: a round that is cut leaves off what a whole one does, and later waits keep their time
  rules:
    settings: [{eventName: scrub, defaultScriptReferenceId: s}]
    scripts:
      dose: {steps: [{repeat: rest, steps: *dose}, {wait: 4s}]}
      s: {duration: 11s, steps: [{set: brush, to: on}, {call: dose}, {wait: 6s}]}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: scrub}]
  expect:
    pins:
      - [brush, on, 2026-10-05T10:00:00Z]
      - [pump, on, 2026-10-05T10:00:00Z]
      - [pump, off, 2026-10-05T10:00:01Z]
      - [brush, off, 2026-10-05T10:00:11Z]

- name: a beep before the motor
  rules: &beeping
    settings: [{eventName: drive, defaultScriptReferenceId: s}, {eventName: warn, defaultScriptReferenceId: beep}]
    scripts:
      s: {steps: [{call: beep, if: payload.loud ?? true}, {set: m, to: on}, {wait: 1m}, {set: m, to: off}]}
      beep: {steps: [{repeat: 2, steps: [{set: horn, to: on}, {wait: 1s}, {set: horn, to: off}, {wait: 1s}]}]}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: drive}]
  expect:
    pins:
      - [horn, on, 2026-10-05T10:00:00Z]
      - [horn, off, 2026-10-05T10:00:01Z]
      - [horn, on, 2026-10-05T10:00:02Z]
      - [horn, off, 2026-10-05T10:00:03Z]
      - [m, on, 2026-10-05T10:00:04Z]
      - [m, off, 2026-10-05T10:01:04Z]

- name: an if skips a whole call
  rules: *beeping
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: drive, payload: {loud: false}}]
  expect:
    pins: [[m, on, 2026-10-05T10:00:00Z], [m, off, 2026-10-05T10:01:00Z]]

- name: planning counts every round, and every output inside a call
  rules: *beeping
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: drive}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: warn}
    - {at: 2026-10-05T10:00:00Z, id: short, eventName: drive, duration: 63s}
  expect:
    decisions:
      b: {status: deferred, expectedExecutedAt: 2026-10-05T10:01:04Z, reason: {code: actuator_busy}}
      short: {status: rejected, reason: {code: invalid}}

- name: a run keeps the steps that it called when the rules change
  rules: *beeping
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: warn}
    - at: 2026-10-05T10:00:01.500Z
      command: set-rules
      rules: {settings: [{eventName: warn, defaultScriptReferenceId: beep}], scripts: {beep: {steps: [{wait: 1s}]}}}
  expect: {ends: {a: 2026-10-05T10:00:04Z}}

- name: a loop ends on a condition, after its round
  rules: &filling
    settings: [{eventName: fill, defaultScriptReferenceId: s}]
    scripts:
      s: {steps: [{repeat: 10, until: state.level > 90, steps: [{set: m, to: on}, {wait: 20s}, {set: m, to: off}, {wait: 10s}]}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, state: {level: 10}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: fill}
    - {at: 2026-10-05T10:00:40Z, state: {level: 95}}
  expect: {ends: {a: 2026-10-05T10:01:00Z}}

- name: an until that cannot be evaluated fails the task
  rules: *filling
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: fill}]
  expect:
    changes: {a: {state: failed, at: 2026-10-05T10:00:30Z, reason: {code: condition_error, message: "~state.level"}}}

- name: four deep
  rules:
    settings: [{eventName: e, defaultScriptReferenceId: s}]
    scripts:
      s: {steps: [{repeat: 2, steps: [{call: inner}, {wait: 10s}]}]}
      inner: {steps: [{repeat: 3, steps: [{repeat: 4, steps: [{wait: 1s}]}]}]}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: e}]
  expect: {ends: {a: 2026-10-05T10:00:44Z}}

- name: each round of a job has its own time-out
  rules:
    settings: [{eventName: e, defaultScriptReferenceId: s}]
    scripts:
      s:
        steps:
          - repeat: 2
            steps:
              - {publish: lift/go, payload: up}
              - {waitUntil: state.at == "top", timeout: 1m}
              - {waitUntil: state.at == "bottom", timeout: 1m}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: e}
    - {at: 2026-10-05T10:00:50Z, state: {at: top}}
    - {at: 2026-10-05T10:01:40Z, state: {at: bottom}}
  expect:
    publishes: [[lift/go, up, 2026-10-05T10:00:00Z], [lift/go, up, 2026-10-05T10:01:40Z]]
    changes: {a: {state: failed, at: 2026-10-05T10:02:40Z, reason: {code: timeout}}}

- name: a loop for the rest that finds nothing to wait for fails, and floods nobody
  rules:
    settings: [{eventName: e, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 1h, steps: [{repeat: rest, steps: [{publish: go, payload: x}, {waitUntil: "true", timeout: 1m}]}]}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: e}]
  expect:
    publishes: [[go, x, 2026-10-05T10:00:00Z]]
    changes: {a: {state: failed, reason: {message: "~must take time"}}}

- name: so does a long counted one
  rules:
    settings: [{eventName: e, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{repeat: 1000000, steps: [{waitUntil: "true", timeout: 1s}]}]}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: e}]
  expect:
    changes: {a: {state: failed, reason: {message: "~round 101"}}}

- name: "refused: a round that takes no time"
  rules: {settings: [], scripts: {s: {duration: 1m, steps: [{repeat: rest, steps: [{set: m, to: on}]}]}}}
  expect: {refused: must take time}

- name: "refused: a round whose only wait can be skipped"
  rules: {settings: [], scripts: {s: {steps: [{repeat: 3, steps: [{wait: 1s, if: state.slow == true}]}]}}}
  expect: {refused: must take time}

- name: "refused: scripts that call each other"
  rules: {settings: [], scripts: {ping: {steps: [{call: pong}]}, pong: {steps: [{repeat: 2, steps: [{call: ping}]}]}}}
  expect: {refused: "circle, ping → pong → ping"}

- name: "refused: a script that is not defined"
  rules: {settings: [], scripts: {beep: {steps: []}, s: {steps: [{call: beeb}]}}}
  expect: {refused: did you mean}

- name: "refused: five deep"
  rules:
    settings: []
    scripts:
      s: {steps: [{repeat: 2, steps: [{call: inner}]}]}
      inner: {steps: [{repeat: 2, steps: [{repeat: 2, steps: [{repeat: 2, steps: [{wait: 1s}]}]}]}]}
  expect: {refused: nests too deep}

- name: "refused: the rest inside a repeat, through a call"
  rules: {settings: [], scripts: {idle: {steps: [{wait: rest}]}, s: {steps: [{repeat: 2, steps: [{wait: 1s}, {call: idle}]}]}}}
  expect: {refused: not inside a repeat}

- name: "refused: the rest twice, through a call"
  rules: {settings: [], scripts: {idle: {steps: [{wait: rest}]}, s: {steps: [{call: idle}, {repeat: rest, steps: [{wait: 1s}]}]}}}
  expect: {refused: only one step can wait for the rest}

- name: "refused: rounds that would take for ever"
  rules: {settings: [], scripts: {s: {steps: [{repeat: 1000000000, steps: [{repeat: 1000000000, steps: [{wait: 1d}]}]}]}}}
  expect: {refused: takes too long}

- name: "refused: an output in a called script that the robot lacks"
  robot: {outputs: {m: {pin: A}}}
  rules: *beeping
  expect: {refused: "scripts.beep.steps[0].steps[0]: this robot has no output"}

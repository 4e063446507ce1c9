# What happens while tasks run: sensors, limits of the robot, stops, power and the clock.
# docs/testing.md explains the form.

- name: maxOn cuts a task that its trigger made too long
  rules: &belt
    settings: [{eventName: a, defaultScriptReferenceId: belt}, {eventName: b, defaultScriptReferenceId: back}]
    scripts:
      belt: {duration: 1m, steps: [{set: belt, to: on}, {wait: rest}, {set: belt, to: off}]}
      back: {duration: 1m, steps: [{set: reverse, to: on}]}
  robot: &robot
    outputs: {belt: {pin: A, maxOn: 2m}, reverse: {pin: B, activeLow: true}}
    interlocks: [{outputs: [belt, reverse], pause: 200ms}]
    inputs: {button: {pin: C, debounce: 20ms, trigger: a}}
    stopInput: {pin: D, activeLow: true}
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a, duration: 5m}]
  expect:
    pins: [[belt, true, 2026-10-05T10:00:00Z], [belt, false, 2026-10-05T10:02:00Z]]
    changes: {t: {state: failed, reason: {code: max_on}}}

- name: exactly maxOn is allowed
  rules: *belt
  robot: *robot
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a, duration: 2m}]
  expect: {ends: {t: 2026-10-05T10:02:00Z}}

- name: interlocked outputs are planned apart, with their pause
  rules: *belt
  robot: *robot
  inputs: [{at: 2026-10-05T10:00:00Z, id: x, eventName: a}, {at: 2026-10-05T10:00:00Z, id: y, eventName: b}]
  expect:
    decisions: {y: {status: deferred, reason: {code: actuator_busy}, expectedExecutedAt: 2026-10-05T10:01:00.2Z}}
    pins:
      - [belt, true, 2026-10-05T10:00:00Z]
      - [belt, false, 2026-10-05T10:01:00Z]
      - [reverse, true, 2026-10-05T10:01:00.2Z]
      - [reverse, false, 2026-10-05T10:02:00.2Z]

- name: a bouncing button raises one trigger
  rules: *belt
  robot: *robot
  inputs:
    - {at: 2026-10-05T10:00:00.000Z, input: button, on: true}
    - {at: 2026-10-05T10:00:00.005Z, input: button, on: false}
    - {at: 2026-10-05T10:00:00.010Z, input: button, on: true}
  expect: {pins: [[belt, true, 2026-10-05T10:00:00.030Z], [belt, false, 2026-10-05T10:01:00.030Z]]}

- name: the stop input cuts, and holds until it is released and resumed
  rules: *belt
  robot: *robot
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:10Z, input: stop, on: true}
    - {at: 2026-10-05T10:00:20Z, id: u, eventName: a}
    - {at: 2026-10-05T10:01:00Z, power: off}
    - {at: 2026-10-05T10:02:00Z, power: on}
    - {at: 2026-10-05T10:03:00Z, id: early, command: resume}
    - {at: 2026-10-05T10:04:00Z, input: stop, on: false}
    - {at: 2026-10-05T10:05:00Z, id: stale, command: resume, stopId: stop-0}
    - {at: 2026-10-05T10:06:00Z, id: good, command: resume}
  expect:
    replies: {early: {error: {code: stop_input}}, stale: {error: {code: stop_mismatch}}, good: {ok: true}}
    states: {t: interrupted}
    starts: {u: 2026-10-05T10:06:00Z}

- name: a repeated stop acts, and a repeated resume does not
  rules: *belt
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: s, command: stop}
    - {at: 2026-10-05T10:01:00Z, id: r, command: resume}
    - {at: 2026-10-05T10:02:00Z, id: s, command: stop, expiresAt: 2020-01-01}
    - {at: 2026-10-05T10:03:00Z, id: r, command: resume}
    - {at: 2026-10-05T10:04:00Z, id: t, eventName: a}
  expect: {decisions: {t: {status: held}}, pins: []}

- name: cancel ends a running task and frees its output
  rules: *belt
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:10Z, id: c, command: cancel, taskId: t}
    - {at: 2026-10-05T10:00:20Z, id: u, eventName: a}
  expect: {states: {t: cancelled}, starts: {u: 2026-10-05T10:00:20Z}}

- name: three retries, then the end
  rules:
    settings: [{eventName: a, defaultScriptReferenceId: v}]
    scripts: {v: {duration: 1h, onInterrupt: retry, steps: [{set: v, to: on}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:01:00Z, power: off}
    - {at: 2026-10-05T10:02:00Z, power: on}
    - {at: 2026-10-05T10:03:00Z, power: off}
    - {at: 2026-10-05T10:04:00Z, power: on}
    - {at: 2026-10-05T10:05:00Z, command: stop}
    - {at: 2026-10-05T10:06:00Z, command: resume}
    - {at: 2026-10-05T10:07:00Z, power: off}
    - {at: 2026-10-05T10:08:00Z, power: on}
  expect: {attempts: {t: 4}, changes: {t: {state: interrupted, willRetry: null}}}

- name: a follow-up counts from the actual end of a task that ends early
  rules: &sensor
    settings:
      - {eventName: a, defaultScriptReferenceId: fill, followUps: [{eventName: b, lag: 10m}]}
      - {eventName: b}
    scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: full, timeout: 5m}]}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a, payload: {item: 7}}, {at: 2026-10-05T10:01:00Z, input: full, on: true}]
  expect: {starts: {t/b: 2026-10-05T10:11:00Z}, items: {t/b: 7}}

- name: a predecessor that runs late pushes, and a fixed gap follows it
  rules: *sensor
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a, duration: 1m}
    - {at: 2026-10-05T10:00:00Z, id: next, eventName: b, dependencies: [{id: t, max: 0}]}
    - {at: 2026-10-05T10:00:00Z, id: rigid, eventName: b, dependencies: [t], constraints: {locked: true}}
    - {at: 2026-10-05T10:04:00Z, input: full, on: true}
  expect: {starts: {next: 2026-10-05T10:04:00Z, t/b: 2026-10-05T10:14:00Z, rigid: null}, states: {rigid: blocked}}

- name: a predecessor that fails takes its successors, and turns new ones away
  rules: *sensor
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a}, {at: 2026-10-05T11:00:00Z, id: u, eventName: b, dependencies: [t]}]
  expect:
    changes: {t: {reason: {code: timeout}}, t/b: {state: cancelled, reason: {taskId: t}}}
    decisions: {u: {status: rejected, reason: {code: dependency_failed}}}

- name: lag plus max is a deadline across a power cut
  rules: {settings: [{eventName: a}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:00Z, id: u, eventName: a, dependencies: [{id: t, lag: 1, max: 1}]}
    - {at: 2026-10-05T10:30:00Z, power: off}
    - {at: 2026-10-05T12:00:03Z, power: on}
  expect: {states: {u: expired}}

- name: two seconds late is on time, but never in a closed window
  rules: {settings: [{eventName: a, isReschedulable: false}, {eventName: w, allowedEndTime: "10:00:01"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, id: ok, eventName: a, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T09:00:00Z, id: missed, eventName: a, start: 2026-10-05T09:59:59Z}
    - {at: 2026-10-05T09:00:00Z, id: shut, eventName: w, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T09:30:00Z, power: off}
    - {at: 2026-10-05T10:00:02Z, power: on}
  expect: {starts: {ok: 2026-10-05T10:00:02Z, shut: 2026-10-06T00:00:00Z}, states: {missed: expired}}

- name: what would be held is rejected when it may not wait
  rules: {settings: [{eventName: a, isReschedulable: false, startWhen: state.battery > 30}]}
  inputs: [{at: 2026-10-05T09:00:00Z, id: t, eventName: a}]
  expect: {decisions: {t: {status: rejected, reason: {code: condition_error, message: ~state.battery is missing}}}}

- name: startWhen can wait for the time
  rules: {timezone: Asia/Kathmandu, settings: [{eventName: a, startWhen: hour >= 14}, {eventName: b, startWhen: 'weekday == "Friday"'}]}
  inputs: [{at: 2026-10-05 09:10, id: t, eventName: a}, {at: 2026-10-05 09:10, id: u, eventName: b}]
  expect: {starts: {t: 2026-10-05T14:00:00+05:45, u: 2026-10-09T00:00:00+05:45}}

- name: a startWhen that never holds does not keep a simulation going
  rules: {settings: [{eventName: a, startWhen: minute > 99}]}
  inputs: [{at: 2026-10-05T09:00:00Z, id: t, eventName: a}]
  expect: {changes: {t: {state: planned, reason: {code: condition_false}}}}

- name: state lapses, and is empty after a boot
  rules: {settings: [{eventName: a, startWhen: state.battery > 30}]}
  robot: {stateMaxAge: 10m}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {battery: 80}}
    - {at: 2026-10-05T09:09:00Z, id: fresh, eventName: a}
    - {at: 2026-10-05T09:10:00Z, id: lapsed, eventName: a}
    - {at: 2026-10-05T09:20:00Z, state: {battery: 80}}
    - {at: 2026-10-05T09:21:00Z, power: off}
    - {at: 2026-10-05T09:22:00Z, power: on}
    - {at: 2026-10-05T09:23:00Z, id: rebooted, eventName: a}
  expect: {starts: {fresh: 2026-10-05T09:09:00Z, lapsed: 2026-10-05T09:20:00Z, rebooted: null}}

- name: a running task finishes under the script it started with
  rules: *belt
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:10Z, command: set-rules, rules: {settings: [{eventName: b, defaultScriptReferenceId: s}], scripts: {s: {duration: 5s, steps: [{set: belt, to: on}]}}}}
    - {at: 2026-10-05T10:00:20Z, id: u, eventName: b}
  expect: {ends: {t: 2026-10-05T10:01:00Z, u: 2026-10-05T10:01:05Z}}

- name: pushed rules are checked against this robot
  rules: *belt
  robot: *robot
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: pin, command: set-rules, rules: {settings: [{eventName: a, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: blet, to: on}]}}}}
    - {at: 2026-10-05T10:00:00Z, id: long, command: set-rules, rules: {settings: [{eventName: a, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: belt, to: on}, {wait: 3m}]}}}}
    - {at: 2026-10-05T10:00:00Z, id: both, command: set-rules, rules: {settings: [{eventName: a, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: belt, to: on}, {set: reverse, to: on}]}}}}
    - {at: 2026-10-05T10:00:00Z, id: other, command: set-rules, rules: {settings: [{eventName: a, robotId: 7, defaultScriptReferenceId: s}], scripts: {s: {steps: [{set: arm, to: on}]}}}}
  expect:
    replies:
      pin: {error: {message: '~did you mean "belt"'}}
      long: {result: {warnings: [{message: ~maxOn}]}}
      both: {result: {warnings: [{message: ~interlocked}]}}
      other: {ok: true, result: {version: 4}}

- name: a clock set forward lets no burst through
  rules: &paced {settings: [{eventName: a, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 10m}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:00Z, id: u, eventName: a}
    - {at: 2026-10-05T10:00:00Z, id: v, eventName: a}
    - {at: 2026-10-05T10:01:00Z, command: set-time, time: 2026-10-05T15:01:00Z}
  expect: {starts: {u: 2026-10-05T15:10:00Z, v: 2026-10-05T15:20:00Z}}

- name: a clock set back lets no burst through either
  rules: *paced
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:00:00Z, id: u, eventName: a}
    - {at: 2026-10-05T10:01:00Z, command: set-time, time: 2026-10-05T08:01:00Z}
  expect: {starts: {t: 2026-10-05T10:00:00Z, u: 2026-10-05T08:10:00Z}}

- name: a step of the clock does not change how long a script runs
  rules: *belt
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a}, {at: 2026-10-05T10:00:20Z, command: set-time, time: 2026-10-06T00:00:20Z}]
  expect: {ends: {t: 2026-10-06T00:01:00Z}}

- name: routines and triggers recover from one jump far into the future
  rules:
    settings: [{eventName: a, allowedStartTime: "06:00", allowedEndTime: "07:00"}]
    routines: {blocks: [{id: floor, start: "06:00", eventName: a}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, command: set-time, time: 2090-01-01T10:00:00Z}
    - {at: 2026-10-05T10:01:00Z, id: t, eventName: a}
    - {at: 2026-10-05T10:02:00Z, id: refused, command: set-time, time: 2026-10-05T10:02:00Z, expiresAt: 2026-10-05T10:04:00Z}
    - {at: 2026-10-05T10:03:00Z, command: set-time, time: 2026-10-05T10:03:00Z, expiresAt: 2026-10-05T10:05:00Z, force: true}
  expect:
    replies: {refused: {error: {code: expired}}}
    starts: {t: 2026-10-06T06:00:00Z, floor@2026-10-06: 2026-10-06T06:00:00Z, floor@2090-01-02: null}

- name: an FF gap counts from the retry
  rules:
    settings: [{eventName: a, defaultScriptReferenceId: s}, {eventName: b}]
    scripts: {s: {duration: 1h, onInterrupt: retry, steps: [{wait: rest}]}}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T08:00:00Z, id: b, eventName: b, duration: 10m, dependencies: [{id: a, type: FF}]}
    - {at: 2026-10-05T08:20:00Z, power: "off"}
    - {at: 2026-10-05T08:30:00Z, power: "on"}
  expect: {ends: {a: 2026-10-05T09:30:00Z, b: 2026-10-05T09:30:00Z}}

- name: without a robot file an input that a script names is off from the start
  rules:
    settings: [{eventName: a, startWhen: "!inputs.door", defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{waitFor: door, is: "on", timeout: 1m}]}}
  inputs: [{at: 2026-10-05T08:00:00Z, id: a, eventName: a}]
  expect: {starts: {a: 2026-10-05T08:00:00Z}}

- name: without a robot file any other input exists once it is set
  rules: {eventName: a, startWhen: "!inputs.door"}
  inputs: [{at: 2026-10-05T08:00:00Z, id: a, eventName: a}, {at: 2026-10-05T08:10:00Z, input: door, "on": false}]
  expect: {starts: {a: 2026-10-05T08:10:00Z}}

- name: a simulation waits for a condition that holds once a year
  rules: {eventName: a, startWhen: 'month == 11 && day == 20 && time >= "08:00"'}
  inputs: [{at: 2026-10-05T08:00:00Z, id: a, eventName: a}]
  expect: {starts: {a: 2026-11-20T08:00:00Z}}

- name: a negative lag still waits for the actual end, and a gap that cannot be kept is refused
  rules: {settings: [{eventName: a}]}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: first, eventName: a, duration: 1h}
    - {at: 2026-10-05T08:00:00Z, id: elastic, eventName: a, dependencies: [{id: first, lag: -10m}]}
    - {at: 2026-10-05T08:00:00Z, id: fixed, eventName: a, dependencies: [{id: first, lag: -10m, max: 0}]}
  expect:
    starts: {elastic: 2026-10-05T09:00:00Z, fixed: null}
    decisions: {fixed: {status: rejected, reason: {code: conflicting_constraints}}}

- name: a robot that returns starts nothing ahead of a command that waited for it
  rules:
    settings: [{eventName: belt, defaultScriptReferenceId: belt}]
    scripts: {belt: {duration: 1m, steps: [{set: belt, to: on}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: belt, start: 2026-10-05T10:05:00Z}
    - {at: 2026-10-05T10:01:00Z, power: off}
    - {at: 2026-10-05T10:02:00Z, id: b, eventName: belt}
    - {at: 2026-10-05T10:03:00Z, command: cancel, taskId: a}
    - {at: 2026-10-05T10:03:00Z, command: cancel, taskId: b}
    - {at: 2026-10-05T10:04:00Z, id: c, eventName: belt}
    - {at: 2026-10-05T10:10:00Z, power: on}
  expect: {starts: {a: null, b: null, c: 2026-10-05T10:10:00Z}, decisions: {c: {status: run}}}

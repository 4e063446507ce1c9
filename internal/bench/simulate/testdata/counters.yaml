# Counters: running hours and done tasks, which outlast restarts and rule updates.

- name: a filter change by running hours
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}
      - {eventName: filter, allowedStartTime: "12:00", allowedEndTime: "13:00"}
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
    counters: {hours: {hoursOn: m, resetBy: filter}}
    routines: {watches: [{id: f, when: counters.hours >= 0.9, eventName: filter}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T11:00:00Z, id: x, command: state}
    - {at: 2026-10-05T13:00:00Z, id: y, command: state}
  until: 2026-10-05T14:00:00Z
  expect:
    starts: {f@1: 2026-10-05T12:00:00Z, f@2: null}
    replies: {x: {result: {counters: {hours: 1.5}}}, y: {result: {counters: {hours: 0}}}}

- name: a power cut costs less than a minute, and short runs add up across it
  rules: &motor
    settings: [{eventName: run, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 1h, steps: [{set: m, to: on}, {wait: rest}]}}
    counters: {hours: {hoursOn: m}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, id: a, eventName: run, duration: 40s}
    - {at: 2026-10-05T09:10:00Z, power: off}
    - {at: 2026-10-05T09:20:00Z, power: on}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: run}
    - {at: 2026-10-05T10:29:21Z, power: off}
    - {at: 2026-10-05T12:00:00Z, power: on}
    - {at: 2026-10-05T13:00:00Z, id: x, command: state}
  expect: {replies: {x: {result: {counters: {hours: 0.5}}}}}

- name: a pump's pulses add up, and conditions of a running task see each minute
  rules:
    settings: [{eventName: dose, runWhile: counters.pump < 0.1, defaultScriptReferenceId: s}, {eventName: watch, defaultScriptReferenceId: w}]
    scripts:
      s: {duration: 5h, steps: [{repeat: rest, steps: [{set: pump, to: on}, {wait: 2s}, {set: pump, to: off}, {wait: 28s}]}]}
      w: {steps: [{waitUntil: counters.pump >= 0.05, timeout: 5h}]}
    counters: {pump: {hoursOn: pump}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: dose}
    - {at: 2026-10-05T10:00:00Z, id: w, eventName: watch}
  expect:
    ends: {w: 2026-10-05T10:44:32Z}
    changes: {a: {state: interrupted, at: 2026-10-05T11:29:32Z, reason: {code: condition_false}}}

- name: a ramp counts as on from its start to its end
  rules:
    settings: [{eventName: run, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: m, to: 50%, ramp: 3m}, {set: m, to: 0%, ramp: 3m}, {wait: 1h}]}}
    counters: {hours: {hoursOn: m}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: run}
    - {at: 2026-10-05T12:00:00Z, id: x, command: state}
  expect: {replies: {x: {result: {counters: {hours: 0.1}}}}}

- name: a daily count returns to 0 at local midnight, and a task that waited for that starts
  rules: &trips
    timezone: Europe/Berlin
    settings: [{eventName: trip, startWhen: counters.trips < 2, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: m, to: on}, {wait: 1m}]}}
    counters: {trips: {tasksDone: trip, resetEvery: day}}
  inputs:
    - {at: 2026-10-25 10:00, id: a, eventName: trip}
    - {at: 2026-10-25 10:00, id: cancelled, eventName: trip}
    - {at: 2026-10-25 10:00, id: b, eventName: trip}
    - {at: 2026-10-25 10:00, id: c, eventName: trip}
    - {at: 2026-10-25 10:01:30, command: cancel, taskId: cancelled}
  expect: {starts: {b: 2026-10-25 10:01:30, c: 2026-10-26 00:00}}

- name: also when the robot was off at midnight
  rules: *trips
  inputs:
    - {at: 2026-10-05 10:00, id: a, eventName: trip}
    - {at: 2026-10-05 11:00, power: off}
    - {at: 2026-10-05 12:00, power: on}
    - {at: 2026-10-05 12:00, id: today, command: state}
    - {at: 2026-10-05 13:00, power: off}
    - {at: 2026-10-06 08:00, power: on}
    - {at: 2026-10-06 08:00, id: tomorrow, command: state}
  expect: {replies: {today: {result: {counters: {trips: 1}}}, tomorrow: {result: {counters: {trips: 0}}}}}

- name: set-counter is stored, outlasts other rules, and checks its arguments
  rules: *motor
  inputs:
    - {at: 2026-10-05T09:00:00Z, id: set, command: set-counter, name: hours, value: "49.99"}
    - {at: 2026-10-05T09:00:00Z, id: tried, command: set-counter, name: hours, value: 3, dryRun: true}
    - {at: 2026-10-05T09:00:00Z, id: unknown, command: set-counter, name: huors, value: 1}
    - {at: 2026-10-05T09:00:00Z, id: negative, command: set-counter, name: hours, value: -1}
    - {at: 2026-10-05T09:00:00Z, id: none, command: set-counter, name: hours}
    - {at: 2026-10-05T09:01:00Z, command: set-rules, rules: *trips}
    - {at: 2026-10-05T09:01:00Z, id: half, command: set-counter, name: trips, value: 0.5}
    - {at: 2026-10-05T09:02:00Z, power: off}
    - {at: 2026-10-05T09:03:00Z, power: on}
    - {at: 2026-10-05T09:04:00Z, command: restore, version: 1}
    - {at: 2026-10-05T09:05:00Z, id: x, command: state}
  expect:
    replies:
      set: {result: {name: hours, value: 49.99}}
      tried: {ok: true}
      unknown: {error: {code: not_found, message: '~did you mean "hours"'}}
      negative: {error: {code: invalid}}
      none: {error: {code: invalid}}
      half: {error: {message: ~whole number}}
      x: {result: {counters: {hours: 49.99, trips: null}}}

# Who goes first: moving up, priorities, preemption, runWhile, resuming and fixed beats.

- name: an early end lets the next one start
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00"}]
    scripts: {s: {steps: [{set: belt, to: on}, {waitFor: bin_full, is: on, timeout: 10m}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T08:02:00Z, input: bin_full, on: true}
  expect: {starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-05T08:02:00Z, c: 2026-10-05T08:02:00Z}}

- name: "tomorrow's tasks move up into today"
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock, allowedStartTime: "08:00", allowedEndTime: "10:00"}]
    scripts: {s: {steps: [{set: belt, to: on}, {waitFor: bin_full, is: on, timeout: 10m}]}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, input: bin_full, on: true}
    - {at: 2026-10-05T07:00:00Z, id: t0, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t1, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t2, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t3, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t4, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t5, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t6, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t7, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t8, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t9, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t10, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t11, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t12, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t13, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t14, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t15, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t16, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t17, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t18, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: t19, eventName: restock}
  expect:
    starts:
      t0: 2026-10-05T08:00:00Z
      t1: 2026-10-05T08:00:00Z
      t2: 2026-10-05T08:00:00Z
      t3: 2026-10-05T08:00:00Z
      t4: 2026-10-05T08:00:00Z
      t5: 2026-10-05T08:00:00Z
      t6: 2026-10-05T08:00:00Z
      t7: 2026-10-05T08:00:00Z
      t8: 2026-10-05T08:00:00Z
      t9: 2026-10-05T08:00:00Z
      t10: 2026-10-05T08:00:00Z
      t11: 2026-10-05T08:00:00Z
      t12: 2026-10-05T08:00:00Z
      t13: 2026-10-05T08:00:00Z
      t14: 2026-10-05T08:00:00Z
      t15: 2026-10-05T08:00:00Z
      t16: 2026-10-05T08:00:00Z
      t17: 2026-10-05T08:00:00Z
      t18: 2026-10-05T08:00:00Z
      t19: 2026-10-05T08:00:00Z

- name: "a cancelled task's slot is used"
  rules: &restock1
    settings: [{defaultScriptReferenceId: s, eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00"}]
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T07:30:00Z, id: x, command: cancel, taskId: a}
  expect: {starts: {b: 2026-10-05T08:00:00Z, c: 2026-10-05T08:30:00Z}}

- name: a newcomer does not pass those who wait
  rules: *restock1
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T07:30:00Z, id: x, command: cancel, taskId: b}
    - {at: 2026-10-05T07:31:00Z, id: d, eventName: restock}
  expect: {starts: {a: 2026-10-05T08:00:00Z, c: 2026-10-05T08:30:00Z, d: 2026-10-05T09:00:00Z}}

- name: a task moved by hand stays
  rules: *restock1
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:10:00Z, id: x, command: move, taskId: b, start: 2026-10-05T11:00:00Z}
    - {at: 2026-10-05T07:30:00Z, id: y, command: cancel, taskId: a}
  expect: {starts: {b: 2026-10-05T11:00:00Z}}

- name: the reason is what decides the time
  rules:
    settings:
      - eventName: restock
        allowedStartTime: "08:00"
        allowedEndTime: "20:00"
        maxConcurrentTriggers: 3
        allowedConcurrencyTimeframe: 5m
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: d, eventName: restock}
  expect: {decisions: {c: {reason: {code: outside_window}}, d: {reason: {code: capacity}}}}

- name: an urgent task goes next
  rules: &restock2
    settings:
      - {defaultScriptReferenceId: s, eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00"}
      - {defaultScriptReferenceId: s, eventName: spill, priority: 10}
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T08:05:00Z, id: u, eventName: spill}
  expect: {starts: {a: 2026-10-05T08:00:00Z, u: 2026-10-05T08:30:00Z, b: 2026-10-05T09:00:00Z, c: 2026-10-05T09:30:00Z}}

- name: priority from the payload
  rules:
    settings:
      - defaultScriptReferenceId: s
        eventName: restock
        allowedStartTime: "08:00"
        allowedEndTime: "20:00"
        priority: "payload.level < 5 ? 10 : 0"
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock, payload: {level: 15}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock, payload: {level: 15}}
    - {at: 2026-10-05T07:00:00Z, id: u, eventName: restock, payload: {level: 2}}
  expect: {starts: {u: 2026-10-05T08:00:00Z, a: 2026-10-05T08:30:00Z, b: 2026-10-05T09:00:00Z}}

- name: priority pushes no task past its deadline
  rules: *restock2
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock, constraints: {maxStart: 2026-10-05T08:45:00Z}}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T08:05:00Z, id: u, eventName: spill}
  expect: {starts: {b: 2026-10-05T08:30:00Z, u: 2026-10-05T09:00:00Z, c: 2026-10-05T09:30:00Z}}

- name: priority takes a place in a full day
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00"}
      - {eventName: spill, priority: 10, allowedStartTime: "08:00"}
    constraints: [{name: two, events: ["*"], maxPerDay: 2}]
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:30:00Z, id: u, eventName: spill}
  expect: {starts: {a: 2026-10-05T08:00:00Z, u: 2026-10-05T08:00:00Z, b: 2026-10-06T08:00:00Z}}

- name: pre-emption, and the rest of the time afterwards
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}
      - {eventName: spill, priority: 10, preempt: true, defaultScriptReferenceId: q}
    scripts:
      s: {steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}], duration: 30m, onInterrupt: resume}
      q: {steps: [{set: m, to: on}, {wait: 5m}, {set: m, to: off}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T08:20:00Z, id: u, eventName: spill}
  expect:
    runs: {a: [2026-10-05T08:00:00Z, 2026-10-05T08:25:00Z], u: [2026-10-05T08:20:00Z]}
    ends: {a: 2026-10-05T08:35:00Z}

- name: a script that cannot start over is not pre-empted
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}
      - {eventName: spill, priority: 10, preempt: true, defaultScriptReferenceId: q}
    scripts:
      s: {steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}], duration: 30m, onInterrupt: fail}
      q: {steps: [{set: m, to: on}, {wait: 5m}, {set: m, to: off}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T08:20:00Z, id: u, eventName: spill}
  expect: {starts: {a: 2026-10-05T08:00:00Z, u: 2026-10-05T08:30:00Z}}

- name: a stop, then only what was left
  rules:
    settings: [{eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}]
    scripts:
      s: {steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}], duration: 30m, onInterrupt: resume}
      q: {steps: [{set: m, to: on}, {wait: 5m}, {set: m, to: off}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T08:25:00Z, id: x, command: stop}
    - {at: 2026-10-05T08:40:00Z, id: y, command: resume}
  expect: {ends: {a: 2026-10-05T08:45:00Z}}

- name: a flat battery ends the task
  rules:
    settings:
      - defaultScriptReferenceId: s
        eventName: restock
        allowedStartTime: "08:00"
        allowedEndTime: "20:00"
        runWhile: state.battery > 10
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, state: {battery: 80}}
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T08:10:00Z, state: {battery: 3}}
  expect:
    pins: [[m, true, 2026-10-05T08:00:00Z], [m, false, 2026-10-05T08:10:00Z]]
    states: {a: interrupted}
    reasons: {a: condition_false}

- name: it goes on once charged
  rules:
    settings:
      - defaultScriptReferenceId: s
        eventName: restock
        allowedStartTime: "08:00"
        allowedEndTime: "20:00"
        runWhile: state.battery > 10
    scripts: {s: {steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}], duration: 30m, onInterrupt: resume}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, state: {battery: 80}}
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T08:10:00Z, state: {battery: 3}}
    - {at: 2026-10-05T09:00:00Z, state: {battery: 90}}
  expect: {runs: {a: [2026-10-05T08:00:00Z, 2026-10-05T09:00:00Z]}, ends: {a: 2026-10-05T09:20:00Z}}

- name: closing time ends the task
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock, runWhile: 'time < "20:00"'}]
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}, {set: m, to: off}]}}
  inputs: [{at: 2026-10-05T19:50:00Z, id: a, eventName: restock}]
  until: 2026-10-06T00:00:00Z
  expect: {pins: [[m, true, 2026-10-05T19:50:00Z], [m, false, 2026-10-05T20:00:00Z]]}

- name: a daily beat does not slip
  rules:
    settings: [{eventName: cleaning, allowedStartTime: "06:00", allowedEndTime: "07:00", defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: m, to: on}, {wait: 1h}, {set: m, to: off}]}}
    routines: {recurring: [{id: d, eventName: cleaning, every: 1d, from: 2026-10-01}]}
  inputs: [{at: 2026-10-05T00:00:00Z, state: {}}]
  until: 2026-10-09T00:00:00Z
  expect:
    starts:
      d@2026-10-05: 2026-10-05T06:00:00Z
      d@2026-10-06: 2026-10-06T06:00:00Z
      d@2026-10-07: 2026-10-07T06:00:00Z
      d@2026-10-08: 2026-10-08T06:00:00Z

- name: every other week, across week 53
  rules: {settings: [{eventName: restock, dayExpr: 'daysSince("2026-12-14") % 14 == 0'}]}
  inputs: [{at: 2026-12-29T10:00:00Z, id: a, eventName: restock}]
  expect: {decisions: {a: {status: deferred, expectedExecutedAt: 2027-01-11T00:00:00Z}}, starts: {a: 2027-01-11T00:00:00Z}}

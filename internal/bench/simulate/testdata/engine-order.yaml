# Order, beyond the plain cases of order.yaml.

- name: a merged trigger's earlier deadline is kept, or the trigger stands alone
  rules: &merging
    settings:
      - {eventName: a, allowedStartTime: "08:00", mergeBy: payload.k, defaultScriptReferenceId: s, priority: 'payload.p ?? 0'}
    scripts: &scripts
      s: {duration: 30m, onInterrupt: resume, steps: [{set: m, to: on}, {wait: rest}]}
      n: {duration: 10m, steps: [{set: n, to: on}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: first, eventName: a, payload: {k: 1}}
    - {at: 2026-10-05T07:00:00Z, id: late, eventName: a, payload: {k: 2}, start: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T07:00:00Z, id: joins, eventName: a, payload: {k: 1}, constraints: {maxStart: 2026-10-05T08:10:00Z}}
    - {at: 2026-10-05T07:00:00Z, id: alone, eventName: a, payload: {k: 2}, constraints: {maxStart: 2026-10-05T12:00:00Z}}
    - {at: 2026-10-05T07:00:00Z, id: hopeless, eventName: a, payload: {k: 1}, constraints: {maxStart: 2026-10-05T07:30:00Z}}
    - {at: 2026-10-05T07:10:00Z, id: urgent, eventName: a, payload: {k: 3, p: 9}}
    - {at: 2026-10-05T07:20:00Z, id: c, command: move, taskId: first, start: 2026-10-05T20:00:00Z, dryRun: true}
  expect:
    decisions: {joins: {status: merged}, alone: {status: deferred}, hopeless: {status: rejected, reason: {code: expired}}}
    replies: {c: {result: {result: {start: 2026-10-05T08:00:00Z}}}}
    starts: {first: 2026-10-05T08:00:00Z, urgent: 2026-10-05T08:30:00Z, alone: 2026-10-05T09:00:00Z}

- name: a merged trigger lends its priority
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {k: 1}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, payload: {k: 2}}
    - {at: 2026-10-05T07:10:00Z, id: now, eventName: a, payload: {k: 2, p: 5}}
  expect: {decisions: {now: {status: merged, expectedExecutedAt: 2026-10-05T08:00:00Z}}, starts: {a: 2026-10-05T08:30:00Z}}

- name: a stopped task goes on before those behind it
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {k: 1}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, payload: {k: 2}}
    - {at: 2026-10-05T08:10:00Z, id: x, command: stop}
    - {at: 2026-10-05T08:20:00Z, id: y, command: resume}
  expect: {runs: {a: [2026-10-05T08:00:00Z, 2026-10-05T08:20:00Z], b: [2026-10-05T08:40:00Z]}}

- name: after a power cut a resumed task goes on from its last whole minute
  rules: *merging
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T08:20:00Z, power: off}
    - {at: 2026-10-05T08:25:00Z, power: on}
  expect: {ends: {a: 2026-10-05T08:35:00Z}}

- name: a pushed task does not move up again, and one that was not pushed does
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {k: 1}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, payload: {k: 2}, dependencies: [a]}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: a, payload: {k: 3}}
    - {at: 2026-10-05T07:10:00Z, id: x, command: move, taskId: a, start: 2026-10-05T12:00:00Z}
    - {at: 2026-10-05T07:20:00Z, id: y, command: move, taskId: a, start: 2026-10-05T10:00:00Z}
  expect: {starts: {a: 2026-10-05T10:00:00Z, b: 2026-10-05T12:30:00Z, c: 2026-10-05T08:00:00Z}}

- name: a rule update goes by priority, but not past a deadline
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {k: 1}, constraints: {maxStart: 2026-10-05T08:10:00Z}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, payload: {k: 2}}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: a, payload: {k: 3}}
    - at: 2026-10-05T07:10:00Z
      command: put-setting
      setting: {eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s, priority: payload.k}
  expect: {starts: {a: 2026-10-05T08:00:00Z, c: 2026-10-05T08:30:00Z, b: 2026-10-05T09:00:00Z}}

- name: a task pre-empts when its window opens, and waits out the interlock
  robot: {outputs: {m: {pin: A, maxOn: 1h}, n: {pin: B, maxOn: 1h}}, interlocks: [{outputs: [m, n], pause: 5s}]}
  rules: &preempting
    settings:
      - {eventName: a, defaultScriptReferenceId: s}
      - {eventName: u, defaultScriptReferenceId: n, priority: 1, preempt: true, allowedStartTime: "08:10", startWhen: state.ok ?? true}
      - {eventName: rigid, defaultScriptReferenceId: s, priority: 1, preempt: true, isReschedulable: false}
    scripts: *scripts
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T08:05:00Z, id: u, eventName: u}
  expect:
    runs: {a: [2026-10-05T08:00:00Z, 2026-10-05T08:20:10Z], u: [2026-10-05T08:10:05Z]}
    ends: {a: 2026-10-05T08:40:10Z}

- name: a task whose condition is false pre-empts nothing until it is true
  robot: {outputs: {m: {pin: A, maxOn: 1h}, n: {pin: B, maxOn: 1h}}, interlocks: [{outputs: [m, n]}]}
  rules: *preempting
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {ok: false}}
    - {at: 2026-10-05T09:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T09:05:00Z, id: u, eventName: u}
    - {at: 2026-10-05T09:15:00Z, state: {ok: true}}
  expect: {decisions: {u: {status: held}}, runs: {a: [2026-10-05T09:00:00Z, 2026-10-05T09:25:00Z], u: [2026-10-05T09:15:00Z]}}

- name: a task that cannot wait pre-empts, but not one that could not run again in time
  rules: *preempting
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T08:05:00Z, id: r1, eventName: rigid}
    - {at: 2026-10-05T12:00:00Z, id: b, eventName: a, constraints: {maxStart: 2026-10-05T12:10:00Z}}
    - {at: 2026-10-05T12:05:00Z, id: r2, eventName: rigid}
  expect:
    decisions: {r1: {status: run}, r2: {status: rejected, reason: {code: actuator_busy}}}
    ends: {a: 2026-10-05T09:00:00Z, b: 2026-10-05T12:30:00Z}

- name: a predecessor that holds a task up is the reason, though the window is shut too
  rules: {settings: [{eventName: a}, {eventName: b, allowedStartTime: "08:00", allowedEndTime: "10:00"}]}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: long, eventName: a, duration: 4h}
    - {at: 2026-10-05T07:00:00Z, id: short, eventName: a, duration: 10m}
    - {at: 2026-10-05T07:00:00Z, id: x, eventName: b, dependencies: [long]}
    - {at: 2026-10-05T07:00:00Z, id: y, eventName: b, dependencies: [short]}
  expect: {decisions: {x: {reason: {code: dependency}}, y: {reason: {code: outside_window}}}}

- name: a beat's task that cannot start expires when the next is due
  rules:
    settings: [{eventName: a, startWhen: state.ok == true}]
    routines: {recurring: [{id: r, eventName: a, every: 2d, from: 2026-10-01}]}
  inputs: [{at: 2026-10-05T09:00:00Z, state: {}}, {at: 2026-10-08T09:00:00Z, state: {ok: true}}]
  until: 2026-10-10T00:00:00Z
  expect: {states: {r@2026-10-05: expired}, starts: {r@2026-10-07: 2026-10-08T09:00:00Z, r@2026-10-09: 2026-10-09T00:00:00Z}}

- name: a watch whose payload cannot be made says so, and a restart arms it
  rules:
    settings: [{eventName: a}]
    routines: {watches: [{id: w, eventName: a, when: state.bin > 90, payloadExpr: '{where: state.place}'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {bin: 95}}
    - {at: 2026-10-05T09:01:00Z, power: off}
    - {at: 2026-10-05T09:02:00Z, power: on}
    - {at: 2026-10-05T09:03:00Z, state: {bin: 95, place: dock}}
  expect: {states: {w@1: cancelled, w@2: done}, reasons: {w@1: condition_error}, payloads: {a: [{where: dock}]}}

- name: a task that only pre-emption lets meet its deadline is held for its condition, not rejected
  robot: {outputs: {m: {pin: A, maxOn: 1h}, n: {pin: B, maxOn: 1h}}, interlocks: [{outputs: [m, n]}]}
  rules: *preempting
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {ok: false}}
    - {at: 2026-10-05T09:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T09:05:00Z, id: u, eventName: u, constraints: {maxStart: 2026-10-05T09:10:00Z}}
    - {at: 2026-10-05T09:07:00Z, state: {ok: true}}
  expect: {decisions: {u: {status: held}}, starts: {u: 2026-10-05T09:07:00Z}, ends: {a: 2026-10-05T09:40:00Z}}

- name: room that one task leaves by moving up goes to the first in the order
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: gone, eventName: a, payload: {k: 1}, duration: 20m}
    - {at: 2026-10-05T07:00:00Z, id: fixed, eventName: a, payload: {k: 2}, start: 2026-10-05T08:20:00Z, duration: 10m, constraints: {locked: true}}
    - {at: 2026-10-05T07:00:00Z, id: wall, eventName: a, payload: {k: 3}, start: 2026-10-05T09:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T07:00:00Z, id: gone2, eventName: a, payload: {k: 4}, duration: 15m}
    - {at: 2026-10-05T07:00:00Z, id: first, eventName: a, payload: {k: 5}}
    - {at: 2026-10-05T07:00:00Z, id: small, eventName: a, payload: {k: 6}, duration: 15m}
    - {at: 2026-10-05T07:00:00Z, id: second, eventName: a, payload: {k: 7}}
    - {at: 2026-10-05T07:10:00Z, command: move, taskId: gone2, start: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T07:20:00Z, command: cancel, taskId: gone}
  expect: {starts: {small: 2026-10-05T08:00:00Z, first: 2026-10-05T08:30:00Z, second: 2026-10-05T09:30:00Z}}

- name: an urgent newcomer leaves a slot to an urgent task that waits for it
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: gone, eventName: a, payload: {k: 1, p: 9}, duration: 20m}
    - {at: 2026-10-05T07:00:00Z, id: wall, eventName: a, payload: {k: 2}, start: 2026-10-05T08:30:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T07:00:00Z, id: waits, eventName: a, payload: {k: 3, p: 5}}
    - {at: 2026-10-05T07:00:00Z, id: low, eventName: a, payload: {k: 4}, duration: 10m}
    - {at: 2026-10-05T07:10:00Z, command: cancel, taskId: gone}
    - {at: 2026-10-05T07:20:00Z, id: newcomer, eventName: a, payload: {k: 5, p: 5}}
  expect: {starts: {waits: 2026-10-05T08:00:00Z, newcomer: 2026-10-05T09:00:00Z, low: 2026-10-05T09:30:00Z}}

- name: a task that fits nowhere is rejected, whatever its priority
  rules:
    settings: [{eventName: a, defaultScriptReferenceId: s}, {eventName: u, defaultScriptReferenceId: s, priority: 1, maxPerDay: 0}]
    scripts: *scripts
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a, start: 2026-10-05T09:00:00Z}
    - {at: 2026-10-05T08:00:00Z, id: u, eventName: u}
  expect: {decisions: {u: {status: rejected, reason: {code: no_slot}}}}

- name: a task that missed its start in a power cut does not lose its deadline to a later priority
  rules: *merging
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: k, eventName: a, payload: {k: 1}, duration: 5m, constraints: {maxStart: 2026-10-05T08:00:00Z}}
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a, payload: {k: 2}, duration: 5m, constraints: {maxStart: 2026-10-05T08:20:00Z}}
    - {at: 2026-10-05T08:00:01Z, id: u, eventName: a, payload: {k: 3, p: 9}}
    - {at: 2026-10-05T08:00:10Z, power: off}
    - {at: 2026-10-05T08:06:40Z, power: on}
  expect: {starts: {a: 2026-10-05T08:06:40Z, u: 2026-10-05T08:11:40Z}}

- name: an update that leaves the plan good costs no task its deadline
  rules: *merging
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: k, eventName: a, payload: {k: 1}, start: 2026-10-05T08:10:00Z, duration: 5m}
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {k: 2}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, payload: {k: 3}, duration: 5m, constraints: {maxStart: 2026-10-05T08:01:00Z}}
    - {at: 2026-10-05T07:05:00Z, command: cancel, taskId: k}
    - {at: 2026-10-05T07:10:00Z, command: put-setting, setting: {eventName: other}}
  expect: {starts: {b: 2026-10-05T08:00:00Z, a: 2026-10-05T08:05:00Z}}

- name: after an early end, an urgent follow-up goes before the backlog, and a tight gap is kept
  rules:
    settings:
      - {eventName: parent, defaultScriptReferenceId: sensed, followUps: [{eventName: urgent}, {eventName: tight, lag: 50m, max: 1m}]}
      - {eventName: urgent, defaultScriptReferenceId: s, priority: 9}
      - {eventName: tight, defaultScriptReferenceId: n}
      - {eventName: a, defaultScriptReferenceId: s}
      - {eventName: b, defaultScriptReferenceId: n}
    scripts: {<<: *scripts, sensed: {steps: [{waitFor: full, timeout: 3h}]}}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: p, eventName: parent}
    - {at: 2026-10-05T08:00:00Z, id: a1, eventName: a}
    - {at: 2026-10-05T08:00:00Z, id: a2, eventName: a}
    - {at: 2026-10-05T08:00:00Z, id: b, eventName: b, start: 2026-10-05T08:55:00Z}
    - {at: 2026-10-05T08:10:00Z, input: full, on: true}
  expect: {starts: {p/urgent: 2026-10-05T08:30:00Z, a2: 2026-10-05T09:00:00Z, p/tight: 2026-10-05T09:00:00Z, b: 2026-10-05T09:10:00Z}}

- name: a beat's task that lapses while the power is off has expired
  rules:
    settings: [{eventName: a, allowedStartTime: "12:00"}]
    routines: {recurring: [{id: r, eventName: a, every: 2d, from: 2026-10-01}]}
  inputs: [{at: 2026-10-05T09:00:00Z, power: off}, {at: 2026-10-10T09:00:00Z, power: on}]
  until: 2026-10-11T00:00:00Z
  expect: {states: {r@2026-10-05: expired, r@2026-10-07: null}, starts: {r@2026-10-09: 2026-10-10T12:00:00Z}}

- name: a balanced task does not move up out of the hours that are preferred
  rules:
    settings: [{eventName: a, placement: balanced, defaultScriptReferenceId: s}, {eventName: b, defaultScriptReferenceId: s}]
    constraints: [{name: afternoon, events: [a], allowedStartTime: "14:00", prefer: 9}]
    scripts: *scripts
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T08:00:00Z, id: b, eventName: b}
    - {at: 2026-10-05T08:10:00Z, command: cancel, taskId: b}
  expect: {starts: {a: 2026-10-05T14:00:00Z}}

- name: after a hold, a successor with a deadline keeps its turn
  rules: &held
    settings:
      - {eventName: a, defaultScriptReferenceId: s, allowedStartTime: "08:00", maxConcurrentTriggers: 1, startWhen: state.ok}
    scripts: {s: {duration: 10m, steps: [{wait: rest}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: head, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: tail, eventName: a, dependencies: [head], constraints: {maxStart: 2026-10-05T08:45:00Z}}
    - {at: 2026-10-05T07:00:00Z, id: w, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: x, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: y, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: z, eventName: a}
    - {at: 2026-10-05T08:25:00Z, state: {ok: true}}
  expect: {starts: {head: 2026-10-05T08:25:00Z, tail: 2026-10-05T08:35:00Z, w: 2026-10-05T08:45:00Z}}

- name: after a hold, a predecessor with a bounded gap keeps its turn
  rules: *held
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: head, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: tail, eventName: a, dependencies: [{id: head, max: 30m}]}
    - {at: 2026-10-05T07:00:00Z, id: w, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: x, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: y, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: z, eventName: a}
    - {at: 2026-10-05T08:25:00Z, state: {ok: true}}
  expect: {starts: {head: 2026-10-05T08:25:00Z, tail: 2026-10-05T08:35:00Z, w: 2026-10-05T08:45:00Z}}

- name: the room that a pre-emption frees goes to the task that pre-empted
  rules: &cutting
    settings:
      - {eventName: low, defaultScriptReferenceId: long}
      - {eventName: high, defaultScriptReferenceId: short, priority: 9}
      - {eventName: cuts, defaultScriptReferenceId: short, priority: 5, preempt: true}
    scripts:
      long: {onInterrupt: retry, steps: [{set: m, to: on}, {waitUntil: state.done == true, pauseWhile: state.paused == true, timeout: 1h}]}
      short: {duration: 10m, steps: [{set: m, to: on}]}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: low, eventName: low}
    - {at: 2026-10-05T08:05:00Z, id: high, eventName: high}
    - {at: 2026-10-05T08:10:00Z, id: cuts, eventName: cuts}
  expect: {starts: {cuts: 2026-10-05T08:10:00Z, high: 2026-10-05T08:20:00Z}, runs: {low: [2026-10-05T08:00:00Z, 2026-10-05T08:30:00Z]}}

- name: a run that lasts longer than planned is pre-empted too
  rules: *cutting
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: low, eventName: low}
    - {at: 2026-10-05T08:01:00Z, state: {paused: true}}
    - {at: 2026-10-05T08:05:00Z, id: next, eventName: low}
    - {at: 2026-10-05T10:00:00Z, id: cuts, eventName: cuts}
    - {at: 2026-10-05T10:30:00Z, state: {done: true}}
  expect: {starts: {cuts: 2026-10-05T10:00:00Z, next: 2026-10-05T10:30:00Z}, runs: {low: [2026-10-05T08:00:00Z, 2026-10-05T10:10:00Z]}}

- name: prioritize puts one task first, and that outlasts a restart and a new priority in the rules
  rules: &desk
    settings: [{eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s, priority: 'payload.p ?? 0'}]
    scripts: *scripts
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, payload: {p: 7}}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: a}
    - {at: 2026-10-05T07:10:00Z, id: x, command: prioritize, taskId: c}
    - {at: 2026-10-05T07:11:00Z, id: y, command: prioritize, taskId: a, priority: -1}
    - {at: 2026-10-05T07:20:00Z, power: off}
    - {at: 2026-10-05T07:21:00Z, power: on}
    - {at: 2026-10-05T07:30:00Z, command: put-setting, setting: {eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s}}
    - {at: 2026-10-05T08:01:00Z, id: z, command: prioritize, taskId: c}
  expect:
    replies: {x: {result: {priority: 8, start: 2026-10-05T08:00:00Z}}, y: {result: {priority: -1}}, z: {error: {code: not_pending}}}
    starts: {c: 2026-10-05T08:00:00Z, b: 2026-10-05T08:30:00Z, a: 2026-10-05T09:00:00Z}

- name: prioritize returns a moved task to the order and to its own start, and overrides no lock
  rules: *desk
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, start: 2026-10-05T09:00:00Z}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, start: 2026-10-05T12:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T07:01:00Z, command: move, taskId: a, start: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T07:02:00Z, command: move, taskId: a, start: 2026-10-05T16:00:00Z}
    - {at: 2026-10-05T07:03:00Z, power: off}
    - {at: 2026-10-05T07:04:00Z, power: on}
    - {at: 2026-10-05T07:10:00Z, command: prioritize, taskId: a, priority: 0}
    - {at: 2026-10-05T07:10:00Z, id: x, command: prioritize, taskId: b}
  expect:
    replies: {x: {result: {limitedBy: {code: locked}}}}
    starts: {a: 2026-10-05T09:00:00Z, b: 2026-10-05T12:00:00Z}

- name: a move to now starts a task at once, but not in a closed window
  rules: *desk
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, start: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, start: 2026-10-05T16:00:00Z}
    - {at: 2026-10-05T07:10:00Z, id: x, command: move, taskId: a, start: now}
    - {at: 2026-10-05T10:00:00Z, command: move, taskId: b, start: Now}
  expect:
    replies: {x: {result: {limitedBy: {code: outside_window}}}}
    starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-05T10:00:00Z}

- name: a follow-up of higher priority does not shield its parent from an urgent task
  rules: &ranked
    settings:
      - {eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s, priority: 'payload.p ?? 0', startWhen: state.ok ?? true}
      - {eventName: parent, allowedStartTime: "08:00", defaultScriptReferenceId: s, followUps: [{eventName: tell}]}
      - {eventName: tell, priority: 5}
    scripts: *scripts
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: p, eventName: parent}
    - {at: 2026-10-05T07:00:00Z, id: u, eventName: a, payload: {p: 9}}
  expect: {starts: {u: 2026-10-05T08:00:00Z, p: 2026-10-05T08:30:00Z, p/tell: 2026-10-05T09:00:00Z}}

- name: an urgent task that may start with its predecessor does not take the slot of that one
  rules: *ranked
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: p, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: w, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: u, eventName: a, payload: {p: 9}, dependencies: [{id: p, type: SS}]}
  expect:
    decisions: {u: {expectedExecutedAt: 2026-10-05T08:30:00Z}}
    starts: {p: 2026-10-05T08:00:00Z, u: 2026-10-05T08:30:00Z, w: 2026-10-05T09:00:00Z}

- name: a newcomer whose condition is false is held, although others of its event still have slots
  rules: *ranked
  inputs:
    - {at: 2026-10-05T07:00:00Z, state: {ok: false}}
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a, duration: 1h}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a}
    - {at: 2026-10-05T08:01:00Z, id: c, eventName: a}
    - {at: 2026-10-05T08:10:00Z, state: {ok: true}}
  expect:
    decisions: {c: {status: held}}
    starts: {a: 2026-10-05T08:10:00Z, b: 2026-10-05T09:10:00Z, c: 2026-10-05T09:40:00Z}

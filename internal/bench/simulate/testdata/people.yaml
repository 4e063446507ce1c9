# What people can ask for: retry, pause and unpause.

- name: a failed task is asked for again, once
  rules: &job
    settings:
      - {eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s, followUps: [{eventName: sweep}]}
      - {eventName: sweep}
    scripts:
      s:
        steps:
          - {publish: lift/go, payloadExpr: "{job: task.run, shelf: payload.shelf}"}
          - {waitUntil: state.done == task.run, timeout: 1m}
  inputs:
    - &a {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05 10:02, power: off}
    - {at: 2026-10-05 10:03, power: on}
    - {at: 2026-10-05 10:05, id: x, command: retry, taskId: a}
    - {at: "2026-10-05 10:05:30", state: {done: 2}}
    - {at: 2026-10-05 10:06, power: off}
    - {at: 2026-10-05 10:07, power: on}
    - {at: 2026-10-05 10:08, id: y, command: retry, taskId: a}
    - {at: 2026-10-05 10:08, id: z, command: retry, taskId: a.2}
    - {at: 2026-10-05 10:09, id: old, command: log, taskId: a}
    - {at: 2026-10-05 10:09, id: new, command: log, taskId: a.2}
  expect:
    publishes: [[lift/go, {job: 1, shelf: B-7}, 2026-10-05 10:00], [lift/go, {job: 2, shelf: B-7}, 2026-10-05 10:05]]
    states: {a.2: done, a.2/sweep: done}
    replies:
      x: {result: {retried: [{retryOf: a, id: a.2, status: run}], refused: []}}
      y: {error: {code: already_retried, taskId: a.2}}
      z: {error: {code: not_retryable}}
      old: {result: {entries: [{retriedAs: a.2}]}}
      new: {result: {entries: [{retryOf: a}]}}

- name: last night's failures are asked for again, oldest first
  rules: *job
  inputs:
    - {at: 2026-10-04 10:00, id: early, eventName: restock, payload: {shelf: 0}}
    - *a
    - &b {at: 2026-10-05 10:00, id: b, eventName: restock, payload: {shelf: C-4}}
    - {at: 2026-10-05 11:00, id: trial, command: retry, state: failed, dryRun: true}
    - {at: 2026-10-05 11:00, id: x, command: retry, state: [failed, cancelled], from: 2026-10-05 00:00}
    - {at: 2026-10-05 11:00, id: y, command: retry, state: failed, from: 2026-10-05 00:00}
    - {at: 2026-10-05 11:00, id: z, command: retry, state: failed, eventName: sweep}
  expect:
    starts: {a.2: 2026-10-05 11:00, b.2: 2026-10-05 11:01, early.2: null, a/sweep.2: null}
    replies:
      trial: {result: {result: {retried: [{id: early.2}, {id: a.2}, {id: b.2}]}}}
      x: {result: {retried: [{id: a.2}, {id: b.2, status: deferred}]}}
      y: {result: {retried: []}}
      z: {result: {retried: []}}

- name: a list of ids says which could not be asked for
  rules: *job
  inputs: [*a, *b, {at: 2026-10-05 11:00, id: x, command: retry, taskIds: [b, nobody, a, b]}]
  expect:
    replies: {x: {result: {retried: [{id: a.2}, {id: b.2}], refused: [{taskId: nobody, reason: {code: not_found}}]}}}

- name: retry refuses what it cannot understand
  rules: *job
  inputs:
    - *a
    - {at: 2026-10-05 10:00, id: running, command: retry, taskId: a}
    - {at: 2026-10-05 11:00, id: nothing, command: retry}
    - {at: 2026-10-05 11:00, id: done, command: retry, state: done}
    - {at: 2026-10-05 11:00, id: both, command: retry, taskId: a, state: failed}
    - {at: 2026-10-05 11:00, id: typo, command: retry, state: failed, eventName: restok}
  expect:
    states: {a.2: null}
    replies:
      running: {error: {code: not_retryable}}
      nothing: {error: {code: invalid}}
      done: {error: {code: invalid}}
      both: {error: {code: invalid}}
      typo: {error: {code: unknown_event, message: ~restock}}

- name: a retry keeps the duration and the script, drops the deadline, and obeys the window
  rules:
    settings:
      - {eventName: mop, allowedEndTime: "12:00", maxValidityDuration: 1d, startWhen: state.ready, allowedScriptReferenceIds: [wet]}
    scripts: {wet: {duration: 5m, steps: [{set: pump, to: on}, {wait: rest}]}}
  inputs:
    - {at: 2026-10-05 10:00, id: a, eventName: mop, scriptReferenceId: wet, duration: 20m, constraints: {maxStart: 2026-10-05 11:00}}
    - {at: 2026-10-07 13:00, state: {ready: true}}
    - {at: 2026-10-07 13:00, id: x, command: retry, state: expired}
  expect:
    pins: [[pump, on, 2026-10-08 00:00], [pump, off, 2026-10-08 00:20]]

- name: a retry that when rejects can be asked for later
  rules:
    settings: [{eventName: mop, when: state.open, allowedStartTime: "12:00"}]
  inputs:
    - {at: 2026-10-05 10:00, state: {open: true}}
    - {at: 2026-10-05 10:00, id: a, eventName: mop}
    - {at: 2026-10-05 10:01, id: c, command: cancel, taskId: a}
    - {at: 2026-10-05 10:02, state: {open: false}}
    - {at: 2026-10-05 10:03, id: x, command: retry, taskId: a}
    - {at: 2026-10-05 10:04, state: {open: true}}
    - {at: 2026-10-05 10:05, id: y, command: retry, taskId: a}
  expect:
    replies: {x: {error: {code: condition_false}}}
    starts: {a.2: 2026-10-05 12:00}

- name: a retry by state skips what was withdrawn, and joins a task that waits for the same shelf
  rules:
    settings: [{eventName: restock, allowedStartTime: "12:00", mergeBy: payload.shelf}]
    sources: [{name: shelves, topic: full, eventName: restock, cancelWhen: "true"}]
  inputs:
    - *a
    - *b
    - {at: 2026-10-05 10:01, topic: full, message: {shelf: B-7}}
    - {at: 2026-10-05 10:02, id: c, command: cancel, taskId: b}
    - {at: 2026-10-05 10:03, id: d, eventName: restock, payload: {shelf: C-4}}
    - {at: 2026-10-05 10:04, id: x, command: retry, state: cancelled}
  expect:
    replies: {x: {result: {retried: [{retryOf: b, status: merged, mergedInto: d}]}}}
    payloads: {restock: [{shelf: C-4}]}

- name: one event is paused for an hour
  rules: &twoEvents
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}
      - {eventName: mop, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: s}
      - {eventName: beep, isReschedulable: false}
    scripts: {s: {steps: [{set: m, to: on}, {wait: 30m}]}}
  inputs:
    - &restock {at: 2026-10-05 07:00, id: a, eventName: restock}
    - &mop {at: 2026-10-05 07:00, id: b, eventName: mop}
    - {at: 2026-10-05 07:30, id: x, command: pause, eventName: restock, until: 2026-10-05 09:00}
  expect:
    starts: {b: 2026-10-05 08:00, a: 2026-10-05 09:00}
    replies: {x: {result: {pauses: [{eventName: restock, until: 2026-10-05 09:00}]}}}

- name: a pause lets the running task go on, and outlasts a restart and new rules
  rules: *twoEvents
  inputs:
    - *restock
    - *mop
    - {at: 2026-10-05 08:10, id: x, command: pause, author: Ada}
    - {at: 2026-10-05 08:40, power: off}
    - {at: 2026-10-05 08:50, power: on}
    - {at: 2026-10-05 09:00, id: c, command: put-setting, setting: {eventName: other}}
    - {at: 2026-10-05 09:10, id: d, eventName: restock}
    - {at: 2026-10-05 09:10, id: e, eventName: beep}
    - {at: 2026-10-05 09:20, id: one, command: unpause, eventName: mop}
    - {at: 2026-10-05 09:30, id: trial, command: unpause, dryRun: true}
    - {at: 2026-10-05 10:00, id: y, command: unpause}
  expect:
    ends: {a: 2026-10-05 08:30}
    starts: {b: 2026-10-05 10:00, d: 2026-10-05 10:30}
    decisions: {d: {status: held, reason: {code: paused, message: ~Ada}}, e: {status: rejected, reason: {code: paused}}}
    replies:
      one: {error: {code: paused}}
      trial: {result: {effects: [{id: b, state: started}, {id: d}]}}
      y: {result: {pauses: []}}

- name: a pause that ended while the power was off holds nothing
  rules: *twoEvents
  inputs:
    - *restock
    - {at: 2026-10-05 07:30, id: x, command: pause, until: 2026-10-05 09:00}
    - {at: 2026-10-05 08:30, power: off}
    - {at: 2026-10-05 09:30, power: on}
  expect:
    starts: {a: 2026-10-05 09:30}

- name: an event's own pause outlasts the pause of all, and a resume lifts neither
  rules: *twoEvents
  inputs:
    - *restock
    - *mop
    - {at: 2026-10-05 07:30, id: x, command: pause, until: 2026-10-05 09:00}
    - {at: 2026-10-05 07:30, id: y, command: pause, eventName: restock}
    - {at: 2026-10-05 08:10, id: c1, command: stop}
    - {at: 2026-10-05 08:20, id: c2, command: resume}
    - {at: 2026-10-05 12:00, id: z, command: unpause, eventName: restock}
  expect:
    starts: {b: 2026-10-05 09:00, a: 2026-10-05 12:00}

- name: pause refuses a misspelt event and a time that has passed
  rules: *twoEvents
  inputs:
    - *restock
    - {at: 2026-10-05 07:30, id: x, command: pause, eventName: restok}
    - {at: 2026-10-05 07:30, id: y, command: pause, until: 2026-10-05 07:00}
  expect:
    starts: {a: 2026-10-05 08:00}
    replies: {x: {error: {code: unknown_event}}, y: {error: {code: invalid}}}

# Sources: occurredAtExpr, durationExpr, cancelWhen and repeatWithin; and mergeRunning.

- name: a shelf that was refilled is not served
  rules:
    settings: [{eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", mergeBy: payload.shelf}]
    sources: &shelves
      - name: shelves
        topic: shelves/+/level
        eventName: restock
        when: message.percent < 20
        cancelWhen: message.percent > 60
        payloadExpr: "{shelf: topic[1], level: message.percent}"
  inputs:
    - {at: 2026-10-05 06:00, topic: shelves/A1/level, message: {percent: 15}}
    - {at: 2026-10-05 06:10, topic: shelves/C4/level, message: {percent: 3}}
    - {at: 2026-10-05 06:15, power: off}
    - {at: 2026-10-05 06:20, topic: shelves/A1/level, message: {percent: 95}}
    - {at: 2026-10-05 06:25, power: on}
    - {at: 2026-10-05 06:30, topic: shelves/C4/level, message: {percent: 40}}
  expect:
    payloads: {restock: [{shelf: C4}]}

- name: a withdrawal leaves a running task alone, and cancels one that waits for its retry
  rules:
    settings: [{eventName: restock, mergeBy: payload.shelf, defaultScriptReferenceId: s, retry: {times: 1, after: 10m}}]
    scripts: &tenMinutes {s: {steps: [{waitUntil: state.arrived, timeout: 10m}]}}
    sources: *shelves
  inputs:
    - &a {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05 10:05, topic: shelves/B-7/level, message: {percent: 95}}
    - {at: 2026-10-05 10:15, topic: shelves/B-7/level, message: {percent: 95}}
  expect:
    changes: {a: {state: cancelled, at: 2026-10-05 10:15, reason: {code: withdrawn, message: ~shelves/B-7/level}}}

- name: a withdrawal needs only the key, and raises no task where the source has no when
  rules:
    settings: [{eventName: restock, allowedStartTime: "08:00", mergeBy: payload.shelf}]
    sources:
      - name: calls
        topic: call
        eventName: restock
        cancelWhen: message.kind == "cancel"
        payloadExpr: "{shelf: message.shelf, count: message.count}"
        idExpr: message.ref
  inputs:
    - {at: 2026-10-05 06:00, topic: call, message: {ref: a, shelf: 7, count: 3}}
    - {at: 2026-10-05 06:00, topic: call, message: {ref: b, shelf: 8, count: 3}}
    - {at: 2026-10-05 06:10, topic: call, message: {kind: cancel, shelf: 7}}
    - {at: 2026-10-05 06:20, topic: call, message: {kind: cancel}}
  expect:
    reasons: {a: withdrawn}
    payloads: {restock: [{shelf: 8}]}

- name: a cancelWhen that cannot be evaluated does not lose a message that when wants
  rules:
    settings: [{eventName: restock, mergeBy: payload.shelf}]
    sources:
      - {name: calls, topic: call, eventName: restock, when: message.kind == "empty", cancelWhen: message.percent > 60}
  inputs: [{at: 2026-10-05 10:00, topic: call, message: {kind: empty, shelf: 7}}]
  expect:
    payloads: {restock: [{shelf: 7}]}

- name: a repeat during the drive joins it
  rules: &mergeRunning
    settings:
      - {eventName: restock, mergeBy: payload.shelf, mergeRunning: true, defaultScriptReferenceId: s, retry: {times: 1, after: 10m}}
    scripts: *tenMinutes
  inputs:
    - *a
    - &b {at: 2026-10-05 10:01, id: b, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05 10:02, state: {arrived: true}}
    - {at: 2026-10-05 10:03, id: c, eventName: restock, payload: {shelf: B-7}}
  expect:
    decisions: {b: {status: merged, mergedInto: a}, c: {status: run}}

- name: under mergeRunning a repeat joins a task that waits for its retry, after a restart too
  rules: *mergeRunning
  inputs:
    - *a
    - {at: 2026-10-05 10:11, power: off}
    - {at: 2026-10-05 10:12, power: on}
    - &late {at: 2026-10-05 10:15, id: c, eventName: restock, payload: {shelf: B-7}}
  expect:
    decisions: {c: {status: merged, mergedInto: a}}

- name: without mergeRunning a task that has started takes no repeat
  rules:
    settings: [{eventName: restock, mergeBy: payload.shelf, defaultScriptReferenceId: s, retry: {times: 1, after: 10m}}]
    scripts: *tenMinutes
  inputs: [*a, *b, *late]
  expect:
    decisions: {b: {status: run}, c: {status: run}}

- name: an old message is not acted on, however it writes its time
  rules:
    timezone: Europe/Berlin
    settings: [{eventName: restock, maxValidityDuration: 10m}]
    sources: [{name: calls, topic: call, eventName: restock, idExpr: message.ref, occurredAtExpr: message.ts}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: old-millis, ts: 1791176400000}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: new-millis, ts: 1791194340000}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: old-seconds, ts: 1791176400}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: new-seconds, ts: 1791194340.25}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: new-digits, ts: "1791194340"}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: new-text, ts: "2026-10-05T09:59:00Z"}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: old-local, ts: "2026-10-05T09:59:00"}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: micros, ts: 1791194340000000}}
    - {at: 2026-10-05T10:00:00Z, topic: call, message: {ref: timeless}}
  expect:
    decisions:
      old-millis: &expired {status: rejected, reason: {code: expired}}
      old-seconds: *expired
      old-local: *expired
      new-millis: {status: run}
      new-seconds: {status: run}
      new-digits: {status: run}
      new-text: {status: run}
      micros: null
      timeless: null

- name: a message says how long
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 10m, steps: [{set: m, to: on}, {wait: rest}]}}
    sources: [{name: calls, topic: call, eventName: restock, idExpr: message.ref, durationExpr: string(message.seconds) + "s"}]
  inputs: [{at: 2026-10-05 10:00, topic: call, message: {ref: a, seconds: 90}}]
  expect:
    ends: {a: "2026-10-05 10:01:30"}

- name: two senders count from one
  rules: &twoSenders
    settings: [{eventName: restock}, {eventName: mop}]
    sources:
      - {name: calls, topic: call, eventName: restock, idExpr: message.ref, repeatWithin: 1h}
      - {name: spills, topic: spill, eventName: mop, idExpr: message.ref}
  inputs:
    - &call {at: 2026-10-05 10:00, topic: call, message: {ref: n1}}
    - &spill {at: 2026-10-05 10:05, topic: spill, message: {ref: n1}}
    - {at: 2026-10-05 10:06, power: off}
    - {at: 2026-10-05 10:07, power: on}
    - {at: 2026-10-05 10:08, topic: spill, message: {ref: n1}}
  expect:
    starts: {n1: 2026-10-05 10:00, n1.2: 2026-10-05 10:05, n1.3: null}
    decisions: {n1.2: {duplicate: true, eventName: mop}}

- name: an id is a repeat only within repeatWithin of its last task
  rules: *twoSenders
  inputs:
    - *call
    - {at: 2026-10-05 10:59, topic: call, message: {ref: n1}}
    - {at: 2026-10-05 11:00, topic: call, message: {ref: n1}}
    - {at: 2026-10-05 11:59, topic: call, message: {ref: n1}}
    - {at: 2026-10-05 12:30, topic: call, message: {ref: n1}}
  expect:
    starts: {n1: 2026-10-05 10:00, n1.2: 2026-10-05 11:00, n1.3: 2026-10-05 12:30, n1.4: null}

- name: by default an id is a repeat for seven days
  rules: *twoSenders
  inputs:
    - *spill
    - {at: 2026-10-12 10:04, topic: spill, message: {ref: n1}}
    - {at: 2026-10-12 10:05, topic: spill, message: {ref: n1}}
  expect:
    starts: {n1.2: 2026-10-12 10:05}

- name: a sender's id that the agent has made up before is no repeat
  rules: *twoSenders
  inputs: [*call, *spill, {at: 2026-10-05 10:06, topic: spill, message: {ref: n1.2}}]
  expect:
    starts: {n1.2: 2026-10-05 10:05, n1.2.2: 2026-10-05 10:06}

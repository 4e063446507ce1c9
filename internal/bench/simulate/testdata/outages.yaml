# The broker is away: holds, queued messages, and what waits at the broker.

- name: jobs wait out an outage, in order
  rules: &lift
    settings:
      - {eventName: restock, allowedStartTime: "08:00", maxConcurrentTriggers: 1, defaultScriptReferenceId: fetch}
      - {eventName: sweep, defaultScriptReferenceId: sweep}
    scripts:
      fetch:
        steps:
          - {publish: lift/go, payloadExpr: task.id}
          - {waitUntil: state.lift.done == task.id, timeout: 10m}
        onAbort: [{publish: lift/cancel, payloadExpr: task.id}]
      sweep:
        steps: [{set: brush, to: on}, {wait: 5m}, {publish: log, payloadExpr: task.id, queued: true}]
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T07:50:00Z, link: down}
    - {at: 2026-10-05T08:10:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T08:30:00Z, link: up}
    - {at: 2026-10-05T08:32:00Z, state: {lift: {done: a}}}
    - {at: 2026-10-05T08:34:00Z, state: {lift: {done: b}}}
    - {at: 2026-10-05T08:36:00Z, state: {lift: {done: c}}}
  expect:
    publishes: [[lift/go, a, 2026-10-05T08:30:00Z], [lift/go, b, 2026-10-05T08:32:00Z], [lift/go, c, 2026-10-05T08:34:00Z]]
    ends: {a: 2026-10-05T08:32:00Z, b: 2026-10-05T08:34:00Z, c: 2026-10-05T08:36:00Z}

- name: a held job says why it waits, also after a restart
  rules: *lift
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:50:00Z, link: down}
    - {at: 2026-10-05T08:10:00Z, power: off}
    - {at: 2026-10-05T08:20:00Z, power: on}
  expect: {starts: {a: null}, reasons: {a: link_down}, publishes: []}

- name: a link that returns while the power is off lets the job start at the boot
  rules: *lift
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:50:00Z, link: down}
    - {at: 2026-10-05T08:10:00Z, power: off}
    - {at: 2026-10-05T08:15:00Z, link: up}
    - {at: 2026-10-05T08:20:00Z, power: on}
  expect: {starts: {a: 2026-10-05T08:20:00Z}}

- name: a stop that waited at the broker goes before the held job
  rules: *lift
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:50:00Z, link: down}
    - {at: 2026-10-05T08:10:00Z, command: stop}
    - {at: 2026-10-05T08:30:00Z, link: up}
  expect: {starts: {a: null}, publishes: []}

- name: work on pins goes on offline, and its messages follow in order after a power cut
  rules: *lift
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: sweep, start: 2026-10-05T08:00:00Z}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: sweep, start: 2026-10-05T08:00:00Z}
    - {at: 2026-10-05T07:50:00Z, link: down}
    - {at: 2026-10-05T08:15:00Z, power: off}
    - {at: 2026-10-05T08:20:00Z, power: on}
    - {at: 2026-10-05T08:30:00Z, link: up}
    - {at: 2026-10-05T08:40:00Z, power: off}
    - {at: 2026-10-05T08:50:00Z, power: on}
  expect:
    ends: {a: 2026-10-05T08:05:00Z, b: 2026-10-05T08:10:00Z}
    publishes: [[log, a, 2026-10-05T08:30:00Z], [log, b, 2026-10-05T08:30:00Z]]

- name: state is lost in an outage, the time-out says so, and the onAbort goes first
  rules: *lift
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: c, eventName: sweep}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:02:00Z, state: {lift: {done: a}}}
    - {at: 2026-10-05T10:20:00Z, link: up}
    - {at: 2026-10-05T10:21:00Z, state: {lift: {done: b}}}
  expect:
    changes: {a: {state: failed, reason: {code: timeout, message: "~fell in an outage"}}}
    publishes:
      - [lift/go, a, 2026-10-05T10:00:00Z]
      - [lift/cancel, a, 2026-10-05T10:20:00Z]
      - [log, c, 2026-10-05T10:20:00Z]
      - [lift/go, b, 2026-10-05T10:20:00Z]

- name: a time-out after an outage says how long that was
  rules: *lift
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:04:00Z, link: up}
  expect:
    changes: {a: {reason: {code: timeout, message: "~away for 3m of the wait"}}}

- name: a job whose first message never left waits again, with no onAbort
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: fetch}]
    scripts:
      fetch:
        steps:
          - {set: horn, to: on, if: payload.loud}
          - {wait: 1m}
          - {publish: lift/go, payloadExpr: task.id}
          - {waitUntil: state.done == task.id, timeout: 10m}
        onAbort: [{publish: lift/cancel, payloadExpr: task.id}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: quiet, eventName: restock, payload: {loud: false}}
    - {at: 2026-10-05T10:00:30Z, link: down}
    - {at: 2026-10-05T10:05:00Z, link: up}
    - {at: 2026-10-05T10:07:00Z, state: {done: quiet}}
    - {at: 2026-10-05T11:00:00Z, id: loud, eventName: restock, payload: {loud: true}}
    - {at: 2026-10-05T11:00:30Z, link: down}
    - {at: 2026-10-05T11:05:00Z, link: up}
  expect:
    runs: {quiet: [2026-10-05T10:00:00Z, 2026-10-05T10:05:00Z], loud: [2026-10-05T11:00:00Z]}
    states: {quiet: done, loud: failed}
    reasons: {loud: publish_failed}
    publishes: [[lift/go, quiet, 2026-10-05T10:06:00Z], [lift/cancel, loud, 2026-10-05T11:05:00Z]]

- name: a message after the work is not waited for, and fails its task
  rules:
    settings: [{eventName: sweep, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{wait: 1m}, {publish: log, payload: swept}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: sweep, start: 2026-10-05T08:00:00Z}
    - {at: 2026-10-05T07:50:00Z, link: down}
  expect: {starts: {a: 2026-10-05T08:00:00Z}, reasons: {a: publish_failed}}

- name: conditions see online
  rules:
    settings:
      - {eventName: home, defaultScriptReferenceId: s, runWhile: "!online"}
    scripts: {s: {steps: [{set: drive, to: on}, {wait: 1h}]}}
    routines:
      watches: [{id: lost, when: "!online", for: 5m, eventName: home}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, link: down}
    - {at: 2026-10-05T10:20:00Z, link: up}
  expect:
    pins: [[drive, on, 2026-10-05T10:05:00Z], [drive, off, 2026-10-05T10:20:00Z]]

- name: a pause does not use up the time-out, and the next task waits for the actual end
  rules: &pausing
    settings: [{eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s}]
    scripts:
      s:
        steps:
          - waitUntil: state.lift == "done"
            failWhen: state.lift == "jammed"
            pauseWhile: '!online || state.lift == "paused"'
            timeout: 10m
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:04:00Z, state: {lift: paused}}
    - {at: 2026-10-05T10:24:00Z, state: {lift: moving}}
    - {at: 2026-10-05T10:28:00Z, state: {lift: done}}
  expect: {ends: {a: 2026-10-05T10:28:00Z}, starts: {b: 2026-10-05T10:28:00Z}}

- name: the time-out goes on where it stood, after each pause
  rules: *pausing
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:04:00Z, state: {lift: paused}}
    - {at: 2026-10-05T10:24:00Z, state: {lift: moving}}
    - {at: 2026-10-05T10:25:00Z, link: down}
    - {at: 2026-10-05T11:00:00Z, link: up}
  expect:
    changes: {a: {at: 2026-10-05T11:05:00Z, reason: {code: timeout}}}

- name: failWhen acts during a pause
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{waitUntil: "false", failWhen: state.jam == true, pauseWhile: "true", timeout: 1m}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:30:00Z, state: {jam: true}}
  expect:
    changes: {a: {at: 2026-10-05T10:30:00Z, reason: {code: job_failed}}}

- name: a brief reading does not end the wait
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{waitUntil: state.dev == "docked", for: 10s, timeout: 2h}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:30:00Z, state: {dev: docked}}
    - {at: 2026-10-05T10:30:03Z, state: {dev: cleaning}}
    - {at: 2026-10-05T10:50:00Z, state: {dev: docked}}
    - {at: 2026-10-05T10:50:05Z, state: {dev: docked}}
  expect: {ends: {a: 2026-10-05T10:50:10Z}}

- name: "refused: retain without queued"
  rules: {settings: [], scripts: {s: {steps: [{publish: x, retain: true}]}}}
  expect: {refused: "add queued: true"}

- name: "refused: queued under onAbort"
  rules: {settings: [], scripts: {s: {steps: [], onAbort: [{publish: x, queued: true}]}}}
  expect: {refused: not allowed under onAbort}

- name: "refused: a for that the time-out would cut"
  rules: {settings: [], scripts: {s: {steps: [{waitUntil: "true", for: 2m, timeout: 1m}]}}}
  expect: {refused: longer than the timeout}

- name: a power cut costs a task that resumes less than a minute
  rules: &resuming
    settings: [{eventName: scrub, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 30m, onInterrupt: resume, steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}]}}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: scrub}
    - {at: 2026-10-05T08:25:30Z, power: off}
    - {at: 2026-10-05T08:40:00Z, power: on}
  expect: {ends: {a: 2026-10-05T08:45:00Z}}

- name: the minutes of each run count once, through power cuts and a stop
  rules: *resuming
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: scrub}
    - {at: 2026-10-05T08:10:30Z, power: off}
    - {at: 2026-10-05T09:00:00Z, power: on}
    - {at: 2026-10-05T09:00:59Z, power: off}
    - {at: 2026-10-05T10:00:00Z, power: on}
    - {at: 2026-10-05T10:05:30Z, command: stop}
    - {at: 2026-10-05T11:00:00Z, command: resume}
  expect: {ends: {a: 2026-10-05T11:14:30Z}}

- name: a job that waits again keeps its turn
  rules:
    settings: [{eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: fetch}]
    scripts:
      fetch: {steps: [{wait: 1m}, {publish: lift/go, payloadExpr: task.id}, {waitUntil: state.done == task.id, timeout: 10m}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:00:30Z, link: down}
    - {at: 2026-10-05T10:30:00Z, link: up}
    - {at: 2026-10-05T10:32:00Z, state: {done: a}}
  expect:
    publishes: [[lift/go, a, 2026-10-05T10:31:00Z], [lift/go, b, 2026-10-05T10:33:00Z]]

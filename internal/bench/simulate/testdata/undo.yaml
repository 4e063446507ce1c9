# Taking back an edit.
# docs/testing.md explains the form.

- name: an undone move brings back the task and its successor, which then move up as before
  rules: &desk
    settings: [{eventName: a, allowedStartTime: "08:00", defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: belt, to: on}, {wait: 30m}]}}
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: first, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a, dependencies: [a]}
    - {at: 2026-10-05T07:00:00Z, id: last, eventName: a}
    - {at: 2026-10-05T07:01:00Z, command: move, taskId: a, start: 2026-10-07T15:00:00Z}
    - {at: 2026-10-05T07:02:00Z, id: try, command: undo, taskId: a, dryRun: true}
    - {at: 2026-10-05T07:02:00Z, id: other, command: undo, taskId: b}
    - {at: 2026-10-05T07:03:00Z, id: undo, command: undo, taskId: a}
    - {at: 2026-10-05T07:04:00Z, id: twice, command: undo, taskId: a}
    - {at: 2026-10-05T07:05:00Z, power: off}
    - {at: 2026-10-05T07:06:00Z, power: on}
    - {at: 2026-10-05T07:07:00Z, command: cancel, taskId: first}
  expect:
    replies:
      try: {result: {counts: {moved: 3}}}
      other: {error: {code: not_found}}
      undo: {result: {start: 2026-10-05T08:30:00Z}}
      twice: {error: {code: not_found}}
    starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-05T08:30:00Z, last: 2026-10-05T09:00:00Z}

- name: an undo goes back one edit, to an earlier move, length or priority
  rules: *desk
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: c, eventName: a}
    - {at: 2026-10-05T07:01:00Z, command: move, taskId: a, start: 2026-10-05T12:00:00Z}
    - {at: 2026-10-05T07:02:00Z, command: move, taskId: a, start: 2026-10-06T12:00:00Z}
    - {at: 2026-10-05T07:03:00Z, command: undo, taskId: a}
    - {at: 2026-10-05T07:04:00Z, command: prioritize, taskId: c}
    - {at: 2026-10-05T07:05:00Z, command: undo, taskId: c}
    - {at: 2026-10-05T07:06:00Z, command: resize, taskId: a, edge: end, to: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T07:07:00Z, id: x, command: undo, taskId: a}
  expect:
    replies: {x: {result: {end: 2026-10-05T12:30:00Z}}}
    starts: {a: 2026-10-05T12:00:00Z, b: 2026-10-05T08:00:00Z, c: 2026-10-05T08:30:00Z}

- name: an undo says why the old start is gone, and never moves what was locked since
  rules: *desk
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T07:01:00Z, command: move, taskId: a, start: 2026-10-05T12:00:00Z}
    - {at: 2026-10-05T07:02:00Z, id: rival, eventName: a, start: 2026-10-05T08:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T07:03:00Z, id: x, command: undo, taskId: a}
    - {at: 2026-10-05T07:04:00Z, command: move, taskId: a, start: 2026-10-05T13:00:00Z}
    - {at: 2026-10-05T07:05:00Z, command: lock, taskId: a, locked: true}
    - {at: 2026-10-05T07:06:00Z, id: y, command: undo, taskId: a}
  expect:
    replies: {x: {result: {start: 2026-10-05T08:30:00Z, limitedBy: {code: actuator_busy}}}, y: {error: {code: not_found}}}
    starts: {rival: 2026-10-05T08:00:00Z, a: 2026-10-05T13:00:00Z}

- name: a balanced task returns to the day that it was given
  rules:
    settings: [{eventName: a, allowedStartTime: "08:00", placement: balanced}]
  inputs:
    - {at: 2026-10-05T07:00:00Z, id: a, eventName: a}
    - {at: 2026-10-05T07:00:00Z, id: b, eventName: a}
    - {at: 2026-10-05T07:01:00Z, command: move, taskId: b, start: 2026-10-09T12:00:00Z}
    - {at: 2026-10-05T07:02:00Z, command: undo, taskId: b}
  expect:
    starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-06T08:00:00Z}

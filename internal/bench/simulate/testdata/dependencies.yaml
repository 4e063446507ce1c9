# Dependencies, bounds, locks and edits by hand.
# docs/testing.md explains the form.

- name: elastic chain pushes
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T12:00:00Z}
  expect:
    starts: {A: 2026-10-05T12:00:00Z, B: 2026-10-05T13:00:00Z, C: 2026-10-05T14:00:00Z}

- name: elastic chain does not pull
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T08:00:00Z}
  expect:
    starts: {A: 2026-10-05T08:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: the last task moves alone
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: C, start: 2026-10-05T15:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T15:00:00Z}

- name: a predecessor stops a move
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: C, start: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: fixed gap pulls
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A, max: 0}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B, max: 0}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T08:00:00Z}
  expect:
    starts: {A: 2026-10-05T08:00:00Z, B: 2026-10-05T09:00:00Z, C: 2026-10-05T10:00:00Z}

- name: bounded gap has slack
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A, max: 2}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B, max: 2}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T09:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: bounded gap pulls past its max
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A, max: 2}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B, max: 2}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T04:00:00Z}
  expect:
    starts: {A: 2026-10-05T04:00:00Z, B: 2026-10-05T07:00:00Z, C: 2026-10-05T10:00:00Z}

- name: start to start with lag
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, dependencies: [{id: A, type: SS, lag: 2}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T11:00:00Z}
  expect:
    starts: {A: 2026-10-05T11:00:00Z, B: 2026-10-05T13:00:00Z}

- name: lag and min add up
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, dependencies: [{id: A, lag: 30m, min: 1}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T12:00:00Z}
  expect:
    starts: {A: 2026-10-05T12:00:00Z, B: 2026-10-05T14:30:00Z}

- name: a lock set later
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T00:30:00Z, id: d, command: lock, taskId: B, locked: true}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z, B: 2026-10-05T11:00:00Z}

- name: start to finish
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 2h, dependencies: [{id: A, type: SF}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T13:00:00Z, B: 2026-10-05T11:00:00Z}

- name: a lock downstream stops the push
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}], constraints: {locked: true}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: free to the left of a lock
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}], constraints: {locked: true}}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T07:00:00Z}
  expect:
    starts: {A: 2026-10-05T07:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: squeezed between locks
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}], constraints: {locked: true}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: B, start: 2026-10-05T15:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z, B: 2026-10-05T11:00:00Z, C: 2026-10-05T12:00:00Z}

- name: two paths meet
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 3h, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: D, eventName: restock, duration: 1h, dependencies: [{id: B}, {id: C}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T12:00:00Z}
  expect:
    starts: {A: 2026-10-05T12:00:00Z, B: 2026-10-05T13:00:00Z, C: 2026-10-05T13:00:00Z, D: 2026-10-05T16:00:00Z}

- name: minStart stops a move
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z, constraints: {minStart: 2026-10-05T08:00:00Z}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T05:00:00Z}
  expect:
    starts: {A: 2026-10-05T08:00:00Z}

- name: maxStart stops a move
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z, constraints: {maxStart: 2026-10-05T14:00:00Z}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T17:00:00Z}
  expect:
    starts: {A: 2026-10-05T14:00:00Z}

- name: maxEnd stops a move
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z, constraints: {maxEnd: 2026-10-05T18:00:00Z}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T20:00:00Z}
  expect:
    starts: {A: 2026-10-05T17:00:00Z}

- name: minEnd stops a move
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z, constraints: {minEnd: 2026-10-05T09:00:00Z}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T05:00:00Z}
  expect:
    starts: {A: 2026-10-05T08:00:00Z}

- name: a push lands in the next window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "13:00"}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T11:30:00Z}
  expect:
    starts: {B: 2026-10-05T12:30:00Z, C: 2026-10-06T08:00:00Z}

- name: finish to finish follows a longer task
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, dependencies: [{id: A, type: FF, lag: 2h, max: 0}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T13:00:00Z}
  expect:
    ends: {A: 2026-10-05T13:00:00Z, B: 2026-10-05T15:00:00Z}

- name: minDuration stops a resize
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {minDuration: 1}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T10:10:00Z}
  expect:
    ends: {A: 2026-10-05T11:00:00Z}

- name: maxDuration stops a resize
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {maxDuration: 4}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T20:00:00Z}
  expect:
    ends: {A: 2026-10-05T14:00:00Z}

- name: fixedDuration stops a resize
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {fixedDuration: 2}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T15:00:00Z}
  expect:
    ends: {A: 2026-10-05T12:00:00Z}

- name: "locked True: move"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked True: resize start"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: start, to: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked True: resize end"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: true}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked start: move"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: start}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked start: resize start"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: start}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: start, to: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked start: resize end"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: start}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T14:00:00Z}
    replies: {c: {ok: true}}

- name: "locked end: move"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: end}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked end: resize start"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: end}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: start, to: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T09:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: true}}

- name: "locked end: resize end"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: end}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked duration: move"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: duration}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T13:00:00Z}
    ends: {A: 2026-10-05T15:00:00Z}
    replies: {c: {ok: true}}

- name: "locked duration: resize start"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: duration}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: start, to: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked duration: resize end"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: duration}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked position: move"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: position}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: move, taskId: A, start: 2026-10-05T13:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: false, error: {code: locked}}}

- name: "locked position: resize start"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: position}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: start, to: 2026-10-05T09:00:00Z}
  expect:
    starts: {A: 2026-10-05T09:00:00Z}
    ends: {A: 2026-10-05T12:00:00Z}
    replies: {c: {ok: true}}

- name: "locked position: resize end"
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 2h, start: 2026-10-05T10:00:00Z, constraints: {locked: position}}
    - {at: 2026-10-05T01:00:00Z, id: c, command: resize, taskId: A, edge: end, to: 2026-10-05T14:00:00Z}
  expect:
    starts: {A: 2026-10-05T10:00:00Z}
    ends: {A: 2026-10-05T14:00:00Z}
    replies: {c: {ok: true}}

- name: cancelling takes the successors
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: A, eventName: restock, duration: 1h, start: 2026-10-05T10:00:00Z}
    - {at: 2026-10-05T00:00:00Z, id: B, eventName: restock, duration: 1h, start: 2026-10-05T11:00:00Z, dependencies: [{id: A}]}
    - {at: 2026-10-05T00:00:00Z, id: C, eventName: restock, duration: 1h, start: 2026-10-05T12:00:00Z, dependencies: [{id: B}]}
    - {at: 2026-10-05T01:00:00Z, id: c, command: cancel, taskId: B}
  expect:
    states: {A: done, B: cancelled, C: cancelled}

- name: bounds that contradict
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: a, eventName: restock, duration: 1h, constraints: {minStart: 2026-10-05T18:00:00Z, maxEnd: 2026-10-05T12:00:00Z}}
  expect:
    decisions: {a: {status: rejected, reason: {code: conflicting_constraints}}}
    starts: {a: null}

- name: unknown predecessor
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: a, eventName: restock, dependencies: [{id: nobody}]}
  expect:
    decisions: {a: {status: rejected, reason: {code: unknown_dependency}}}
    starts: {a: null}

- name: its own predecessor
  rules:
    settings:
      - {eventName: restock}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: a, eventName: restock, dependencies: [{id: a}]}
  expect:
    decisions: {a: {status: rejected, reason: {code: dependency_cycle}}}
    starts: {a: null}

- name: clean ten minutes after restocking
  rules:
    settings:
      - {eventName: restock, followUps: [{eventName: cleaning, lag: 10m}]}
      - {eventName: cleaning}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, duration: 20m}
  expect:
    starts: {a/cleaning: 2026-10-05T10:30:00Z}

- name: "refused: follow-ups in a circle"
  rules:
    settings:
      - {eventName: restock, followUps: [{eventName: cleaning}]}
      - {eventName: cleaning, followUps: [{eventName: restock}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: cleaning

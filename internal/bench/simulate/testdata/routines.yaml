# Routines and rule updates.
# docs/testing.md explains the form.

- name: Mondays and Saturdays, past the first week
  rules:
    settings:
      - {eventName: cleaning}
    routines: {dayBlocks: {monday: [{id: floor, start: "06:00", eventName: cleaning}], tuesday: [], saturday: [{id: floor, start: "06:00", eventName: cleaning}]}}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
  until: 2026-10-19T00:00:00Z
  expect:
    starts:
      floor@2026-10-05: 2026-10-05T06:00:00Z
      floor@2026-10-06: null
      floor@2026-10-07: null
      floor@2026-10-08: null
      floor@2026-10-09: null
      floor@2026-10-10: 2026-10-10T06:00:00Z
      floor@2026-10-11: null
      floor@2026-10-12: 2026-10-12T06:00:00Z
      floor@2026-10-13: null
      floor@2026-10-14: null
      floor@2026-10-15: null
      floor@2026-10-16: null
      floor@2026-10-17: 2026-10-17T06:00:00Z
      floor@2026-10-18: null

- name: a flat list means every day
  rules:
    settings:
      - {eventName: cleaning}
    routines: {blocks: [{id: floor, start: "06:00", eventName: cleaning}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
  until: 2026-10-19T00:00:00Z
  expect:
    starts:
      floor@2026-10-05: 2026-10-05T06:00:00Z
      floor@2026-10-06: 2026-10-06T06:00:00Z
      floor@2026-10-07: 2026-10-07T06:00:00Z
      floor@2026-10-08: 2026-10-08T06:00:00Z
      floor@2026-10-09: 2026-10-09T06:00:00Z
      floor@2026-10-10: 2026-10-10T06:00:00Z
      floor@2026-10-11: 2026-10-11T06:00:00Z
      floor@2026-10-12: 2026-10-12T06:00:00Z
      floor@2026-10-13: 2026-10-13T06:00:00Z
      floor@2026-10-14: 2026-10-14T06:00:00Z
      floor@2026-10-15: 2026-10-15T06:00:00Z
      floor@2026-10-16: 2026-10-16T06:00:00Z
      floor@2026-10-17: 2026-10-17T06:00:00Z
      floor@2026-10-18: 2026-10-18T06:00:00Z

- name: the day map wins over the flat list
  rules:
    settings:
      - {eventName: cleaning}
    routines: {day_blocks: {monday: [{id: floor, start: "06:00", eventName: cleaning}]}, blocks: [{id: floor, start: "06:00", eventName: cleaning}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
  until: 2026-10-19T00:00:00Z
  expect:
    starts:
      floor@2026-10-05: 2026-10-05T06:00:00Z
      floor@2026-10-06: null
      floor@2026-10-07: null
      floor@2026-10-08: null
      floor@2026-10-09: null
      floor@2026-10-10: null
      floor@2026-10-11: null
      floor@2026-10-12: 2026-10-12T06:00:00Z
      floor@2026-10-13: null
      floor@2026-10-14: null
      floor@2026-10-15: null
      floor@2026-10-16: null
      floor@2026-10-17: null
      floor@2026-10-18: null

- name: a sequence wraps and survives a restart
  rules:
    settings:
      - {eventName: cleaning}
    routines: {blocks: [{id: floor, start: "06:00", eventName: cleaning, sequence: [a1, a2, a3]}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
    - {at: 2026-10-06T12:00:00Z, power: off}
    - {at: 2026-10-06T13:00:00Z, power: on}
  until: 2026-10-14T00:00:00Z
  expect:
    items:
      floor@2026-10-05: a1
      floor@2026-10-06: a2
      floor@2026-10-07: a3
      floor@2026-10-08: a1
      floor@2026-10-09: a2
      floor@2026-10-10: a3
      floor@2026-10-11: a1
      floor@2026-10-12: a2
      floor@2026-10-13: a3

- name: days in a crate cause one run, and skip no item
  rules:
    settings:
      - {eventName: cleaning}
    routines: {blocks: [{id: floor, start: "06:00", eventName: cleaning, sequence: [a1, a2, a3]}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
    - {at: 2026-10-05T12:00:00Z, power: off}
    - {at: 2026-10-09T12:00:00Z, power: on}
  until: 2026-10-11T00:00:00Z
  expect:
    starts: {floor@2026-10-06: null, floor@2026-10-08: null, floor@2026-10-09: 2026-10-09T12:00:00Z}
    items: {floor@2026-10-09: a2, floor@2026-10-10: a3}

- name: every three days
  rules:
    settings:
      - {eventName: cleaning}
    routines: {recurring: [{id: deep, eventName: cleaning, every: 3d}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
  until: 2026-10-12T00:00:00Z
  expect:
    starts:
      deep@2026-10-05: 2026-10-05T00:00:00Z
      deep@2026-10-08: 2026-10-08T00:00:00Z
      deep@2026-10-11: 2026-10-11T00:00:00Z

- name: Monday's block does not run on Sunday
  rules:
    settings:
      - {eventName: cleaning}
    routines: {dayBlocks: {monday: [{id: floor, start: "06:00", eventName: cleaning}]}}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
    - {at: 2026-10-05T01:00:00Z, power: off}
    - {at: 2026-10-11T14:00:00Z, power: on}
  until: 2026-10-13T00:00:00Z
  expect:
    starts:
      floor@2026-10-05: null
      floor@2026-10-06: null
      floor@2026-10-07: null
      floor@2026-10-08: null
      floor@2026-10-09: null
      floor@2026-10-10: null
      floor@2026-10-11: null
      floor@2026-10-12: 2026-10-12T06:00:00Z
      floor@2026-10-13: null
      floor@2026-10-14: null
      floor@2026-10-15: null
      floor@2026-10-16: null
      floor@2026-10-17: null
      floor@2026-10-18: null

- name: a task whose setting is gone is blocked
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T02:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: c, command: set-rules, rules: {settings: [{eventName: cleaning}]}}
  expect:
    states: {a: blocked}
    starts: {a: null}

- name: an update places the queue again
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T02:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: c, command: set-rules, rules: {settings: [{eventName: restock, allowedStartTime: "06:00", allowedEndTime: "20:00"}]}}
  expect:
    starts: {a: 2026-10-05T06:00:00Z}

- name: a bad update changes nothing
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T02:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: c, command: set-rules, rules: {settings: [{eventName: restock, allowedStartTime: "26:00", allowedEndTime: "20:00"}]}}
  expect:
    starts: {a: 2026-10-05T08:00:00Z}
    replies: {c: {ok: false}}

- name: restore brings version 1 back as version 3
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: c, command: set-rules, rules: {settings: [{eventName: restock, allowedStartTime: "06:00", allowedEndTime: "20:00"}]}}
    - {at: 2026-10-05T02:00:00Z, id: d, command: restore, version: 1}
    - {at: 2026-10-05T03:00:00Z, id: a, eventName: restock}
  expect:
    starts: {a: 2026-10-05T08:00:00Z}
    decisions: {a: {rulesVersion: 3}}

- name: unknown version and generation
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: c, command: restore, version: 9}
    - {at: 2026-10-05T01:00:00Z, id: d, command: rollback, generation: 9}
  expect:
    replies: {c: {ok: false, error: {code: not_found}}, d: {ok: false, error: {code: not_found}}}

- name: a task with no slot waits, and harms no other
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T02:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: c, command: set-rules, rules: {settings: [{eventName: cleaning}]}}
    - {at: 2026-10-05T09:00:00Z, id: b, eventName: cleaning}
    - {at: 2026-10-05T12:00:00Z, id: d, command: restore, version: 1}
  expect:
    starts: {a: 2026-10-05T12:00:00Z, b: 2026-10-05T09:00:00Z}

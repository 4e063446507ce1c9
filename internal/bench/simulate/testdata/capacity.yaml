# Limits, shared constraints and balanced placement.
# docs/testing.md explains the form.

- name: three in five minutes, sliding
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", maxConcurrentTriggers: 3, allowedConcurrencyTimeframe: 5m}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:03:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:04:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T10:04:30Z, id: d, eventName: restock}
    - {at: 2026-10-05T10:06:00Z, id: e, eventName: restock}
  expect:
    starts: {c: 2026-10-05T10:04:00Z, d: 2026-10-05T10:05:00Z, e: 2026-10-05T10:08:00Z}
    decisions: {d: {status: deferred, reason: {code: capacity}}}

- name: the night's backlog is paced
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", maxConcurrentTriggers: 3, allowedConcurrencyTimeframe: 5m}
  inputs:
    - {at: 2026-10-05T03:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: d, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: e, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: f, eventName: restock}
    - {at: 2026-10-05T03:00:00Z, id: g, eventName: restock}
  expect:
    starts: {c: 2026-10-05T08:00:00Z, d: 2026-10-05T08:05:00Z, g: 2026-10-05T08:10:00Z}

- name: two at once
  rules:
    settings:
      - {eventName: restock, maxConcurrentTriggers: 2}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, duration: 10m}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock, duration: 10m}
    - {at: 2026-10-05T10:00:00Z, id: c, eventName: restock, duration: 10m}
  expect:
    starts: {b: 2026-10-05T10:00:00Z, c: 2026-10-05T10:10:00Z}

- name: one motor, one task
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:10Z, id: b, eventName: restock}
  expect:
    starts: {b: 2026-10-05T10:01:00Z}

- name: a day's count survives a restart
  rules:
    settings:
      - {eventName: restock, maxPerDay: 1}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T11:00:00Z, power: off}
    - {at: 2026-10-05T12:00:00Z, power: on}
    - {at: 2026-10-05T13:00:00Z, id: b, eventName: restock}
  expect:
    starts: {b: 2026-10-06T00:00:00Z}

- name: limit by expression
  rules:
    settings:
      - {eventName: restock, maxPerDay: 'weekday == "mon" ? 2 : 1'}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: d, eventName: restock}
  expect:
    starts: {b: 2026-10-05T10:00:00Z, c: 2026-10-06T00:00:00Z, d: 2026-10-07T00:00:00Z}

- name: one day rule for four events
  rules:
    settings:
      - {eventName: mop}
      - {eventName: sweep}
      - {eventName: scrub}
      - {eventName: dust}
      - {eventName: restock}
    constraints:
      - {name: depot, events: [mop, sweep, scrub, dust], scheduleConstraints: {allowedDates: [2026-10-08, 2026-10-14]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: mop, eventName: mop}
    - {at: 2026-10-05T10:00:00Z, id: sweep, eventName: sweep}
    - {at: 2026-10-05T10:00:00Z, id: scrub, eventName: scrub}
    - {at: 2026-10-05T10:00:00Z, id: dust, eventName: dust}
    - {at: 2026-10-05T10:00:00Z, id: restock, eventName: restock}
  expect:
    starts:
      mop: 2026-10-08T00:00:00Z
      sweep: 2026-10-08T00:00:00Z
      scrub: 2026-10-08T00:00:00Z
      dust: 2026-10-08T00:00:00Z
      restock: 2026-10-05T10:00:00Z

- name: a day rule and a shared limit; the rest is unaffected
  rules:
    settings:
      - {eventName: mop}
      - {eventName: sweep}
      - {eventName: scrub}
      - {eventName: dust}
      - {eventName: restock}
    constraints:
      - {name: depot, events: [mop, sweep, scrub, dust], scheduleConstraints: {allowedDates: [2026-10-08, 2026-10-14]}}
      - {name: one, events: [mop, sweep, scrub, dust], maxPerDay: 1}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: mop, eventName: mop}
    - {at: 2026-10-05T10:00:00Z, id: sweep, eventName: sweep}
    - {at: 2026-10-05T10:00:00Z, id: scrub, eventName: scrub}
    - {at: 2026-10-05T10:00:00Z, id: restock, eventName: restock}
  expect:
    starts: {mop: 2026-10-08T00:00:00Z, sweep: 2026-10-14T00:00:00Z, scrub: null, restock: 2026-10-05T10:00:00Z}
    decisions: {scrub: {status: rejected}}

- name: three a day across all events
  rules:
    settings:
      - {eventName: mop}
      - {eventName: sweep}
      - {eventName: scrub}
      - {eventName: dust}
    constraints:
      - {name: three, events: ["*"], maxPerDay: 3}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: mop, eventName: mop}
    - {at: 2026-10-05T10:00:00Z, id: sweep, eventName: sweep}
    - {at: 2026-10-05T10:00:00Z, id: scrub, eventName: scrub}
    - {at: 2026-10-05T10:00:00Z, id: dust, eventName: dust}
  expect:
    starts: {scrub: 2026-10-05T10:00:00Z, dust: 2026-10-06T00:00:00Z}

- name: balanced spreads the load
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", placement: balanced, balanceWithin: 3d}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: c, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: d, eventName: restock}
  expect:
    starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-06T08:00:00Z, c: 2026-10-07T08:00:00Z, d: 2026-10-05T08:00:00Z}

- name: a preference costs but never forbids
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", placement: balanced}
    constraints:
      - {name: wed, events: [restock], dayExpr: 'weekday == "wed"', prefer: 3}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: c, eventName: restock}
  expect:
    starts: {a: 2026-10-07T08:00:00Z, b: 2026-10-07T08:00:00Z, c: 2026-10-05T08:00:00Z}

- name: reschedule finds the emptiest day
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00"}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T06:00:00Z, id: c, eventName: restock, start: 2026-10-06T08:00:00Z}
    - {at: 2026-10-05T07:00:00Z, id: c, command: reschedule, taskId: b}
  expect:
    starts: {a: 2026-10-05T08:00:00Z, b: 2026-10-07T08:00:00Z}

# Whether a trigger runs now, later or never.
# docs/testing.md explains the form.

- name: inside the window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T14:30:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-05T14:30:00Z}}
    starts: {a: 2026-10-05T14:30:00Z}

- name: before the window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-05T08:00:00Z}}
    starts: {a: 2026-10-05T08:00:00Z}

- name: after the window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T22:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-06T08:00:00Z}}
    starts: {a: 2026-10-06T08:00:00Z}

- name: not reschedulable
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: false}
  inputs:
    - {at: 2026-10-05T22:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: rejected, reason: {code: outside_window}}}
    starts: {a: null}

- name: shipping days, Monday
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "18:00", scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-05T10:00:00Z}}
    starts: {a: 2026-10-05T10:00:00Z}

- name: shipping days, Tuesday
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "18:00", scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}}
  inputs:
    - {at: 2026-10-06T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-07T08:00:00Z}}
    starts: {a: 2026-10-07T08:00:00Z}

- name: shipping days, Friday evening
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "18:00", scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}}
  inputs:
    - {at: 2026-10-09T19:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-12T08:00:00Z}}
    starts: {a: 2026-10-12T08:00:00Z}

- name: shipping days, Sunday
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "18:00", scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}}
  inputs:
    - {at: 2026-10-11T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-12T08:00:00Z}}
    starts: {a: 2026-10-12T08:00:00Z}

- name: "inventory days, 2026-10-01T10:00:00Z"
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "00:00", allowedEndTime: "23:59", scheduleConstraints: {allowedDaysOfMonth: [1, 15]}}
  inputs:
    - {at: 2026-10-01T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-01T10:00:00Z}}
    starts: {a: 2026-10-01T10:00:00Z}

- name: "inventory days, 2026-10-10T10:00:00Z"
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "00:00", allowedEndTime: "23:59", scheduleConstraints: {allowedDaysOfMonth: [1, 15]}}
  inputs:
    - {at: 2026-10-10T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-15T00:00:00Z}}
    starts: {a: 2026-10-15T00:00:00Z}

- name: "inventory days, 2026-10-15T14:00:00Z"
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "00:00", allowedEndTime: "23:59", scheduleConstraints: {allowedDaysOfMonth: [1, 15]}}
  inputs:
    - {at: 2026-10-15T14:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-15T14:00:00Z}}
    starts: {a: 2026-10-15T14:00:00Z}

- name: "inventory days, 2026-10-20T10:00:00Z"
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "00:00", allowedEndTime: "23:59", scheduleConstraints: {allowedDaysOfMonth: [1, 15]}}
  inputs:
    - {at: 2026-10-20T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-11-01T00:00:00Z}}
    starts: {a: 2026-11-01T00:00:00Z}

- name: "inventory days, 2026-10-15T23:59:30Z"
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "00:00", allowedEndTime: "23:59", scheduleConstraints: {allowedDaysOfMonth: [1, 15]}}
  inputs:
    - {at: 2026-10-15T23:59:30Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-15T23:59:30Z}}
    starts: {a: 2026-10-15T23:59:30Z}

- name: a bare setting is a rule set
  rules:
    eventName: restock
    allowedStartTime: "08:00"
    allowedEndTime: "20:00"
    robotId: 42
    isReschedulable: true
    scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}
    maxConcurrentTriggers: 3
    allowedConcurrencyTimeframe: 5m
  inputs:
    - {at: 2026-10-06T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-07T08:00:00Z}}
    starts: {a: 2026-10-07T08:00:00Z}

- name: this robot's override wins
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {allowedDaysOfWeek: [mon]}}
      - {eventName: restock, robotId: 42, scheduleConstraints: {allowedDaysOfWeek: [thu]}}
      - {eventName: restock, robotId: 7, scheduleConstraints: {allowedDaysOfWeek: [tue]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-08T00:00:00Z}}
    starts: {a: 2026-10-08T00:00:00Z}

- name: Friday night runs into Saturday
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "22:00", allowedEndTime: "06:00", scheduleConstraints: {allowedDaysOfWeek: [fri]}}
  inputs:
    - {at: 2026-10-10T00:15:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-10T00:15:00Z}}
    starts: {a: 2026-10-10T00:15:00Z}

- name: early Friday is Thursday's night
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "22:00", allowedEndTime: "06:00", scheduleConstraints: {allowedDaysOfWeek: [fri]}}
  inputs:
    - {at: 2026-10-09T00:15:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-09T22:00:00Z}}
    starts: {a: 2026-10-09T22:00:00Z}

- name: day 31 more than 60 days away
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {allowedDaysOfMonth: [31]}}
  inputs:
    - {at: 2026-09-01T00:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-31T00:00:00Z}}
    starts: {a: 2026-10-31T00:00:00Z}

- name: window opens in the spring gap
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "02:30", allowedEndTime: "04:00"}
    timezone: Europe/Berlin
  inputs:
    - {at: 2026-03-28T12:00:00+01:00, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-03-29T03:00:00+02:00}}
    starts: {a: 2026-03-29T03:00:00+02:00}

- name: the setting's own zone
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {allowedDaysOfWeek: [tue], timezone: Asia/Ho_Chi_Minh}}
  inputs:
    - {at: 2026-10-05T18:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-05T18:00:00Z}}
    starts: {a: 2026-10-05T18:00:00Z}

- name: yearly and ranged holidays
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {excludeHolidays: true}}
    holidays: ["2026-12-28..2026-12-31", "01-01"]
  inputs:
    - {at: 2026-12-28T09:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2027-01-02T00:00:00Z}}
    starts: {a: 2027-01-02T00:00:00Z}

- name: windows by expression, second of the day
  rules:
    settings:
      - {eventName: restock, windowExpr: 'weekday in ["sat", "sun"] ? ["10:00-16:00"] : ["05:00-07:00", "22:00-02:00"]'}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-05T22:00:00Z}}
    starts: {a: 2026-10-05T22:00:00Z}

- name: windows by expression, weekend
  rules:
    settings:
      - {eventName: restock, windowExpr: 'weekday in ["sat", "sun"] ? ["10:00-16:00"] : ["05:00-07:00", "22:00-02:00"]'}
  inputs:
    - {at: 2026-10-10T03:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-10T10:00:00Z}}
    starts: {a: 2026-10-10T10:00:00Z}

- name: days by expression
  rules:
    settings:
      - {eventName: restock, dayExpr: 'isoWeek % 2 == 0 && weekday == "tue"'}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-13T00:00:00Z}}
    starts: {a: 2026-10-13T00:00:00Z}

- name: must finish in the window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", mustFinishInWindow: true}
  inputs:
    - {at: 2026-10-05T19:45:00Z, id: a, eventName: restock, duration: 30m}
  expect:
    decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-06T08:00:00Z}}
    starts: {a: 2026-10-06T08:00:00Z}

- name: condition holds
  rules:
    settings:
      - {eventName: restock, when: "payload.level < 20"}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {level: 10}}
  expect:
    decisions: {a: {status: run, expectedExecutedAt: 2026-10-05T10:00:00Z}}
    starts: {a: 2026-10-05T10:00:00Z}

- name: condition does not hold
  rules:
    settings:
      - {eventName: restock, when: "payload.level < 20"}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {level: 50}}
  expect:
    decisions: {a: {status: rejected, reason: {code: condition_false}}}
    starts: {a: null}

- name: condition lacks its field
  rules:
    settings:
      - {eventName: restock, when: "payload.level < 20"}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect:
    decisions: {a: {status: rejected, reason: {code: condition_error}}}
    starts: {a: null}

- name: unknown event
  rules:
    settings:
      - {eventName: cleaning}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: rejected, reason: {code: unknown_event}}}
    starts: {a: null}

- name: too old
  rules:
    settings:
      - {eventName: restock, maxValidityDuration: 1h}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, occurredAt: 2026-10-05T07:00:00Z}
  expect:
    decisions: {a: {status: rejected, reason: {code: expired}}}
    starts: {a: null}

- name: no slot while still valid
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", maxValidityDuration: 2h}
  inputs:
    - {at: 2026-10-05T22:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: rejected, reason: {code: expired}}}
    starts: {a: null}

- name: waits for the battery
  rules:
    settings:
      - {eventName: restock, startWhen: "state.battery > 30"}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {battery: 12}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T11:00:00Z, state: {battery: 80}}
  expect:
    starts: {a: 2026-10-05T11:00:00Z}

- name: the same id twice
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:05:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {duplicate: true, status: run}}
    starts: {a: 2026-10-05T10:00:00Z}

- name: one task a shelf
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", mergeBy: payload.shelf}
  inputs:
    - {at: 2026-10-05T00:00:00Z, id: a, eventName: restock, payload: {shelf: 1}}
    - {at: 2026-10-05T01:00:00Z, id: b, eventName: restock, payload: {shelf: 1}}
    - {at: 2026-10-05T02:00:00Z, id: c, eventName: restock, payload: {shelf: 2}}
  expect:
    decisions: {b: {status: merged, mergedInto: a}}
    starts: {a: 2026-10-05T08:00:00Z, b: null, c: 2026-10-05T08:00:00Z}

- name: a script drives its pin
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
  expect:
    pins: [[belt, true, 2026-10-05T08:00:00Z], [belt, false, 2026-10-05T08:01:00Z]]
    ends: {a: 2026-10-05T08:01:00Z}

- name: the queue survives power loss
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, power: off}
    - {at: 2026-10-05T07:30:00Z, power: on}
  expect:
    starts: {a: 2026-10-05T08:00:00Z}

- name: missed while off waits for the window
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T06:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T07:00:00Z, power: off}
    - {at: 2026-10-05T21:00:00Z, power: on}
  expect:
    starts: {a: 2026-10-06T08:00:00Z}

- name: cut in mid-task is not run again
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:05Z, power: off}
    - {at: 2026-10-05T10:10:00Z, power: on}
  expect:
    starts: {a: 2026-10-05T10:00:00Z}
    states: {a: interrupted}

- name: stop switches off and holds across a restart
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", defaultScriptReferenceId: 123}
    scripts: {"123": {steps: [{set: belt, to: on}, {wait: 60s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:20Z, id: c, command: stop}
    - {at: 2026-10-05T10:05:00Z, id: b, eventName: restock}
    - {at: 2026-10-05T10:10:00Z, power: off}
    - {at: 2026-10-05T10:20:00Z, power: on}
    - {at: 2026-10-05T11:00:00Z, id: d, command: resume}
  expect:
    pins: [[belt, true, 2026-10-05T10:00:00Z], [belt, false, 2026-10-05T10:00:20Z], [belt, true, 2026-10-05T11:00:00Z], [belt, false, 2026-10-05T11:01:00Z]]
    starts: {b: 2026-10-05T11:00:00Z}

- name: a sensor ends the step
  rules:
    settings:
      - {eventName: restock, defaultScriptReferenceId: fill}
    scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: bin_full, is: on, timeout: 30s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:12Z, input: bin_full, on: true}
  expect:
    pins: [[belt, true, 2026-10-05T10:00:00Z], [belt, false, 2026-10-05T10:00:12Z]]
    states: {a: done}

- name: a silent sensor fails safe
  rules:
    settings:
      - {eventName: restock, defaultScriptReferenceId: fill}
    scripts: {fill: {steps: [{set: belt, to: on}, {waitFor: bin_full, is: on, timeout: 30s}, {set: belt, to: off}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    pins: [[belt, true, 2026-10-05T10:00:00Z], [belt, false, 2026-10-05T10:00:30Z]]
    states: {a: failed}

- name: wrong day, not reschedulable
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: false, scheduleConstraints: {allowedDaysOfWeek: [wed]}}
  inputs:
    - {at: 2026-10-05T22:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: rejected, reason: {code: day_not_allowed}}}
    starts: {a: null}

- name: held while stopped
  rules:
    settings:
      - {eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", isReschedulable: true}
  inputs:
    - {at: 2026-10-05T09:00:00Z, id: c, command: stop}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    decisions: {a: {status: held, reason: {code: stopped}}}
    starts: {a: null}

- name: a script fills the task's duration
  rules:
    settings:
      - {eventName: restock, defaultScriptReferenceId: v}
    scripts: {v: {steps: [{set: vacuum, to: on}, {wait: rest}, {set: vacuum, to: off}], duration: 20m, onInterrupt: retry}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, duration: 35m}
  expect:
    pins: [[vacuum, true, 2026-10-05T10:00:00Z], [vacuum, false, 2026-10-05T10:35:00Z]]

- name: retry starts over
  rules:
    settings:
      - {eventName: restock, defaultScriptReferenceId: v}
    scripts: {v: {steps: [{set: vacuum, to: on}, {wait: rest}, {set: vacuum, to: off}], duration: 20m, onInterrupt: retry}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:05:00Z, power: off}
    - {at: 2026-10-05T11:00:00Z, power: on}
  expect:
    ends: {a: 2026-10-05T11:20:00Z}

- name: "refused: misspelt key"
  rules:
    settings:
      - {eventName: restock, alowedStartTime: "08:00"}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: allowedStartTime

- name: "refused: empty day list"
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {allowedDaysOfWeek: []}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: allowedDaysOfWeek

- name: "refused: unknown zone"
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {timezone: Europe/Berlim}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: Europe/Berlim

- name: "refused: duration with no unit"
  rules:
    settings:
      - {eventName: restock, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 300}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: allowedConcurrencyTimeframe

- name: "refused: ambiguous date"
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {excludedDates: ["03/04/2026"]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: "03/04/2026"

- name: "refused: unknown name in an expression"
  rules:
    settings:
      - {eventName: restock, dayExpr: 'wekday == "mon"'}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: wekday

- name: "refused: no day can ever match"
  rules:
    settings:
      - {eventName: restock, scheduleConstraints: {allowedDaysOfMonth: [20], allowedWeeksOfMonth: [{week: 1, dayOfWeek: mon}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect:
    refused: restock

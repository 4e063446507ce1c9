# Corners of placement, edits, routines and bad input. cases_test.go explains the form.

- name: a shared day rule and limit see the service day of an overnight window
  rules:
    settings: [{eventName: a, allowedStartTime: "22:00", allowedEndTime: "06:00"}]
    constraints: [{name: fridays, events: [a], scheduleConstraints: {allowedDaysOfWeek: [fri]}, maxPerDay: 1}]
  inputs: [{at: 2026-10-10T01:00:00Z, id: t, eventName: a}, {at: 2026-10-10T02:00:00Z, id: u, eventName: a}]
  expect:
    starts: {t: 2026-10-10T01:00:00Z, u: 2026-10-16T22:00:00Z}
    decisions: {u: {reason: {code: capacity, constraint: fridays}}}

- name: a constraint's overnight window gives the service day to a setting without one
  rules:
    settings: [{eventName: a, scheduleConstraints: {allowedDaysOfWeek: [fri]}}]
    constraints: [{name: nights, events: "*", allowedStartTime: 10pm, allowedEndTime: 6am}]
  inputs: [{at: 2026-10-10T01:00:00Z, id: t, eventName: a}]
  expect: {starts: {t: 2026-10-10T01:00:00Z}}

- name: where two days' windows overlap, the second takes what the first cannot
  rules: {settings: [{eventName: a, windowExpr: '["01:00-05:00", "22:00-03:00"]', maxPerDay: 1}]}
  inputs:
    - {at: 2026-10-05T02:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: u, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: v, eventName: a}
  expect: {starts: {t: 2026-10-05T02:00:00Z, u: 2026-10-05T02:00:00Z, v: 2026-10-06T01:00:00Z}}

- name: a broken constraint closes only its own events
  rules:
    settings: [{eventName: a}, {eventName: b}]
    constraints: [{name: broken, events: [a], dayExpr: '10 % (day - 5) >= 0'}]
  inputs: [{at: 2026-10-05T10:00:00Z, id: t, eventName: a}, {at: 2026-10-05T10:00:00Z, id: u, eventName: b}]
  expect:
    decisions: {t: {reason: {code: condition_error, constraint: broken}}, u: {status: run}}
    starts: {t: 2026-10-06T00:00:00Z}

- name: 29 February is found
  rules: {settings: [{eventName: a, scheduleConstraints: {allowedDates: [02-29]}}]}
  inputs: [{at: 2028-03-01T10:00:00Z, id: t, eventName: a}]
  expect: {starts: {t: 2032-02-29T00:00:00Z}}

- name: a limit counts starts from before the update that brought it
  rules: {settings: [{eventName: a}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: t, eventName: a}
    - {at: 2026-10-06T10:00:00Z, command: put-setting, setting: {eventName: a, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 7d}}
    - {at: 2026-10-06T11:00:00Z, id: u, eventName: a}
  expect: {starts: {u: 2026-10-12T10:00:00Z}}

- name: a blocked task lists its violations, and goes on when a place comes free
  rules: {settings: [{eventName: a, allowedStartTime: "08:00"}]}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a}
    - at: 2026-10-05T02:00:00Z
      command: set-rules
      rules:
        settings: [{eventName: a, allowedStartTime: "08:00", scheduleConstraints: {allowedDates: [2026-10-07]}}]
        constraints: [{name: one, events: [a], maxPerDay: 1}, {name: easy, events: [a], maxConcurrentTriggers: 5}]
    - {at: 2026-10-05T03:00:00Z, id: report, command: constraints, from: 2026-10-06}
    - {at: 2026-10-05T03:00:00Z, id: plan, command: plan}
    - {at: 2026-10-05T03:00:00Z, id: again, command: reschedule, taskId: u}
    - {at: 2026-10-05T04:00:00Z, command: cancel, taskId: t}
  expect:
    replies:
      report: {result: {constraints: [{name: one, satisfied: true}, {name: easy, satisfied: true}]}}
      plan: {result: {tasks: [{id: u, state: blocked, start: 2026-10-05T08:00:00Z, violations: [{code: day_not_allowed}]}, {id: t}]}}
      again: {ok: true, result: {violations: [{code: day_not_allowed}]}}
    starts: {u: 2026-10-07T08:00:00Z}

- name: the report names the tasks that miss a constraint
  rules:
    settings: [{eventName: a, allowedStartTime: "08:00"}]
    constraints: [{name: tuesday, events: [a], dayExpr: 'weekday == "tue"', prefer: 2}]
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a, start: 2026-10-06}
    - {at: 2026-10-05T02:00:00Z, id: report, command: constraints}
  expect: {replies: {report: {result: {constraints: [{satisfied: false, tasks: [t], satisfiedBy: 1}]}}}, starts: {t: 2026-10-05T08:00:00Z}}

- name: balanced placement meets a preferred window within the day
  rules:
    settings: [{eventName: a, placement: balanced}]
    constraints: [{name: evening, events: [a], allowedStartTime: "18:00", prefer: 2}]
  inputs: [{at: 2026-10-05T09:00:00Z, id: t, eventName: a}]
  expect: {starts: {t: 2026-10-05T18:00:00Z}}

- name: options give costs, and the reason for each other day
  rules: &mwf {settings: [{eventName: a, allowedStartTime: "08:00", allowedEndTime: "20:00", scheduleConstraints: {allowedDaysOfWeek: "mon, wed"}}]}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: o, command: options, taskId: u, until: 2026-10-08}
  expect:
    replies:
      o:
        result:
          slots: [{start: 2026-10-05T08:00:00Z, cost: 3}, {start: 2026-10-07T08:00:00Z, cost: 1, best: true}]
          excluded: [{date: 2026-10-06, reason: {code: day_not_allowed}}]

- name: a move to a closed time lands on the next opening, or on the last one before a deadline
  rules: *mwf
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a, constraints: {maxStart: 2026-10-06 12:00}}
    - {at: 2026-10-05T02:00:00Z, id: m, command: move, taskId: t, start: 2026-10-06 10:00}
    - {at: 2026-10-05T02:00:00Z, id: n, command: move, taskId: u, start: 2026-10-06 10:00}
  expect:
    replies: {m: {result: {start: 2026-10-07T08:00:00Z, limitedBy: {code: day_not_allowed}}}}
    starts: {u: 2026-10-05T19:59:59Z}

- name: an update keeps moved and locked tasks, and blocks a locked one that no longer fits
  rules: *mwf
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: free, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: moved, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: locked, eventName: a, constraints: {locked: true}}
    - {at: 2026-10-05T02:00:00Z, command: move, taskId: moved, start: 2026-10-07 15:00}
    - {at: 2026-10-05T03:00:00Z, command: put-setting, setting: {eventName: a, allowedStartTime: "09:00"}}
  expect:
    starts: {free: 2026-10-05T09:00:00Z, moved: 2026-10-07T15:00:00Z, locked: null}
    changes: {locked: {state: blocked, reason: {code: outside_window}}}

- name: a chain on one motor moves as a whole, up to a deadline downstream
  rules:
    settings: [{eventName: a, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 1h, steps: [{set: m, to: on}]}}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: A, eventName: a, start: 2026-10-05 10:00}
    - {at: 2026-10-05T01:00:00Z, id: B, eventName: a, dependencies: [A]}
    - {at: 2026-10-05T01:00:00Z, id: C, eventName: a, dependencies: [B], constraints: {maxEnd: 2026-10-05 13:37}}
    - {at: 2026-10-05T02:00:00Z, id: m, command: move, taskId: A, start: 2026-10-05 16:00}
  expect:
    replies: {m: {result: {start: 2026-10-05T10:37:00Z, moved: [{id: B}, {id: C}], limitedBy: {code: deadline, taskId: C}}}}
    ends: {C: 2026-10-05T13:37:00Z}

- name: a dry run tells what would happen, and changes nothing
  rules: *mwf
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: d, command: put-setting, dryRun: true, setting: {eventName: a, allowedStartTime: "06:00"}}
    - {at: 2026-10-05T02:00:00Z, id: gone, command: remove-setting, dryRun: true, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: typo, command: cancel, dryRum: true, taskId: t}
    - {at: 2026-10-05T02:00:00Z, id: stale, command: remove-setting, baseVersion: 0, eventName: a}
    - {at: 2026-10-05T02:00:00Z, id: h, command: history}
  expect:
    replies:
      d: {result: {counts: {moved: 1}, effects: [{id: t, to: 2026-10-05T06:00:00Z}]}}
      gone: {result: {counts: {blocked: 1}}}
      typo: {error: {code: invalid, message: ~dryRun}}
      stale: {error: {code: stale_version}}
      h: {result: {current: 1}}
    starts: {t: 2026-10-05T08:00:00Z}

- name: a successor of a merged trigger waits for the task it joined
  rules: {settings: [{eventName: a, allowedStartTime: "08:00", mergeBy: payload.shelf}, {eventName: b}]}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: t, eventName: a, duration: 1h, payload: {shelf: 1}}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a, payload: {shelf: 1.0}}
    - {at: 2026-10-05T01:00:00Z, id: v, eventName: b, dependencies: [u]}
    - {at: 2026-10-05T01:00:00Z, id: x, eventName: a}
    - {at: 2026-10-05T01:00:00Z, id: y, eventName: a}
    - {at: 2026-10-05T08:30:00Z, id: late, eventName: a, payload: {shelf: 1}}
  expect: {starts: {u: null, v: 2026-10-05T09:00:00Z, y: 2026-10-05T08:00:00Z, late: 2026-10-05T08:30:00Z}}

- name: three generations, then back to the first
  rules:
    settings: [{eventName: a}]
    routines: {blocks: [{id: floor, start: "06:00", eventName: a, sequence: [a1, a2, a3, a4, a5]}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
    - {at: 2026-10-20T12:00:00Z, id: before, command: generations}
    - {at: 2026-10-20T12:00:00Z, id: back, command: rollback, generation: 1}
    - {at: 2026-10-20T12:00:00Z, id: after, command: generations}
    - {at: 2026-10-20T12:00:00Z, id: record, command: generations, generation: 2}
  until: 2026-10-23T00:00:00Z
  expect:
    replies:
      before: {result: {generations: [{generation: 1, taskCount: 7}, {generation: 2}, {generation: 3}]}}
      back: {result: {generation: 4, dropped: [2, 3]}}
      after: {result: {generations: [{generation: 1}, {generation: 4}]}}
      record: {result: {dropped: true, tasks: [{state: done}, {}, {}, {}, {}, {}, {state: done}]}}
    # Generation 1 ended on a2. Without the rollback, the 21st would get a2 again.
    items: {floor@2026-10-11: a2, floor@2026-10-20: a1, floor@2026-10-21: a3, floor@2026-10-22: a4}
    starts: {floor@2026-10-20: 2026-10-20T06:00:00Z, floor@2026-10-21: 2026-10-21T06:00:00Z}

- name: edits to the week keep the sequence, and run no id twice
  rules:
    settings: [{eventName: a}]
    routines: {blocks: [{id: floor, start: "06:00", eventName: a, sequence: [a1, a2, a3]}]}
  inputs:
    - {at: 2026-10-05T00:00:00Z, state: {}}
    - {at: 2026-10-05T12:00:00Z, command: cancel, taskId: floor@2026-10-06}
    - at: 2026-10-05T12:00:00Z
      command: add-block
      replace: true
      day: "mon, tue, wed, thu, fri, sat, sun"
      block: {id: floor, start: "18:00", eventName: a, sequence: [a0, a1, a2, a3]}
    - {at: 2026-10-05T12:00:00Z, command: add-block, day: Monday, block: {id: past, start: "09:00", eventName: a}}
    - {at: 2026-10-05T12:00:00Z, command: copy-day, day: mon, to: [thu]}
    - {at: 2026-10-08T20:00:00Z, command: remove-block, blockId: floor}
    - {at: 2026-10-08T20:00:00Z, id: none, command: remove-block, blockId: floor}
  expect:
    starts: {floor@2026-10-05: 2026-10-05T06:00:00Z, floor@2026-10-06: null, past@2026-10-05: null, past-thu@2026-10-08: 2026-10-08T09:00:00Z}
    items: {floor@2026-10-07: a2, floor@2026-10-08: a3, floor-thu@2026-10-08: a0}
    states: {floor@2026-10-09: cancelled}
    replies: {none: {error: {code: not_found}}}

- name: a month in a crate causes one run
  rules:
    settings: [{eventName: a}]
    routines: {blocks: [{id: floor, start: "06:00", eventName: a}], recurring: [{id: deep, eventName: a, every: 2d}]}
  inputs: [{at: 2026-10-05T07:00:00Z, state: {}}, {at: 2026-10-05T08:00:00Z, power: off}, {at: 2026-11-05T06:00:00Z, power: on}]
  until: 2026-11-07T12:00:00Z
  expect:
    starts:
      floor@2026-11-04: null
      floor@2026-11-05: 2026-11-05T06:00:00Z
      deep@2026-10-07: 2026-11-05T06:00:00Z
      deep@2026-11-07: 2026-11-07T06:00:00Z

- name: a follow-up of a routine carries its item
  rules:
    settings: [{eventName: a, followUps: [{eventName: b}]}, {eventName: b}]
    routines: {blocks: [{id: f, start: "06:00", eventName: a, sequence: [x, y]}]}
  inputs: [{at: 2026-10-05T00:00:00Z, command: cancel, taskId: f@2026-10-05}]
  expect: {items: {f@2026-10-06/b: x, f@2026-10-07/b: y}, states: {f@2026-10-05/b: cancelled}}

- name: triggers as people write them
  rules: {timezone: Europe/Berlin, settings: [{eventName: a}]}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: 7, event_name: a, Start: "2026-10-05 8am", duration: PT1H30M, extra: [1]}
    - {at: 2026-10-05T01:00:00Z, id: u, eventName: a, dependencies: [{id: "7", type: fs, lag: "0.5"}]}
    - {at: 2026-10-05T02:00:00Z, id: "7", eventName: a}
  expect:
    decisions: {"7": {duplicate: true, expectedExecutedAt: 2026-10-05T08:00:00+02:00}}
    starts: {u: 2026-10-05T10:00:00+02:00}

- name: bad triggers name their fault
  rules:
    settings: [{eventName: a, defaultScriptReferenceId: s, followUps: [{eventName: b}]}, {eventName: b}, {eventName: c, defaultScriptReferenceId: gone}]
    scripts: {s: {steps: [{wait: 10s}]}, other: {steps: []}}
  inputs:
    - {at: 2026-10-05T01:00:00Z, id: unit, eventName: a, duration: 30}
    - {at: 2026-10-05T01:00:00Z, id: short, eventName: a, duration: 5s}
    - {at: 2026-10-05T01:00:00Z, id: date, eventName: a, start: 03/04/2026}
    - {at: 2026-10-05T01:00:00Z, id: payload, eventName: a, payload: [1]}
    - {at: 2026-10-05T01:00:00Z, id: twice, eventName: a, event_name: b}
    - {at: 2026-10-05T01:00:00Z, id: nameless}
    - {at: 2026-10-05T01:00:00Z, id: script, eventName: a, scriptReferenceId: other}
    - {at: 2026-10-05T01:00:00Z, id: undefined, eventName: c}
    - {at: 2026-10-05T01:00:00Z, id: circle, eventName: a, dependencies: [circle/b]}
    - {at: 2026-10-05T01:00:00Z, id: gap, eventName: b, dependencies: [{id: x, min: 2, max: 1}]}
  expect:
    decisions:
      unit: {reason: {code: invalid, message: '~duration: "30" has no unit'}}
      short: {reason: {code: invalid, message: ~shorter than the 10s}}
      date: {reason: {code: invalid, message: ~ambiguous}}
      payload: {reason: {code: invalid, message: "~payload: must be an object"}}
      twice: {reason: {code: invalid, message: ~given twice}}
      nameless: {reason: {code: invalid, message: "~eventName: is missing"}}
      script: {reason: {code: unknown_script}}
      undefined: {reason: {code: unknown_script}}
      circle: {reason: {code: dependency_cycle}}
      gap: {reason: {code: conflicting_constraints}}

- name: a full queue says so
  rules: *mwf
  robot: {maxPending: 1}
  inputs: [{at: 2026-10-05T01:00:00Z, id: t, eventName: a}, {at: 2026-10-05T01:00:00Z, id: u, eventName: a}]
  expect: {decisions: {u: {reason: {code: queue_full}}}}

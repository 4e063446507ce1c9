# What a change of rules, or an edit, does to tasks that are already waiting.
- name: an unrelated block leaves the far end of the last generation alone
  rules:
    settings: [{eventName: c}, {eventName: f}]
    routines: {blocks: [{id: fl, start: "05:00", eventName: c}]}
  until: 2026-10-19T00:00:00Z
  inputs:
    - {at: 2026-10-05T04:00:00Z, state: {}}
    - {at: 2026-10-11T04:30:00Z, id: w, eventName: f, dependencies: [fl@2026-10-18]}
    - {at: 2026-10-11T04:45:00Z, command: add-block, day: tue, block: {id: other, start: "09:00", eventName: f}}
  expect: {starts: {w: 2026-10-18T05:00:00Z, fl@2026-10-18: 2026-10-18T05:00:00Z}}

- name: a shorter validity reaches an occurrence that is due
  rules: &waiting
    settings: [{eventName: c, startWhen: state.ok}]
    routines: {blocks: [{id: fl, start: "05:00", eventName: c}]}
  until: 2026-10-05T23:00:00Z
  inputs:
    - {at: 2026-10-05T04:00:00Z, state: {ok: false}}
    - {at: 2026-10-05T05:10:00Z, command: put-setting, setting: {eventName: c, startWhen: state.ok, maxValidityDuration: 1h}}
    - {at: 2026-10-05T18:00:00Z, state: {ok: true}}
  expect: {changes: {fl@2026-10-05: {state: expired, at: 2026-10-05T06:00:00Z}}}

- name: a longer validity reaches an occurrence that is due
  rules:
    settings: [{eventName: c, startWhen: state.ok, maxValidityDuration: 1h}]
    routines: {blocks: [{id: fl, start: "05:00", eventName: c}]}
  until: 2026-10-05T23:00:00Z
  inputs:
    - {at: 2026-10-05T04:00:00Z, state: {ok: false}}
    - {at: 2026-10-05T05:10:00Z, command: put-setting, setting: {eventName: c, startWhen: state.ok, maxValidityDuration: 10h}}
    - {at: 2026-10-05T12:00:00Z, state: {ok: true}}
  expect: {starts: {fl@2026-10-05: 2026-10-05T12:00:00Z}}

- name: an occurrence that is due expires when its moved block comes round
  rules: *waiting
  until: 2026-10-06T12:00:00Z
  inputs:
    - {at: 2026-10-05T04:00:00Z, state: {ok: false}}
    - at: 2026-10-05T06:00:00Z
      command: set-rules
      rules: {settings: [{eventName: c, startWhen: state.ok}], routines: {blocks: [{id: fl, start: "02:00", eventName: c}]}}
    - {at: 2026-10-06T03:00:00Z, state: {ok: true}}
  expect: {states: {fl@2026-10-05: expired}, starts: {fl@2026-10-06: 2026-10-06T03:00:00Z}}

- name: follow-ups that are added, changed and removed reach the occurrences already made
  rules:
    settings: [{eventName: c}, {eventName: f}]
    routines: {blocks: [{id: fl, start: "05:00", eventName: c}]}
  until: 2026-10-09T00:00:00Z
  inputs:
    - {at: 2026-10-05T04:00:00Z, state: {}}
    - {at: 2026-10-05T06:00:00Z, command: put-setting, setting: {eventName: c, followUps: [{eventName: f}]}}
    - {at: 2026-10-06T06:00:00Z, command: put-setting, setting: {eventName: c, followUps: [{eventName: f, lag: 20m}]}}
    - {at: 2026-10-07T06:00:00Z, command: put-setting, setting: {eventName: c}}
  expect:
    starts: {fl@2026-10-06/f: 2026-10-06T05:00:00Z, fl@2026-10-07/f: 2026-10-07T05:20:00Z, fl@2026-10-08/f: null, fl@2026-10-08: 2026-10-08T05:00:00Z}

- name: a cancelled recurring task comes again after its interval, even on the same date
  rules:
    settings: [{eventName: c}]
    routines: {recurring: [{id: d, eventName: c, every: 14d}]}
  until: 2026-11-03T00:00:00Z
  inputs:
    - {at: 2026-10-05T05:00:00Z, state: {}}
    - {at: 2026-10-05T06:00:00Z, command: cancel, taskId: d@2026-10-19}
  expect: {starts: {d@2026-10-19: null, d@2026-10-19.2: 2026-10-19T06:00:00Z, d@2026-11-02: 2026-11-02T06:00:00Z}}

- name: an unrelated update keeps the merge keys that came from an earlier state
  rules: {settings: [{eventName: a, mergeBy: state.zone, scheduleConstraints: {allowedDaysOfWeek: [fri]}}]}
  inputs:
    - {at: 2026-10-05T01:00:00Z, state: {zone: north}}
    - {at: 2026-10-05T01:00:00Z, id: north, eventName: a}
    - {at: 2026-10-05T02:00:00Z, state: {zone: south}}
    - {at: 2026-10-05T03:00:00Z, command: put-setting, setting: {eventName: b}}
    - {at: 2026-10-05T04:00:00Z, id: south, eventName: a}
    - {at: 2026-10-05T05:00:00Z, state: {zone: north}}
    - {at: 2026-10-05T05:00:00Z, id: again, eventName: a}
  expect: {decisions: {south: {status: deferred}, again: {status: merged, mergedInto: north}}}

- name: a move leaves a held successor its deadline
  rules: {settings: [{eventName: w, startWhen: state.ok}, {eventName: b}]}
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: a, eventName: w, duration: 10m}
    - {at: 2026-10-05T08:00:00Z, id: b, eventName: b, duration: 10m, dependencies: [a]}
    - {at: 2026-10-05T08:00:00Z, id: c, eventName: b, dependencies: [b], constraints: {maxStart: 2026-10-05T12:00:00Z}}
    - {at: 2026-10-05T08:30:00Z, id: m, command: move, taskId: a, start: 2026-10-05T15:00:00Z}
    - {at: 2026-10-05T09:00:00Z, state: {ok: true}}
  expect:
    replies: {m: {result: {start: 2026-10-05T11:40:00Z, limitedBy: {taskId: c}}}}
    starts: {c: 2026-10-05T12:00:00Z}

- name: a start counts in the night window that an update puts around it, also after a restart
  rules: {settings: [{eventName: a, maxPerDay: 1}]}
  inputs:
    - {at: 2026-10-06T01:00:00Z, id: first, eventName: a}
    - {at: 2026-10-06T01:10:00Z, command: put-setting, setting: {eventName: a, maxPerDay: 1, allowedStartTime: "22:00", allowedEndTime: "06:00"}}
    - {at: 2026-10-06T01:20:00Z, id: second, eventName: a}
    - {at: 2026-10-06T01:30:00Z, power: "off"}
    - {at: 2026-10-06T01:40:00Z, power: "on"}
    - {at: 2026-10-06T01:50:00Z, id: third, eventName: a}
  expect:
    decisions: {second: {status: deferred, reason: {code: capacity}}}
    starts: {second: 2026-10-07T22:00:00Z, third: 2026-10-08T22:00:00Z}

- name: a start counts on its calendar day once the night window is gone
  rules: {settings: [{eventName: a, maxPerDay: 1, allowedStartTime: "22:00", allowedEndTime: "06:00"}]}
  inputs:
    - {at: 2026-10-06T01:00:00Z, id: first, eventName: a}
    - {at: 2026-10-06T01:10:00Z, command: put-setting, setting: {eventName: a, maxPerDay: 1}}
    - {at: 2026-10-06T01:20:00Z, id: second, eventName: a}
  expect: {starts: {second: 2026-10-07T00:00:00Z}}

- name: a start counts on its day in a new time zone, in a shared limit too
  rules: {settings: [{eventName: a}, {eventName: b}], constraints: &one [{name: one, events: ["*"], maxPerDay: 1}]}
  inputs:
    - {at: 2026-10-05T23:00:00Z, id: first, eventName: a}
    - {at: 2026-10-05T23:10:00Z, command: set-rules, rules: {timezone: Europe/Berlin, settings: [{eventName: a}, {eventName: b}], constraints: *one}}
    - {at: 2026-10-05T23:20:00Z, id: second, eventName: b}
  expect: {starts: {second: 2026-10-06T22:00:00Z}}

- name: a start outside the new windows stays on its own service day
  rules: {settings: [{eventName: a, maxPerDay: 1, allowedStartTime: "22:00", allowedEndTime: "06:00"}]}
  inputs:
    - {at: 2026-10-06T01:00:00Z, id: first, eventName: a}
    - {at: 2026-10-06T01:10:00Z, command: put-setting, setting: {eventName: a, maxPerDay: 1, allowedStartTime: "08:00"}}
    - {at: 2026-10-06T01:20:00Z, id: second, eventName: a}
  expect: {starts: {second: 2026-10-06T08:00:00Z}}

- name: rules that are taken back leave the plan and the log as they were
  rules: &before
    settings:
      - {eventName: a, defaultScriptReferenceId: s, followUps: [{eventName: b}]}
      - {eventName: b}
      - {eventName: c, defaultScriptReferenceId: s}
    scripts: {s: {duration: 30m, steps: [{set: m, to: on}]}}
    routines:
      dayBlocks:
        tue: [{id: removed, start: "06:00", eventName: a}, {id: shifted, start: "12:00", eventName: a}]
        wed: [{id: first, start: "06:00", eventName: a}, {id: held, start: "12:00", eventName: a}]
      recurring: [{id: deep, eventName: b, every: 3d}]
  inputs:
    - {at: 2026-10-05T08:00:00Z, id: second, eventName: c, start: 2026-10-07T06:00:00Z}
    - {at: 2026-10-05T08:00:00Z, id: own, eventName: c, start: 2026-10-06T01:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: move, taskId: own, start: 2026-10-06T02:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: move, taskId: removed@2026-10-06, start: 2026-10-06T09:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: move, taskId: removed@2026-10-06/b, start: 2026-10-06T11:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: move, taskId: shifted@2026-10-06, start: 2026-10-06T15:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: resize, taskId: held@2026-10-07, edge: end, to: 2026-10-07T14:00:00Z}
    - {at: 2026-10-05T08:01:00Z, command: lock, taskId: held@2026-10-07, locked: true}
    - at: 2026-10-05T09:00:00Z
      command: set-rules
      rules:
        <<: *before
        settings: [{eventName: a, defaultScriptReferenceId: s}, {eventName: c, defaultScriptReferenceId: s, allowedStartTime: "05:00"}]
        routines: {dayBlocks: {tue: [{id: shifted, start: "13:00", eventName: a}]}}
    - {at: 2026-10-05T09:00:01Z, power: off}
    - {at: 2026-10-05T09:00:02Z, power: on}
    - {at: 2026-10-05T09:00:05Z, command: set-rules, rules: *before}
    - {at: 2026-10-05T09:01:00Z, id: log, command: log, state: cancelled}
    - {at: 2026-10-05T09:01:00Z, id: move, command: move, taskId: held@2026-10-07, start: 2026-10-07T15:00:00Z}
  until: 2026-10-09T00:00:00Z
  expect:
    replies: {log: {result: {entries: []}}, move: {error: {code: locked}}}
    starts:
      own: 2026-10-06T02:00:00Z
      removed@2026-10-06: 2026-10-06T09:00:00Z
      removed@2026-10-06/b: 2026-10-06T11:00:00Z
      shifted@2026-10-06: 2026-10-06T15:00:00Z
      first@2026-10-07: 2026-10-07T06:00:00Z
      second: 2026-10-07T06:30:00Z
      deep@2026-10-05.2: null
      deep@2026-10-08: 2026-10-08T08:00:00Z
    ends: {held@2026-10-07: 2026-10-07T14:00:00Z}

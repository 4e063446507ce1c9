# Uses every part of a rule set, and values that a form could easily spoil.
description: Hall 2
timezone: Europe/Berlin
holidays: [01-01, 12-24..12-26, 2026-10-12]
expressions:
  charged: (state.battery ?? 100) > 30
  ready: {expr: 'charged && state.charged != "charged"', description: All set}
settings:
  - eventName: fetch
    description: Bring a bin
    allowedStartTime: "08:00"
    allowedEndTime: "20:00"
    mustFinishInWindow: true
    scheduleConstraints:
      allowedDaysOfWeek: [mon, tue, wed, thu, fri, sat, sun]
      allowedDaysOfMonth: [1, 2, 3, 4, 5, 6, 7, last]
      allowedBusinessDaysOfMonth: [1, 2, 3, 4, 5]
      allowedWeeksOfMonth: [{week: first, dayOfWeek: mon}, {week: 1, dayOfWeek: tue}]
      allowedDates: [2026-01-01..2036-12-31]
      excludedDates: [2026-11-02]
      excludeHolidays: true
      timezone: Europe/London
    maxConcurrentTriggers: 3
    allowedConcurrencyTimeframe: 1h30m
    maxPerDay: 'weekday == "fri" ? 4 : 2'
    maxValidityDuration: 3d
    isReschedulable: true
    placement: balanced
    balanceWithin: 9d
    priority: 'payload.level < 5 ? 10 : 0'
    preempt: true
    when: payload.level < 20
    startWhen: ready
    runWhile: charged
    mergeBy: payload.shelf
    mergeRunning: true
    retry: {times: 3, after: 10m, backoff: 1.5, on: [timeout, job_failed]}
    defaultScriptReferenceId: lift
    allowedScriptReferenceIds: [lift, 7]
    followUps: [{eventName: sweep, type: SS, lag: 10m, min: 1m, max: 2h, description: Tidy up}]
  - {eventName: sweep, dayExpr: isoWeek > 0, windowExpr: '["05:00-23:00"]', defaultScriptReferenceId: 7}
  - {eventName: sweep, robotId: 9}
  - {eventName: haul, select: {kind: cart}, pool: true, cost: abs(state.x - payload.x), followUps: [{eventName: sweep, on: [failed]}]}
counters:
  wear: {hoursOn: brush, resetBy: sweep}
  trips: {tasksDone: sweep, resetEvery: day}
resources:
  gate: {capacity: 2, clearWhen: state.zone != "gate"}
constraints:
  - {name: quiet, events: [fetch, sweep], maxConcurrentTriggers: 1}
  - {name: mondays, events: ["*"], dayExpr: weekday == "mon", prefer: 5}
scripts:
  7: {duration: 20m, onInterrupt: resume, steps: [{set: brush, to: on}, {waitFor: gate, timeout: 5s}, {wait: rest}]}
  beep: {steps: [{repeat: 3, steps: [{set: horn, to: on}, {wait: 200ms}, {set: horn, to: off}, {wait: 200ms}]}]}
  dose:
    duration: 1h
    onInterrupt: retry
    maxInterruptions: unlimited
    doneWhen: counters.trips > 9
    steps:
      - {acquire: gate, timeout: 5m}
      - {call: beep}
      - {release: [gate]}
      - {set: fan, to: 60%, ramp: 2s}
      - {repeat: rest, until: state.wet == true, steps: [{set: pump, toExpr: payload.flow}, {wait: 30s}]}
      - {publish: alerts/dosed, queued: true, retain: true}
  lift:
    steps:
      - {set: horn, to: on, if: 'payload.loud ?? false', description: Warn}
      - {waitFor: gate, is: off, timeout: 30s}
      - {publish: lift/code, payload: {pallet: 123456789012345678901, text: "12", lines: "a\nb"}}
      - {publishExpr: '"lift/" + robotId + "/go"', payloadExpr: '{job: task.run, charged: charged}', qos: 0}
      - {waitUntil: state.lift.status == "done", failWhen: state.lift.status == "jammed", timeout: 10m, for: 5s, pauseWhile: '!online'}
    onAbort: [{publish: lift/cancel, payload: STOP}]
sources:
  - name: shelves
    topic: shelves/+/level
    eventName: sweep
    when: message.percent < 20
    payloadExpr: '{shelf: topic[1]}'
    idExpr: message.id
    repeatWithin: 1h
    occurredAtExpr: message.ts
routines:
  description: Agreed with the night shift
  dayBlocks:
    monday: &floor
      - {id: floor, start: "21:00", eventName: sweep, duration: 30m, sequence: [a1, 2, "3", {x: 1}], payload: {code: "007", deep: {a: [1]}}}
    friday: *floor
  recurring: [{id: deep, eventName: sweep, every: 14d, from: 2026-10-20, duration: 1h}]
  watches: [{id: dusty, when: state.dust > 90, for: 30s, repeatAfter: 5m, eventName: sweep, payloadExpr: '{dust: state.dust}'}]

# yaml-language-server: $schema=rules.schema.json
# The rules of a small warehouse. `edge-agent demo` runs on this file.
timezone: Europe/Berlin
holidays: [01-01, 05-01, 10-03, 12-24..12-26]

settings:
  - eventName: event.fetch
    description: Bring a bin to the packing desk, at any hour
    defaultScriptReferenceId: lift

  - eventName: event.restock
    description: Refill a shelf on a delivery day, then mop up
    allowedStartTime: "08:00"
    allowedEndTime: "20:00"
    scheduleConstraints:
      allowedDaysOfWeek: [mon, wed, fri]
    maxConcurrentTriggers: 3
    allowedConcurrencyTimeframe: 5m
    maxValidityDuration: 7d
    when: payload.level < 20
    mergeBy: payload.shelf
    defaultScriptReferenceId: belt
    followUps:
      - {eventName: event.mop, lag: 10m}

  - eventName: event.mop
    description: Mop a floor, once the battery is known to be charged
    startWhen: state.battery > 30
    defaultScriptReferenceId: mop

  - eventName: event.cleaning
    description: Vacuum while nobody is picking
    windowExpr: 'weekday in ["sat", "sun"] ? ["08:00-16:00"] : ["04:00-08:00", "20:00-02:00"]'
    maxPerDay: 4
    defaultScriptReferenceId: vacuum

  - eventName: event.unload
    description: Stand by at the dock while a lorry is unloaded
    allowedStartTime: "06:00"
    allowedEndTime: "18:00"
    maxConcurrentTriggers: 1

  - eventName: event.inventory
    description: Count an aisle, on whichever day has least to do
    allowedStartTime: "09:00"
    allowedEndTime: "22:00"
    placement: balanced

  - eventName: event.deliver
    description: Send the cart to a shelf that runs low
    mergeBy: payload.shelf
    mergeRunning: true
    retry: {times: 2, after: 10s}
    maxConcurrentTriggers: 1
    defaultScriptReferenceId: drive

sources:
  - name: shelves
    topic: shelves/+/level
    when: message.percent < 20
    cancelWhen: message.percent > 60
    eventName: event.deliver
    payloadExpr: '{shelf: topic[1]}'

constraints:
  - name: open-days
    description: Nobody handles stock on a holiday
    events: [event.restock, event.inventory]
    scheduleConstraints: {excludeHolidays: true}
  - name: one-wet-or-loud-job
    events: [event.mop, event.cleaning]
    maxConcurrentTriggers: 1
  - name: count-midweek
    description: Counts are best done from Tuesday to Thursday
    events: [event.inventory]
    dayExpr: weekday in ["tue", "wed", "thu"]
    prefer: 4

scripts:
  lift:
    steps:
      - {set: lift, to: on}
      - {wait: 2s}
      - {set: lift, to: off}
  belt:
    steps:
      - {set: belt, to: on}
      - {wait: 20s}
      - {set: belt, to: off}
  mop:
    duration: 15m
    steps:
      - {waitFor: tank_empty, is: off, timeout: 10s}
      - {set: pump, to: on}
      - {wait: rest}
      - {set: pump, to: off}
  vacuum:
    duration: 20m
    onInterrupt: retry
    steps:
      - {set: vacuum, to: on}
      - {wait: rest}
      - {set: vacuum, to: off}
  drive:
    onInterrupt: retry
    doneWhen: state.cart.job == task.run && state.cart.status == "arrived"
    steps:
      - {publish: cart/go, payloadExpr: '{job: task.run, to: payload.shelf}'}
      - waitUntil: state.cart.job == task.run && state.cart.status == "arrived"
        failWhen: state.cart.job == task.run && state.cart.status == "no route"
        pauseWhile: "!online"
        timeout: 2m
    onAbort:
      - {publish: cart/cancel, payloadExpr: '{job: task.run}'}

routines:
  dayBlocks:
    monday: &workday
      - {id: early-floor, start: "05:00", eventName: event.cleaning, duration: 90m, sequence: [aisle-1, aisle-2, aisle-3]}
      - {id: late-floor, start: "21:00", eventName: event.cleaning, duration: 2h}
    tuesday: *workday
    wednesday: *workday
    thursday: *workday
    friday: *workday
    saturday:
      - {id: dock-floor, start: "10:00", eventName: event.cleaning, duration: 2h}
  recurring:
    - {id: stock-count, eventName: event.inventory, duration: 3h, every: 14d}

timezone: Europe/Berlin

settings:
  - eventName: scrub
    startWhen: inputs.tank > 20      # it starts, and goes on, only with water to spare
    runWhile: inputs.tank > 5
    maxValidityDuration: 8h
    mergeBy: eventName               # a second press of start is the same job
    mergeRunning: true
    defaultScriptReferenceId: scrub
  - {eventName: change-filter, defaultScriptReferenceId: ask-for-filter}

scripts:
  beep:
    steps:
      - repeat: 3
        steps: [{set: horn, to: on}, {wait: 500ms}, {set: horn, to: off}, {wait: 500ms}]
  scrub:
    duration: 2h
    onInterrupt: resume              # after an empty tank, a stop or a power cut
    maxInterruptions: unlimited
    steps:
      - {call: beep}
      - {set: brush, to: 60%, ramp: 2s}
      - repeat: rest
        steps: [{set: pump, to: on}, {wait: 2s}, {set: pump, to: off}, {wait: 28s}]
  ask-for-filter:
    steps: [{set: lamp, to: on}, {waitFor: serviced, timeout: 24h}]

counters:
  filterHours: {hoursOn: brush, resetBy: change-filter}

routines:
  blocks: [{id: night, start: "22:00", eventName: scrub}]
  watches: [{id: filter, when: counters.filterHours >= 50, repeatAfter: 1s, eventName: change-filter}]

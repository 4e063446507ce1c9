# yaml-language-server: $schema=rules.schema.json
timezone: Europe/Berlin
settings:
  - eventName: event.restock
    allowedStartTime: "08:00"
    allowedEndTime: "20:00"
    scheduleConstraints: {allowedDaysOfWeek: [mon, wed, fri]}
    when: payload.level < 20
    defaultScriptReferenceId: fill
scripts:
  fill:
    steps:
      - {set: belt, to: on}
      - {waitFor: bin_full, is: on, timeout: 30s}
      - {set: belt, to: off}

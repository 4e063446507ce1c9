# yaml-language-server: $schema=../rules.schema.json
# A Valetudo vacuum cleans a weekly grid of rooms. docs/valetudo.md explains it.
timezone: Europe/Berlin

routines:
  dayBlocks:
    monday:    [{id: living, start: "09:00", eventName: event.vacuum, payload: {rooms: [kitchen, lounge]}}]
    tuesday:   [{id: sleeping, start: "10:00", eventName: event.vacuum, payload: {rooms: [bedroom, hall]}}]
    thursday:  [{id: living, start: "09:00", eventName: event.vacuum, payload: {rooms: [kitchen, lounge]}}]
    saturday:  [{id: all, start: "11:00", eventName: event.vacuum, payload: {rooms: [kitchen, lounge, bedroom, hall]}}]

settings:
  - eventName: event.vacuum
    description: Vacuum some rooms by day, once the vacuum is free and charged
    allowedStartTime: "09:00"
    allowedEndTime: "18:00"
    maxConcurrentTriggers: 1
    when: len(payload.rooms) > 0 && all(payload.rooms, {# in segments})
    startWhen: reachable && state.status in ["docked", "idle"] && state.flag == "none" && state.battery >= 50
    defaultScriptReferenceId: clean

scripts:
  clean:
    steps:
      # At QoS 1 the broker would keep a command for a vacuum that is away, and it would run much later.
      - publish: valetudo/vacuum/MapSegmentationCapability/clean/set
        qos: 0
        payloadExpr: '{segment_ids: map(payload.rooms, segments[#])}'
      - {waitUntil: state.status == "cleaning", failWhen: stuck, pauseWhile: unheard, timeout: 2m}
      # The flag is a message of its own and may come after the status, so the wait for the end must hold for a while.
      - {waitUntil: finished, for: 10s, failWhen: stuck || stoppedByHand, pauseWhile: unheard, timeout: 7h}
    onAbort:
      - {publish: valetudo/vacuum/BasicControlCapability/operation/set, qos: 0, payload: STOP}

expressions:
  segments: '{kitchen: "16", lounge: "17", bedroom: "18", hall: "20"}'    # the ids on your map
  stuck: state.status == "error"
  stoppedByHand: state.status == "idle"
  reachable: (state.connection ?? "lost") == "ready"
  unheard: '!online || !reachable'
  finished: online && reachable && state.status == "docked" && state.flag == "none"

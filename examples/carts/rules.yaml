# yaml-language-server: $schema=../rules.schema.json
# Several carts share the work of three aisles. `edge-agent demo --site` runs on this file.
timezone: Europe/Berlin

sources:
  - name: shelves
    topic: shelves/+/level
    when: message.percent < 20
    cancelWhen: message.percent > 60
    eventName: restock
    payloadExpr: '{shelf: topic[1]}'

settings:
  - eventName: restock
    description: Send one cart to a shelf that runs low
    pool: true
    when: payload.shelf matches "^[ABC]-[0-9]+$"
    mergeBy: payload.shelf
    mergeRunning: true
    retry: {times: 2, after: 10s}
    defaultScriptReferenceId: deliver

resources:
  aisle-A: &oneCart {capacity: 1, clearWhen: state.cart.status != "driving"}
  aisle-B: *oneCart
  aisle-C: *oneCart

scripts:
  deliver:
    onInterrupt: retry
    doneWhen: arrived
    steps:
      - {acquireExpr: '"aisle-" + split(payload.shelf, "-")[0]', timeout: 10m}
      - {set: beacon, to: on}
      - {publishExpr: '"carts/" + robotId + "/go"', payloadExpr: '{job: task.run, to: payload.shelf}'}
      - {waitUntil: arrived, pauseWhile: '!online', timeout: 2m}
    onAbort:
      - {publishExpr: '"carts/" + robotId + "/cancel"', payloadExpr: '{job: task.run}'}

expressions:
  arrived: state.cart.job == task.run && state.cart.status == "arrived"

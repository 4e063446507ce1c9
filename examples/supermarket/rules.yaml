# yaml-language-server: $schema=../rules.schema.json
# Three VDA 5050 carts share ten shelves, one aisle and one charger. docs/supermarket.md explains it.
# Each cart waits in its own bay with a pallet on board. It takes that to a shelf that runs low, and loads the next.

sources:
  - name: shelves
    topic: shelves/+/level
    when: message.percent < 20
    cancelWhen: message.percent > 60
    eventName: restock
    payloadExpr: '{shelf: topic[1], level: message.percent}'

settings:
  - eventName: restock
    description: Bring a pallet to a shelf that runs low; one that is nearly empty goes first
    pool: true
    select: {kind: cart}
    when: payload.shelf in shelves
    mergeBy: payload.shelf
    mergeRunning: true
    priority: '(payload.level ?? 100) < 5 ? 10 : 0'
    startWhen: ready && idle && inBay && loaded && battery >= 30
    retry: {times: 2, after: 30s}
    followUps: [{eventName: tell, on: [failed, interrupted, expired]}]
    defaultScriptReferenceId: restock

  - eventName: park
    description: Return to the bay and load a pallet, as after a job that was cut
    select: {kind: cart}
    startWhen: ready && astray
    maxValidityDuration: 5m
    defaultScriptReferenceId: park

  - eventName: charge
    description: Wait for the charger, charge to 80% and return
    select: {kind: cart}
    startWhen: ready && idle && inBay && flat
    maxValidityDuration: 15m
    defaultScriptReferenceId: charge

  - {eventName: tell, description: Tell a person, defaultScriptReferenceId: tell}

constraints:
  - {name: one-order-at-a-time, events: [restock, park, charge], maxConcurrentTriggers: 1}

resources:
  # A cart whose job was cut may still be rolling, so only one that stands still outside has left.
  aisle: {capacity: 1, clearWhen: idle && !inAisle}
  charger: {capacity: 1, clearWhen: idle && !atCharger}

routines:
  watches:
    - {id: astray, select: {kind: cart}, when: astray, for: 10s, repeatAfter: 1m, eventName: park}
    - {id: flat, select: {kind: cart}, when: flat, repeatAfter: 2m, eventName: charge}
    - id: needs-help
      select: {kind: cart}
      when: online && (!ready || astray)
      for: 10m
      eventName: tell
      payloadExpr: '{robot: robotId, problem: "For 10 minutes this cart has not been ready, or has not got back to its bay"}'

scripts:
  restock:
    onInterrupt: retry
    maxInterruptions: 20
    # nil is no answer. So the task stays with this cart until its order has come to rest, and only then goes to another.
    doneWhen: 'served ? true : accepted && !idle ? nil : false'
    steps:
      - {acquire: aisle, timeout: 30m}
      - {call: order}
      - {waitUntil: served && !inAisle, failWhen: givenUp, pauseWhile: waiting, timeout: 10m}
      - {release: aisle}
      - {waitUntil: idle, pauseWhile: waiting, timeout: 5m}
    onAbort: &cancel [{publishExpr: actionsTopic, qos: 0, payloadExpr: cancelOrder}]
  # It needs no acquire: a cart that stands in the aisle or at the charger still holds it.
  park:
    steps:
      - {call: unplug}
      - {call: order}
      - {waitUntil: parked, failWhen: givenUp, pauseWhile: waiting, timeout: 10m}
    onAbort: *cancel
  charge:
    steps:
      - {acquire: charger, timeout: 4h}
      - {call: order}
      - {waitUntil: charging, failWhen: automatic && (actionFailed || !accepted), pauseWhile: waiting, timeout: 10m}
      - {waitUntil: full, failWhen: automatic && !charging && !full, pauseWhile: waiting, timeout: 3h}
      - {call: unplug}
      - {publishExpr: orderTopic, qos: 0, payloadExpr: leaveCharger}
      - {waitUntil: parked, pauseWhile: waiting, timeout: 5m}
    onAbort: *cancel
  order:
    steps:
      - {waitUntil: ready && idle, pauseWhile: waiting, timeout: 1m}
      - {publishExpr: orderTopic, qos: 0, payloadExpr: order}
      - {waitUntil: accepted, failWhen: automatic && rejected, pauseWhile: waiting, timeout: 35s}
  unplug:
    steps:
      - {waitUntil: ready, pauseWhile: waiting, timeout: 1m}
      - {publishExpr: actionsTopic, qos: 0, if: charging, payloadExpr: stopCharging}
      - {waitUntil: ready && !charging, pauseWhile: waiting, timeout: 1m}
  tell:
    steps: [{publish: alerts/supermarket, queued: true, payloadExpr: payload}]

expressions:
  # The site. The aisle runs along the x axis from its mouth. Each robot file has its cart's bay.
  shelves: |
    {"S-1": {x: 2, y: 0}, "S-2": {x: 4, y: 0}, "S-3": {x: 6, y: 0}, "S-4": {x: 8, y: 0}, "S-5": {x: 10, y: 0},
     "S-6": {x: 12, y: 0}, "S-7": {x: 14, y: 0}, "S-8": {x: 16, y: 0}, "S-9": {x: 18, y: 0}, "S-10": {x: 20, y: 0}}
  mouth: '{id: "mouth", at: {x: -1, y: 0}, do: []}'
  dock: '{id: "charger", at: {x: -6, y: -6}, do: ["startCharging"]}'
  inAisle: position.x > -2
  atCharger: position.y < -4
  inBay: abs(position.x - vars.bay.x) < 0.5 && abs(position.y - vars.bay.y) < 0.5
  hall: '{mapId: "hall"}'
  pallet: '[{key: "stationType", value: "floor"}, {key: "loadType", value: "EPAL"}]'
  flat: battery < 30 && !charging
  full: battery >= 80
  astray: idle && !(inBay && loaded) && !(charging && !full)

  # The routes. Each begins wherever the cart stands.
  here: '{id: "start", at: {x: position.x, y: position.y, mapId: position.mapId, allowedDeviationXY: 0.5}, do: []}'
  reload: '{id: "bay", at: vars.bay, do: eventName == "park" && loaded ? [] : ["pick"]}'
  stops: |
    eventName == "restock" ? [here, mouth, {id: payload.shelf, at: shelves[payload.shelf], do: ["drop"]}, mouth, reload] :
    eventName == "charge" ? [here, dock] :
    inAisle ? [here, mouth, reload] : [here, reload]

  # What is sent. A cart's serial number is its robot's id.
  orderTopic: '"uagv/v2/acme/" + robotId + "/order"'
  actionsTopic: '"uagv/v2/acme/" + robotId + "/instantActions"'
  header: '{headerId: task.run, timestamp: timestamp, version: "2.0.0", manufacturer: "acme", serialNumber: robotId}'
  orderId: 'split(task.id, "@")[0] + ":" + string(task.run)'
  order: 'merge(header, {orderId: orderId, orderUpdateId: 0, nodes: nodes, edges: edges})'
  nodes: |
    map(stops, let n = #index; {
      nodeId: .id, sequenceId: 2 * n, released: true, nodePosition: merge(hall, .at),
      actions: map(.do, ({actionId: orderId + ":" + #, actionType: #, blockingType: "HARD",
                          actionParameters: # == "startCharging" ? [] : pallet}))})
  edges: |
    let route = stops;
    map(route[1:], ({edgeId: string(#index), sequenceId: 2 * #index + 1, released: true,
                     startNodeId: route[#index].id, endNodeId: .id, actions: []}))
  leaveCharger: |
    merge(header, {orderId: orderId, orderUpdateId: 1,
      nodes: [{nodeId: dock.id, sequenceId: 2, released: true, nodePosition: merge(hall, dock.at), actions: []},
              {nodeId: "bay", sequenceId: 4, released: true, nodePosition: merge(hall, vars.bay), actions: []}],
      edges: [{edgeId: "1", sequenceId: 3, released: true, startNodeId: dock.id, endNodeId: "bay", actions: []}]})
  # The standard says actions and actionType. vda-5050-lib wants instantActions, and the schema of 2.0.0 actionName.
  cancelOrder: |
    let list = [{actionId: "cancel:" + orderId, actionType: "cancelOrder", actionName: "cancelOrder", blockingType: "HARD"}];
    merge(header, {actions: list, instantActions: list})
  stopCharging: |
    let list = [{actionId: "unplug:" + orderId, actionType: "stopCharging", actionName: "stopCharging", blockingType: "HARD"}];
    merge(header, {actions: list, instantActions: list})

  # How the cart is. One that is silent is not ready.
  connected: (state.connection.connectionState ?? "ONLINE") == "ONLINE"
  automatic: (state.agv.operatingMode ?? "") == "AUTOMATIC"
  halted: (state.agv.paused ?? false) || state.agv.safetyState.eStop != "NONE" || state.agv.safetyState.fieldViolation
  ready: connected && automatic && position.positionInitialized && !halted && none(state.agv.errors, .errorLevel == "FATAL")
  waiting: '!online || !ready'
  position: state.agv.agvPosition
  battery: state.agv.batteryState.batteryCharge
  charging: state.agv.batteryState.charging
  loaded: len(state.agv.loads ?? []) > 0
  idle: |
    len(state.agv.nodeStates) == 0 && len(state.agv.edgeStates) == 0 &&
    all(state.agv.actionStates, .actionStatus in ["FINISHED", "FAILED"])

  # What has become of our order
  accepted: state.agv.orderId == orderId
  rejected: |
    !accepted && any(state.agv.errors, let references = .errorReferences ?? [];
      none(references, .referenceValue == "instantActions") &&
      any(references, .referenceValue == orderId || .referenceKey == "headerId" && .referenceValue == string(task.run)))
  served: any(state.agv.actionStates, .actionId == orderId + ":drop" && .actionStatus == "FINISHED")
  actionFailed: any(state.agv.actionStates, .actionId startsWith orderId + ":" && .actionStatus == "FAILED")
  parked: accepted && idle && state.agv.lastNodeId == "bay"
  givenUp: automatic && (actionFailed || !accepted || idle && !parked)

# yaml-language-server: $schema=../rules.schema.json
# A VDA 5050 vehicle (2.0 or 2.1) takes a shelf's pallet to the desk when it runs low. docs/vda5050.md explains it.

sources:
  - name: shelves
    topic: shelves/+/level
    when: message.percent < 20
    cancelWhen: message.percent > 60
    eventName: event.restock
    payloadExpr: '{shelf: topic[1], level: message.percent}'

settings:
  - eventName: event.restock
    description: Fetch a pallet that runs low; one that is nearly empty goes first
    when: payload.shelf in shelves
    mergeBy: payload.shelf
    mergeRunning: true
    priority: 'urgent ? 10 : 0'
    preempt: true
    # A task that was cut waits until the vehicle is idle, since only then is it known whether its order finished.
    startWhen: ready && (charged || carrying) && !carryingAnother && (idle || urgent && lastPlace != place)
    retry: {times: 2}
    followUps: [{eventName: event.tell, on: [failed, interrupted, expired]}]
    defaultScriptReferenceId: drive

  - eventName: event.charge
    description: Drive to the charger
    priority: 20
    startWhen: ready && needsCharge && idle && !carryingAnother
    maxValidityDuration: 15m
    retry: {times: 2, after: 2m}
    followUps: [{eventName: event.tell, on: [failed]}]
    defaultScriptReferenceId: drive

  - {eventName: event.tell, description: Tell a person, defaultScriptReferenceId: tell}

constraints:
  - {name: one-order-at-a-time, events: [event.restock, event.charge], maxConcurrentTriggers: 1}

routines:
  watches:
    - {id: low-battery, when: needsCharge, repeatAfter: 5m, eventName: event.charge}
    - id: needs-help
      when: online && (!ready || idle && carrying)
      for: 10m
      eventName: event.tell
      payload: {problem: "For 10 minutes the vehicle has not been ready, or has stood with a pallet on it"}

scripts:
  drive:
    onInterrupt: retry
    maxInterruptions: 20
    doneWhen: finished
    # A run that ends sends cancelOrder. So every time-out stands still, and nothing fails, while a person has the vehicle.
    steps:
      - {wait: 15s, if: task.attempt > 1, description: Waiting here keeps the vehicle for the task whose pallet it may carry}
      - {waitUntil: ready && idle, failWhen: ready && carryingAnother, pauseWhile: waiting, timeout: 1m}
      - {publish: uagv/v2/acme/0042/instantActions, qos: 0, if: charging, payloadExpr: stopCharging}
      - {waitUntil: ready && !charging, pauseWhile: waiting, timeout: 1m}
      - {publish: uagv/v2/acme/0042/order, qos: 0, payloadExpr: order}
      - {waitUntil: accepted, failWhen: automatic && rejected, pauseWhile: waiting, timeout: 35s}
      - {waitUntil: finished, failWhen: automatic && (actionFailed || forgotten), pauseWhile: waiting, timeout: 10m}
    onAbort:
      - {publish: uagv/v2/acme/0042/instantActions, qos: 0, payloadExpr: cancelOrder}
  tell:
    steps: [{publish: alerts/0042, queued: true, payloadExpr: payload}]

expressions:
  # The site
  shelves: '{"A-1": {x: 4, y: 0}, "B-7": {x: 12, y: 6}, "C-4": {x: 30, y: 18}}'
  desk: '{id: "desk", at: {x: 0, y: 2}}'
  charger: '{id: "charger", at: {x: 0, y: 6}}'
  hall: '{mapId: "hall"}'
  pallet: '[{key: "stationType", value: "floor"}, {key: "loadType", value: "EPAL"}]'
  urgent: (payload.level ?? 100) < 5
  needsCharge: battery < 30 && !charging
  charged: 'battery >= (charging ? 80 : 30)'

  # The route. It begins wherever the vehicle stands. A task whose pallet is on board only delivers it.
  place: payload.shelf ?? "charger"
  here: |
    let at = state.agv.agvPosition;
    {id: "start", at: {x: at.x, y: at.y, mapId: at.mapId, allowedDeviationXY: 0.5}, do: []}
  pick: '{id: place, at: shelves[place], do: ["pick"]}'
  drop: 'merge(desk, {do: ["drop"]})'
  stops: |
    place == "charger" ? [here, merge(charger, {do: ["startCharging"]})] :
    !carrying ? [here, pick, drop] :
    lastPlace == place || task.attempt > 1 ? [here, drop] : [here, drop, pick, drop]

  # What is sent
  header: '{headerId: task.run, timestamp: timestamp, version: "2.0.0", manufacturer: "acme", serialNumber: "0042"}'
  orderId: 'join([place, split(task.id, "@")[0], string(task.run)], ":")'
  order: 'merge(header, {orderId: orderId, orderUpdateId: 0, nodes: nodes, edges: edges})'
  nodes: |
    map(stops, let n = #index; {
      nodeId: .id, sequenceId: 2 * n, released: true, nodePosition: merge(hall, .at),
      actions: map(.do, ({actionId: join([orderId, string(n), #], ":"), actionType: #, blockingType: "HARD",
                          actionParameters: # == "startCharging" ? [] : pallet}))})
  edges: |
    let route = stops;
    map(route[1:], ({edgeId: string(#index), sequenceId: 2 * #index + 1, released: true,
                     startNodeId: route[#index].id, endNodeId: .id, actions: []}))
  # The standard says actions and actionType. vda-5050-lib wants instantActions, and the schema of 2.0.0 actionName.
  cancelOrder: |
    let list = [{actionId: "cancel:" + orderId, actionType: "cancelOrder", actionName: "cancelOrder", blockingType: "HARD"}];
    merge(header, {actions: list, instantActions: list})
  stopCharging: |
    let list = [{actionId: "unplug:" + orderId, actionType: "stopCharging", actionName: "stopCharging", blockingType: "HARD"}];
    merge(header, {actions: list, instantActions: list})

  # How the vehicle is. One that is silent is not ready.
  connected: (state.connection.connectionState ?? "ONLINE") == "ONLINE"
  automatic: (state.agv.operatingMode ?? "") == "AUTOMATIC"
  localised: state.agv.agvPosition.positionInitialized ?? false
  halted: (state.agv.paused ?? false) || state.agv.safetyState.eStop != "NONE" || state.agv.safetyState.fieldViolation
  fatal: any(state.agv.errors, .errorLevel == "FATAL")
  ready: connected && automatic && localised && !halted && !fatal
  waiting: '!online || !ready'
  battery: state.agv.batteryState.batteryCharge
  charging: state.agv.batteryState.charging
  idle: |
    len(state.agv.nodeStates) == 0 && len(state.agv.edgeStates) == 0 &&
    all(state.agv.actionStates, .actionStatus in ["FINISHED", "FAILED"])

  # What it carries. If it cannot sense a load, its last order tells: the pick is over, and the drop is not.
  lastPlace: split(state.agv.orderId, ":")[0]
  unfinished: filter(state.agv.actionStates, .actionStatus != "FINISHED")
  carrying: |
    state.agv.loads != nil ? len(state.agv.loads) > 0 :
    any(unfinished, .actionId endsWith ":drop") && none(unfinished, .actionId endsWith ":pick")
  carryingAnother: carrying && lastPlace in shelves && lastPlace != place

  # What has become of our order. An error that names an order which was accepted is only a warning.
  accepted: state.agv.orderId == orderId
  rejected: |
    !accepted && any(state.agv.errors, let references = .errorReferences ?? [];
      none(references, .referenceValue == "instantActions") &&
      any(references, .referenceValue == orderId || .referenceKey == "headerId" && .referenceValue == string(task.run)))
  ourActions: filter(state.agv.actionStates, .actionId startsWith orderId + ":")
  actionFailed: any(ourActions, .actionStatus == "FAILED")
  finished: |
    accepted && idle && state.agv.lastNodeId == (place == "charger" ? charger.id : desk.id) &&
    len(ourActions) > 0 && all(ourActions, .actionStatus == "FINISHED")
  forgotten: '!accepted || idle && !finished'

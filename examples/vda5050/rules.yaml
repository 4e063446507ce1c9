# yaml-language-server: $schema=../rules.schema.json
# A VDA 5050 vehicle takes a shelf's pallet to the desk when it runs low. docs/vda5050.md explains it.

sources:
  - name: shelves
    topic: shelves/+/level
    when: message.percent < 20
    eventName: event.restock
    payloadExpr: '{shelf: topic[1], level: message.percent}'

settings:
  - eventName: event.restock
    description: Fetch a pallet that runs low; one that is nearly empty goes first
    when: payload.shelf in shelves
    mergeBy: payload.shelf
    priority: 'payload.level < 5 ? 10 : 0'
    preempt: true
    maxConcurrentTriggers: 1
    startWhen: automatic && battery > 30
    runWhile: automatic && battery > 10
    defaultScriptReferenceId: fetch

scripts:
  fetch:
    onInterrupt: retry
    doneWhen: finished
    steps:
      - {waitUntil: idle, timeout: 1m, description: An order that was just cancelled may still be braking}
      - {publish: uagv/v2/acme/0042/order, qos: 0, payloadExpr: 'merge(header, order)'}
      - {waitUntil: accepted, failWhen: rejected, timeout: 35s}
      - {waitUntil: finished, failWhen: actionFailed, timeout: 10m}
    onAbort:
      # The standard says actions, and vda-5050-lib wants instantActions.
      - publish: uagv/v2/acme/0042/instantActions
        qos: 0
        payloadExpr: 'merge(header, {actions: [cancel], instantActions: [cancel]})'

expressions:
  # The site
  shelves: '{"A-1": {x: 4, y: 0}, "B-7": {x: 12, y: 6}, "C-4": {x: 30, y: 18}}'
  desk: '{id: "desk", at: {x: 0, y: 2}}'
  pallet: '[{key: "stationType", value: "floor"}, {key: "loadType", value: "EPAL"}]'

  # The route. It begins wherever the vehicle stands, and clears a load that a cut job left on it.
  here: '{id: "start", at: {x: state.agv.agvPosition.x, y: state.agv.agvPosition.y}, do: []}'
  stops: |
    concat([here], loaded ? [merge(desk, {do: ["drop"]})] : [],
           [{id: payload.shelf, at: shelves[payload.shelf], do: ["pick"]}, merge(desk, {do: ["drop"]})])

  # What is sent
  header: '{headerId: task.run, timestamp: timestamp, version: "2.0.0", manufacturer: "acme", serialNumber: "0042"}'
  orderId: 'task.id + "/" + string(task.run)'
  order: '{orderId: orderId, orderUpdateId: 0, nodes: nodes, edges: edges}'
  nodes: |
    map(stops, let n = #index; {
      nodeId: .id, sequenceId: 2 * n, released: true, nodePosition: merge(.at, {mapId: "hall"}),
      actions: map(.do, ({actionId: orderId + "/" + string(n), actionType: #, blockingType: "HARD", actionParameters: pallet}))})
  edges: |
    let route = stops;
    map(route[1:], ({edgeId: string(#index), sequenceId: 2 * #index + 1, released: true,
                     startNodeId: route[#index].id, endNodeId: .id, actions: []}))
  cancel: '{actionId: "cancel/" + orderId, actionType: "cancelOrder", blockingType: "HARD"}'

  # What the vehicle says
  battery: state.agv.batteryState.batteryCharge
  automatic: state.agv.operatingMode == "AUTOMATIC"
  loaded: len(state.agv.loads ?? []) > 0
  idle: |
    len(state.agv.nodeStates) == 0 && len(state.agv.edgeStates) == 0 &&
    all(state.agv.actionStates, .actionStatus in ["FINISHED", "FAILED"])
  accepted: state.agv.orderId == orderId
  rejected: any(state.agv.errors, any(.errorReferences ?? [], .referenceValue == orderId))
  ourActions: filter(state.agv.actionStates, .actionId startsWith orderId + "/")
  actionFailed: any(ourActions, .actionStatus == "FAILED")
  finished: |
    accepted && idle && state.agv.lastNodeId == desk.id &&
    len(ourActions) >= 2 && all(ourActions, .actionStatus == "FINISHED")

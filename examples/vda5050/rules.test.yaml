# edge-agent test rules.yaml rules.test.yaml --config robot.yaml
# The vehicle's state is cut down to what the rules read. This vehicle leaves out loads unless a test says otherwise.

- name: an order is done only when its last action is
  until: 2026-10-05T10:01:00Z
  inputs:
    - &ready
      at: 2026-10-05T10:00:00Z
      topic: &state uagv/v2/acme/0042/state
      message: &idle
        orderId: ""
        lastNodeId: home
        nodeStates: []
        edgeStates: []
        actionStates: []
        errors: []
        operatingMode: AUTOMATIC
        safetyState: {eStop: NONE, fieldViolation: false}
        batteryState: {batteryCharge: 80, charging: false}
        agvPosition: {x: 1, y: 1, mapId: hall-east, positionInitialized: true}
    - &low {at: 2026-10-05T10:00:00Z, id: a, eventName: event.restock, payload: {shelf: B-7, level: 12}}
    - &accepted
      at: 2026-10-05T10:00:01Z
      topic: *state
      message: &driving
        <<: *idle
        orderId: "B-7:a:1"
        nodeStates: [{nodeId: B-7}]
        actionStates: [{actionId: "B-7:a:1:1:pick", actionStatus: WAITING}, &toDrop {actionId: "B-7:a:1:2:drop", actionStatus: WAITING}]
    - at: 2026-10-05T10:00:40Z
      topic: *state
      message:
        <<: &atDesk {<<: *idle, orderId: "B-7:a:1", lastNodeId: desk}
        actionStates: [&picked {actionId: "B-7:a:1:1:pick", actionStatus: FINISHED}, {<<: *toDrop, actionStatus: RUNNING}]
    - at: 2026-10-05T10:00:46Z
      topic: *state
      message: &delivered {<<: *atDesk, actionStates: [*picked, {<<: *toDrop, actionStatus: FINISHED}]}
  expect:
    ends: {a: 2026-10-05T10:00:46Z}
    publishes:
      - - &order uagv/v2/acme/0042/order
        - orderId: "B-7:a:1"
          nodes:
            - {nodeId: start, sequenceId: 0, nodePosition: {x: 1, y: 1, mapId: hall-east, allowedDeviationXY: 0.5}}
            - {nodeId: B-7, sequenceId: 2, nodePosition: {x: 12, y: 6, mapId: hall}, actions: [{actionType: pick}]}
            - {nodeId: desk, sequenceId: 4, actions: [{actionType: drop}]}
          edges: [{sequenceId: 1, startNodeId: start, endNodeId: B-7}, {sequenceId: 3, startNodeId: B-7, endNodeId: desk}]
        - 2026-10-05T10:00:00Z

- name: a shelf is served once while it says that it is low, and not once it has been refilled
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - *accepted
    - {at: 2026-10-05T10:00:02Z, topic: shelves/B-7/level, message: {percent: 11}}
    - {at: 2026-10-05T10:00:03Z, topic: shelves/A-1/level, message: {percent: 12}}
    - {at: 2026-10-05T10:00:04Z, topic: shelves/C-4/level, message: {percent: 40}}
    - {at: 2026-10-05T10:00:05Z, topic: shelves/A-1/level, message: {percent: 90}}
    - {at: 2026-10-05T10:00:46Z, topic: *state, message: *delivered}
  expect:
    payloads: {event.restock: [{shelf: B-7}]}

- name: a task waits until the vehicle is ready
  until: 2026-10-05T10:00:30Z
  inputs:
    - *low
    - {at: 2026-10-05T10:00:01Z, topic: *state, message: {<<: *idle, paused: true}}
    - {at: 2026-10-05T10:00:02Z, topic: *state, message: {<<: *idle, safetyState: {eStop: MANUAL, fieldViolation: false}}}
    - {at: 2026-10-05T10:00:03Z, topic: *state, message: {<<: *idle, errors: [{errorLevel: FATAL}]}}
    - {at: 2026-10-05T10:00:04Z, topic: *state, message: {<<: *idle, agvPosition: {x: 0, y: 0, positionInitialized: false}}}
    - {at: 2026-10-05T10:00:05Z, topic: *state, message: {<<: *idle, operatingMode: MANUAL}}
    - {at: 2026-10-05T10:00:06Z, topic: &connection uagv/v2/acme/0042/connection, message: {connectionState: CONNECTIONBROKEN}}
    - {at: 2026-10-05T10:00:07Z, topic: *state, message: *idle}
    - {at: 2026-10-05T10:00:20Z, topic: *connection, message: {connectionState: ONLINE}}
  expect:
    starts: {a: 2026-10-05T10:00:20Z}

- name: a vehicle that is paused, and then silent, keeps its order, and a person is told
  until: 2026-10-05T10:31:00Z
  inputs:
    - *ready
    - *low
    - *accepted
    - {at: 2026-10-05T10:00:10Z, topic: *state, message: {<<: *driving, paused: true}}
    - {at: 2026-10-05T10:30:00Z, topic: *state, message: *delivered}
  expect:
    ends: {a: 2026-10-05T10:30:00Z}
    publishes:
      - &first [*order, {orderId: "B-7:a:1"}, 2026-10-05T10:00:00Z]
      - [&alerts alerts/0042, {problem: ~not been ready}, 2026-10-05T10:10:10Z]

- name: nothing is sent in manual mode, and the order that it has cleared is sent anew afterwards
  until: 2026-10-05T10:01:30Z
  inputs:
    - *ready
    - *low
    - *accepted
    - {at: 2026-10-05T10:00:10Z, topic: *state, message: {<<: *idle, operatingMode: MANUAL}}
    - {at: 2026-10-05T10:01:00Z, topic: *state, message: *idle}
  expect:
    publishes:
      - *first
      - [&actions uagv/v2/acme/0042/instantActions, &cancel {actions: [{actionType: cancelOrder}]}, 2026-10-05T10:01:00Z]
      - [*order, {orderId: "B-7:a:2"}, 2026-10-05T10:01:15Z]

- name: a rejection is tried again, and a person is told of the third
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - at: 2026-10-05T10:00:01Z
      topic: *state
      message: {<<: *idle, errors: [{errorLevel: WARNING, errorReferences: [{referenceKey: orderId, referenceValue: "old:9"}]}]}
    - at: 2026-10-05T10:00:02Z
      topic: *state
      message: {<<: *idle, errors: [&named {errorLevel: WARNING, errorReferences: [{referenceKey: orderId, referenceValue: "B-7:a:1"}]}]}
    - at: 2026-10-05T10:00:20Z
      topic: *state
      message: {<<: *idle, errors: [{errorLevel: WARNING, errorReferences: [{referenceKey: headerId, referenceValue: "2"}]}]}
    - at: 2026-10-05T10:00:40Z
      topic: *state
      message: {<<: *idle, errors: [{errorLevel: WARNING, errorReferences: [{referenceKey: headerId, referenceValue: "3"}]}]}
  expect:
    runs: {a: [2026-10-05T10:00:00Z, 2026-10-05T10:00:02Z, 2026-10-05T10:00:20Z]}
    starts: {a/event.tell: 2026-10-05T10:00:40Z}
    payloads: {event.tell: [{shelf: B-7, parent: {reason: job_failed}}]}

- name: a warning about an order that was accepted is no rejection
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - {at: 2026-10-05T10:00:01Z, topic: *state, message: {<<: *driving, errors: [*named]}}
    - {at: 2026-10-05T10:00:46Z, topic: *state, message: *delivered}
  expect: {publishes: [*first], states: {a: done}}

- name: after a failed pick the vehicle goes to the shelf again
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - *accepted
    - at: 2026-10-05T10:00:20Z
      topic: *state
      message: &gaveUp
        <<: *idle
        orderId: "B-7:a:1"
        actionStates: [{<<: *picked, actionStatus: FAILED}, &notDropped {<<: *toDrop, actionStatus: FAILED}]
  expect:
    publishes:
      - *first
      - &cancelled [*actions, *cancel, 2026-10-05T10:00:20Z]
      - [*order, {nodes: [{nodeId: start}, {nodeId: B-7}, {nodeId: desk}]}, 2026-10-05T10:00:35Z]

- name: after a failed drop it only delivers, and an urgent shelf waits for that
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - {at: 2026-10-05T10:00:05Z, topic: *state, message: {<<: *driving, actionStates: [*picked, *toDrop]}}
    - &urgent {at: 2026-10-05T10:00:10Z, id: b, eventName: event.restock, payload: {shelf: A-1, level: 2}}
    - {at: 2026-10-05T10:00:20Z, topic: *state, message: {<<: *atDesk, actionStates: [*picked, *notDropped]}}
  expect:
    publishes: &onlyDelivers
      - *first
      - *cancelled
      - [*order, {orderId: "B-7:a:2", nodes: [{nodeId: start}, {nodeId: desk}]}, 2026-10-05T10:00:35Z]

- name: a vehicle that has restarted with the pallet on it delivers that
  until: 2026-10-05T10:01:00Z
  inputs:
    - *ready
    - *low
    - *accepted
    - {at: 2026-10-05T10:00:10Z, id: b, eventName: event.restock, payload: {shelf: A-1, level: 15}}
    - {at: 2026-10-05T10:00:20Z, topic: *state, message: &loaded {<<: *idle, loads: [{loadType: EPAL}]}}
  expect:
    publishes: *onlyDelivers

- name: a pallet that is nobody's is put down first
  until: 2026-10-05T10:00:10Z
  inputs: [{at: 2026-10-05T10:00:00Z, topic: *state, message: *loaded}, *low]
  expect:
    publishes: [[*order, {nodes: [{nodeId: start}, {nodeId: desk}, {nodeId: B-7}, {nodeId: desk}]}, 2026-10-05T10:00:00Z]]

- name: an order that finished during a power cut is not sent again
  until: 2026-10-05T10:06:00Z
  inputs:
    - *ready
    - *low
    - *accepted
    - {at: 2026-10-05T10:00:10Z, power: off}
    - {at: 2026-10-05T10:05:00Z, power: on}
    - {at: 2026-10-05T10:05:20Z, topic: *state, message: *delivered}
  expect: {attempts: {a: 1}, ends: {a: 2026-10-05T10:05:20Z}}

- name: an outage fails no order, however long it lasts
  until: 2026-10-05T11:00:30Z
  inputs:
    - *ready
    - *low
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: event.restock, payload: {shelf: A-1, level: 15}}
    - *accepted
    - {at: 2026-10-05T10:00:10Z, link: down}
    - {at: 2026-10-05T11:00:00Z, link: up}
    - {at: 2026-10-05T11:00:20Z, topic: *state, message: *delivered}
  expect:
    publishes: [*first, [*order, {orderId: "A-1:b:2"}, 2026-10-05T11:00:20Z]]

- name: an urgent shelf goes first, once the vehicle has stopped
  until: 2026-10-05T10:00:30Z
  inputs: [*ready, *low, *accepted, *urgent, {at: 2026-10-05T10:00:12Z, topic: *state, message: *gaveUp}]
  expect:
    publishes:
      - *first
      - [*actions, *cancel, 2026-10-05T10:00:10Z]
      - [*order, {orderId: "A-1:b:2", nodes: [{nodeId: start}, {nodeId: A-1}, {nodeId: desk}]}, 2026-10-05T10:00:12Z]

- name: it charges although the dock was busy once, and leaves the charger at 80%
  until: 2026-10-05T10:20:10Z
  inputs:
    - {at: 2026-10-05T10:00:00Z, topic: *state, message: &flat {<<: *idle, batteryState: {batteryCharge: 25, charging: false}}}
    - *low
    - at: 2026-10-05T10:00:20Z
      topic: *state
      message: {<<: *flat, orderId: "charger:low-battery:1", actionStates: [{actionId: "charger:low-battery:1:1:x", actionStatus: FAILED}]}
    - {at: 2026-10-05T10:02:00Z, topic: *state, message: *flat}
    - at: 2026-10-05T10:03:00Z
      topic: *state
      message: &docked
        <<: *idle
        orderId: "charger:low-battery:2"
        lastNodeId: charger
        actionStates: [{actionId: "charger:low-battery:2:1:x", actionStatus: FINISHED}]
        batteryState: {batteryCharge: 25, charging: true}
    - {at: 2026-10-05T10:10:00Z, topic: *state, message: {<<: *docked, batteryState: {batteryCharge: 50, charging: true}}}
    - {at: 2026-10-05T10:20:00Z, topic: *state, message: {<<: *docked, batteryState: {batteryCharge: 80, charging: true}}}
    - {at: 2026-10-05T10:20:02Z, topic: *state, message: {<<: *docked, batteryState: {batteryCharge: 80, charging: false}}}
  expect:
    ends: {low-battery@1: 2026-10-05T10:03:00Z}
    publishes:
      - [*order, &toCharger {nodes: [{nodeId: start}, {nodeId: charger, actions: [{actionType: startCharging}]}]}, 2026-10-05T10:00:00Z]
      - *cancelled
      - [*order, *toCharger, 2026-10-05T10:02:35Z]
      - [*actions, {actions: [{actionType: stopCharging}]}, 2026-10-05T10:20:00Z]
      - [*order, {orderId: "B-7:a:3"}, 2026-10-05T10:20:02Z]

# edge-agent test rules.yaml rules.test.yaml --config robot.yaml
# The vehicle's state is cut down to what the rules read.

- name: an order is done only when its last action is
  inputs:
    - &ready
      at: 2026-10-05T10:00:00Z
      topic: &state uagv/v2/acme/0042/state
      message: &idle
        {orderId: "", lastNodeId: home, nodeStates: [], edgeStates: [], actionStates: [], errors: [],
         operatingMode: AUTOMATIC, batteryState: {batteryCharge: 80}, agvPosition: {x: 1, y: 1}}
    - &low {at: 2026-10-05T10:00:00Z, id: a, eventName: event.restock, payload: {shelf: B-7, level: 12}}
    - &driving
      at: 2026-10-05T10:00:01Z
      topic: *state
      message: {<<: *idle, orderId: a/1, nodeStates: [{nodeId: B-7}], actionStates: [{actionId: a/1/1, actionStatus: WAITING}]}
    - at: 2026-10-05T10:00:40Z
      topic: *state
      message:
        <<: &atDesk {<<: *idle, orderId: a/1, lastNodeId: desk}
        actionStates: [&picked {actionId: a/1/1, actionStatus: FINISHED}, {actionId: a/1/2, actionStatus: RUNNING}]
    - at: 2026-10-05T10:00:46Z
      topic: *state
      message: {<<: *atDesk, actionStates: [*picked, {actionId: a/1/2, actionStatus: FINISHED}]}
  expect:
    ends: {a: 2026-10-05T10:00:46Z}
    publishes:
      - - &order uagv/v2/acme/0042/order
        - orderId: a/1
          nodes:
            - {nodeId: start, sequenceId: 0, nodePosition: {x: 1, y: 1}}
            - {nodeId: B-7, sequenceId: 2, nodePosition: {x: 12, y: 6}, actions: [{actionType: pick}]}
            - {nodeId: desk, sequenceId: 4, actions: [{actionType: drop}]}
          edges: [{sequenceId: 1, startNodeId: start, endNodeId: B-7}, {sequenceId: 3, startNodeId: B-7, endNodeId: desk}]
        - 2026-10-05T10:00:00Z

- name: only a shelf that runs low raises a task
  until: 2026-10-05T10:00:10Z
  inputs:
    - *ready
    - {at: 2026-10-05T10:00:01Z, topic: shelves/A-1/level, message: {percent: 60}}
    - {at: 2026-10-05T10:00:02Z, topic: shelves/B-7/level, message: {percent: 12}}
  expect:
    payloads: {event.restock: [{shelf: B-7, level: 12}]}

- name: an old order's error is passed over, and our own fails the task
  inputs:
    - *ready
    - *low
    - {at: 2026-10-05T10:00:01Z, topic: *state, message: {<<: *idle, errors: [{errorReferences: [{referenceValue: old/9}]}]}}
    - {at: 2026-10-05T10:00:02Z, topic: *state, message: {<<: *idle, errors: [{errorReferences: [{referenceValue: a/1}]}]}}
  expect:
    reasons: {a: job_failed}
    publishes:
      - &first [*order, {orderId: a/1}, 2026-10-05T10:00:00Z]
      - [&actions uagv/v2/acme/0042/instantActions, &cancel {actions: [{actionType: cancelOrder}]}, 2026-10-05T10:00:02Z]

- name: a failed pick fails the task
  inputs:
    - *ready
    - *low
    - {at: 2026-10-05T10:00:20Z, topic: *state, message: {<<: *idle, orderId: a/1, actionStates: [{actionId: a/1/1, actionStatus: FAILED}]}}
  expect:
    reasons: {a: job_failed}

- name: a task waits for the battery and for automatic mode
  until: 2026-10-05T10:00:30Z
  inputs:
    - {at: 2026-10-05T10:00:00Z, topic: *state, message: {<<: *idle, batteryState: {batteryCharge: 25}}}
    - *low
    - {at: 2026-10-05T10:00:10Z, topic: *state, message: {<<: *idle, operatingMode: MANUAL}}
    - {at: 2026-10-05T10:00:20Z, topic: *state, message: *idle}
  expect:
    starts: {a: 2026-10-05T10:00:20Z}

- name: a vehicle that falls silent has its order cancelled
  until: 2026-10-05T10:30:00Z
  inputs: [*ready, *low, *driving]
  expect:
    publishes: [*first, [*actions, *cancel, 2026-10-05T10:01:11Z]]

- name: an urgent shelf goes first, once the vehicle has stopped and put its load down
  until: 2026-10-05T10:00:30Z
  inputs:
    - *ready
    - *low
    - *driving
    - {at: 2026-10-05T10:00:10Z, id: b, eventName: event.restock, payload: {shelf: A-1, level: 2}}
    - {at: 2026-10-05T10:00:12Z, topic: *state, message: {<<: *idle, orderId: a/1, loads: [{loadType: EPAL}]}}
  expect:
    publishes:
      - *first
      - [*actions, *cancel, 2026-10-05T10:00:10Z]
      - [*order, {orderId: b/2, nodes: [{nodeId: start}, {nodeId: desk}, {nodeId: A-1}, {nodeId: desk}]}, 2026-10-05T10:00:12Z]

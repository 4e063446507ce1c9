# edge-agent test rules.yaml rules.test.yaml --config cart-1.yaml --config cart-2.yaml --config cart-3.yaml
# The carts' state is cut down to what the rules read. A cart that has not spoken is not ready.

- name: one shelf gets one cart, however often its sensor speaks
  until: 2026-10-05 10:01
  inputs:
    - &ready1
      at: 2026-10-05 10:00
      topic: &cart1 uagv/v2/acme/cart-1/state
      message: &inBay1
        orderId: ""
        lastNodeId: bay
        nodeStates: []
        edgeStates: []
        actionStates: []
        errors: []
        loads: [{loadType: EPAL}]
        operatingMode: AUTOMATIC
        safetyState: {eStop: NONE, fieldViolation: false}
        batteryState: {batteryCharge: 80, charging: false}
        agvPosition: &bay1 {x: -6, y: 2, mapId: hall, positionInitialized: true}
    - &ready2
      at: 2026-10-05 10:00
      topic: &cart2 uagv/v2/acme/cart-2/state
      message: &inBay2 {<<: *inBay1, agvPosition: {<<: *bay1, y: 4}}
    - &a {at: "2026-10-05 10:00:01", id: a, eventName: restock, payload: {shelf: S-3}}
    - &entered
      at: "2026-10-05 10:00:05"
      topic: *cart1
      message: &onItsWay
        <<: *inBay1
        orderId: "a:1"
        nodeStates: [{nodeId: S-3}]
        actionStates: [{actionId: "a:1:drop", actionStatus: WAITING}]
        agvPosition: {<<: *bay1, x: 3, y: 0}
    - {at: "2026-10-05 10:00:10", topic: shelves/S-3/level, message: {percent: 10}}
    - &left
      at: "2026-10-05 10:00:20"
      topic: *cart1
      message: &returning
        <<: *onItsWay
        actionStates: &dropped [{actionId: "a:1:drop", actionStatus: FINISHED}]
        agvPosition: {<<: *bay1, x: -3}
    - {at: "2026-10-05 10:00:30", topic: *cart1, message: &back {<<: *inBay1, orderId: "a:1", actionStates: *dropped}}
  expect:
    ends: {a: "2026-10-05 10:00:30"}
    publishes:
      - - &order1 uagv/v2/acme/cart-1/order
        - serialNumber: cart-1
          nodes:
            - {nodeId: start}
            - {nodeId: mouth}
            - {nodeId: S-3, nodePosition: {x: 6, y: 0}, actions: [{actionType: drop}]}
            - {nodeId: mouth}
            - {nodeId: bay, nodePosition: {x: -6, y: 2}, actions: [{actionType: pick}]}
        - "2026-10-05 10:00:01"

- name: the second cart sets off when the first has left the aisle
  until: "2026-10-05 10:00:25"
  inputs: [*ready1, *ready2, *a, &b {at: "2026-10-05 10:00:02", id: b, eventName: restock, payload: {shelf: S-9}}, *entered, *left]
  expect:
    publishes:
      - &first [*order1, {orderId: "a:1"}, "2026-10-05 10:00:01"]
      - [&order2 uagv/v2/acme/cart-2/order, {orderId: "b:1"}, "2026-10-05 10:00:20"]

- name: a cart whose job is cut in the aisle drives out, and only then does another take its shelf
  until: "2026-10-05 10:00:55"
  inputs:
    - *ready1
    - *ready2
    - *a
    - *entered
    - &off {at: "2026-10-05 10:00:06", power: off, robot: cart-1}
    - &on {at: "2026-10-05 10:00:07", power: on, robot: cart-1}
    - &stillDriving {at: "2026-10-05 10:00:08", topic: *cart1, message: *onItsWay}
    - at: "2026-10-05 10:00:10"
      topic: *cart1
      message: {<<: *onItsWay, nodeStates: [], actionStates: [{actionId: "a:1:drop", actionStatus: FAILED}]}
    - {at: "2026-10-05 10:00:30", topic: *cart1, message: {<<: *inBay1, orderId: "astray:2"}}
  expect:
    by: {a: [cart-1, cart-2]}
    publishes:
      - *first
      - &cancel [uagv/v2/acme/cart-1/instantActions, {actions: [{actionType: cancelOrder}]}, "2026-10-05 10:00:07"]
      - [*order1, {nodes: [{nodeId: start}, {nodeId: mouth}, {nodeId: bay, actions: []}]}, "2026-10-05 10:00:20"]
      - [*order2, {orderId: "a:1"}, "2026-10-05 10:00:30"]

- name: a drop that ends just after the cut is not made again by another cart
  until: "2026-10-05 10:00:15"
  inputs:
    - *ready1
    - *ready2
    - *a
    - *entered
    - *off
    - *on
    - *stillDriving
    - {at: "2026-10-05 10:00:10", topic: *cart1, message: {<<: *onItsWay, nodeStates: [], actionStates: *dropped}}
  expect: {by: {a: [cart-1]}, states: {a: done}}

- name: a shelf that is refilled while no cart is free is not served
  until: "2026-10-05 10:00:40"
  inputs:
    - {at: 2026-10-05 09:59, topic: shelves/S-1/level, message: {percent: 10}}
    - {at: "2026-10-05 09:59:30", topic: shelves/S-1/level, message: {percent: 90}}
    - *ready1
  expect: {publishes: []}

- name: a person is told of the third failure
  until: 2026-10-05 10:04
  inputs:
    - *ready1
    - *a
    - {at: 2026-10-05 10:01, topic: *cart1, message: *inBay1}
    - {at: 2026-10-05 10:02, topic: *cart1, message: *inBay1}
  expect:
    attempts: {a: 3}
    payloads: {tell: [{shelf: S-3, parent: {reason: timeout}}]}

- name: two flat carts take turns at the charger, and get no job
  until: "2026-10-05 10:01:05"
  inputs:
    - {at: 2026-10-05 10:00, topic: *cart1, message: {<<: *inBay1, batteryState: &flat {batteryCharge: 20, charging: false}}}
    - {at: "2026-10-05 10:00:01", topic: *cart2, message: {<<: *inBay2, batteryState: *flat}}
    - *a
    - at: "2026-10-05 10:00:10"
      topic: *cart1
      message: &docked
        <<: *inBay1
        orderId: "flat:1"
        lastNodeId: charger
        agvPosition: {<<: *bay1, y: -6}
        batteryState: {batteryCharge: 20, charging: true}
    - {at: "2026-10-05 10:00:50", topic: *cart1, message: {<<: *docked, batteryState: {batteryCharge: 80, charging: true}}}
    - {at: "2026-10-05 10:00:52", topic: *cart1, message: {<<: *docked, batteryState: {batteryCharge: 80, charging: false}}}
    - {at: 2026-10-05 10:01, topic: *cart1, message: {<<: *inBay1, orderId: "flat:1"}}
  expect:
    by: {a: [cart-1]}
    publishes:
      - [*order1, &toCharger {nodes: [{nodeId: start}, {nodeId: charger}]}, 2026-10-05 10:00]
      - [uagv/v2/acme/cart-1/instantActions, {actions: [{actionType: stopCharging}]}, "2026-10-05 10:00:50"]
      - [*order1, {orderUpdateId: 1, nodes: [{nodeId: charger}, {nodeId: bay}]}, "2026-10-05 10:00:52"]
      - [*order2, *toCharger, 2026-10-05 10:01]
      - [*order1, {orderId: "a:2"}, 2026-10-05 10:01]

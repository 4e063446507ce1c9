# edge-agent test rules.yaml rules.test.yaml --config cart-1.yaml --config cart-2.yaml

- name: shelves in two aisles are served at the same time
  until: "2026-10-05 10:00:30"
  inputs:
    - &first {at: "2026-10-05 10:00:01", id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: "2026-10-05 10:00:02", id: b, eventName: restock, payload: {shelf: C-4}}
  expect:
    publishes:
      - &toB7 [carts/cart-1/go, {to: B-7}, "2026-10-05 10:00:01"]
      - [carts/cart-2/go, {to: C-4}, "2026-10-05 10:00:02"]

- name: a second cart enters an aisle once the first has arrived
  until: "2026-10-05 10:00:30"
  inputs:
    - *first
    - {at: "2026-10-05 10:00:02", id: b, eventName: restock, payload: {shelf: B-2}}
    - {at: "2026-10-05 10:00:03", topic: carts/cart-1/state, message: {job: 1, status: driving}}
    - {at: "2026-10-05 10:00:10", topic: carts/cart-1/state, message: {job: 1, status: arrived}}
    - {at: "2026-10-05 10:00:11", topic: carts/cart-1/state, message: {job: 1, status: arrived}}
  expect:
    ends: {a: "2026-10-05 10:00:10"}
    publishes:
      - *toB7
      - [carts/cart-2/go, {to: B-2}, "2026-10-05 10:00:10"]

# edge-agent test warehouse.yaml warehouse.test.yaml --config robot.yaml
- name: two calls for one shelf are one restock, and the floor is mopped after it
  inputs:
    - {at: 2026-10-05 07:30, id: first, eventName: event.restock, payload: {shelf: A1, level: 12}}
    - {at: 2026-10-05 07:45, id: second, eventName: event.restock, payload: {shelf: A1, level: 9}}
    - {at: 2026-10-05 08:05, state: {battery: 90}}
  until: 2026-10-05 12:00
  expect:
    decisions: {second: {status: merged, mergedInto: first}}
    starts: {first: 2026-10-05 08:00, first/event.mop: 2026-10-05 08:10:20}

- name: nobody handles stock on a holiday
  inputs:
    - {at: 2026-12-25 09:00, id: christmas, eventName: event.restock, payload: {shelf: A1, level: 5}}
  until: 2026-12-28 12:00
  expect:
    starts: {christmas: 2026-12-28 08:00}

- name: mopping waits for the battery
  inputs:
    - {at: 2026-10-05 10:00, state: {battery: 22}}
    - {at: 2026-10-05 10:01, id: mop, eventName: event.mop}
    - {at: 2026-10-05 10:08, state: {battery: 85}}
  until: 2026-10-05 12:00
  expect:
    decisions: {mop: {status: held}}
    runs: {mop: [2026-10-05 10:08]}

- name: nothing is mopped on a battery that is not known, or was last heard of long ago
  inputs:
    - {at: 2026-10-05 10:00, id: mop, eventName: event.mop}
    - {at: 2026-10-05 10:01, state: {battery: 22}}
  until: 2026-10-05 12:00
  expect:
    decisions: {mop: {status: held}}
    runs: {mop: []}

- name: the early round takes the aisles in turn, and begins again after a power cut
  from: 2026-10-05 00:00
  inputs:
    - {at: 2026-10-06 05:20, power: off}
    - {at: 2026-10-06 05:50, power: on}
  until: 2026-10-08 08:00
  expect:
    items: {early-floor@2026-10-05: aisle-1, early-floor@2026-10-06: aisle-2, early-floor@2026-10-08: aisle-1}
    runs: {early-floor@2026-10-06: [2026-10-06 05:00, 2026-10-06 05:50]}

- name: a shelf that runs low gets the cart, which a stop calls back
  inputs:
    - {at: 2026-10-05 10:00, topic: shelves/A-1/level, message: {percent: 40}}
    - {at: 2026-10-05 10:01, topic: shelves/B-7/level, message: {percent: 12}}
    - {at: 2026-10-05 10:01:30, command: stop}
  until: 2026-10-05 10:05
  expect:
    publishes:
      - [cart/go, {job: 1, to: B-7}, 2026-10-05 10:01]
      - [cart/cancel, {job: 1}, 2026-10-05 10:01:30]

# One rule set for several kinds of robot: select, and the robot file's vars.

- name: a cart ignores what is for scrubbers
  robot: &cart {robotId: 42, labels: {kind: cart, site: berlin}, outputs: {m: {pin: GPIO1}}, vars: {shelves: {B-7: {x: 12}}, opens: "11:00-12:00"}}
  rules: &mixed
    settings:
      - {eventName: restock, select: {kind: cart}, defaultScriptReferenceId: drive}
      - {eventName: scrub, select: {kind: scrubber}, defaultScriptReferenceId: brush}
    constraints: [{name: late, events: ["*"], select: {kind: scrubber}, allowedStartTime: "12:00"}]
    routines:
      blocks: [{id: floor, start: "12:30", eventName: scrub}]
    scripts:
      drive: {steps: [{set: m, to: on}, {wait: 1m}]}
      brush: {steps: [{set: brush, to: on}, {wait: 1m}]}
  inputs: &both
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: scrub}
  until: 2026-10-05T13:00:00Z
  expect:
    starts: {a: 2026-10-05T10:00:00Z, floor@2026-10-05: null}
    decisions: {b: {status: rejected, reason: {code: unknown_event, message: ~kind=scrubber}}}

- name: a scrubber ignores what is for carts
  robot: {robotId: 43, labels: {kind: scrubber}, outputs: {brush: {pin: GPIO1}}}
  rules: *mixed
  inputs: *both
  until: 2026-10-05T13:00:00Z
  expect:
    starts: {b: 2026-10-05T12:00:00Z, floor@2026-10-05: 2026-10-05T12:30:00Z}
    decisions: {a: {status: rejected, reason: {code: unknown_event}}}

- name: more labels go before fewer, also after a restart
  robot: *cart
  rules:
    settings:
      - {eventName: restock}
      - {eventName: restock, select: {kind: cart, site: berlin}, allowedStartTime: "12:00"}
      - {eventName: restock, select: {kind: cart}, allowedStartTime: "11:00"}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:10:00Z, power: "off"}
    - {at: 2026-10-05T10:20:00Z, power: "on"}
  expect:
    starts: {a: 2026-10-05T12:00:00Z}

- name: a tie is an error on that robot
  robot: *cart
  rules:
    settings: [{eventName: restock, select: {kind: cart}}, {eventName: restock, select: {site: berlin}}]
  inputs: *both
  expect: {refused: two settings}

- name: a robot's own map and hours
  robot: *cart
  rules:
    settings: [{eventName: restock, windowExpr: vars.opens, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{publish: go, payloadExpr: "vars.shelves[payload.shelf]"}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
  expect:
    publishes: [[go, {x: 12}, 2026-10-05T11:00:00Z]]

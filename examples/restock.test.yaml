# edge-agent test restock.yaml restock.test.yaml
- name: a low shelf on Tuesday night is filled on Wednesday morning
  inputs:
    - {at: 2026-10-06 22:00, id: low, eventName: event.restock, payload: {level: 10}}
    - {at: 2026-10-07 08:00:12, input: bin_full, on: true}
  expect:
    decisions: {low: {status: deferred, reason: {code: day_not_allowed}}}
    starts: {low: 2026-10-07 08:00}
    states: {low: done}

- name: a bin that never fills stops the belt after 30 seconds
  inputs:
    - {at: 2026-10-07 09:00, id: low, eventName: event.restock, payload: {level: 10}}
  expect:
    pins: [[belt, on, 2026-10-07 09:00], [belt, off, 2026-10-07 09:00:30]]
    reasons: {low: timeout}

- name: a full shelf and a silent sensor move nothing
  inputs:
    - {at: 2026-10-07 09:00, id: full, eventName: event.restock, payload: {level: 80}}
    - {at: 2026-10-07 09:05, id: silent, eventName: event.restock, payload: {level: unavailable}}
  expect:
    decisions:
      full: {status: rejected, reason: {code: condition_false}}
      silent: {status: rejected, reason: {code: condition_error}}
    pins: []

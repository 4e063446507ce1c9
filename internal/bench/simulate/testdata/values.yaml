# Numbers keep their digits on every path, and a sender's value stays in its place.

- name: a number in text has no exponent, and can be rounded to a place
  rules:
    settings: &restock [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{publish: out, payloadExpr: '{text: "total=" + string(payload.n), rounded: round(payload.t, 1)}'}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {n: 2500300.75, t: 21.46}}
  expect:
    publishes: [[out, {text: total=2500300.75, rounded: 21.5}, 2026-10-05T10:00:00Z]]

- name: a 64-bit id keeps its digits from a source, through a power cut, to the job's answer
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s, allowedStartTime: "10:00", mergeBy: payload.job}]
    sources: [{name: orders, topic: orders, eventName: restock, idExpr: message.job, payloadExpr: '{job: message.job}'}]
    scripts:
      s:
        steps:
          - {publish: out, payloadExpr: '{id: payload.job}'}
          - {waitUntil: state.job == payload.job, timeout: 10m}
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: orders, message: {job: 18000000000000000001}}
    - {at: 2026-10-05T09:00:00Z, topic: orders, message: {job: 18000000000000000002}}
    - {at: 2026-10-05T09:10:00Z, power: "off"}
    - {at: 2026-10-05T09:20:00Z, power: "on"}
    - {at: 2026-10-05T10:01:00Z, state: {job: 18000000000000000002}}
    - {at: 2026-10-05T10:02:00Z, state: {job: 18000000000000000001}}
    - {at: 2026-10-05T10:03:00Z, id: c, command: log, taskId: "18000000000000000001"}
  expect:
    publishes:
      - [out, {id: 18000000000000000001}, 2026-10-05T10:00:00Z]
      - [out, {id: 18000000000000000002}, 2026-10-05T10:00:00Z]
    ends: {"18000000000000000001": 2026-10-05T10:02:00Z, "18000000000000000002": 2026-10-05T10:01:00Z}
    replies: {c: {result: {entries: [{payload: {job: 18000000000000000001}}]}}}

- name: a NaN in one field spoils no other, in state or in a source's message
  robot: {robotId: 42, stateTopics: {dev: dev/state}}
  rules:
    settings: [{eventName: restock, when: payload.temp == nil, startWhen: state.dev.shut}]
    sources: [{name: orders, topic: orders, eventName: restock, idExpr: message.id}]
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: dev/state, message: '{"shut": true, "temp": NaN}'}
    - {at: 2026-10-05T10:00:00Z, topic: orders, message: '{"id": "a", "temp": -Infinity}'}
  expect:
    starts: {a: 2026-10-05T10:00:00Z}

- name: a value stays one level of a topic
  rules:
    settings: *restock
    scripts: {s: {steps: [{publishExpr: '"doors/" + payload.door + "/set"', payload: OPEN}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {door: 7/lock}}
    - {at: 2026-10-05T10:01:00Z, id: b, eventName: restock, payload: {door: "7"}}
  expect:
    publishes: [[doors/7/set, OPEN, 2026-10-05T10:01:00Z]]
    states: {a: failed, b: done}

- name: a topic of over 32 levels fails its task
  rules:
    settings: *restock
    scripts: {s: {steps: [{publishExpr: '"doors/" + payload.path', payload: OPEN}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {path: a///////////////////////////////b}}
    - {at: 2026-10-05T10:01:00Z, id: b, eventName: restock, payload: {path: a//////////////////////////////b}}
  expect:
    states: {a: failed, b: done}

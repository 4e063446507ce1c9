# The options of stateTopics, and state that waited at the broker.

- name: a result that waited at the broker ends the job
  config: &lift {robotId: 42, stateTopics: {lift: {topic: lift/state, qos: 1, maxAge: 30s}}}
  rules: &job
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts:
      s:
        steps:
          - {publish: lift/go, payloadExpr: "{job: task.run}"}
          - waitUntil: state.lift.job == task.run && state.lift.status == "done"
            failWhen: state.lift.job == task.run && state.lift.status == "jammed"
            timeout: 10m
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:02:00Z, topic: lift/state, message: {job: 1, status: done}}
    - {at: 2026-10-05T10:03:00Z, topic: lift/state, message: {status: idle}}
    - {at: 2026-10-05T10:04:00Z, link: up}
  expect: {ends: {a: 2026-10-05T10:04:00Z}}

- name: a jam that waited at the broker fails the job
  config: *lift
  rules: *job
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:02:00Z, topic: lift/state, message: {job: 1, status: jammed}}
    - {at: 2026-10-05T10:04:00Z, link: up}
  expect: {changes: {a: {at: 2026-10-05T10:04:00Z, reason: {code: job_failed}}}}

- name: parts of a result that waited at the broker are merged
  config: {robotId: 42, stateTopics: {lift: {topic: lift/state, qos: 1, merge: true, maxAge: 90s}}}
  rules: *job
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:50Z, topic: lift/state, message: {job: 1, status: driving}}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:02:00Z, topic: lift/state, message: {status: done}}
    - {at: 2026-10-05T10:06:00Z, link: up}
  expect: {ends: {a: 2026-10-05T10:06:00Z}}

- name: a result that waited through a power cut keeps the job from running again
  config: *lift
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts:
      s:
        onInterrupt: retry
        doneWhen: state.lift.job == task.run && state.lift.status == "done"
        steps: [{publish: lift/go}, {waitUntil: state.lift.status == "done", timeout: 10m}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:00Z, power: "off"}
    - {at: 2026-10-05T10:02:00Z, topic: lift/state, message: {job: 1, status: done}}
    - {at: 2026-10-05T10:04:00Z, power: "on"}
  expect: {starts: {a: 2026-10-05T10:00:00Z}, ends: {a: 2026-10-05T10:04:00Z}}

- name: state that waited is as old as the outage, however late in it it was sent
  config: *lift
  rules: &ready
    settings: [{eventName: restock, startWhen: state.lift.ready == true}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:01:59Z, topic: lift/state, message: {ready: true}}
    - {at: 2026-10-05T10:02:00Z, link: up}
    - {at: 2026-10-05T10:05:00Z, topic: lift/state, message: {ready: true}}
  expect: {starts: {a: 2026-10-05T10:05:00Z}}

- name: state that waited through a short outage has the rest of its age left
  config: *lift
  rules: *ready
  inputs:
    - {at: 2026-10-05T10:01:00Z, link: down}
    - {at: 2026-10-05T10:01:15Z, topic: lift/state, message: {ready: true}}
    - {at: 2026-10-05T10:01:20Z, link: up}
    - {at: 2026-10-05T10:01:29Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:01:30Z, id: b, eventName: restock}
  expect:
    starts: {a: 2026-10-05T10:01:29Z}
    decisions:
      b:
        status: held
        reason: {message: 'startWhen `state.lift.ready == true` is false; state.lift has lapsed, as it is older than 30s'}

- name: maxAge never stands in for stateMaxAge
  config: {robotId: 42, stateMaxAge: 1m, stateTopics: {lift: {topic: lift/state, maxAge: never}}}
  rules: *ready
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: lift/state, message: {ready: true}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  expect: {starts: {a: 2026-10-05T10:00:00Z}}

- name: a partial update keeps the other keys
  config: {robotId: 42, stateTopics: {fan: {topic: fan, merge: true}}}
  rules: &fan
    settings: [{eventName: restock, runWhile: state.fan.speed > 0, defaultScriptReferenceId: s}]
    scripts: {s: {steps: [{set: m, to: "on"}, {wait: 30m}]}}
  inputs: &partial
    - {at: 2026-10-05T09:55:00Z, topic: fan, message: {speed: 3, temp: 20}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:10:00Z, topic: fan, message: {temp: 21}}
  expect: {ends: {a: 2026-10-05T10:30:00Z}}

- name: a merged key lapses by itself
  config: {robotId: 42, stateTopics: {fan: {topic: fan, merge: true, maxAge: 20m}}}
  rules: *fan
  inputs: *partial
  expect: {changes: {a: {at: 2026-10-05T10:15:00Z, state: interrupted}}}

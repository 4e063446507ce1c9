# Jobs over MQTT: messages that go out, waits on state, onAbort, sources and watches.

- name: a job goes out, and its result ends the task
  rules: &restock1
    settings: [{defaultScriptReferenceId: s, eventName: restock, maxConcurrentTriggers: 1}]
    scripts:
      s:
        steps:
          - {publishExpr: '"lift/" + robotId + "/go"', payloadExpr: "{job: task.run, shelf: payload.shelf, sent: timestamp}"}
          - waitUntil: state.lift.job == task.run && state.lift.status == "done"
            failWhen: state.lift.job == task.run && state.lift.status == "jammed"
            timeout: 10m
        onAbort: [{publish: lift/42/cancel, payloadExpr: "{job: task.run}"}]
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:01:00Z, state: {lift: {job: 1, status: moving}}}
    - {at: 2026-10-05T10:03:00Z, state: {lift: {job: 1, status: done}}}
  expect:
    publishes: [[lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]]
    ends: {a: 2026-10-05T10:03:00Z}

- name: the next job follows at once, and ignores the old result
  rules: *restock1
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:01:00Z, id: b, eventName: restock, payload: {shelf: 9}}
    - {at: 2026-10-05T10:03:00Z, state: {lift: {job: 1, status: done}}}
    - {at: 2026-10-05T10:05:00Z, state: {lift: {job: 2, status: done}}}
  expect:
    publishes:
      - [lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]
      - [lift/42/go, {job: 2, shelf: 9, sent: 2026-10-05T10:03:00Z}, 2026-10-05T10:03:00Z]
    ends: {b: 2026-10-05T10:05:00Z}

- name: a failed job is cancelled
  rules: *restock1
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:02:00Z, state: {lift: {job: 1, status: jammed}}}
  expect:
    publishes:
      - [lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]
      - [lift/42/cancel, {job: 1}, 2026-10-05T10:02:00Z]
    states: {a: failed}
    reasons: {a: job_failed}

- name: a silent machine
  rules: *restock1
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}]
  expect:
    publishes:
      - [lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]
      - [lift/42/cancel, {job: 1}, 2026-10-05T10:10:00Z]
    reasons: {a: timeout}

- name: a stop cancels the job
  rules: *restock1
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:01:00Z, id: c, command: stop}
  expect:
    publishes:
      - [lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]
      - [lift/42/cancel, {job: 1}, 2026-10-05T10:01:00Z]
    states: {a: interrupted}

- name: after a power cut the job is cancelled before the next
  rules: *restock1
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:01:00Z, power: off}
    - {at: 2026-10-05T10:02:00Z, id: b, eventName: restock, payload: {shelf: B-7}}
    - {at: 2026-10-05T10:05:00Z, power: on}
    - {at: 2026-10-05T10:06:00Z, state: {lift: {job: 2, status: done}}}
  expect:
    publishes:
      - [lift/42/go, {job: 1, shelf: B-7, sent: 2026-10-05T10:00:00Z}, 2026-10-05T10:00:00Z]
      - [lift/42/cancel, {job: 1}, 2026-10-05T10:05:00Z]
      - [lift/42/go, {job: 2, shelf: B-7, sent: 2026-10-05T10:05:00Z}, 2026-10-05T10:05:00Z]
    states: {a: interrupted, b: done}

- name: a missing field sends nothing
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock}]
    scripts:
      s:
        steps:
          - {publishExpr: '"lift/" + robotId + "/go"', payloadExpr: "{job: task.run, shelf: payload.shelf, sent: timestamp}"}
          - waitUntil: state.lift.job == task.run && state.lift.status == "done"
            failWhen: state.lift.job == task.run && state.lift.status == "jammed"
            timeout: 10m
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock}]
  expect: {publishes: [], states: {a: failed}}

- name: a wildcard is no topic to publish on
  rules: &restock2
    settings: [{defaultScriptReferenceId: s, eventName: restock}]
    scripts: {s: {steps: [{publishExpr: payload.topic, payload: OPEN}]}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {topic: "doors/#"}}]
  expect: {publishes: [], states: {a: failed}}

- name: the robot file limits the topics
  rules: *restock2
  robot: {robotId: 42, allowedTopics: ["doors/+/set"]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {topic: doors/3/set}}
    - {at: 2026-10-05T10:00:00Z, id: b, eventName: restock, payload: {topic: cranes/3/set}}
  expect: {publishes: [[doors/3/set, OPEN, 2026-10-05T10:00:00Z]], states: {a: done, b: failed}}

- name: a step that is skipped
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock}]
    scripts: {s: {steps: [{set: horn, to: on, if: "payload.loud ?? false"}, {wait: 2s}]}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T11:00:00Z, id: b, eventName: restock, payload: {loud: true}}
  expect: {pins: [[horn, true, 2026-10-05T11:00:00Z], [horn, false, 2026-10-05T11:00:02Z]]}

- name: a vacuum that speaks in words
  rules:
    settings: [{defaultScriptReferenceId: s, eventName: restock}]
    scripts:
      s:
        steps:
          - {publish: vac/set, payload: START}
          - {waitUntil: 'state.dev == "cleaning"', timeout: 1m}
          - {waitUntil: 'state.dev == "docked"', failWhen: 'state.dev == "error"', timeout: 2h}
  robot: {robotId: 42, stateTopics: {dev: dev/state}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: dev/state, message: docked}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
    - {at: 2026-10-05T10:00:05Z, topic: dev/state, message: cleaning}
    - {at: 2026-10-05T10:40:00Z, topic: dev/state, message: docked}
  expect: {publishes: [[vac/set, START, 2026-10-05T10:00:00Z]], ends: {a: 2026-10-05T10:40:00Z}}

- name: "refused: a wait with no time-out"
  rules: {settings: [{defaultScriptReferenceId: s, eventName: restock}], scripts: {s: {steps: [{waitUntil: state.ready}]}}}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock}]
  expect: {refused: timeout}

- name: "a shelf sensor's own message is a trigger"
  rules:
    settings: [{eventName: restock, allowedStartTime: "08:00", allowedEndTime: "20:00", mergeBy: payload.shelf}]
    sources:
      - name: shelves
        topic: shelves/+/level
        eventName: restock
        when: message.percent < 20
        payloadExpr: "{shelf: topic[1], level: message.percent}"
  inputs:
    - {at: 2026-10-05T06:00:00Z, topic: shelves/A1/level, message: {percent: 50}}
    - {at: 2026-10-05T06:10:00Z, topic: shelves/A1/level, message: {percent: 15}}
    - {at: 2026-10-05T06:20:00Z, topic: shelves/A1/level, message: {percent: 12}}
    - {at: 2026-10-05T06:30:00Z, topic: shelves/C4/level, message: {percent: 3}}
  expect: {payloads: {restock: [{shelf: A1, level: 15}, {shelf: C4, level: 3}]}}

- name: "refused: a source that hears the agent itself"
  rules:
    settings: [{eventName: restock}]
    sources:
      - name: shelves
        topic: robots/+/tasks
        eventName: restock
        when: message.percent < 20
        payloadExpr: "{shelf: topic[1], level: message.percent}"
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock}]
  expect: {refused: "robots/+/tasks"}

- name: a watch raises one task for each rise
  rules:
    settings: [{eventName: restock}]
    routines: {watches: [{id: bin, when: "state.bin > 90", for: 30s, eventName: restock}]}
  inputs:
    - {at: 2026-10-05T10:00:00Z, state: {bin: 95}}
    - {at: 2026-10-05T10:05:00Z, state: {bin: 97}}
    - {at: 2026-10-05T10:10:00Z, state: {bin: 5}}
    - {at: 2026-10-05T11:00:00Z, state: {bin: 93}}
  until: 2026-10-05T12:00:00Z
  expect: {starts: {bin@1: 2026-10-05T10:00:30Z, bin@2: 2026-10-05T11:00:30Z, bin@3: null}}

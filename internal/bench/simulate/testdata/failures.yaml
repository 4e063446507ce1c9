# Failures: retry, maxInterruptions, doneWhen, follow-ups with on, and repeatAfter.

- name: a jam is tried again, each time later
  rules:
    settings:
      - {eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s, retry: {times: 2, after: 10m, backoff: 2}}
    scripts: &job
      s:
        steps: &steps
          - {publish: lift/go, payloadExpr: "{job: task.run}"}
          - waitUntil: state.lift.job == task.run && state.lift.status == "done"
            failWhen: state.lift.job == task.run && state.lift.status == "jammed"
            timeout: 10m
  inputs:
    - &a {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {shelf: B-7}}
    - &jam {at: 2026-10-05 10:01, state: {lift: {job: 1, status: jammed}}}
    - {at: 2026-10-05 10:12, state: {lift: {job: 2, status: jammed}}}
    - {at: 2026-10-05 10:33, state: {lift: {job: 3, status: jammed}}}
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:11, 2026-10-05 10:32]}
    changes: {a: {state: failed, willRetry: null, reason: {code: job_failed}}}

- name: others run while a retry waits
  rules: &retryIn20
    settings: [{eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s, retry: {times: 1, after: 20m}}]
    scripts: *job
  inputs:
    - *a
    - &b {at: 2026-10-05 10:00, id: b, eventName: restock}
    - *jam
    - {at: 2026-10-05 10:03, state: {lift: {job: 2, status: done}}}
    - {at: 2026-10-05 10:22, state: {lift: {job: 3, status: done}}}
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:21], b: [2026-10-05 10:01]}
    ends: {a: 2026-10-05 10:22}

- name: a retry says why it waits
  rules: *retryIn20
  inputs: [*a, *jam]
  until: 2026-10-05 10:05
  expect:
    changes: {a: {state: planned, expectedExecutedAt: 2026-10-05 10:21, reason: {code: retry_wait, message: ~job_failed}}}

- name: the wait and the count of retries outlast a power cut and new rules
  rules: *retryIn20
  inputs:
    - *a
    - *jam
    - {at: 2026-10-05 10:05, power: off}
    - {at: 2026-10-05 10:06, power: on}
    - {at: 2026-10-05 10:07, id: c, command: put-setting, setting: {eventName: other}}
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:21]}
    changes: {a: {state: failed, at: 2026-10-05 10:31, reason: {code: timeout}}}

- name: a retry goes before the tasks that came after it
  rules:
    settings: [{eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s, retry: {times: 1, after: 3m}}]
    scripts: *job
  inputs:
    - *a
    - *b
    - {at: 2026-10-05 10:00, id: c, eventName: restock}
    - *jam
    - {at: 2026-10-05 10:06, state: {lift: {job: 2, status: done}}}
    - {at: 2026-10-05 10:07, state: {lift: {job: 3, status: done}}}
    - {at: 2026-10-05 10:08, state: {lift: {job: 4, status: done}}}
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:06], b: [2026-10-05 10:01], c: [2026-10-05 10:07]}

- name: a retry counts as a start
  rules:
    settings:
      - {eventName: restock, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 1h, defaultScriptReferenceId: s, retry: {times: 1}}
    scripts: *job
  inputs: [*a, *jam]
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 11:00]}

- name: successors wait for the retry
  rules:
    settings:
      - {eventName: restock, defaultScriptReferenceId: s, retry: {times: 1, after: 5m}, followUps: [{eventName: sweep, on: [done]}]}
      - {eventName: sweep}
    scripts: *job
  inputs: [*a, *jam, {at: 2026-10-05 10:08, state: {lift: {job: 2, status: done}}}]
  expect:
    starts: {a/sweep: 2026-10-05 10:08}
    payloads: {sweep: [{shelf: B-7, parent: null}]}

- name: a failure is final where the deadline leaves no slot
  rules:
    settings:
      - eventName: restock
        defaultScriptReferenceId: s
        maxValidityDuration: 15m
        retry: {times: 3, after: 20m}
        followUps: [{eventName: tell, on: failed}]
      - {eventName: tell}
    scripts: *job
  inputs: [*a, *jam]
  expect:
    changes: {a: {state: failed, at: 2026-10-05 10:01, willRetry: null, reason: {code: job_failed}}}
    starts: {a/tell: 2026-10-05 10:01}

- name: only the reasons in on are retried
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s, retry: {times: 3, on: [timeout]}}]
    scripts: *job
  inputs: [*a, {at: 2026-10-05 10:11, state: {lift: {job: 2, status: jammed}}}]
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:10]}
    reasons: {a: job_failed}

- name: max_on is never retried
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s, retry: {times: 3}}]
    scripts: {s: {steps: [{set: belt, to: on}, {waitFor: full, is: on, timeout: 10m}]}}
  robot: {robotId: 42, outputs: {belt: {pin: GPIO1, maxOn: 1m}}, inputs: {full: {pin: GPIO2}}}
  inputs: [*a]
  expect: {attempts: {a: 1}, reasons: {a: max_on}}

- name: a failed run does not shorten the retry of a script that resumes
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s, retry: {times: 1}}]
    scripts: {s: {duration: 30m, onInterrupt: resume, steps: [{waitFor: full, is: on, timeout: 10m}, {wait: rest}]}}
  inputs: [*a, {at: 2026-10-05 10:11, input: full, on: true}]
  expect:
    ends: {a: 2026-10-05 10:40}

- name: five refills do not end the job
  rules:
    settings: &onBattery [{eventName: restock, runWhile: state.battery > 10, defaultScriptReferenceId: s}]
    scripts: {s: {duration: 30m, onInterrupt: resume, maxInterruptions: unlimited, steps: [{set: m, to: on}, {wait: rest}]}}
  inputs: &fiveRefills
    - {at: 2026-10-05 09:00, state: {battery: 80}}
    - *a
    - {at: 2026-10-05 10:05, state: {battery: 3}}
    - {at: 2026-10-05 10:10, state: {battery: 80}}
    - {at: 2026-10-05 10:15, state: {battery: 3}}
    - {at: 2026-10-05 10:20, state: {battery: 80}}
    - {at: 2026-10-05 10:25, state: {battery: 3}}
    - {at: 2026-10-05 10:30, state: {battery: 80}}
    - {at: 2026-10-05 10:35, state: {battery: 3}}
    - {at: 2026-10-05 10:40, state: {battery: 80}}
    - {at: 2026-10-05 10:45, state: {battery: 3}}
    - {at: 2026-10-05 10:50, state: {battery: 80}}
  expect:
    ends: {a: 2026-10-05 10:55}

- name: the interruption after maxInterruptions is final
  rules:
    settings: *onBattery
    scripts: {s: {duration: 30m, onInterrupt: resume, maxInterruptions: 1, steps: [{set: m, to: on}, {wait: rest}]}}
  inputs: *fiveRefills
  expect:
    changes: {a: {state: interrupted, at: 2026-10-05 10:15, willRetry: null}}

- name: maxInterruptions holds through power cuts
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {onInterrupt: retry, maxInterruptions: 1, steps: [{wait: 30m}]}}
  inputs:
    - *a
    - &cut {at: 2026-10-05 10:01, power: off}
    - &boot {at: 2026-10-05 10:05, power: on}
    - {at: 2026-10-05 10:06, power: off}
    - {at: 2026-10-05 10:07, power: on}
  expect: {attempts: {a: 2}, states: {a: interrupted}}

- name: a person is told of the last failure only
  rules:
    settings:
      - eventName: restock
        defaultScriptReferenceId: s
        retry: {times: 1, after: 1m}
        followUps: [{eventName: tell, on: [failed, expired]}]
      - {eventName: tell}
    scripts: *job
  inputs: [*a, *jam, {at: 2026-10-05 10:03, state: {lift: {job: 2, status: jammed}}}]
  expect:
    starts: {a/tell: 2026-10-05 10:03}
    payloads: {tell: [{shelf: B-7, parent: {id: a, eventName: restock, state: failed, reason: job_failed, message: ~jammed}}]}

- name: a follow-up for a failure is not made for a task that is done, and one for both is
  rules: &tellLater
    settings:
      - eventName: restock
        defaultScriptReferenceId: s
        followUps: [{eventName: tell, on: [failed], lag: 10m}, {eventName: note, on: [done, cancelled]}]
      - {eventName: tell}
      - {eventName: note}
    scripts: *job
  inputs: [*a, {at: 2026-10-05 10:03, state: {lift: {job: 1, status: done}}}]
  expect:
    states: {a/tell: null}
    payloads: {note: [{parent: {state: done, reason: ""}}]}

- name: a follow-up for a failure keeps its lag through a power cut
  rules: *tellLater
  inputs: [*a, *jam, {at: 2026-10-05 10:02, power: off}, *boot]
  expect:
    starts: {a/tell: 2026-10-05 10:11, a/note: null}

- name: a follow-up whose id was taken meanwhile gets the next
  rules: *tellLater
  inputs: [*a, {at: 2026-10-05 10:00, id: a/tell, eventName: note}, *jam]
  expect:
    starts: {a/tell.2: 2026-10-05 10:11}

- name: a person is told of a task that expired, and of a message that failed
  rules:
    settings:
      - {eventName: restock, startWhen: state.ready, maxValidityDuration: 1h, followUps: [{eventName: tell, on: [expired]}]}
      - {eventName: tell, when: payload.parent.state == "failed", followUps: [{eventName: page, on: [cancelled]}]}
      - {eventName: page}
  inputs: [*a]
  expect:
    states: {a: expired, a/tell: cancelled, a/tell/page: done}
    payloads: {page: [{shelf: B-7, parent: {id: a/tell, reason: condition_false}}]}

- name: a routine that is removed brings no follow-up for its cancelled tasks
  rules:
    settings: [{eventName: restock, followUps: [{eventName: tell, on: [cancelled]}]}, {eventName: tell}]
    routines: {blocks: [{id: late, start: "22:00", eventName: restock}]}
  inputs: [{at: 2026-10-05 10:00, id: c, command: remove-block, blockId: late}]
  expect:
    states: {late@2026-10-05: cancelled}
    payloads: {tell: []}

- name: a job that finished during a power cut is not run again
  rules: &doneWhen
    settings:
      - {eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s, retry: {times: 1, after: 5m}}
      - {eventName: sweep}
    scripts: &checkedJob
      s: {steps: *steps, onInterrupt: retry, doneWhen: state.lift.job == task.run && state.lift.status == "done"}
  inputs: [*a, *cut, *boot, &doneAfterBoot {at: "2026-10-05 10:05:20", state: {lift: {job: 1, status: done}}}]
  expect:
    runs: {a: [2026-10-05 10:00]}
    changes: {a: {state: done, at: "2026-10-05 10:05:20", reason: {code: done_when}}}

- name: one that did not finish is
  rules: *doneWhen
  inputs: [*a, *cut, *boot, {at: "2026-10-05 10:05:20", state: {lift: {job: 1, status: idle}}}]
  until: 2026-10-05 10:10
  expect:
    runs: {a: [2026-10-05 10:00, "2026-10-05 10:05:20"]}

- name: other state does not end the wait for an answer, and tasks that share nothing go on
  rules: *doneWhen
  inputs: [*a, *cut, *boot, {at: "2026-10-05 10:05:10", state: {battery: 50}}, {at: "2026-10-05 10:05:15", id: x, eventName: sweep}]
  until: "2026-10-05 10:05:50"
  expect:
    reasons: {a: awaiting_outcome}
    starts: {x: "2026-10-05 10:05:15"}

- name: with no answer in a minute, a doneWhen that is false lets the task run
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {onInterrupt: retry, doneWhen: state.job == task.run, steps: [{wait: 10m}]}}
  inputs: [*a, *cut, *boot]
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:06]}

- name: a doneWhen that cannot be evaluated holds its own task, and no other
  rules:
    settings: [{eventName: restock, maxConcurrentTriggers: 1, defaultScriptReferenceId: s}]
    scripts: {s: {onInterrupt: retry, doneWhen: state.count >= task.run, steps: [{wait: 10m}]}}
  inputs: [*a, *b, *cut, *boot, {at: 2026-10-05 10:30, state: {count: 0}}]
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:30], b: [2026-10-05 10:06]}

- name: the next job waits for the last one's answer
  rules: *doneWhen
  inputs:
    - *a
    - *b
    - &down {at: 2026-10-05 10:01, link: down}
    - &up {at: 2026-10-05 10:20, link: up}
    - {at: "2026-10-05 10:20:10", state: {lift: {job: 1, status: done}}}
    - {at: 2026-10-05 10:22, state: {lift: {job: 2, status: done}}}
  expect:
    runs: {a: [2026-10-05 10:00], b: ["2026-10-05 10:20:10"]}
    states: {a: done, b: done}

- name: an answer that waited at the broker counts, although it has lapsed and another has replaced it
  rules: *doneWhen
  robot: &keptState {robotId: 42, stateTopics: {lift: {topic: lift/state, qos: 1, maxAge: 30s}}}
  inputs:
    - *a
    - *down
    - {at: 2026-10-05 10:12, topic: lift/state, message: {job: 1, status: done}}
    - &idleLift {at: 2026-10-05 10:13, topic: lift/state, message: {job: 0, status: idle}}
    - *up
  expect: {attempts: {a: 1}, ends: {a: 2026-10-05 10:20}}

- name: a message that waited at the broker does not end the wait for an answer
  rules: *doneWhen
  robot: *keptState
  inputs: [*a, *down, *idleLift, *up]
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:21]}

- name: cancelling the task that waits for an answer frees the others
  rules: *doneWhen
  inputs: [*a, *b, *down, *up, {at: "2026-10-05 10:20:30", id: c, command: cancel, taskId: a}]
  until: 2026-10-05 10:25
  expect:
    starts: {b: "2026-10-05 10:20:30"}

- name: an answer counts while the retry waits, although the next message replaces it
  rules: *doneWhen
  inputs:
    - *a
    - {at: 2026-10-05 10:12, state: {lift: {job: 1, status: done}}}
    - {at: 2026-10-05 10:12, state: {lift: {job: 0, status: idle}}}
  expect: {attempts: {a: 1}, ends: {a: 2026-10-05 10:12}}

- name: an answer counts while the robot is stopped, and frees the successors
  rules:
    settings:
      - {eventName: restock, startWhen: state.ready, defaultScriptReferenceId: s, followUps: [{eventName: sweep, lag: 10m}]}
      - {eventName: sweep}
    scripts: *checkedJob
  inputs:
    - {at: 2026-10-05 09:00, state: {ready: true}}
    - *a
    - {at: 2026-10-05 10:01, id: c1, command: stop}
    - {at: 2026-10-05 10:02, state: {ready: false, lift: {job: 1, status: done}}}
    - {at: 2026-10-05 10:05, id: c2, command: resume}
  expect:
    ends: {a: 2026-10-05 10:02}
    starts: {a/sweep: 2026-10-05 10:12}

- name: doneWhen sees the run and the attempt of the last run, after new rules too
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s, retry: {times: 2, after: 5m}}]
    scripts:
      s: {steps: *steps, doneWhen: 'state.seen == task.id + "/" + string(task.run) + "/" + string(task.attempt)'}
  inputs:
    - *a
    - {at: 2026-10-05 10:01, state: {seen: none, lift: {job: 1, status: jammed}}}
    - {at: 2026-10-05 10:07, state: {lift: {job: 2, status: jammed}}}
    - {at: 2026-10-05 10:08, id: c, command: put-setting, setting: {eventName: other}}
    - {at: 2026-10-05 10:09, state: {seen: a/1/1}}
    - {at: 2026-10-05 10:10, state: {seen: a/2/2}}
  expect: {attempts: {a: 2}, ends: {a: 2026-10-05 10:10}}

- name: a doneWhen on an input needs no wait after a boot
  rules:
    settings: [{eventName: restock, defaultScriptReferenceId: s}]
    scripts: {s: {onInterrupt: retry, doneWhen: inputs.full, steps: [{set: belt, to: on}, {waitFor: full, is: on, timeout: 10m}]}}
  inputs: [*a, *cut, *boot]
  until: 2026-10-05 10:06
  expect:
    runs: {a: [2026-10-05 10:00, 2026-10-05 10:05]}

- name: a watch asks again while its condition holds
  rules:
    settings: &charge [{eventName: charge, defaultScriptReferenceId: s}]
    scripts: &oneMinute {s: {steps: [{wait: 1m}]}}
    routines: {watches: [{id: w, when: state.battery < 20, repeatAfter: 5m, eventName: charge}]}
  inputs: [{at: 2026-10-05 10:00, state: {battery: 10}}, {at: 2026-10-05 10:08, state: {battery: 90}}]
  until: 2026-10-05 12:00
  expect:
    starts: {w@1: 2026-10-05 10:00, w@2: 2026-10-05 10:06, w@3: null}

- name: a restart does not make a watch repeat sooner, although its condition is false for want of state
  rules: &whenLow
    settings: *charge
    scripts: *oneMinute
    routines: {watches: [{id: w, when: state.battery == "low", repeatAfter: 30m, eventName: charge}]}
  inputs:
    - &low {at: 2026-10-05 10:00, state: {battery: low}}
    - {at: 2026-10-05 10:02, power: off}
    - *boot
    - &lowAgain {at: 2026-10-05 10:06, state: {battery: low}}
  until: 2026-10-05 11:00
  expect:
    starts: {w@2: 2026-10-05 10:31}

- name: a watch whose task the power cut ended repeats that long after the boot
  rules: *whenLow
  inputs: [*low, {at: "2026-10-05 10:00:30", power: off}, *boot, *lowAgain]
  until: 2026-10-05 11:00
  expect:
    starts: {w@2: 2026-10-05 10:35}

- name: a watch whose condition has been false does not wait for repeatAfter, after a restart either
  rules: *whenLow
  inputs: [*low, {at: 2026-10-05 10:02, state: {battery: full}}, {at: 2026-10-05 10:03, power: off}, *boot, *lowAgain]
  until: 2026-10-05 10:30
  expect:
    starts: {w@2: 2026-10-05 10:06}

- name: a report counts ends and retries, waits from the opening of the window, and leaves a power cut out of the busy time
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: a, allowedStartTime: "10:00", defaultScriptReferenceId: s}
      - {eventName: b, defaultScriptReferenceId: jam, retry: {times: 2, after: 10m}}
    scripts:
      s: {duration: 10m, steps: [{set: m, to: on}]}
      jam: {steps: [{waitUntil: state.ok == true, timeout: 5m}]}
  inputs:
    - {at: 2026-10-05T05:00:00Z, id: a1, eventName: a}
    - {at: 2026-10-05T05:00:00Z, id: a2, eventName: a}
    - {at: 2026-10-05T05:00:00Z, id: a3, eventName: a}
    - {at: 2026-10-05T05:00:00Z, id: a4, eventName: a, start: 2026-10-06T12:00:00Z}
    - {at: 2026-10-05T05:00:00Z, id: a5, eventName: a}
    - {at: 2026-10-05T05:00:00Z, id: rejected, eventName: unknown}
    - {at: 2026-10-05T08:00:00Z, id: b, eventName: b}
    - {at: 2026-10-05T08:01:00Z, command: cancel, taskId: a5}
    - {at: 2026-10-06T12:04:00Z, id: stored, command: plan}
    - {at: 2026-10-06T12:04:00Z, power: off}
    - {at: 2026-10-06T22:30:00Z, power: on}
    - {at: 2026-10-07T08:00:00Z, id: all, command: report}
    - {at: 2026-10-07T08:00:00Z, id: part, command: report, eventName: a, from: "2026-10-05 10:15", until: 2026-10-06}
  expect:
    replies:
      all:
        result:
          busySeconds: 2340
          events:
            - {eventName: a, done: 3, interrupted: 1, cancelled: 1, retries: 0, reasons: {cancelled: 1, power_loss: 1},
               waitSeconds: {p50: 0, p95: 1200, max: 1200}, runSeconds: {p50: 600, max: 600}}
            - {eventName: b, done: 0, failed: 1, retries: 2, reasons: {timeout: 1}, runSeconds: {max: 900}}
          days: [{date: "2026-10-05", done: 3, failed: 1, cancelled: 1, retries: 2}, {date: "2026-10-07", done: 0, interrupted: 1}]
      part: {result: {busySeconds: 900, events: [{done: 2, cancelled: 0, waitSeconds: {p50: 600}}]}}

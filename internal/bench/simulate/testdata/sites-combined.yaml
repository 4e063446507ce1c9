# Sites together with other features: pauses, late news, doneWhen, follow-ups, and the order at a resource.

- name: a robot is free as soon as its pause runs out
  robots: &one [{robotId: 1}]
  rules: &plain
    settings: [&pooled {eventName: job, pool: true, defaultScriptReferenceId: drive}]
    scripts: &scripts
      drive: {duration: 10m, onInterrupt: retry, steps: [{set: m, to: on}, {wait: rest}]}
      tell: {steps: [{publish: alerts, queued: true, payloadExpr: task.id}]}
      order:
        onInterrupt: retry
        doneWhen: state.finished == task.run
        steps: [{publish: go}, {waitUntil: state.finished == task.run, failWhen: state.failed == task.run, timeout: 10m}]
  inputs:
    - {at: 2026-10-05 09:00, command: pause, until: 2026-10-05 10:05, robot: 1}
    - &a {at: 2026-10-05 10:00, id: a, eventName: job}
  expect: {starts: {a: 2026-10-05 10:05}}

- name: a report counts the run, and not the time until the site heard of its end
  robots: *one
  rules: *plain
  inputs:
    - *a
    - {at: 2026-10-05 10:01, link: down, robot: 1}
    - {at: 2026-10-05 10:30, link: up, robot: 1}
    - &report {at: 2026-10-05 11:00, id: report, command: report}
  expect: {replies: {report: {result: {busySeconds: 600, events: [{done: 1, runSeconds: {max: 600}}]}}}}

- name: a report does not count the time for which a robot was off
  robots: *one
  rules: {settings: [*pooled], scripts: {drive: {duration: 10m, onInterrupt: resume, steps: [{wait: rest}]}}}
  inputs: [*a, {at: 2026-10-05 10:04, power: off, robot: 1}, {at: 2026-10-05 10:30, power: on, robot: 1}, *report]
  expect: {replies: {report: {result: {busySeconds: 600}}}}

- name: lags count from the real end, also if the site was off
  robots: &two [{robotId: 1}, {robotId: 2}]
  rules:
    settings:
      - <<: *pooled
        followUps: [{eventName: soon, lag: 5m}, {eventName: later, lag: 1h}, {eventName: urgent, max: 5m}]
      - {eventName: soon}
      - {eventName: later}
      - {eventName: urgent}
    scripts: *scripts
  inputs: [*a, &siteOff {at: 2026-10-05 10:01, power: off}, &siteOn {at: 2026-10-05 10:30, power: on}]
  expect: {starts: {a/soon: 2026-10-05 10:30, a/later: 2026-10-05 11:10}, states: {a/urgent: expired}}

- name: the wait for a retry counts from the real failure
  robots: *one
  rules:
    settings: [{eventName: job, pool: true, defaultScriptReferenceId: order, retry: {times: 1, after: 1h}}]
    scripts: *scripts
  inputs: [*a, *siteOff, &fail {at: 2026-10-05 10:02, state: {failed: 1, finished: 0}, robot: 1}, *siteOn]
  expect: {runs: {a: [2026-10-05 10:00, 2026-10-05 11:02]}}

- name: so does the lag of a follow-up on a failure
  robots: *one
  rules:
    settings:
      - {eventName: job, pool: true, defaultScriptReferenceId: order, followUps: [{eventName: tell, on: [failed], lag: 1h}]}
      - &tell {eventName: tell, defaultScriptReferenceId: tell}
    scripts: *scripts
  inputs: [*a, *siteOff, *fail, *siteOn]
  expect: {starts: {a/tell: 2026-10-05 11:02}}

- name: a robot takes no pooled task while it waits to hear whether the last one finished
  robots: *one
  rules: &orders {settings: [{eventName: job, pool: true, defaultScriptReferenceId: order}], scripts: *scripts}
  inputs:
    - *a
    - &b {at: 2026-10-05 10:00, id: b, eventName: job}
    - &robotOff {at: 2026-10-05 10:01, power: off, robot: 1}
    - &robotOn {at: 2026-10-05 10:30, power: on, robot: 1}
    - &finished {at: 2026-10-05 10:30:20, state: {finished: 1}, robot: 1}
  expect: {ends: {a: 2026-10-05 10:30:20}, starts: {b: 2026-10-05 10:30:20}}

- name: a robot that returns asks doneWhen of a task that was taken from it
  robots: *one
  rules: *orders
  inputs: [*a, *robotOff, &reassign {at: 2026-10-05 10:10, command: reassign, taskId: a}, *robotOn, *finished]
  expect: {starts: {a: 2026-10-05 10:00}, ends: {a: 2026-10-05 10:30:20}}

- name: it gives that task up after a minute, also if doneWhen cannot be evaluated
  robots: *one
  rules:
    settings: [*pooled]
    scripts: {drive: {duration: 10m, onInterrupt: retry, doneWhen: state.phase != "driving", steps: [{wait: rest}]}}
  inputs: [*a, *robotOff, *reassign, *robotOn]
  expect: {runs: {a: [2026-10-05 10:00, 2026-10-05 10:31]}}

- name: a robot keeps to the when of its own setting
  robots: *two
  rules: {settings: [*pooled, {<<: *pooled, robotId: 1, when: payload.kg < 10}], scripts: *scripts}
  inputs:
    - {at: 2026-10-05 10:00, id: a, eventName: job, payload: {kg: 50}}
    - {at: 2026-10-05 10:00, id: b, eventName: job, payload: {kg: 50}}
    - {at: 2026-10-05 10:00, id: c, eventName: job, payload: {kg: 5}}
  expect: {by: {a: [2], b: [2], c: [1]}}

- name: a when that the site has asked on arrival is not asked again
  robots: *one
  rules: {settings: [{<<: *pooled, when: minute < 5}], scripts: *scripts}
  inputs: [*a, *b]
  expect: {starts: {b: 2026-10-05 10:10}}

- name: a task with a computed priority is answered with run
  robots: *one
  rules: &ranked
    settings:
      - {<<: *pooled, priority: 'payload.rank ?? 0'}
      - {<<: *pooled, eventName: spill, priority: 10, preempt: true}
    scripts: *scripts
  inputs: [*a]
  expect: {decisions: {a: {status: run}}}

- name: of two robots that could pre-empt, the one with the lesser task does
  robots: *two
  rules: *ranked
  inputs: [{<<: *a, payload: {rank: 5}}, *b, {at: 2026-10-05 10:01, id: spill, eventName: spill}]
  expect: {by: {a: [1], spill: [2]}}

- name: a cost may be text that spells a number
  robots: [{robotId: 1}, {robotId: 2}, {robotId: 3}]
  rules: {settings: [{<<: *pooled, cost: state.distance}], scripts: *scripts}
  inputs:
    - {at: 2026-10-05 09:00, state: {distance: near}, robot: 1}
    - {at: 2026-10-05 09:00, state: {distance: 100}, robot: 2}
    - {at: 2026-10-05 09:00, state: {distance: "5.5"}, robot: 3}
    - *a
  expect: {by: {a: [3]}}

- name: the site sends a follow-up itself, also if that says pool
  robots: *one
  rules:
    settings: [&telling {<<: *pooled, followUps: [{eventName: tell}]}, {<<: *tell, pool: true}]
    scripts: *scripts
  inputs: [*a, {at: 2026-10-05 10:01, command: pause, robot: 1}]
  expect: {publishes: [[alerts, a/tell, 2026-10-05 10:10]]}

- name: a follow-up that the site sends keeps to its startWhen
  robots: *one
  rules: {settings: [*telling, {<<: *tell, startWhen: hour >= 12}], scripts: *scripts}
  inputs: [*a]
  expect: {publishes: [[alerts, a/tell, 2026-10-05 12:00]]}

- name: it goes to a robot if only a robot can evaluate that
  robots: *two
  rules: {settings: [*telling, {<<: *tell, startWhen: state.docked == true}], scripts: *scripts}
  inputs: [*a, {at: 2026-10-05 11:00, state: {docked: true}, robot: 2}]
  expect: {by: {a/tell: [2]}, publishes: [[alerts, a/tell, 2026-10-05 11:00]]}

- name: at a resource, a pooled task has the place of its arrival at the site
  robots: &three [{robotId: 1}, {robotId: 2}, {robotId: 3}]
  rules: &aisle
    settings: [*pooled, {eventName: own, defaultScriptReferenceId: drive}]
    scripts: {drive: {steps: [{acquire: aisle, timeout: 30m}, {set: m, to: on}, {wait: 5m}]}}
    resources: {aisle: {}}
  inputs:
    - {at: 2026-10-05 09:00, id: early, eventName: job, start: 2026-10-05 10:02}
    - &holder {at: 2026-10-05 10:00, id: holder, eventName: own, robot: 1}
    - {at: 2026-10-05 10:01, id: late, eventName: own, robot: 2}
  expect: {ends: {early: 2026-10-05 10:10, late: 2026-10-05 10:15}}

- name: of tasks that arrived at one instant, the one that asked first gets the resource
  robots: *three
  rules: *aisle
  inputs:
    - *holder
    - {at: 2026-10-05 10:01, id: first, eventName: own, robot: 3}
    - {at: 2026-10-05 10:01, id: second, eventName: own, robot: 2}
  expect: {ends: {first: 2026-10-05 10:10, second: 2026-10-05 10:15}}

- name: a task that doneWhen finds done gives its resource back
  robots: *two
  rules:
    settings: [{eventName: own, defaultScriptReferenceId: drive, retry: {times: 1, after: 10m}}]
    scripts:
      drive:
        doneWhen: state.finished == task.run
        steps: [{acquire: aisle, timeout: 30m}, {set: m, to: on}, {waitUntil: state.finished == task.run, timeout: 2m}]
    resources: {aisle: {}}
  inputs:
    - *holder
    - {at: 2026-10-05 10:01, id: next, eventName: own, robot: 2}
    - {at: 2026-10-05 10:04, state: {finished: 1}, robot: 1}
    - {at: 2026-10-05 10:05, state: {finished: 1}, robot: 2}
  expect: {ends: {holder: 2026-10-05 10:04, next: 2026-10-05 10:05}}

- name: a loop that is cut while it waits for a resource no longer asks for it
  robots: *three
  rules:
    settings: [{eventName: own, defaultScriptReferenceId: drive}, {eventName: patrol, defaultScriptReferenceId: patrol}]
    scripts:
      drive: {steps: [{acquire: aisle, timeout: 30m}, {wait: 5m}]}
      patrol:
        duration: 12m
        steps: [{repeat: rest, steps: [{acquire: aisle, timeout: 30m}, {wait: 1m}, {release: aisle}]}, {wait: 10m}]
    resources: {aisle: {}}
  inputs:
    - *holder
    - {at: 2026-10-05 10:01, id: patrol, eventName: patrol, robot: 2}
    - {at: 2026-10-05 10:06, id: next, eventName: own, robot: 3}
  expect: {ends: {next: 2026-10-05 10:11}}

- name: only the site's deadline ends a pooled task
  robots: *two
  rules: {settings: [*pooled, {<<: *pooled, robotId: 1, maxValidityDuration: 1m}], scripts: *scripts}
  inputs: [*a, {at: 2026-10-05 10:05, command: stop, robot: 1}]
  expect: {by: {a: [1, 2]}}

- name: a job that finished while its robot was off is done, although its deadline has passed
  robots: *one
  rules: {settings: [{eventName: job, pool: true, defaultScriptReferenceId: order, maxValidityDuration: 5m}], scripts: *scripts}
  inputs: [*a, *robotOff, *robotOn, *finished]
  expect: {ends: {a: 2026-10-05 10:30:20}}

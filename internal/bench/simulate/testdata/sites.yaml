# Sites: the pool, and resources. Robot 0 is a scrubber, and the robots 1 and 2 are carts.

- name: one shelf, one cart
  robots: &robots
    - {robotId: 0, labels: {kind: scrubber}}
    - {robotId: 1, labels: {kind: cart}}
    - {robotId: 2, labels: {kind: cart}}
  rules:
    settings: [&restock {eventName: restock, pool: true, select: {kind: cart}, defaultScriptReferenceId: s}]
    scripts: &once {s: &drive {duration: 10m, steps: [{set: m, to: on}, {wait: rest}, {set: m, to: off}]}}
    sources: [{name: calls, topic: call, eventName: restock, idExpr: message.ref}]
  inputs: [{at: 2026-10-05 10:00, topic: call, message: {ref: a}}]
  expect:
    decisions: {a: {status: run}}
    by: {a: [1]}
    pins: [[1/m, on, 2026-10-05 10:00], [1/m, off, 2026-10-05 10:10]]

- name: the next task goes to the cart that comes free
  robots: *robots
  rules: &plain {settings: [*restock], scripts: *once}
  inputs:
    - &a {at: 2026-10-05 10:00, id: a, eventName: restock}
    - &b {at: 2026-10-05 10:00, id: b, eventName: restock, duration: 5m}
    - &c {at: 2026-10-05 10:00, id: c, eventName: restock}
  expect:
    decisions: {c: {status: held, reason: {code: no_robot, message: "~occupies the robots 1, 2"}}}
    by: {a: [1], b: [2], c: [2]}
    starts: {c: 2026-10-05 10:05}

- name: the cart that has been free longest goes, and robot 9 comes before robot 10
  robots: [{robotId: 10, labels: {kind: cart}}, {robotId: 9, labels: {kind: cart}}]
  rules: *plain
  inputs: [*a, *b, {at: 2026-10-05 11:00, id: c, eventName: restock}]
  expect: {by: {a: [9], b: [10], c: [10]}}

- name: a flat cart is passed over
  robots: *robots
  rules: {settings: [{<<: *restock, startWhen: state.battery > 30}], scripts: *once}
  inputs:
    - {at: 2026-10-05 09:00, state: {battery: 10}, robot: 1}
    - {at: 2026-10-05 09:00, state: {battery: 90}, robot: 2}
    - *a
    - *b
    - *c
    - {at: 2026-10-05 10:12, state: {battery: 50}, robot: 1}
  expect:
    decisions: {b: {reason: {message: "~robot 1: startWhen `state.battery > 30` is false"}}}
    by: {a: [2], b: [2], c: [1]}
    starts: {b: 2026-10-05 10:10, c: 2026-10-05 10:12}

- name: a task that no robot takes keeps no other waiting, and goes once a robot would take it
  robots: *robots
  rules: {settings: [{<<: *restock, startWhen: payload.zone == state.zone}], scripts: *once}
  inputs:
    - {at: 2026-10-05 09:00, state: {zone: north}, robot: 1}
    - {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {zone: south}}
    - {at: 2026-10-05 10:00, id: b, eventName: restock, payload: {zone: north}}
    - {at: 2026-10-05 10:30, state: {zone: south}, robot: 1}
  expect: {starts: {a: 2026-10-05 10:30, b: 2026-10-05 10:00}}

- name: the nearest cart goes
  robots: *robots
  rules: &nearest {settings: [{<<: *restock, cost: abs(state.x - payload.x)}], scripts: *once}
  inputs:
    - {at: 2026-10-05 09:00, state: {x: 0}, robot: 1}
    - {at: 2026-10-05 09:00, state: {x: 100}, robot: 2}
    - {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {x: 90}}
  expect: {by: {a: [2]}}

- name: a cart takes the nearest task from where it now is, and one whose cost fails is not free
  robots: *robots
  rules: *nearest
  inputs:
    - {at: 2026-10-05 09:00, state: {x: 0}, robot: 2}
    - {at: 2026-10-05 10:00, id: a, eventName: restock, payload: {x: 90}}
    - {at: 2026-10-05 10:01, id: b, eventName: restock, payload: {x: 1}}
    - {at: 2026-10-05 10:02, id: c, eventName: restock, payload: {x: 80.5}}
    - {at: 2026-10-05 10:09, state: {x: 90}, robot: 2}
  expect:
    by: {a: [2], b: [2], c: [2]}
    starts: {c: 2026-10-05 10:10, b: 2026-10-05 10:20}

- name: a limit for the whole site
  robots: *robots
  rules:
    settings: [{<<: *restock, priority: payload.priority ?? 0}]
    scripts: *once
    constraints: [{name: one, events: [restock], scope: site, maxConcurrentTriggers: 1}]
  inputs: [*a, *b, *c, {at: 2026-10-05 10:12, id: urgent, eventName: restock, payload: {priority: 1}}]
  expect: {starts: {a: 2026-10-05 10:00, b: 2026-10-05 10:10, urgent: 2026-10-05 10:15, c: 2026-10-05 10:25}}

- name: tasks that waited for a robot keep to the site's rate and window
  robots: *robots
  rules:
    settings: [{<<: *restock, startWhen: state.ready == true, allowedStartTime: "08:00", allowedEndTime: "11:00"}]
    scripts: *once
    constraints: [{name: slow, events: [restock], scope: site, maxConcurrentTriggers: 1, allowedConcurrencyTimeframe: 20m}]
  inputs: [*a, *b, *c, {at: 2026-10-05 10:30, state: {ready: true}, robot: 1}, {at: 2026-10-05 10:30, state: {ready: true}, robot: 2}]
  expect: {starts: {a: 2026-10-05 10:30, b: 2026-10-05 10:50, c: 2026-10-06 08:00}}

- name: a setting's own limit is each robot's
  robots: *robots
  rules: {settings: [{<<: *restock, maxPerDay: 1}], scripts: *once}
  inputs: [*a, *b, *c]
  expect: {starts: {a: 2026-10-05 10:00, b: 2026-10-05 10:00, c: 2026-10-06 00:00}}

- name: an offer that is declined uses up nothing
  robots: *robots
  rules:
    settings: [*restock, {eventName: own, defaultScriptReferenceId: s}]
    scripts: *once
    constraints: [{name: one, events: [restock], scope: site, maxPerDay: 1}]
  inputs:
    - {at: 2026-10-05 09:00, id: mine, eventName: own, start: 2026-10-05 10:05, constraints: {locked: true}, robot: 1}
    - *a
  expect: {by: {a: [2]}, starts: {a: 2026-10-05 10:00, mine: 2026-10-05 10:05}}

- name: a trigger that is sent to a robot runs there, beside the pool
  robots: *robots
  rules: *plain
  inputs: [{at: 2026-10-05 10:00, id: mine, eventName: restock, robot: 1}, *a, *c]
  expect: {by: {mine: [1], a: [2], c: [1]}, starts: {c: 2026-10-05 10:10}}

- name: the site keeps the routines of a pooled event, and a balanced task starts on the day that the site chose
  robots: *robots
  rules:
    settings: [{<<: *restock, placement: balanced}]
    scripts: *once
    routines: {dayBlocks: {monday: [{id: round, start: "10:00", eventName: restock}]}}
  from: 2026-10-05 09:00
  until: 2026-10-11 23:00
  expect: {by: {round@2026-10-05: [1]}, states: {round@2026-10-05: done}}

- name: a task that may not wait is rejected when no robot is free
  robots: *robots
  rules: {settings: [{<<: *restock, isReschedulable: false}], scripts: *once}
  inputs: [*a, *b, *c]
  expect: {by: {a: [1], b: [2]}, decisions: {c: {status: rejected, reason: {code: no_robot}}}}

- name: a task that no robot takes in time expires
  robots: *robots
  rules: {settings: [{<<: *restock, maxValidityDuration: 3m}], scripts: *once}
  inputs: [*a, *b, *c]
  expect: {states: {a: done, c: expired}}

- name: a stopped cart's task goes to another
  robots: *robots
  rules: &again {settings: [*restock], scripts: &retried {s: {<<: *drive, onInterrupt: retry}}}
  inputs: [*a, &stop1 {at: 2026-10-05 10:03, id: x, command: stop, robot: 1}]
  expect: {by: {a: [1, 2]}, runs: {a: [2026-10-05 10:00, 2026-10-05 10:03]}}

- name: a script that cannot start over ends with its robot's stop
  robots: *robots
  rules: *plain
  inputs: [*a, *stop1]
  expect: {by: {a: [1]}, states: {a: interrupted}, reasons: {a: stopped}}

- name: another cart does only the time that was left
  robots: *robots
  rules: {settings: [*restock], scripts: {s: {<<: *drive, onInterrupt: resume}}}
  inputs: [*a, *stop1]
  expect: {by: {a: [1, 2]}, ends: {a: 2026-10-05 10:10}}

- name: a stop of the site cuts its pooled tasks, and holds them until the resume
  robots: *robots
  rules: *again
  inputs: [*a, {at: 2026-10-05 10:03, command: stop}, {at: 2026-10-05 10:20, command: resume}]
  expect:
    pins: [[1/m, on, 2026-10-05 10:00], [1/m, off, 2026-10-05 10:03], [2/m, on, 2026-10-05 10:20], [2/m, off, 2026-10-05 10:30]]

- name: a cancel at the site switches the robot off, and frees it
  robots: *robots
  rules: *plain
  inputs: [*a, *b, *c, {at: 2026-10-05 10:03, command: cancel, taskId: a}]
  expect: {states: {a: cancelled}, by: {c: [1]}, starts: {c: 2026-10-05 10:03}}

- name: an urgent task takes a free robot if there is one, and otherwise pre-empts
  robots: *robots
  rules:
    settings: [*restock, {eventName: spill, pool: true, select: {kind: cart}, priority: 9, preempt: true, defaultScriptReferenceId: mop}]
    scripts: {<<: *retried, mop: {steps: [{set: mop, to: on}, {wait: 4m}]}}
  inputs: [*a, {at: 2026-10-05 10:01, id: s1, eventName: spill}, {at: 2026-10-05 10:02, id: s2, eventName: spill}]
  expect:
    by: {s1: [2], s2: [1], a: [1, 2]}
    runs: {s2: [2026-10-05 10:02], a: [2026-10-05 10:00, 2026-10-05 10:05]}

- name: a failed job is retried from the pool, and the site tells a person after the last
  robots: *robots
  rules: &jobs
    settings:
      - {<<: *restock, retry: {times: 1, after: 1m}, followUps: [{eventName: tell, on: [failed]}, {eventName: sweep}]}
      - {eventName: tell, defaultScriptReferenceId: tell}
      - {eventName: sweep, select: {kind: scrubber}, defaultScriptReferenceId: sweep}
    scripts:
      s:
        onInterrupt: retry
        doneWhen: state.done == task.run
        steps: [{publishExpr: '"go/" + robotId', payloadExpr: task.attempt}, {waitUntil: state.done == task.run, timeout: 5m}]
      tell: {steps: [{publish: alerts, queued: true, payloadExpr: payload.parent.reason}]}
      sweep: {steps: [{wait: 1m}]}
  inputs: [{at: 2026-10-05 09:00, state: {done: 0}, robot: 1}, {at: 2026-10-05 09:00, state: {done: 0}, robot: 2}, *a]
  expect:
    publishes: [[go/1, 1, 2026-10-05 10:00], [go/2, 2, 2026-10-05 10:06], [alerts, timeout, 2026-10-05 10:11]]
    states: {a: failed, a/tell: done, a/sweep: cancelled}

- name: a follow-up goes to a robot that has a setting for it
  robots: *robots
  rules: *jobs
  inputs: [*a, {at: 2026-10-05 10:02, state: {done: 1}, robot: 1}]
  expect: {by: {a: [1], a/sweep: [0]}, starts: {a/sweep: 2026-10-05 10:02}}

- name: the robot that ran a job asks doneWhen before another gets it, also while it is stopped
  robots: *robots
  rules: *jobs
  inputs:
    - *a
    - {at: 2026-10-05 10:01, power: "off", robot: 1}
    - {at: 2026-10-05 10:02, command: stop, robot: 1}
    - {at: 2026-10-05 10:10, power: "on", robot: 1}
    - {at: 2026-10-05 10:10:30, state: {done: 1}, robot: 1}
  expect: {by: {a: [1]}, ends: {a: 2026-10-05 10:10:30}, states: {a/sweep: done}}

- name: a successor starts when its pooled predecessor is done, however long that waited for a robot
  robots: *robots
  rules: *plain
  inputs: [*a, *b, *c, {at: 2026-10-05 10:00, id: d, eventName: restock, dependencies: [c]}]
  expect: {starts: {c: 2026-10-05 10:05, d: 2026-10-05 10:15}}

- name: silence proves nothing
  robots: *robots
  rules: *again
  inputs:
    - *a
    - &cut1 {at: 2026-10-05 10:01, link: down, robot: 1}
    - {at: 2026-10-05 10:19, id: look, command: plan}
    - {at: 2026-10-05 10:20, id: b, eventName: restock}
    - &mend1 {at: 2026-10-05 15:00, link: up, robot: 1}
  expect:
    replies: {look: {result: {tasks: [{id: a, robotId: "1", reason: {code: out_of_contact}}]}}}
    by: {a: [1], b: [2]}
    states: {a: done}

- name: an operator gives a silent robot's task to another, and the first gives it up when it returns
  robots: *robots
  rules: *plain
  inputs: [*a, *cut1, {at: 2026-10-05 10:02, id: r, command: reassign, taskId: a}, {at: 2026-10-05 10:04, link: up, robot: 1}]
  expect:
    pins: [[1/m, on, 2026-10-05 10:00], [2/m, on, 2026-10-05 10:02], [1/m, off, 2026-10-05 10:04], [2/m, off, 2026-10-05 10:12]]
    states: {a: done}

- name: a task that was reassigned, but finished after all, does not run again
  robots: [{robotId: 1, labels: {kind: cart}}]
  rules: *plain
  inputs: [*a, *cut1, {at: 2026-10-05 10:02, id: r, command: reassign, taskId: a}, *mend1]
  expect: {by: {a: [1]}, states: {a: done}}

- name: with reassignAfter, the task of a robot without power goes to another
  robots: *robots
  rules: &impatient {settings: [{<<: *restock, reassignAfter: 5m}], scripts: *retried}
  inputs: [*a, {at: 2026-10-05 10:01, power: "off", robot: 1}]
  expect: {by: {a: [1, 2]}, states: {a: done}}

- name: with reassignAfter, a robot without a link switches off before the other starts
  robots: *robots
  rules: *impatient
  inputs: [*a, *cut1, *mend1]
  expect:
    pins: [[1/m, on, 2026-10-05 10:00], [1/m, off, 2026-10-05 10:06], [2/m, on, 2026-10-05 10:06:20], [2/m, off, 2026-10-05 10:16:20]]
    states: {a: done}

- name: with reassignAfter, a task that is in contact runs to its end
  robots: *robots
  rules: *impatient
  inputs: [{at: 2026-10-05 01:00, command: plan}, *a]
  expect: {by: {a: [1]}, ends: {a: 2026-10-05 10:10}}

- name: the site loses power
  robots: *robots
  rules: *plain
  inputs:
    - *a
    - *b
    - *c
    - {at: 2026-10-05 10:02, power: "off"}
    - {at: 2026-10-05 10:03, id: d, eventName: restock}
    - {at: 2026-10-05 10:30, power: "on"}
  expect:
    by: {a: [1], b: [2], c: [2], d: [1]}
    starts: {c: 2026-10-05 10:30, d: 2026-10-05 10:30}
    states: {a: done, b: done, c: done, d: done}

- name: a pause at the site holds the pool, and a robot's pause passes that robot over
  robots: *robots
  rules: *plain
  inputs:
    - {at: 2026-10-05 09:00, command: pause, until: 2026-10-05 10:30}
    - {at: 2026-10-05 09:00, command: pause, robot: 1}
    - *a
  expect: {by: {a: [2]}, starts: {a: 2026-10-05 10:30}}

- name: one cart in the aisle at a time
  robots: *robots
  rules: &aisle
    settings: [{eventName: restock, priority: payload.priority ?? 0, defaultScriptReferenceId: s}, {eventName: both, defaultScriptReferenceId: both}]
    scripts:
      s: {steps: [{acquire: aisle, timeout: 30m}, {set: m, to: on}, {wait: 5m}]}
      both: {steps: [{acquire: [aisle, dock], timeout: 30m}, {wait: 1m}, {release: aisle}, {set: m, to: on}, {wait: 5m}]}
    resources: {aisle: {capacity: 1, clearWhen: state.zone == "hall"}, dock: {capacity: 1}}
  inputs:
    - &first {at: 2026-10-05 10:00, id: a, eventName: restock, robot: 1}
    - &second {at: 2026-10-05 10:01, id: b, eventName: restock, robot: 2}
  expect:
    pins: [[1/m, on, 2026-10-05 10:00], [1/m, off, 2026-10-05 10:05], [2/m, on, 2026-10-05 10:05], [2/m, off, 2026-10-05 10:10]]

- name: the higher priority gets the aisle first, and a release gives it back in mid-task
  robots: *robots
  rules: *aisle
  inputs:
    - {at: 2026-10-05 10:00:30, id: a, eventName: both, robot: 1}
    - *second
    - {at: 2026-10-05 10:01:10, id: c, eventName: restock, payload: {priority: 1}, robot: 0}
  expect: {ends: {a: 2026-10-05 10:06:30, c: 2026-10-05 10:06:30, b: 2026-10-05 10:11:30}}

- name: a stopped cart keeps the aisle until it says that it is clear
  robots: *robots
  rules: *aisle
  inputs:
    - {at: 2026-10-05 09:00, state: {zone: hall}, robot: 1}
    - *first
    - *second
    - &stopFirst {at: 2026-10-05 10:02, id: x, command: stop, robot: 1}
    - {at: 2026-10-05 10:10, state: {battery: 50}, robot: 1}
    - {at: 2026-10-05 10:20, state: {zone: hall}, robot: 1}
  expect:
    pins: [[1/m, on, 2026-10-05 10:00], [1/m, off, 2026-10-05 10:02], [2/m, on, 2026-10-05 10:20], [2/m, off, 2026-10-05 10:25]]

- name: neither silence nor restarts free the aisle, and the time-out names its holder
  robots: *robots
  rules: *aisle
  inputs:
    - *first
    - *second
    - {at: 2026-10-05 10:02, power: "off", robot: 1}
    - {at: 2026-10-05 10:03, power: "off"}
    - {at: 2026-10-05 10:04, power: "on"}
    - {at: 2026-10-05 10:20, power: "on", robot: 1}
  expect: {changes: {b: {state: failed, reason: {code: timeout, message: "~robot 1, which has not left it"}}}}

- name: a later task of the same robot gives the aisle back, although others wait
  robots: *robots
  rules: *aisle
  inputs:
    - *first
    - *second
    - {at: 2026-10-05 10:02, command: cancel, taskId: a, robot: 1}
    - {at: 2026-10-05 10:10, id: c, eventName: restock, robot: 1}
  expect: {ends: {c: 2026-10-05 10:15, b: 2026-10-05 10:20}}

- name: an operator releases the aisle of a silent robot, whose task is cut when it returns
  robots: *robots
  rules: *aisle
  inputs:
    - *first
    - *second
    - *cut1
    - {at: 2026-10-05 10:02, id: wrong, command: release, resource: aisle, robotId: 2}
    - {at: 2026-10-05 10:02, id: right, command: release, resource: aisle, robotId: 1}
    - {at: 2026-10-05 10:03, link: up, robot: 1}
    - {at: 2026-10-05 10:04, id: look, command: site}
  expect:
    replies:
      wrong: {ok: false, error: {code: not_found}}
      look: {result: {resources: [{name: aisle, holders: [{robotId: "2", tasks: [b]}]}, {name: dock, holders: []}]}}
    reasons: {a: released}
    ends: {b: 2026-10-05 10:07}

- name: a robot refuses a site's command
  inputs: [{at: 2026-10-05 10:00, id: r, command: reassign, taskId: a}]
  rules: {settings: [{eventName: a}]}
  expect: {replies: {r: {ok: false, error: {code: unknown_command}}}}

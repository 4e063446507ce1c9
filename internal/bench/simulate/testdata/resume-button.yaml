# With resumeWith, a button lifts the stop that the stop input made, and no other.

- name: the start button lifts the stop button's stop, and that press raises no task
  robot: &robot
    robotId: 42
    outputs: {m: {pin: GPIO1}}
    inputs: {start: {pin: GPIO2, trigger: run}, other: {pin: GPIO4, trigger: note}}
    stopInput: {pin: GPIO3, resumeWith: start}
  rules: &rules
    settings: [{eventName: run, defaultScriptReferenceId: s}, {eventName: note}]
    scripts: {s: {duration: 30m, onInterrupt: resume, steps: [{set: m, to: on}, {wait: rest}]}}
  inputs:
    - {at: 2026-10-05 10:00, input: start, on: true}
    - {at: 2026-10-05 10:01, input: start, on: false}
    - {at: 2026-10-05 10:10, input: stop, on: true}
    - {at: 2026-10-05 10:11, input: stop, on: false}
    - {at: 2026-10-05 10:20, input: start, on: true}
  expect:
    pins: [[m, on, 2026-10-05 10:00], [m, off, 2026-10-05 10:10], [m, on, 2026-10-05 10:20], [m, off, 2026-10-05 10:40]]

- name: presses before the release are rejected, and a button that is held down lifts nothing
  robot: *robot
  rules: *rules
  inputs:
    - {at: 2026-10-05 10:00, input: stop, on: true}
    - {at: 2026-10-05 10:01, input: start, on: true}
    - {at: 2026-10-05 10:02, input: stop, on: false}
    - {at: 2026-10-05 10:03, input: other, on: true}
    - {at: 2026-10-05 10:04, id: sent, eventName: note}
    - {at: 2026-10-05 10:05, id: log, command: log, state: rejected}
    - {at: 2026-10-05 10:06, input: start, on: false}
    - {at: 2026-10-05 10:07, input: start, on: true}
  expect:
    replies: {log: {result: {entries: [{eventName: note, reason: {code: stopped}}, {eventName: run, reason: {code: stopped}}]}}}
    starts: {sent: 2026-10-05 10:07}
    pins: []

- name: it works after a restart, and after a second press of stop
  robot: *robot
  rules: *rules
  inputs:
    - {at: 2026-10-05 10:00, input: stop, on: true}
    - {at: 2026-10-05 10:01, id: a, eventName: note}
    - {at: 2026-10-05 10:02, power: off}
    - {at: 2026-10-05 10:03, power: on}
    - {at: 2026-10-05 10:04, input: stop, on: false}
    - {at: 2026-10-05 10:05, input: stop, on: true}
    - {at: 2026-10-05 10:06, input: stop, on: false}
    - {at: 2026-10-05 10:07, power: off}
    - {at: 2026-10-05 10:08, input: start, on: true}
    - {at: 2026-10-05 10:09, power: on}
    - {at: 2026-10-05 10:10, input: start, on: false}
    - {at: 2026-10-05 10:11, input: start, on: true}
  expect: {starts: {a: 2026-10-05 10:11}, pins: []}

- name: an operator's stop stays, although the stop button is pressed after it
  robot: *robot
  rules: *rules
  inputs:
    - {at: 2026-10-05 10:00, command: stop}
    - {at: 2026-10-05 10:01, id: a, eventName: note}
    - {at: 2026-10-05 10:02, input: stop, on: true}
    - {at: 2026-10-05 10:03, input: stop, on: false}
    - {at: 2026-10-05 10:04, input: start, on: true}
    - {at: 2026-10-05 11:00, command: resume}
  expect: {starts: {a: 2026-10-05 11:00}, pins: []}

- name: or before it
  robot: *robot
  rules: *rules
  inputs:
    - {at: 2026-10-05 10:00, input: stop, on: true}
    - {at: 2026-10-05 10:01, id: a, eventName: note}
    - {at: 2026-10-05 10:02, command: stop}
    - {at: 2026-10-05 10:03, input: stop, on: false}
    - {at: 2026-10-05 10:04, input: start, on: true}
    - {at: 2026-10-05 11:00, command: resume}
  expect: {starts: {a: 2026-10-05 11:00}, pins: []}

- name: a fleet's stop stays when the button lifts the robot's own
  robot: *robot
  rules: *rules
  inputs:
    - {at: 2026-10-05 10:00, id: fleet, command: stop, scope: fleet}
    - {at: 2026-10-05 10:01, id: a, eventName: note}
    - {at: 2026-10-05 10:02, input: stop, on: true}
    - {at: 2026-10-05 10:03, input: stop, on: false}
    - {at: 2026-10-05 10:04, input: start, on: true}
    - {at: 2026-10-05 11:00, command: resume, scope: fleet}
  expect: {starts: {a: 2026-10-05 11:00}, pins: []}

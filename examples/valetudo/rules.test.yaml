# edge-agent test rules.yaml rules.test.yaml --config robot.yaml
# 5 October 2026 is a Monday. The messages stand in for the vacuum.

- name: Monday's rooms are cleaned, with a recharge in the middle
  until: 2026-10-05T18:00:00+02:00
  inputs:
    - &ready {at: 2026-10-05T08:00:00+02:00, topic: &connection valetudo/vacuum/$state, message: ready}
    - &docked {at: 2026-10-05T08:00:00+02:00, topic: &status valetudo/vacuum/StatusStateAttribute/status, message: docked}
    - &noFlag {at: 2026-10-05T08:00:00+02:00, topic: &flag valetudo/vacuum/StatusStateAttribute/flag, message: none}
    - &charged {at: 2026-10-05T08:00:00+02:00, topic: &battery valetudo/vacuum/BatteryStateAttribute/level, message: "100"}
    - &cleaning {at: 2026-10-05T09:00:04+02:00, topic: *status, message: cleaning}
    - {at: 2026-10-05T09:50:00+02:00, topic: *status, message: returning}
    - {at: 2026-10-05T09:52:00+02:00, topic: *status, message: docked}
    - {at: 2026-10-05T09:52:01+02:00, topic: *flag, message: resumable}
    - {at: 2026-10-05T12:00:00+02:00, topic: *status, message: cleaning}
    - {at: 2026-10-05T12:00:01+02:00, topic: *flag, message: none}
    - {at: 2026-10-05T12:20:00+02:00, topic: *status, message: docked}
  expect:
    publishes:
      - &clean [valetudo/vacuum/MapSegmentationCapability/clean/set, {segment_ids: ["16", "17"]}, 2026-10-05T09:00:00+02:00]
    ends: {living@2026-10-05: 2026-10-05T12:20:10+02:00}

- name: a flat battery delays the start
  until: 2026-10-05T10:31:00+02:00
  inputs:
    - *ready
    - *docked
    - *noFlag
    - {at: 2026-10-05T08:00:00+02:00, topic: *battery, message: "9"}
    - {at: 2026-10-05T10:30:00+02:00, topic: *battery, message: "50"}
  expect:
    starts: {living@2026-10-05: 2026-10-05T10:30:00+02:00}

- name: a vacuum that is stuck fails the task, and is stopped
  until: 2026-10-05T18:00:00+02:00
  inputs: [*ready, *docked, *noFlag, *charged, *cleaning, {at: 2026-10-05T09:10:00+02:00, topic: *status, message: error}]
  expect:
    reasons: {living@2026-10-05: job_failed}
    publishes: [*clean, [&operation valetudo/vacuum/BasicControlCapability/operation/set, STOP, 2026-10-05T09:10:00+02:00]]

- name: a vacuum that stays in its dock has not finished
  until: 2026-10-05T18:00:00+02:00
  inputs: [*ready, *docked, *noFlag, *charged]
  expect:
    reasons: {living@2026-10-05: timeout}
    publishes: [*clean, [*operation, STOP, 2026-10-05T09:02:00+02:00]]

- name: a job that is stopped by hand is not done, although the vacuum is then sent home
  until: 2026-10-05T18:00:00+02:00
  inputs:
    - *ready
    - *docked
    - *noFlag
    - *charged
    - *cleaning
    - {at: 2026-10-05T09:10:00+02:00, topic: *status, message: idle}
    - {at: 2026-10-05T09:15:00+02:00, topic: *status, message: docked}
  expect:
    changes: {living@2026-10-05: {state: failed, reason: {code: job_failed}}}

- name: nor is one that is stopped by hand during an outage
  until: 2026-10-05T18:00:00+02:00
  inputs:
    - *ready
    - *docked
    - *noFlag
    - *charged
    - *cleaning
    - {at: 2026-10-05T09:05:00+02:00, link: down}
    - {at: 2026-10-05T09:10:00+02:00, topic: *status, message: idle}
    - {at: 2026-10-05T09:15:00+02:00, topic: *status, message: docked}
    - {at: 2026-10-05T09:30:00+02:00, link: up}
  expect:
    reasons: {living@2026-10-05: job_failed}

- name: a task waits for a vacuum that is lost, before its start and during its run
  until: 2026-10-05T20:00:00+02:00
  inputs:
    - *docked
    - *noFlag
    - *charged
    - {at: 2026-10-05T08:30:00+02:00, topic: *connection, message: lost}
    - {at: 2026-10-05T09:30:00+02:00, topic: *connection, message: ready}
    - {at: 2026-10-05T09:30:04+02:00, topic: *status, message: cleaning}
    - {at: 2026-10-05T09:40:00+02:00, topic: *connection, message: lost}
    - {at: 2026-10-05T19:00:00+02:00, topic: *connection, message: ready}
    - {at: 2026-10-05T19:00:00+02:00, topic: *status, message: docked}
  expect:
    starts: {living@2026-10-05: 2026-10-05T09:30:00+02:00}
    ends: {living@2026-10-05: 2026-10-05T19:00:10+02:00}

- name: an unknown room is refused
  until: 2026-10-05T08:30:00+02:00
  inputs: [{at: 2026-10-05T08:00:00+02:00, id: t, eventName: event.vacuum, payload: {rooms: [hall, cellar]}}]
  expect:
    decisions: {t: {status: rejected}}

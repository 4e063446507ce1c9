# edge-agent test rules.yaml rules.test.yaml --config robot.yaml
# A button counts 30 ms after it is pressed, which is its debounce.

- name: it beeps, starts its brush softly, and doses for 2 s in every 30 s
  inputs:
    - {at: 2026-10-05 09:00, input: tank, value: 90}
    - {at: 2026-10-05 10:00, input: start, on: true}
  until: 2026-10-05 10:00:40
  expect:
    levels: [[brush, 60, 2026-10-05 10:00:03.03]]
    pins:
      - [horn, on, 2026-10-05 10:00:00.03]
      - [horn, off, 2026-10-05 10:00:00.53]
      - [horn, on, 2026-10-05 10:00:01.03]
      - [horn, off, 2026-10-05 10:00:01.53]
      - [horn, on, 2026-10-05 10:00:02.03]
      - [horn, off, 2026-10-05 10:00:02.53]
      - [brush, on, 2026-10-05 10:00:03.03]
      - [pump, on, 2026-10-05 10:00:05.03]
      - [pump, off, 2026-10-05 10:00:07.03]
      - [pump, on, 2026-10-05 10:00:35.03]
      - [pump, off, 2026-10-05 10:00:37.03]

- name: it works a week with nobody to tell it to
  inputs:
    - {at: 2026-10-05 09:00, input: tank, value: 90}
  until: 2026-10-12 09:00
  expect:
    ends:
      night@2026-10-05: 2026-10-06 00:00
      night@2026-10-06: 2026-10-07 00:00
      night@2026-10-07: 2026-10-08 00:00
      night@2026-10-08: 2026-10-09 00:00
      night@2026-10-09: 2026-10-10 00:00
      night@2026-10-10: 2026-10-11 00:00
      night@2026-10-11: 2026-10-12 00:00

- name: it pauses for an empty tank, and does the rest once that is filled
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: 90}
    - {at: 2026-10-05 22:30, input: tank, value: 4}
    - {at: 2026-10-05 22:50, input: tank, value: 10}
    - {at: 2026-10-05 23:00, input: tank, value: 95}
  until: 2026-10-06 06:00
  expect:
    levels:
      - [brush, 60, 2026-10-05 22:00:03]
      - [brush, 0, 2026-10-05 22:30]
      - [brush, 60, 2026-10-05 23:00:03]
      - [brush, 0, 2026-10-06 00:30]

- name: a refill in the morning does not set it going
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: 90}
    - {at: 2026-10-05 22:30, input: tank, value: 4}
    - {at: 2026-10-06 08:00, input: tank, value: 95}
  until: 2026-10-06 21:00
  expect:
    levels: [[brush, 60, 2026-10-05 22:00:03], [brush, 0, 2026-10-05 22:30]]

- name: after a power cut it does the time that was left
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: 90}
    - {at: 2026-10-05 23:00:30, power: off}
    - {at: 2026-10-05 23:30, power: on}
  until: 2026-10-06 06:00
  expect: {ends: {night@2026-10-05: 2026-10-06 00:30}}

- name: it does not run on a sensor that cannot be read
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: null}
  until: 2026-10-06 09:00
  expect: {pins: [], states: {night@2026-10-05: expired}}

- name: stop ends all movement, and start goes on with the same job
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: 90}
    - {at: 2026-10-05 23:00, input: stop, on: true}
    - {at: 2026-10-05 23:01, input: stop, on: false}
    - {at: 2026-10-05 23:15, input: start, on: true}
  until: 2026-10-06 09:00
  expect:
    levels:
      - [brush, 60, 2026-10-05 22:00:03]
      - [brush, 0, 2026-10-05 23:00]
      - [brush, 60, 2026-10-05 23:15:03.03]
      - [brush, 0, 2026-10-06 00:15:00.03]

- name: a second press of start does not scrub twice
  inputs:
    - {at: 2026-10-05 09:00, input: tank, value: 90}
    - {at: 2026-10-05 10:00, input: start, on: true}
    - {at: 2026-10-05 10:01, input: start, on: false}
    - {at: 2026-10-05 10:02, input: start, on: true}
  until: 2026-10-05 21:00
  expect:
    levels: [[brush, 60, 2026-10-05 10:00:03.03], [brush, 0, 2026-10-05 12:00:00.03]]

- name: it asks for a new filter after 50 hours, until someone has changed it
  inputs:
    - {at: 2026-10-05 21:00, input: tank, value: 90}
    - {at: 2026-10-05 21:00, command: set-counter, name: filterHours, value: 49}
    - {at: 2026-10-07 08:00, input: serviced, on: true}
    - {at: 2026-10-07 08:01, input: serviced, on: false}
    - {at: 2026-10-07 09:00, id: afterwards, command: state}
  until: 2026-10-07 12:00
  expect:
    starts: {filter@1: 2026-10-05 23:00:03, filter@3: null}
    ends: {filter@2: 2026-10-07 08:00:00.03}
    replies: {afterwards: {result: {counters: {filterHours: 0}}}}

# Windows and day fields across zones and DST. The answers come from python-dateutil's RFC 5545 rules and the IANA zone data.
# docs/testing.md explains the form.

- name: calendar 1
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "08:00", allowedEndTime: "03:45", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 5, dayOfWeek: mon}]}}
    holidays: [2024-03-01, 2024-03-06, 2024-03-13, 2024-03-24, 2024-03-27, 2024-03-31, 2024-04-07]
  inputs:
    - {at: 2024-03-05T03:45:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-29T08:00:00+01:00}}
    starts: {t: 2024-04-29T08:00:00+01:00}

- name: calendar 2
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "14:00", allowedEndTime: "15:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfMonth: [1, 30], allowedDaysOfWeek: [sun, thu]}}
  inputs:
    - {at: 2024-08-15T14:00:00+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-09-01T14:00:00+05:45}}
    starts: {t: 2024-09-01T14:00:00+05:45}

- name: calendar 3
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "04:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2]}}
  inputs:
    - {at: 2025-11-01T09:17:00-02:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-04T00:00:00-03:30}}
    starts: {t: 2025-11-04T00:00:00-03:30}

- name: calendar 4
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "18:45", allowedEndTime: "18:30", isReschedulable: false, scheduleConstraints: {allowedWeeksOfMonth: [{week: 3, dayOfWeek: sat}]}}
  inputs:
    - {at: 2025-09-21T13:25:59-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-09-21T13:25:59-03:00}}
    starts: {t: 2025-09-21T13:25:59-03:00}

- name: calendar 5
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "18:00", allowedEndTime: "17:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [last], excludedDates: [2025-01-08, 2025-01-09, 2025-01-15, 2025-01-16]}}
  inputs:
    - {at: 2025-01-08T06:49:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-01-31T18:00:00+05:30}}
    starts: {t: 2025-01-31T18:00:00+05:30}

- name: calendar 6
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "00:15", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [tue, wed, sat, mon, thu]}}
  inputs:
    - {at: 2025-04-08T00:15:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-08T00:15:00+00:00}}
    starts: {t: 2025-04-08T00:15:00+00:00}

- name: calendar 7
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "08:15", allowedEndTime: "03:15", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-07-11T08:39:01+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-07-11T08:39:01+07:00}}
    starts: {t: 2024-07-11T08:39:01+07:00}

- name: calendar 8
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "18:15", allowedEndTime: "10:15", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-11-22T22:31:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-11-22T22:31:00+07:00}}
    starts: {t: 2025-11-22T22:31:00+07:00}

- name: calendar 9
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "22:30", allowedEndTime: "19:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [10, 22], allowedDaysOfMonth: [15, 31]}}
  inputs:
    - {at: 2024-06-24T22:30:00-02:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-31T22:30:00-03:30}}
    starts: {t: 2024-12-31T22:30:00-03:30}

- name: calendar 10
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "04:15", allowedEndTime: "10:45", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [13], excludeHolidays: true}}
    holidays: [2025-07-31, 2025-08-16, 2025-08-18, 2025-08-25, 2025-08-28, 2025-08-29, 2025-09-06, 2025-09-12]
  inputs:
    - {at: 2025-07-30T04:15:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-13T04:15:00-04:00}}
    starts: {t: 2025-08-13T04:15:00-04:00}

- name: calendar 11
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "18:30", allowedEndTime: "17:30", isReschedulable: false, scheduleConstraints: {excludeHolidays: true, excludedDates: [2024-05-18, 2024-05-21, 2024-05-22, 2024-05-26]}}
  inputs:
    - {at: 2024-05-18T17:00:00+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-05-18T17:00:00+10:30}}
    starts: {t: 2024-05-18T17:00:00+10:30}

- name: calendar 12
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "03:15", allowedEndTime: "01:15", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-10-13, 2024-10-15, 2024-10-17], allowedWeeksOfMonth: [{week: first, dayOfWeek: sun}]}}
    holidays: [2024-10-05, 2024-10-07, 2024-10-10, 2024-10-12, 2024-10-17, 2024-10-20, 2024-10-31, 2024-11-11]
  inputs:
    - {at: 2024-10-10T03:15:01+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-11-03T03:15:00+05:30}}
    starts: {t: 2024-11-03T03:15:00+05:30}

- name: calendar 13
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "00:45", allowedEndTime: "00:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [thu, wed, sun, mon], allowedDaysOfMonth: [29]}}
  inputs:
    - {at: 2024-02-10T10:05:01-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-02-29T00:45:00-05:00}}
    starts: {t: 2024-02-29T00:45:00-05:00}

- name: calendar 14
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-04-03, 2025-04-12, 2025-04-15, 2025-04-20, 2025-04-21, 2025-04-22, 2025-04-25, 2025-05-12]
  inputs:
    - {at: 2025-04-06T02:00:30-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-06T02:00:30-04:00}}
    starts: {t: 2025-04-06T02:00:30-04:00}

- name: calendar 15
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "23:15", allowedEndTime: "02:15", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 2], excludeHolidays: true}}
  inputs:
    - {at: 2024-03-13T00:14:00+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-01T23:15:00+14:00}}
    starts: {t: 2024-04-01T23:15:00+14:00}

- name: calendar 16
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-11-02, 2024-11-04, 2024-11-10, 2024-11-18, 2024-11-26, 2024-12-04, 2024-12-05, 2024-12-08]
  inputs:
    - {at: 2024-10-28T00:59:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-28T22:00:00+02:00}}
    starts: {t: 2024-10-28T22:00:00+02:00}

- name: calendar 17
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-03-14, 2024-03-16, 2024-03-17]}}
  inputs:
    - {at: 2024-03-10T04:42:59-02:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-10T04:42:59-02:30}}
    starts: {t: 2024-03-10T04:42:59-02:30}

- name: calendar 18
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
    holidays: [2025-10-31, 2025-11-01, 2025-11-11, 2025-11-14, 2025-11-29, 2025-12-08, 2025-12-15]
  inputs:
    - {at: 2025-11-02T19:07:30-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-11-02T19:07:30-05:00}}
    starts: {t: 2025-11-02T19:07:30-05:00}

- name: calendar 19
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "04:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-10-23, 2024-10-31, 2024-11-12, 2024-11-14, 2024-11-22, 2024-11-23, 2024-11-24, 2024-12-06]
  inputs:
    - {at: 2024-10-26T04:00:30+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-27T00:00:00+01:00}}
    starts: {t: 2024-10-27T00:00:00+01:00}

- name: calendar 20
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [1]}}
    holidays: [2024-11-04, 2024-11-12, 2024-11-14, 2024-11-15, 2024-11-21, 2024-11-23, 2024-12-09, 2024-12-14]
  inputs:
    - {at: 2024-11-02T01:30:01-02:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-01T04:00:00-03:30}}
    starts: {t: 2024-12-01T04:00:00-03:30}

- name: calendar 21
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "14:15", allowedEndTime: "05:15", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-11-29, 2025-11-30, 2025-12-07, 2025-12-08], allowedDaysOfMonth: [30]}}
  inputs:
    - {at: 2025-11-30T05:15:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-30T14:15:00+02:00}}
    starts: {t: 2025-12-30T14:15:00+02:00}

- name: calendar 22
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "13:45", allowedEndTime: "16:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-11-19, 2024-11-20, 2024-11-21, 2024-11-22], allowedDaysOfMonth: [30, 15]}}
    holidays: [2024-11-09, 2024-11-16, 2024-11-28, 2024-11-29, 2024-12-01, 2024-12-07, 2024-12-24]
  inputs:
    - {at: 2024-11-14T17:00:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-11-15T13:45:00-05:00}}
    starts: {t: 2024-11-15T13:45:00-05:00}

- name: calendar 23
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "16:45", allowedEndTime: "00:00", isReschedulable: false, scheduleConstraints: {allowedDaysOfWeek: [wed, fri, sat, mon]}}
  inputs:
    - {at: 2025-01-03T00:00:01+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 24
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "17:15", allowedEndTime: "09:30", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-12-01, 2025-12-02, 2025-12-03, 2025-12-08]}}
  inputs:
    - {at: 2025-12-02T10:30:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-04T17:15:00+13:45}}
    starts: {t: 2025-12-04T17:15:00+13:45}

- name: calendar 25
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "09:30", allowedEndTime: "06:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [mon, sun, fri], excludeHolidays: true, excludedDates: [2025-09-12, 2025-09-16, 2025-09-18]}}
  inputs:
    - {at: 2025-09-11T09:29:59+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-14T09:30:00+03:00}}
    starts: {t: 2025-09-14T09:30:00+03:00}

- name: calendar 26
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "07:45", allowedEndTime: "21:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [13]}}
  inputs:
    - {at: 2025-12-24T01:02:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2026-01-13T07:45:00-03:00}}
    starts: {t: 2026-01-13T07:45:00-03:00}

- name: calendar 27
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "09:45", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [thu, mon, tue], excludedDates: [2025-01-03, 2025-01-10, 2025-01-11, 2025-01-12], allowedBusinessDaysOfMonth: [2]}}
    holidays: [2025-01-03, 2025-01-05, 2025-01-12, 2025-01-13, 2025-01-18, 2025-01-24, 2025-02-11, 2025-02-13]
  inputs:
    - {at: 2025-01-04T09:15:00-03:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-02-04T09:45:00-03:30}}
    starts: {t: 2025-02-04T09:45:00-03:30}

- name: calendar 28
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "04:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-10-26T03:59:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-26T03:59:59+00:00}}
    starts: {t: 2025-10-26T03:59:59+00:00}

- name: calendar 29
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "09:00", allowedEndTime: "06:15", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1]}}
    holidays: [2025-08-12, 2025-08-13, 2025-08-15, 2025-08-21, 2025-09-05, 2025-09-15, 2025-09-23]
  inputs:
    - {at: 2025-08-17T10:00:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-01T09:00:00-04:00}}
    starts: {t: 2025-09-01T09:00:00-04:00}

- name: calendar 30
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "06:00", allowedEndTime: "21:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [last, 15]}}
    holidays: [2025-12-02, 2025-12-14, 2025-12-15, 2025-12-16, 2026-01-05, 2026-01-08, 2026-01-09]
  inputs:
    - {at: 2025-12-04T21:00:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-15T06:00:00+00:00}}
    starts: {t: 2025-12-15T06:00:00+00:00}

- name: calendar 31
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "20:15", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-02-14, 2024-02-18, 2024-02-20], allowedDaysOfMonth: [1, 28]}}
    holidays: [2024-02-12, 2024-02-16, 2024-02-18, 2024-03-01, 2024-03-04, 2024-03-09, 2024-03-15]
  inputs:
    - {at: 2024-02-15T03:06:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-02-28T01:30:00-05:00}}
    starts: {t: 2024-02-28T01:30:00-05:00}

- name: calendar 32
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "21:30", allowedEndTime: "09:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfWeek: [fri, tue, wed, sun, thu], allowedBusinessDaysOfMonth: [last, 1]}}
  inputs:
    - {at: 2024-04-29T10:30:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-30T21:30:00+07:00}}
    starts: {t: 2024-04-30T21:30:00+07:00}

- name: calendar 33
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "18:30", allowedEndTime: "01:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [last, 2]}}
  inputs:
    - {at: 2024-03-21T18:30:01+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-29T18:30:00+14:00}}
    starts: {t: 2024-03-29T18:30:00+14:00}

- name: calendar 34
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "03:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-09-25, 2025-09-30, 2025-10-01, 2025-10-04], allowedDaysOfWeek: [sun], allowedDaysOfMonth: [15]}}
    holidays: [2025-09-25, 2025-09-27, 2025-10-04, 2025-10-07, 2025-10-24, 2025-10-27, 2025-10-31, 2025-11-01]
  inputs:
    - {at: 2025-09-26T18:37:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2026-02-15T01:30:00+07:00}}
    starts: {t: 2026-02-15T01:30:00+07:00}

- name: calendar 35
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "23:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-10-27T12:30:59+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-10-27T12:30:59+02:00}}
    starts: {t: 2024-10-27T12:30:59+02:00}

- name: calendar 36
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "06:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
    holidays: [2025-04-09, 2025-04-16, 2025-04-28, 2025-04-29, 2025-05-11, 2025-05-13, 2025-05-26, 2025-05-28]
  inputs:
    - {at: 2025-04-14T10:13:30-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-15T00:00:00-04:00}}
    starts: {t: 2025-04-15T00:00:00-04:00}

- name: calendar 37
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-03-31T23:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-31T23:30:00+01:00}}
    starts: {t: 2024-03-31T23:30:00+01:00}

- name: calendar 38
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "00:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-10-27T00:00:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-27T01:00:00+02:00}}
    starts: {t: 2024-10-27T01:00:00+02:00}

- name: calendar 39
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "01:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-03-26, 2024-03-29, 2024-03-31, 2024-04-06, 2024-04-22, 2024-04-30, 2024-05-04, 2024-05-11]
  inputs:
    - {at: 2024-03-31T02:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-31T02:00:00+01:00}}
    starts: {t: 2024-03-31T02:00:00+01:00}

- name: calendar 40
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "21:15", allowedEndTime: "14:15", isReschedulable: false, scheduleConstraints: {allowedWeeksOfMonth: [{week: 5, dayOfWeek: sat}], excludeHolidays: true}}
  inputs:
    - {at: 2024-05-06T10:02:01+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 41
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "15:30", allowedEndTime: "03:15", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, excludedDates: [2024-12-12, 2024-12-13, 2024-12-14], allowedBusinessDaysOfMonth: [2, 22]}}
  inputs:
    - {at: 2024-12-11T00:17:30+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-31T15:30:00+13:45}}
    starts: {t: 2024-12-31T15:30:00+13:45}

- name: calendar 42
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "08:30", allowedEndTime: "08:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfMonth: [29]}}
  inputs:
    - {at: 2025-02-27T16:23:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-29T08:30:00+02:00}}
    starts: {t: 2025-03-29T08:30:00+02:00}

- name: calendar 43
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "10:00", allowedEndTime: "19:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-08-06T19:45:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-08-07T10:00:00+12:45}}
    starts: {t: 2024-08-07T10:00:00+12:45}

- name: calendar 44
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "02:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [last]}}
    holidays: [2025-03-18, 2025-03-21, 2025-03-25, 2025-04-11, 2025-04-13, 2025-04-16, 2025-04-19]
  inputs:
    - {at: 2025-03-08T23:30:00-03:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-31T00:00:00-02:30}}
    starts: {t: 2025-03-31T00:00:00-02:30}

- name: calendar 45
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [wed, mon, sun, tue, fri]}}
    holidays: [2024-03-05, 2024-03-11, 2024-03-20, 2024-03-22, 2024-03-26, 2024-04-14, 2024-04-17, 2024-04-18]
  inputs:
    - {at: 2024-03-10T00:30:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-11T00:00:00-04:00}}
    starts: {t: 2024-03-11T00:00:00-04:00}

- name: calendar 46
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "16:15", allowedEndTime: "03:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-09-06T16:14:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-06T16:15:00+00:00}}
    starts: {t: 2025-09-06T16:15:00+00:00}

- name: calendar 47
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "23:30", isReschedulable: false, scheduleConstraints: null}
  inputs:
    - {at: 2024-04-26T01:30:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-04-26T01:30:00+03:00}}
    starts: {t: 2024-04-26T01:30:00+03:00}

- name: calendar 48
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "24:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-04-26T14:44:30+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-04-26T14:44:30+03:00}}
    starts: {t: 2024-04-26T14:44:30+03:00}

- name: calendar 49
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "18:00", allowedEndTime: "20:45", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sat], allowedWeeksOfMonth: [{week: 3, dayOfWeek: sat}]}}
    holidays: [2024-10-05, 2024-10-06, 2024-10-09, 2024-10-14, 2024-10-21, 2024-11-03, 2024-11-07]
  inputs:
    - {at: 2024-10-04T21:45:00+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-19T18:00:00+05:45}}
    starts: {t: 2024-10-19T18:00:00+05:45}

- name: calendar 50
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "04:30", allowedEndTime: "01:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-06-15, 2025-06-17, 2025-06-19], allowedDaysOfMonth: [31]}}
    holidays: [2025-06-21, 2025-07-01, 2025-07-11, 2025-07-14, 2025-07-20, 2025-07-21, 2025-07-25, 2025-07-28]
  inputs:
    - {at: 2025-06-15T11:09:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-07-31T04:30:00-04:00}}
    starts: {t: 2025-07-31T04:30:00-04:00}

- name: calendar 51
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "11:45", allowedEndTime: "15:45", isReschedulable: false, scheduleConstraints: {excludedDates: [2025-04-26, 2025-04-27, 2025-04-28, 2025-05-03], excludeHolidays: true, allowedDaysOfWeek: [thu, sun, fri, mon]}}
  inputs:
    - {at: 2025-04-27T22:14:30+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 52
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "08:00", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
    holidays: [2024-04-13, 2024-04-27, 2024-05-08, 2024-05-17, 2024-05-27, 2024-05-28, 2024-05-30]
  inputs:
    - {at: 2024-04-18T01:30:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-18T08:00:00+01:00}}
    starts: {t: 2024-04-18T08:00:00+01:00}

- name: calendar 53
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "23:00", allowedEndTime: "06:00", isReschedulable: false, scheduleConstraints: {allowedDaysOfMonth: [31], excludeHolidays: true, excludedDates: [2025-06-11, 2025-06-15, 2025-06-18]}}
    holidays: [2025-06-11, 2025-06-14, 2025-06-22, 2025-07-02, 2025-07-06, 2025-07-11, 2025-07-18, 2025-07-26]
  inputs:
    - {at: 2025-06-12T23:54:30-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 54
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "20:15", allowedEndTime: "14:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sat, thu, tue, sun], excludedDates: [2025-07-02, 2025-07-04, 2025-07-05]}}
  inputs:
    - {at: 2025-07-01T14:15:01+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-07-01T20:15:00+10:30}}
    starts: {t: 2025-07-01T20:15:00+10:30}

- name: calendar 55
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [15, 2]}}
    holidays: [2024-11-03, 2024-11-06, 2024-11-18, 2024-11-25, 2024-11-27, 2024-11-30, 2024-12-06]
  inputs:
    - {at: 2024-10-27T03:00:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-11-02T02:00:00+02:00}}
    starts: {t: 2024-11-02T02:00:00+02:00}

- name: calendar 56
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "02:15", allowedEndTime: "07:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-07-13T02:15:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-07-13T02:15:00+01:00}}
    starts: {t: 2025-07-13T02:15:00+01:00}

- name: calendar 57
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "19:45", allowedEndTime: "01:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-09-19, 2024-09-23, 2024-09-25, 2024-09-26], allowedBusinessDaysOfMonth: [1, 2]}}
  inputs:
    - {at: 2024-09-18T01:44:59+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-01T19:45:00+05:30}}
    starts: {t: 2024-10-01T19:45:00+05:30}

- name: calendar 58
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "22:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [22, 10]}}
  inputs:
    - {at: 2025-09-27T04:00:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-30T04:00:00+13:45}}
    starts: {t: 2025-09-30T04:00:00+13:45}

- name: calendar 59
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "06:45", allowedEndTime: "12:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfWeek: [sat], allowedDaysOfMonth: [30]}}
  inputs:
    - {at: 2025-05-15T12:29:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-30T06:45:00+00:00}}
    starts: {t: 2025-08-30T06:45:00+00:00}

- name: calendar 60
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "10:45", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 22], excludeHolidays: true}}
    holidays: [2024-03-04, 2024-03-06, 2024-03-11, 2024-03-13, 2024-03-20, 2024-04-01, 2024-04-03, 2024-04-08]
  inputs:
    - {at: 2024-03-07T11:45:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-02T10:45:00+02:00}}
    starts: {t: 2024-04-02T10:45:00+02:00}

- name: calendar 61
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-09-22, 2025-09-28, 2025-10-13, 2025-10-15, 2025-10-25, 2025-10-27, 2025-11-09]
  inputs:
    - {at: 2025-09-26T23:30:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-27T00:00:00+12:45}}
    starts: {t: 2025-09-27T00:00:00+12:45}

- name: calendar 62
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "10:00", allowedEndTime: "16:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [wed, mon, sat, tue, thu]}}
  inputs:
    - {at: 2025-02-17T16:15:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-02-18T10:00:00+00:00}}
    starts: {t: 2025-02-18T10:00:00+00:00}

- name: calendar 63
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "23:59", isReschedulable: false, scheduleConstraints: null}
    holidays: [2024-10-31, 2024-11-09, 2024-11-14, 2024-11-15, 2024-11-16, 2024-11-17, 2024-11-30, 2024-12-01]
  inputs:
    - {at: 2024-11-01T02:00:30+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-11-01T02:00:30+02:00}}
    starts: {t: 2024-11-01T02:00:30+02:00}

- name: calendar 64
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-11-02T00:29:59-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-11-02T00:29:59-04:00}}
    starts: {t: 2024-11-02T00:29:59-04:00}

- name: calendar 65
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "03:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [tue, sat, fri, thu], excludedDates: [2025-05-19, 2025-05-21, 2025-05-22]}}
    holidays: [2025-05-13, 2025-05-30, 2025-06-05, 2025-06-15, 2025-06-17, 2025-06-19, 2025-06-23]
  inputs:
    - {at: 2025-05-14T22:29:01+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-15T00:30:00+00:00}}
    starts: {t: 2025-05-15T00:30:00+00:00}

- name: calendar 66
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-09-26, 2025-10-02, 2025-10-14, 2025-10-17, 2025-10-20, 2025-10-23, 2025-11-02, 2025-11-06]
  inputs:
    - {at: 2025-09-28T01:29:59+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-09-28T01:29:59+12:45}}
    starts: {t: 2025-09-28T01:29:59+12:45}

- name: calendar 67
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "06:30", allowedEndTime: "22:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-02-19, 2024-02-22, 2024-02-25, 2024-02-28]}}
    holidays: [2024-02-19, 2024-02-23, 2024-03-04, 2024-03-12, 2024-03-24, 2024-03-27, 2024-03-30, 2024-04-04]
  inputs:
    - {at: 2024-02-20T22:15:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-02-20T22:15:00+13:45}}
    starts: {t: 2024-02-20T22:15:00+13:45}

- name: calendar 68
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: sat}]}}
  inputs:
    - {at: 2024-10-05T10:12:30+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-12T01:00:00+11:00}}
    starts: {t: 2024-10-12T01:00:00+11:00}

- name: calendar 69
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "02:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-03-30T01:30:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-30T01:30:00+03:00}}
    starts: {t: 2025-03-30T01:30:00+03:00}

- name: calendar 70
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "00:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-03-26, 2024-03-27, 2024-03-28, 2024-03-29, 2024-03-30, 2024-04-16, 2024-04-29, 2024-05-10]
  inputs:
    - {at: 2024-03-31T02:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-31T02:00:00+01:00}}
    starts: {t: 2024-03-31T02:00:00+01:00}

- name: calendar 71
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-03-31T22:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-31T22:00:00+01:00}}
    starts: {t: 2024-03-31T22:00:00+01:00}

- name: calendar 72
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-03-30T22:59:59+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-30T22:59:59+01:00}}
    starts: {t: 2025-03-30T22:59:59+01:00}

- name: calendar 73
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-04-06, 2025-04-16, 2025-04-25, 2025-04-28, 2025-05-02, 2025-05-10, 2025-05-14]
  inputs:
    - {at: 2025-04-06T03:30:00+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-06T03:30:00+10:30}}
    starts: {t: 2025-04-06T03:30:00+10:30}

- name: calendar 74
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "16:15", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [fri, tue, sun]}}
  inputs:
    - {at: 2025-04-27T16:15:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-27T16:15:00+07:00}}
    starts: {t: 2025-04-27T16:15:00+07:00}

- name: calendar 75
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "03:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sun]}}
  inputs:
    - {at: 2025-10-26T05:15:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-02T00:30:00+00:00}}
    starts: {t: 2025-11-02T00:30:00+00:00}

- name: calendar 76
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "16:00", allowedEndTime: "20:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [29, 30]}}
    holidays: [2024-12-26, 2024-12-31, 2025-01-04, 2025-01-06, 2025-01-10, 2025-01-17, 2025-02-01, 2025-02-07]
  inputs:
    - {at: 2024-12-29T20:00:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-30T16:00:00-05:00}}
    starts: {t: 2024-12-30T16:00:00-05:00}

- name: calendar 77
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "04:30", allowedEndTime: "05:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [2, 28], allowedBusinessDaysOfMonth: [2]}}
    holidays: [2024-10-21, 2024-10-22, 2024-10-26, 2024-10-28, 2024-10-31, 2024-11-01]
  inputs:
    - {at: 2024-09-29T04:30:00+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-02T04:30:00+05:45}}
    starts: {t: 2024-10-02T04:30:00+05:45}

- name: calendar 78
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "22:15", allowedEndTime: "06:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-11-25, 2025-11-26, 2025-12-01, 2025-12-02], excludeHolidays: true}}
    holidays: [2025-11-30, 2025-12-02, 2025-12-11, 2025-12-26, 2025-12-28, 2026-01-01, 2026-01-03, 2026-01-04]
  inputs:
    - {at: 2025-11-25T06:45:30+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-27T22:15:00+01:00}}
    starts: {t: 2025-11-27T22:15:00+01:00}

- name: calendar 79
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "02:45", allowedEndTime: "15:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [13], allowedDaysOfWeek: [mon, sat, wed]}}
  inputs:
    - {at: 2025-08-09T16:15:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-13T02:45:00-04:00}}
    starts: {t: 2025-08-13T02:45:00-04:00}

- name: calendar 80
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "19:30", allowedEndTime: "06:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-03-17, 2025-03-18, 2025-03-22]}}
    holidays: [2025-03-27, 2025-03-29, 2025-04-11, 2025-04-16, 2025-04-18, 2025-04-23, 2025-04-26]
  inputs:
    - {at: 2025-03-16T07:45:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-16T19:30:00+07:00}}
    starts: {t: 2025-03-16T19:30:00+07:00}

- name: calendar 81
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "16:30", allowedEndTime: "16:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [fri, sat, sun, thu], allowedDaysOfMonth: [29], excludeHolidays: true}}
    holidays: [2024-02-04, 2024-02-14, 2024-02-24, 2024-02-29, 2024-03-06, 2024-03-08, 2024-03-11, 2024-03-20]
  inputs:
    - {at: 2024-02-09T16:05:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-29T16:30:00+01:00}}
    starts: {t: 2024-03-29T16:30:00+01:00}

- name: calendar 82
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "18:00", allowedEndTime: "10:45", isReschedulable: false, scheduleConstraints: {allowedDaysOfWeek: [fri], allowedDaysOfMonth: [1]}}
  inputs:
    - {at: 2025-01-07T05:55:00-03:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 83
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-03-14, 2025-03-23, 2025-04-05, 2025-04-06, 2025-04-08, 2025-04-10, 2025-04-12]
  inputs:
    - {at: 2025-03-09T23:59:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-09T23:59:00-04:00}}
    starts: {t: 2025-03-09T23:59:00-04:00}

- name: calendar 84
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "08:30", allowedEndTime: "05:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfMonth: [31], allowedDaysOfWeek: [thu]}}
    holidays: [2025-09-03, 2025-09-13, 2025-09-19, 2025-09-20, 2025-09-27, 2025-10-04, 2025-10-16]
  inputs:
    - {at: 2025-09-04T00:26:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2026-12-31T08:30:00+13:45}}
    starts: {t: 2026-12-31T08:30:00+13:45}

- name: calendar 85
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "17:00", allowedEndTime: "03:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2]}}
  inputs:
    - {at: 2024-04-18T03:45:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-05-02T17:00:00+05:30}}
    starts: {t: 2024-05-02T17:00:00+05:30}

- name: calendar 86
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "10:30", allowedEndTime: "13:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [29]}}
  inputs:
    - {at: 2024-03-04T13:15:00-03:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-29T10:30:00-02:30}}
    starts: {t: 2024-03-29T10:30:00-02:30}

- name: calendar 87
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "00:30", isReschedulable: false, scheduleConstraints: {excludedDates: [2024-10-27, 2024-10-30, 2024-10-31]}}
  inputs:
    - {at: 2024-10-26T03:00:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-10-26T03:00:00+03:00}}
    starts: {t: 2024-10-26T03:00:00+03:00}

- name: calendar 88
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "06:30", allowedEndTime: "06:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [30]}}
  inputs:
    - {at: 2024-10-10T06:30:01+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-30T06:30:00+05:45}}
    starts: {t: 2024-10-30T06:30:00+05:45}

- name: calendar 89
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "15:30", allowedEndTime: "01:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2]}}
    holidays: [2025-09-01, 2025-09-02, 2025-09-06, 2025-09-10, 2025-09-16, 2025-09-23, 2025-09-29, 2025-10-08]
  inputs:
    - {at: 2025-08-29T15:29:59+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-04T15:30:00+05:30}}
    starts: {t: 2025-09-04T15:30:00+05:30}

- name: calendar 90
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "12:45", allowedEndTime: "10:30", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-04-21, 2024-04-23, 2024-04-24]}}
    holidays: [2024-04-26, 2024-05-04, 2024-05-14, 2024-05-17, 2024-05-20, 2024-05-28, 2024-05-29, 2024-06-01]
  inputs:
    - {at: 2024-04-22T10:30:30+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-22T12:45:00+14:00}}
    starts: {t: 2024-04-22T12:45:00+14:00}

- name: calendar 91
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedBusinessDaysOfMonth: [last, 1]}}
  inputs:
    - {at: 2025-08-04T05:22:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-29T03:00:00+12:45}}
    starts: {t: 2025-08-29T03:00:00+12:45}

- name: calendar 92
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "20:15", allowedEndTime: "20:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [31]}}
  inputs:
    - {at: 2024-09-08T20:14:59+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-31T20:15:00+14:00}}
    starts: {t: 2024-10-31T20:15:00+14:00}

- name: calendar 93
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "20:30", allowedEndTime: "19:15", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 1, dayOfWeek: sat}], excludeHolidays: true}}
    holidays: [2025-02-06, 2025-02-09, 2025-02-15, 2025-02-22, 2025-02-26, 2025-03-02, 2025-03-04, 2025-03-20]
  inputs:
    - {at: 2025-02-07T19:14:59+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-01T20:30:00+02:00}}
    starts: {t: 2025-03-01T20:30:00+02:00}

- name: calendar 94
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "04:30", allowedEndTime: "15:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedBusinessDaysOfMonth: [last, 10]}}
  inputs:
    - {at: 2024-03-05T15:45:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-14T04:30:00+00:00}}
    starts: {t: 2024-03-14T04:30:00+00:00}

- name: calendar 95
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-04-05T00:44:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-05T22:00:00-03:00}}
    starts: {t: 2025-04-05T22:00:00-03:00}

- name: calendar 96
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "06:15", allowedEndTime: "05:00", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 5, dayOfWeek: tue}]}}
  inputs:
    - {at: 2024-11-08T06:14:59+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-31T06:15:00+01:00}}
    starts: {t: 2024-12-31T06:15:00+01:00}

- name: calendar 97
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "13:45", allowedEndTime: "02:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [10, 2], allowedWeeksOfMonth: [{week: 3, dayOfWeek: mon}], excludedDates: [2025-03-09, 2025-03-10, 2025-03-11, 2025-03-15]}}
    holidays: [2025-03-05, 2025-03-25, 2025-03-29, 2025-03-30, 2025-04-04, 2025-04-12, 2025-04-20]
  inputs:
    - {at: 2025-03-08T14:45:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-17T13:45:00-03:00}}
    starts: {t: 2025-03-17T13:45:00-03:00}

- name: calendar 98
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "09:15", allowedEndTime: "06:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 10], allowedDaysOfMonth: [31, 1]}}
  inputs:
    - {at: 2025-12-19T04:31:30-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2026-01-01T09:15:00-03:00}}
    starts: {t: 2026-01-01T09:15:00-03:00}

- name: calendar 99
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-10-26T21:39:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-26T21:39:00+02:00}}
    starts: {t: 2025-10-26T21:39:00+02:00}

- name: calendar 100
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "10:15", allowedEndTime: "04:45", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 4, dayOfWeek: wed}]}}
  inputs:
    - {at: 2024-04-19T19:09:01+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-24T10:15:00+14:00}}
    starts: {t: 2024-04-24T10:15:00+14:00}

- name: calendar 101
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "12:30", allowedEndTime: "15:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 10]}}
  inputs:
    - {at: 2025-07-27T07:27:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-01T12:30:00+01:00}}
    starts: {t: 2025-08-01T12:30:00+01:00}

- name: calendar 102
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "04:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sat, wed]}}
  inputs:
    - {at: 2025-03-30T05:00:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-02T22:00:00+03:00}}
    starts: {t: 2025-04-02T22:00:00+03:00}

- name: calendar 103
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "01:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-11-01T01:00:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-11-01T01:30:00+02:00}}
    starts: {t: 2024-11-01T01:30:00+02:00}

- name: calendar 104
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "09:15", allowedEndTime: "16:15", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 2]}}
  inputs:
    - {at: 2025-10-14T16:15:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-03T09:15:00-03:00}}
    starts: {t: 2025-11-03T09:15:00-03:00}

- name: calendar 105
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "09:45", allowedEndTime: "08:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [31]}}
  inputs:
    - {at: 2024-10-28T08:15:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-31T09:45:00-04:00}}
    starts: {t: 2024-10-31T09:45:00-04:00}

- name: calendar 106
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "19:00", allowedEndTime: "21:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedWeeksOfMonth: [{week: 5, dayOfWeek: mon}]}}
    holidays: [2025-09-25, 2025-09-26, 2025-10-06, 2025-10-09, 2025-10-25, 2025-10-29, 2025-10-30]
  inputs:
    - {at: 2025-09-30T19:00:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-29T19:00:00+02:00}}
    starts: {t: 2025-12-29T19:00:00+02:00}

- name: calendar 107
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "17:00", allowedEndTime: "14:45", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedBusinessDaysOfMonth: [2, last], excludedDates: [2025-06-24, 2025-06-29, 2025-06-30]}}
  inputs:
    - {at: 2025-06-25T16:59:59+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-07-02T17:00:00+05:45}}
    starts: {t: 2025-07-02T17:00:00+05:45}

- name: calendar 108
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "12:15", allowedEndTime: "17:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [28, 1]}}
  inputs:
    - {at: 2025-07-13T08:46:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-07-28T12:15:00+07:00}}
    starts: {t: 2025-07-28T12:15:00+07:00}

- name: calendar 109
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "07:45", allowedEndTime: "14:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [tue, thu, fri, mon, sat]}}
  inputs:
    - {at: 2025-08-19T14:00:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-21T07:45:00+07:00}}
    starts: {t: 2025-08-21T07:45:00+07:00}

- name: calendar 110
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "19:30", allowedEndTime: "10:30", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-06-19, 2025-06-20, 2025-06-23, 2025-06-28], excludeHolidays: true}}
  inputs:
    - {at: 2025-06-20T04:24:59-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-06-21T19:30:00-04:00}}
    starts: {t: 2025-06-21T19:30:00-04:00}

- name: calendar 111
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-03-11, 2024-03-13, 2024-03-16, 2024-03-17]}}
  inputs:
    - {at: 2024-03-10T14:36:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-10T14:36:00-04:00}}
    starts: {t: 2024-03-10T14:36:00-04:00}

- name: calendar 112
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "16:15", allowedEndTime: "13:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [28], allowedDaysOfWeek: [sun, fri]}}
    holidays: [2025-02-08, 2025-02-12, 2025-02-17, 2025-03-05, 2025-03-06, 2025-03-09, 2025-03-25, 2025-03-26]
  inputs:
    - {at: 2025-02-12T13:30:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-02-28T16:15:00+07:00}}
    starts: {t: 2025-02-28T16:15:00+07:00}

- name: calendar 113
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "16:45", allowedEndTime: "07:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1, 2], excludedDates: [2025-12-21, 2025-12-27, 2025-12-28], allowedDaysOfWeek: [thu, mon, tue]}}
    holidays: [2025-12-20, 2025-12-26, 2026-01-01, 2026-01-09, 2026-01-22, 2026-01-30, 2026-02-03]
  inputs:
    - {at: 2025-12-21T17:45:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2026-01-05T16:45:00+13:45}}
    starts: {t: 2026-01-05T16:45:00+13:45}

- name: calendar 114
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "06:30", allowedEndTime: "11:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [2, 15], excludedDates: [2025-10-24, 2025-10-27]}}
  inputs:
    - {at: 2025-10-19T10:45:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-02T06:30:00+05:30}}
    starts: {t: 2025-11-02T06:30:00+05:30}

- name: calendar 115
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "20:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [last], excludedDates: [2025-01-21, 2025-01-22, 2025-01-27, 2025-01-28]}}
  inputs:
    - {at: 2025-01-20T20:00:01-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-01-31T02:00:00-05:00}}
    starts: {t: 2025-01-31T02:00:00-05:00}

- name: calendar 116
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "11:00", allowedEndTime: "22:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-05-15T00:39:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-15T11:00:00+07:00}}
    starts: {t: 2025-05-15T11:00:00+07:00}

- name: calendar 117
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "02:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2, 1]}}
  inputs:
    - {at: 2024-03-31T06:37:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-01T01:00:00+01:00}}
    starts: {t: 2024-04-01T01:00:00+01:00}

- name: calendar 118
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "23:00", allowedEndTime: "03:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-04-06, 2025-04-10, 2025-04-12, 2025-04-13]}}
    holidays: [2025-04-16, 2025-04-18, 2025-04-30, 2025-05-07, 2025-05-08, 2025-05-13, 2025-05-16, 2025-05-17]
  inputs:
    - {at: 2025-04-06T00:00:00+11:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-06T00:00:00+11:00}}
    starts: {t: 2025-04-06T00:00:00+11:00}

- name: calendar 119
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "08:15", allowedEndTime: "12:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
    holidays: [2025-02-08, 2025-02-11, 2025-02-18, 2025-02-19, 2025-02-25, 2025-03-13, 2025-03-20]
  inputs:
    - {at: 2025-02-06T16:11:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-02-07T08:15:00+02:00}}
    starts: {t: 2025-02-07T08:15:00+02:00}

- name: calendar 120
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "13:15", allowedEndTime: "04:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [1], excludedDates: [2024-09-14, 2024-09-15, 2024-09-18, 2024-09-23], excludeHolidays: true}}
  inputs:
    - {at: 2024-09-15T12:45:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-01T13:15:00+00:00}}
    starts: {t: 2024-10-01T13:15:00+00:00}

- name: calendar 121
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "18:45", allowedEndTime: "19:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [10], allowedDaysOfWeek: [wed, sat]}}
  inputs:
    - {at: 2024-11-08T19:45:00+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-14T18:45:00+05:45}}
    starts: {t: 2025-05-14T18:45:00+05:45}

- name: calendar 122
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "10:30", allowedEndTime: "19:45", isReschedulable: false, scheduleConstraints: {allowedDaysOfWeek: [thu, fri, sun], excludedDates: [2024-08-06], allowedBusinessDaysOfMonth: [last, 10]}}
    holidays: [2024-07-30, 2024-08-07, 2024-08-13, 2024-08-21, 2024-08-25, 2024-08-29, 2024-09-09, 2024-09-13]
  inputs:
    - {at: 2024-08-04T04:47:59+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 123
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "15:15", allowedEndTime: "02:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-03-15, 2025-03-16, 2025-03-17], allowedDaysOfWeek: [thu]}}
  inputs:
    - {at: 2025-03-13T02:15:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-13T15:15:00+13:45}}
    starts: {t: 2025-03-13T15:15:00+13:45}

- name: calendar 124
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "23:00", allowedEndTime: "22:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [wed, sat]}}
  inputs:
    - {at: 2025-03-30T21:30:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-30T21:30:00+01:00}}
    starts: {t: 2025-03-30T21:30:00+01:00}

- name: calendar 125
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "18:45", allowedEndTime: "22:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [last]}}
    holidays: [2024-12-16, 2024-12-26, 2024-12-29, 2025-01-03, 2025-01-08, 2025-01-20, 2025-01-30]
  inputs:
    - {at: 2024-12-17T23:00:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-31T18:45:00+07:00}}
    starts: {t: 2024-12-31T18:45:00+07:00}

- name: calendar 126
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "21:15", allowedEndTime: "12:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sun]}}
    holidays: [2025-05-05, 2025-05-08, 2025-05-14, 2025-05-26, 2025-05-30, 2025-06-05, 2025-06-06, 2025-06-09]
  inputs:
    - {at: 2025-04-30T21:15:00+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-04T21:15:00+10:30}}
    starts: {t: 2025-05-04T21:15:00+10:30}

- name: calendar 127
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "09:15", allowedEndTime: "15:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2, 22], excludeHolidays: true}}
  inputs:
    - {at: 2025-08-11T15:44:59+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-02T09:15:00+05:45}}
    starts: {t: 2025-09-02T09:15:00+05:45}

- name: calendar 128
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "13:30", allowedEndTime: "09:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [thu, fri, mon, sun]}}
  inputs:
    - {at: 2024-08-02T13:00:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-08-02T13:30:00+12:45}}
    starts: {t: 2024-08-02T13:30:00+12:45}

- name: calendar 129
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "05:30", allowedEndTime: "07:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2], allowedDaysOfWeek: [sat, thu, tue, wed]}}
  inputs:
    - {at: 2025-11-01T08:30:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-04T05:30:00+07:00}}
    starts: {t: 2025-11-04T05:30:00+07:00}

- name: calendar 130
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "08:00", allowedEndTime: "17:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfMonth: [2], allowedBusinessDaysOfMonth: [last, 1]}}
    holidays: [2024-06-23, 2024-07-12, 2024-07-18, 2024-07-25, 2024-07-28, 2024-07-29, 2024-08-08]
  inputs:
    - {at: 2024-06-28T07:30:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-09-02T08:00:00+05:30}}
    starts: {t: 2024-09-02T08:00:00+05:30}

- name: calendar 131
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [10, last]}}
    holidays: [2025-10-05, 2025-10-09, 2025-10-14, 2025-10-25, 2025-10-27, 2025-10-31, 2025-11-04]
  inputs:
    - {at: 2025-09-28T03:45:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-30T01:00:00+13:45}}
    starts: {t: 2025-09-30T01:00:00+13:45}

- name: calendar 132
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "23:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-04-06T01:00:01-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-04-06T01:00:01-04:00}}
    starts: {t: 2025-04-06T01:00:01-04:00}

- name: calendar 133
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "15:15", allowedEndTime: "19:45", isReschedulable: false, scheduleConstraints: {allowedWeeksOfMonth: [{week: last, dayOfWeek: wed}], excludedDates: [2024-09-26, 2024-10-01, 2024-10-03, 2024-10-05], allowedDaysOfWeek: [mon, sun, wed, sat]}}
  inputs:
    - {at: 2024-09-27T05:12:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 134
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "03:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-10-10, 2024-10-21, 2024-10-23, 2024-10-24, 2024-10-27, 2024-11-05, 2024-11-14]
  inputs:
    - {at: 2024-10-05T02:30:00+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-10-05T02:30:00+10:30}}
    starts: {t: 2024-10-05T02:30:00+10:30}

- name: calendar 135
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "23:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [last, 1]}}
  inputs:
    - {at: 2025-10-05T16:30:59+11:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-10-31T03:00:00+11:00}}
    starts: {t: 2025-10-31T03:00:00+11:00}

- name: calendar 136
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "02:15", allowedEndTime: "06:00", isReschedulable: false, scheduleConstraints: {allowedBusinessDaysOfMonth: [2], excludeHolidays: true}}
  inputs:
    - {at: 2024-05-13T05:29:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 137
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-04-01, 2025-04-02, 2025-04-08, 2025-04-29, 2025-04-30, 2025-05-01, 2025-05-09]
  inputs:
    - {at: 2025-03-31T00:00:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-31T00:00:00+02:00}}
    starts: {t: 2025-03-31T00:00:00+02:00}

- name: calendar 138
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "11:45", allowedEndTime: "11:15", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedDaysOfMonth: [30]}}
    holidays: [2025-08-12, 2025-08-17, 2025-08-18, 2025-08-22, 2025-09-03, 2025-09-07, 2025-09-11]
  inputs:
    - {at: 2025-08-09T11:14:59+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-08-30T11:45:00+05:30}}
    starts: {t: 2025-08-30T11:45:00+05:30}

- name: calendar 139
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "00:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [15, 1]}}
    holidays: [2025-09-24, 2025-10-03, 2025-10-16, 2025-10-17, 2025-10-24, 2025-10-25, 2025-10-28]
  inputs:
    - {at: 2025-09-28T05:15:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-10-01T23:30:00+13:45}}
    starts: {t: 2025-10-01T23:30:00+13:45}

- name: calendar 140
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "22:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2025-10-25T00:30:30+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-25T00:30:30+01:00}}
    starts: {t: 2025-10-25T00:30:30+01:00}

- name: calendar 141
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "09:00", allowedEndTime: "03:45", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: first, dayOfWeek: tue}], allowedBusinessDaysOfMonth: [2], excludedDates: [2024-08-08, 2024-08-10, 2024-08-12]}}
  inputs:
    - {at: 2024-08-06T10:00:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-09-03T09:00:00-04:00}}
    starts: {t: 2024-09-03T09:00:00-04:00}

- name: calendar 142
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "00:00", isReschedulable: false, scheduleConstraints: null}
  inputs:
    - {at: 2025-04-06T01:00:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 143
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "18:45", allowedEndTime: "16:45", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2], excludedDates: [2024-10-04, 2024-10-06, 2024-10-07]}}
    holidays: [2024-09-24, 2024-10-02, 2024-10-09, 2024-10-11, 2024-10-16, 2024-10-20, 2024-10-25, 2024-11-11]
  inputs:
    - {at: 2024-09-29T18:45:30+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-03T18:45:00+00:00}}
    starts: {t: 2024-10-03T18:45:00+00:00}

- name: calendar 144
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "23:00", isReschedulable: false, scheduleConstraints: null}
    holidays: [2024-10-02, 2024-10-03, 2024-10-15, 2024-10-19, 2024-11-02, 2024-11-07, 2024-11-09]
  inputs:
    - {at: 2024-09-29T08:26:30+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-09-29T08:26:30+13:45}}
    starts: {t: 2024-09-29T08:26:30+13:45}

- name: calendar 145
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "23:00", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2]}}
  inputs:
    - {at: 2025-10-05T23:00:30+11:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-04T23:00:00+11:00}}
    starts: {t: 2025-11-04T23:00:00+11:00}

- name: calendar 146
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "05:45", allowedEndTime: "19:45", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [2]}}
  inputs:
    - {at: 2024-06-18T20:45:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-07-02T05:45:00-04:00}}
    starts: {t: 2024-07-02T05:45:00-04:00}

- name: calendar 147
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "11:00", allowedEndTime: "22:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-05-23, 2025-05-24, 2025-05-27, 2025-06-01], excludeHolidays: true}}
  inputs:
    - {at: 2025-05-24T22:00:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-25T11:00:00-04:00}}
    starts: {t: 2025-05-25T11:00:00-04:00}

- name: calendar 148
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "14:15", allowedEndTime: "18:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, excludedDates: [2025-07-25, 2025-07-27, 2025-07-30, 2025-07-31]}}
  inputs:
    - {at: 2025-07-25T18:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-07-26T14:15:00+01:00}}
    starts: {t: 2025-07-26T14:15:00+01:00}

- name: calendar 149
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-04-07T17:59:30+10:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-04-07T17:59:30+10:30}}
    starts: {t: 2024-04-07T17:59:30+10:30}

- name: calendar 150
  rules:
    timezone: Australia/Lord_Howe
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "23:00", isReschedulable: false, scheduleConstraints: null}
    holidays: [2025-04-03, 2025-04-20, 2025-04-21, 2025-04-30, 2025-05-11, 2025-05-14, 2025-05-17]
  inputs:
    - {at: 2025-04-06T00:56:00+11:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 151
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "04:00", isReschedulable: false, scheduleConstraints: null}
    holidays: [2025-03-05, 2025-03-09, 2025-03-17, 2025-03-28, 2025-04-02, 2025-04-05, 2025-04-17, 2025-04-19]
  inputs:
    - {at: 2025-03-09T23:46:01-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-03-09T23:46:01-04:00}}
    starts: {t: 2025-03-09T23:46:01-04:00}

- name: calendar 152
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "08:30", allowedEndTime: "15:00", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-10-26T16:00:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-27T08:30:00+00:00}}
    starts: {t: 2024-10-27T08:30:00+00:00}

- name: calendar 153
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-09-07T15:16:30-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-08T00:30:00-03:00}}
    starts: {t: 2025-09-08T00:30:00-03:00}

- name: calendar 154
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-10-26T22:30:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-26T22:30:00+00:00}}
    starts: {t: 2025-10-26T22:30:00+00:00}

- name: calendar 155
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "20:30", allowedEndTime: "10:00", isReschedulable: false, scheduleConstraints: {allowedDaysOfMonth: [last, 15]}}
  inputs:
    - {at: 2025-01-02T20:30:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 156
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "10:45", allowedEndTime: "15:00", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 5, dayOfWeek: sun}]}}
  inputs:
    - {at: 2024-11-26T14:30:00+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-29T10:45:00+07:00}}
    starts: {t: 2024-12-29T10:45:00+07:00}

- name: calendar 157
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "11:15", allowedEndTime: "18:30", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-08-07, 2024-08-11, 2024-08-13, 2024-08-15], allowedBusinessDaysOfMonth: [1]}}
    holidays: [2024-08-02, 2024-08-10, 2024-08-14, 2024-08-18, 2024-08-22, 2024-08-29, 2024-09-01]
  inputs:
    - {at: 2024-08-07T18:30:00+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-09-02T11:15:00+14:00}}
    starts: {t: 2024-09-02T11:15:00+14:00}

- name: calendar 158
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "05:00", allowedEndTime: "10:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [30, 29]}}
  inputs:
    - {at: 2024-06-11T05:00:30-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-06-29T05:00:00-04:00}}
    starts: {t: 2024-06-29T05:00:00-04:00}

- name: calendar 159
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "21:30", allowedEndTime: "01:45", isReschedulable: false, scheduleConstraints: {allowedDaysOfMonth: [2, last]}}
    holidays: [2025-10-08, 2025-10-17, 2025-10-30, 2025-11-04, 2025-11-05, 2025-11-11, 2025-11-17]
  inputs:
    - {at: 2025-10-04T11:50:59+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 160
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "21:45", allowedEndTime: "08:45", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-12-10, 2024-12-15, 2024-12-18, 2024-12-19], allowedDaysOfWeek: [mon, sun, sat, tue, thu]}}
    holidays: [2024-12-11, 2024-12-13, 2024-12-16, 2024-12-27, 2024-12-28, 2025-01-01, 2025-01-02, 2025-01-03]
  inputs:
    - {at: 2024-12-11T08:44:59+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-12-12T21:45:00+07:00}}
    starts: {t: 2024-12-12T21:45:00+07:00}

- name: calendar 161
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "01:15", allowedEndTime: "09:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [last, 22], allowedDaysOfMonth: [28]}}
  inputs:
    - {at: 2024-02-23T01:15:01+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-06-28T01:15:00+05:30}}
    starts: {t: 2024-06-28T01:15:00+05:30}

- name: calendar 162
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "01:30", isReschedulable: false, scheduleConstraints: null}
    holidays: [2025-10-31, 2025-11-01, 2025-11-05, 2025-11-09, 2025-11-12, 2025-11-14, 2025-11-19]
  inputs:
    - {at: 2025-10-31T01:30:30+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 163
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "22:00", allowedEndTime: "15:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [sun, fri, tue, sat]}}
  inputs:
    - {at: 2024-10-27T14:59:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-10-27T14:59:59+00:00}}
    starts: {t: 2024-10-27T14:59:59+00:00}

- name: calendar 164
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "13:45", allowedEndTime: "10:30", isReschedulable: false, scheduleConstraints: {allowedDaysOfMonth: [28]}}
  inputs:
    - {at: 2024-08-05T10:30:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 165
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-03-31T01:00:30+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-03-31T01:00:30+03:00}}
    starts: {t: 2024-03-31T01:00:30+03:00}

- name: calendar 166
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "15:30", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 4, dayOfWeek: thu}]}}
    holidays: [2024-10-07, 2024-10-15, 2024-10-19, 2024-11-03, 2024-11-06, 2024-11-09, 2024-11-11]
  inputs:
    - {at: 2024-10-10T10:50:00+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-10-24T01:30:00+13:45}}
    starts: {t: 2024-10-24T01:30:00+13:45}

- name: calendar 167
  rules:
    timezone: UTC
    settings:
      - {eventName: event.restock, allowedStartTime: "09:45", allowedEndTime: "16:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [fri, sat, thu, mon]}}
  inputs:
    - {at: 2024-05-28T09:45:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-05-30T09:45:00+00:00}}
    starts: {t: 2024-05-30T09:45:00+00:00}

- name: calendar 168
  rules:
    timezone: Asia/Kathmandu
    settings:
      - {eventName: event.restock, allowedStartTime: "04:15", allowedEndTime: "17:15", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, allowedBusinessDaysOfMonth: [22], allowedDaysOfMonth: [last, 2]}}
    holidays: [2024-01-31, 2024-02-03, 2024-02-04, 2024-02-13, 2024-02-20, 2024-02-27, 2024-03-12, 2024-03-14]
  inputs:
    - {at: 2024-01-30T04:15:00+05:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-30T04:15:00+05:45}}
    starts: {t: 2024-04-30T04:15:00+05:45}

- name: calendar 169
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "08:00", allowedEndTime: "13:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [13, 31], allowedWeeksOfMonth: [{week: 2, dayOfWeek: sat}]}}
  inputs:
    - {at: 2025-12-11T13:30:01-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-13T08:00:00-03:00}}
    starts: {t: 2025-12-13T08:00:00-03:00}

- name: calendar 170
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "04:00", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: null}
    holidays: [2024-04-03, 2024-04-10, 2024-04-17, 2024-04-26, 2024-04-28, 2024-04-30, 2024-05-02, 2024-05-04]
  inputs:
    - {at: 2024-04-06T02:30:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-06T04:00:00-03:00}}
    starts: {t: 2024-04-06T04:00:00-03:00}

- name: calendar 171
  rules:
    timezone: Pacific/Kiritimati
    settings:
      - {eventName: event.restock, allowedStartTime: "06:00", allowedEndTime: "22:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
    holidays: [2024-02-28, 2024-02-29, 2024-03-03, 2024-03-11, 2024-03-14, 2024-03-16, 2024-03-25, 2024-03-29]
  inputs:
    - {at: 2024-03-03T22:30:30+14:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-04T06:00:00+14:00}}
    starts: {t: 2024-03-04T06:00:00+14:00}

- name: calendar 172
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "04:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-04-06T10:03:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-07T03:00:00-04:00}}
    starts: {t: 2025-04-07T03:00:00-04:00}

- name: calendar 173
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "07:00", allowedEndTime: "20:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [22]}}
    holidays: [2024-12-16, 2024-12-30, 2025-01-11, 2025-01-20, 2025-01-24, 2025-01-25]
  inputs:
    - {at: 2024-12-18T23:51:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-30T07:00:00+01:00}}
    starts: {t: 2025-04-30T07:00:00+01:00}

- name: calendar 174
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "14:45", allowedEndTime: "10:00", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [22]}}
  inputs:
    - {at: 2025-05-13T15:23:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-05-30T14:45:00+05:30}}
    starts: {t: 2025-05-30T14:45:00+05:30}

- name: calendar 175
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [22, 1]}}
    holidays: [2024-03-30, 2024-04-18, 2024-04-20, 2024-04-21, 2024-05-06, 2024-05-08]
  inputs:
    - {at: 2024-03-31T04:14:01+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-04-01T23:30:00+03:00}}
    starts: {t: 2024-04-01T23:30:00+03:00}

- name: calendar 176
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:00", allowedEndTime: "10:15", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [fri, mon, thu, sun]}}
  inputs:
    - {at: 2024-02-05T23:59:59+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-02-08T00:00:00+00:00}}
    starts: {t: 2024-02-08T00:00:00+00:00}

- name: calendar 177
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "17:30", allowedEndTime: "04:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true, excludedDates: [2024-05-24, 2024-05-26, 2024-05-28, 2024-05-30], allowedDaysOfWeek: [fri, mon, thu, tue]}}
    holidays: [2024-05-19, 2024-05-30, 2024-05-31, 2024-06-10, 2024-06-16, 2024-06-17, 2024-06-18, 2024-06-22]
  inputs:
    - {at: 2024-05-23T04:57:59+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-05-23T17:30:00+03:00}}
    starts: {t: 2024-05-23T17:30:00+03:00}

- name: calendar 178
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "01:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-10-25, 2025-11-09, 2025-11-12, 2025-11-22, 2025-11-23, 2025-11-28, 2025-11-29, 2025-12-02]
  inputs:
    - {at: 2025-10-30T02:30:00+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-30T02:30:00+03:00}}
    starts: {t: 2025-10-30T02:30:00+03:00}

- name: calendar 179
  rules:
    timezone: America/St_Johns
    settings:
      - {eventName: event.restock, allowedStartTime: "19:15", allowedEndTime: "11:15", isReschedulable: true, scheduleConstraints: {excludedDates: [2024-12-30, 2025-01-02, 2025-01-03, 2025-01-06]}}
    holidays: [2025-01-03, 2025-01-04, 2025-01-05, 2025-01-13, 2025-01-19, 2025-01-24, 2025-02-03]
  inputs:
    - {at: 2024-12-31T20:15:00-03:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2024-12-31T20:15:00-03:30}}
    starts: {t: 2024-12-31T20:15:00-03:30}

- name: calendar 180
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:45", allowedEndTime: "13:45", isReschedulable: false, scheduleConstraints: {allowedBusinessDaysOfMonth: [2], allowedDaysOfWeek: [thu]}}
  inputs:
    - {at: 2024-07-01T00:45:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 181
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "00:30", allowedEndTime: "00:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-10-26T00:00:01+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-10-26T00:30:00+01:00}}
    starts: {t: 2025-10-26T00:30:00+01:00}

- name: calendar 182
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-03-10T03:00:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-11T01:00:00-04:00}}
    starts: {t: 2024-03-11T01:00:00-04:00}

- name: calendar 183
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "09:45", allowedEndTime: "03:45", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: fri}], allowedBusinessDaysOfMonth: [10], excludeHolidays: true}}
  inputs:
    - {at: 2025-10-06T05:42:00-04:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-14T09:45:00-05:00}}
    starts: {t: 2025-11-14T09:45:00-05:00}

- name: calendar 184
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "23:00", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2025-11-02T05:07:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-11-02T23:00:00-05:00}}
    starts: {t: 2025-11-02T23:00:00-05:00}

- name: calendar 185
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "14:30", allowedEndTime: "15:45", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: wed}]}}
  inputs:
    - {at: 2024-05-17T15:30:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-06-12T14:30:00+05:30}}
    starts: {t: 2024-06-12T14:30:00+05:30}

- name: calendar 186
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "01:00", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-11-01, 2025-11-03, 2025-11-13, 2025-11-19, 2025-11-20, 2025-11-22, 2025-12-07, 2025-12-08]
  inputs:
    - {at: 2025-10-25T02:00:00+01:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: run, expectedExecutedAt: 2025-10-25T02:00:00+01:00}}
    starts: {t: 2025-10-25T02:00:00+01:00}

- name: calendar 187
  rules:
    timezone: Asia/Ho_Chi_Minh
    settings:
      - {eventName: event.restock, allowedStartTime: "15:30", allowedEndTime: "02:30", isReschedulable: true, scheduleConstraints: {excludeHolidays: true}}
  inputs:
    - {at: 2024-02-24T15:29:59+07:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-02-24T15:30:00+07:00}}
    starts: {t: 2024-02-24T15:30:00+07:00}

- name: calendar 188
  rules:
    timezone: Europe/Berlin
    settings:
      - {eventName: event.restock, allowedStartTime: "13:15", allowedEndTime: "01:30", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: wed}]}}
    holidays: [2024-08-10, 2024-08-18, 2024-08-19, 2024-08-23, 2024-09-07, 2024-09-10, 2024-09-13]
  inputs:
    - {at: 2024-08-01T02:30:00+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-08-14T13:15:00+02:00}}
    starts: {t: 2024-08-14T13:15:00+02:00}

- name: calendar 189
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "03:00", isReschedulable: false, scheduleConstraints: null}
  inputs:
    - {at: 2024-03-30T03:00:30+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 190
  rules:
    timezone: America/Havana
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "01:00", isReschedulable: true, scheduleConstraints: null}
  inputs:
    - {at: 2024-03-09T13:16:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-03-09T23:30:00-05:00}}
    starts: {t: 2024-03-09T23:30:00-05:00}

- name: calendar 191
  rules:
    timezone: Asia/Kolkata
    settings:
      - {eventName: event.restock, allowedStartTime: "02:30", allowedEndTime: "21:45", isReschedulable: false, scheduleConstraints: {allowedBusinessDaysOfMonth: [last, 1], allowedDaysOfMonth: [30, 31]}}
  inputs:
    - {at: 2024-05-15T03:30:00+05:30, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: rejected}}
    starts: {t: null}

- name: calendar 192
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "02:00", allowedEndTime: "13:15", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: wed}], excludedDates: [2024-09-07, 2024-09-12, 2024-09-14]}}
  inputs:
    - {at: 2024-09-06T13:15:01+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2024-09-11T02:00:00+03:00}}
    starts: {t: 2024-09-11T02:00:00+03:00}

- name: calendar 193
  rules:
    timezone: Asia/Beirut
    settings:
      - {eventName: event.restock, allowedStartTime: "11:45", allowedEndTime: "22:30", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [2, last]}}
    holidays: [2025-08-25, 2025-08-29, 2025-09-06, 2025-09-07, 2025-09-08, 2025-09-28, 2025-10-02, 2025-10-06]
  inputs:
    - {at: 2025-08-29T13:32:01+03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-09-02T11:45:00+03:00}}
    starts: {t: 2025-09-02T11:45:00+03:00}

- name: calendar 194
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "21:45", allowedEndTime: "10:30", isReschedulable: true, scheduleConstraints: {allowedDaysOfMonth: [13, last]}}
  inputs:
    - {at: 2025-12-27T10:30:00-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-12-31T21:45:00-03:00}}
    starts: {t: 2025-12-31T21:45:00-03:00}

- name: calendar 195
  rules:
    timezone: Africa/Cairo
    settings:
      - {eventName: event.restock, allowedStartTime: "18:15", allowedEndTime: "12:00", isReschedulable: true, scheduleConstraints: {excludedDates: [2025-03-02, 2025-03-08], allowedBusinessDaysOfMonth: [last], allowedWeeksOfMonth: [{week: 5, dayOfWeek: wed}]}}
  inputs:
    - {at: 2025-03-01T18:15:01+02:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-30T18:15:00+03:00}}
    starts: {t: 2025-04-30T18:15:00+03:00}

- name: calendar 196
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "01:30", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-04-14, 2025-04-16, 2025-04-18, 2025-04-28, 2025-05-16, 2025-05-18]
  inputs:
    - {at: 2025-04-06T01:28:59+13:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-06T01:30:00+13:45}}
    starts: {t: 2025-04-06T01:30:00+13:45}

- name: calendar 197
  rules:
    timezone: Pacific/Chatham
    settings:
      - {eventName: event.restock, allowedStartTime: "03:00", allowedEndTime: "23:00", isReschedulable: true, scheduleConstraints: {allowedDaysOfWeek: [thu]}}
  inputs:
    - {at: 2025-09-27T04:00:00+12:45, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-10-02T03:00:00+13:45}}
    starts: {t: 2025-10-02T03:00:00+13:45}

- name: calendar 198
  rules:
    timezone: Europe/London
    settings:
      - {eventName: event.restock, allowedStartTime: "21:00", allowedEndTime: "17:15", isReschedulable: true, scheduleConstraints: {allowedBusinessDaysOfMonth: [22]}}
  inputs:
    - {at: 2025-03-07T20:30:00+00:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-04-30T21:00:00+01:00}}
    starts: {t: 2025-04-30T21:00:00+01:00}

- name: calendar 199
  rules:
    timezone: America/New_York
    settings:
      - {eventName: event.restock, allowedStartTime: "23:30", allowedEndTime: "23:59", isReschedulable: true, scheduleConstraints: null}
    holidays: [2025-03-22, 2025-03-23, 2025-03-26, 2025-03-30, 2025-03-31, 2025-04-09, 2025-04-15, 2025-04-19]
  inputs:
    - {at: 2025-03-08T18:26:00-05:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-08T23:30:00-05:00}}
    starts: {t: 2025-03-08T23:30:00-05:00}

- name: calendar 200
  rules:
    timezone: America/Santiago
    settings:
      - {eventName: event.restock, allowedStartTime: "10:00", allowedEndTime: "04:30", isReschedulable: true, scheduleConstraints: {allowedWeeksOfMonth: [{week: 2, dayOfWeek: mon}]}}
  inputs:
    - {at: 2025-03-02T09:59:59-03:00, id: t, eventName: event.restock}
  expect:
    decisions: {t: {status: deferred, expectedExecutedAt: 2025-03-10T10:00:00-03:00}}
    starts: {t: 2025-03-10T10:00:00-03:00}

# No condition comes out true by accident: missing values, text for numbers, and messages that cannot be read.

- name: both sides missing
  rules: {settings: [{eventName: restock, when: "payload.station == state.station"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: both sides present
  rules: {settings: [{eventName: restock, when: "payload.station == state.station"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {station: 3}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {station: 3}}
  expect: {decisions: {a: {status: run}}}

- name: missing behind an index
  rules: {settings: [{eventName: restock, when: 'payload.s[0].status != "fault"'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {s: [{}]}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: missing in a predicate
  rules: {settings: [{eventName: restock, when: 'all(payload.s, .status != "fault")'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {s: [{status: ok}, {}]}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: missing behind let
  rules: {settings: [{eventName: restock, when: 'let d = state.door; d != "open"'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: absence said with ??
  rules: {settings: [{eventName: restock, when: '(state.door ?? "shut") != "open"'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: run}}}

- name: absence asked with nil
  rules: {settings: [{eventName: restock, when: "state.door == nil"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: run}}}

- name: a number sent as text
  rules: {settings: [{eventName: restock, when: "payload.level < 20"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {level: "10"}}
  expect: {decisions: {a: {status: run}}}

- name: a number as text is not unequal to itself
  rules: {settings: [{eventName: restock, when: "state.rain != 1"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {rain: "1"}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_false}}}}

- name: a word beside a number
  rules: {settings: [{eventName: restock, when: "state.rain != 1"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {rain: unavailable}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: not a number
  rules: {settings: [{eventName: restock, when: "!(float(state.battery) < 30)"}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {battery: nan}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_error}}}}

- name: text beside text stays text
  rules: {settings: [{eventName: restock, when: 'payload.bay == "007"'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {bay: "7"}}
  expect: {decisions: {a: {status: rejected, reason: {code: condition_false}}}}

- name: a loop inside a loop, on little data
  rules: {settings: [{eventName: restock, when: 'any(state.errors, any(.references, .value == "t-1"))'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {errors: [{references: [{value: t-1}]}]}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {}}
  expect: {decisions: {a: {status: run}}}

- name: an optional field that is not there is just unequal
  rules: {settings: [{eventName: restock, when: 'payload.kind == "urgent" || payload.level < 5'}]}
  inputs:
    - {at: 2026-10-05T09:00:00Z, state: {}}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock, payload: {level: 3}}
  expect: {decisions: {a: {status: run}}}

- name: "a date with its month's name"
  rules: {settings: [{eventName: restock, scheduleConstraints: {allowedDates: ["7 Oct 2026"]}}]}
  inputs: [{at: 2026-10-05T10:00:00Z, id: a, eventName: restock}]
  expect: {decisions: {a: {status: deferred, expectedExecutedAt: 2026-10-07T00:00:00Z}}, starts: {a: 2026-10-07T00:00:00Z}}

- name: a bare word is text
  rules: {settings: [{eventName: restock, startWhen: 'state.dev == "docked"'}]}
  robot: {robotId: 42, stateTopics: {dev: dev/state}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: dev/state, message: cleaning}
    - {at: 2026-10-05T09:30:00Z, topic: dev/state, message: docked}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  until: 2026-10-05T12:00:00Z
  expect: {starts: {a: 2026-10-05T10:00:00Z}, decisions: {a: {status: run}}}

- name: a word replaces a number
  rules: {settings: [{eventName: restock, startWhen: "state.dev > 30"}]}
  robot: {robotId: 42, stateTopics: {dev: dev/state}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: dev/state, message: "96"}
    - {at: 2026-10-05T09:30:00Z, topic: dev/state, message: unavailable}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  until: 2026-10-05T12:00:00Z
  expect: {starts: {a: null}, decisions: {a: {status: held}}}

- name: broken JSON drops the old value
  rules: {settings: [{eventName: restock, startWhen: state.dev.shut}]}
  robot: {robotId: 42, stateTopics: {dev: dev/state}}
  inputs:
    - {at: 2026-10-05T09:00:00Z, topic: dev/state, message: {shut: true}}
    - {at: 2026-10-05T09:30:00Z, topic: dev/state, message: '{"shut":false,"temp":nan}'}
    - {at: 2026-10-05T10:00:00Z, id: a, eventName: restock}
  until: 2026-10-05T12:00:00Z
  expect: {starts: {a: null}, decisions: {a: {status: held}}}

- name: an accent in either Unicode form names the same event and script
  rules: {settings: [{eventName: "cafe\u0301", defaultScriptReferenceId: "th\u00e9"}], scripts: {"the\u0301": {steps: []}}}
  inputs:
    - {at: 2026-10-05T10:00:00Z, id: joined, eventName: "caf\u00e9"}
    - {at: 2026-10-05T10:00:00Z, id: apart, eventName: "cafe\u0301", scriptReferenceId: "the\u0301"}
  expect: {states: {joined: done, apart: done}}

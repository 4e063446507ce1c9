// A manager's words for what the engine and the rule file name otherwise.
import { isObject, toTyped } from '../json.js';
import { badge } from './dom.js';

/** The type check fails here when the rules gain a field. @type {Record<Api.RuleKey, string>} */
const FIELDS = {
  timezone: 'Time zone',
  holidays: 'Holidays',
  description: 'Description',
  settings: 'Jobs',
  constraints: 'Shared limits',
  scripts: 'Scripts',
  sources: 'Messages',
  expressions: 'Named formulas',
  routines: 'Routines',
  dayBlocks: 'Timetable',
  recurring: 'Recurring tasks',
  watches: 'Watches',

  id: 'Name',
  name: 'Name',
  eventName: 'Job',
  events: 'Applies to',
  robotId: 'Only on robot',
  allowedStartTime: 'From',
  allowedEndTime: 'Until',
  windowExpr: 'Hours, by formula',
  mustFinishInWindow: 'Must also finish within these hours',
  scheduleConstraints: 'Days',
  allowedDaysOfWeek: 'Days of the week',
  allowedDaysOfMonth: 'Days of the month',
  allowedBusinessDaysOfMonth: 'Working days of the month',
  allowedWeeksOfMonth: 'Certain weekdays of the month',
  week: 'Which',
  dayOfWeek: 'Weekday',
  allowedDates: 'Only on these dates',
  excludedDates: 'Not on these dates',
  excludeHolidays: 'Not on holidays',
  dayExpr: 'Days, by formula',
  maxConcurrentTriggers: 'At most',
  allowedConcurrencyTimeframe: 'Within any',
  maxPerDay: 'At most a day',
  prefer: 'Only a preference, of weight',
  isReschedulable: 'Wait for the next opening',
  maxValidityDuration: 'Give up after',
  placement: 'Plan it for',
  balanceWithin: 'Look ahead',
  defaultScriptReferenceId: 'Script',
  allowedScriptReferenceIds: 'Other scripts that a trigger may ask for',
  priority: 'Priority',
  preempt: 'May interrupt less important work',
  when: 'Only if',
  startWhen: 'Start only when',
  runWhile: 'Keep running only while',
  mergeBy: 'Join waiting tasks with the same',
  followUps: 'Afterwards',
  type: 'Order',
  lag: 'Pause',
  min: 'Extra pause',
  max: 'Then no later than',

  steps: 'Steps',
  duration: 'Takes',
  onInterrupt: 'If it is interrupted',
  onAbort: 'If it does not finish, send',
  if: 'Do this step only if',
  set: 'Output',
  to: 'Switch it',
  wait: 'For',
  waitFor: 'Input',
  is: 'Until it is',
  timeout: 'Fail after',
  waitUntil: 'Until',
  failWhen: 'Fail at once if',
  publish: 'Topic',
  publishExpr: 'Topic, by formula',
  payload: 'Details',
  payloadExpr: 'Details, by formula',
  qos: 'Delivery',

  start: 'Start',
  sequence: 'Take turns through',
  every: 'Every',
  from: 'On a fixed beat from',
  for: 'Has held for',
  topic: 'Topic',
  idExpr: 'The task’s name, by formula',
  expr: 'Formula',
};

/** @template Value @param {Record<string, Value>} words @param {string} key */
export const lookUp = (words, key) => (Object.hasOwn(words, key) ? words[key] : undefined);

/** @param {string} key of the rule file */
export const labelOf = key => lookUp(FIELDS, key) ?? key;

/** What the fields with a few fixed values offer. The first is the default. */
export const CHOICES = {
  placement: { earliest: 'The earliest opening', balanced: 'The least busy day' },
  onInterrupt: { fail: 'Give up', retry: 'Start again', resume: 'Start again, for the time that is left' },
  type: {
    FS: 'Starts after this ends',
    SS: 'Starts after this starts',
    FF: 'Ends after this ends',
    SF: 'Ends after this starts',
  },
  qos: { 1: 'Confirmed by the broker', 0: 'Not confirmed' },
  week: { 1: 'First', 2: 'Second', 3: 'Third', 4: 'Fourth', 5: 'Fifth', last: 'Last' },
};

/** @typedef {Api.Task['state'] | Api.Decision['status'] | Api.Effect['effect'] | 'applied' | 'superseded'} State */

/** @type {Record<State, [label: string, kind: string]>} */
const STATES = {
  planned: ['Planned', 'plain'],
  deferred: ['Planned', 'plain'],
  held: ['On hold', 'warn'],
  blocked: ['Blocked', 'stuck'],
  started: ['Running', 'good'],
  run: ['Starts now', 'good'],
  done: ['Done', 'good'],
  failed: ['Failed', 'bad'],
  interrupted: ['Interrupted', 'warn'],
  cancelled: ['Cancelled', 'plain'],
  expired: ['Expired', 'bad'],
  rejected: ['Turned down', 'bad'],
  merged: ['Joined', 'plain'],
  added: ['Added', 'good'],
  moved: ['Moved', 'warn'],
  unblocked: ['Unblocked', 'good'],
  unchanged: ['Unchanged', 'plain'],
  applied: ['In force', 'good'],
  superseded: ['Replaced', 'plain'],
};

/** @param {State} state */
export const stateLabel = state => STATES[state][0];

/** @param {State} state */
export const stateBadge = state => badge(STATES[state][1], stateLabel(state));

/** @param {Api.Task} task @returns {State} */
export const stateOf = task => (task.held ? 'held' : task.state);

/** @param {string} text */
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

/** The engine names a formula by its key in the rules. @param {string} text */
export const withoutKeys = text =>
  text
    .replace(/^(when|if) `|\b(startWhen|runWhile|failWhen|waitUntil) `/g, 'the condition `')
    .replace(/\b(\w+Expr|maxPerDay|mergeBy) `/g, 'the formula `');

/** The engine's messages are clauses. This makes one a sentence, unless it may begin with a name. @param {string} [text] */
export function sentence(text = '') {
  const plain = withoutKeys(text);
  return /^(it|its|the|an?|another|there|no|this|step|is|has)\s(?!ends|starts|ended)/.test(plain)
    ? capital(plain)
    : plain;
}

/** @param {number} n */
export const number = n => n.toLocaleString('en-GB');

/** @param {number} n @param {string} thing */
export const count = (n, thing) => `${number(n)} ${thing}${n === 1 ? '' : 's'}`;

/** @param {Record<string, unknown> | undefined} payload @returns {string} such as "shelf: B4, level: 10" */
export const detailsInWords = (payload = {}) =>
  Object.entries(payload)
    .map(([name, value]) => `${name}: ${isObject(value) ? `(${detailsInWords(value)})` : toTyped(value)}`)
    .join(', ');

const UNITS = { ms: 'millisecond', s: 'second', m: 'minute', h: 'hour', d: 'day', w: 'week' };

/** @param {string} text such as 1h30m @returns {string} "1 hour 30 minutes", which the engine reads too */
export function durationInWords(text) {
  if (!/^-?([\d.]+(ms|[smhdw]))+$/.test(text)) return text;
  const parts = [...text.matchAll(/(-?[\d.]+)(ms|[smhdw])/g)];
  return parts.map(([, n, unit]) => `${n} ${lookUp(UNITS, unit)}${Math.abs(Number(n)) === 1 ? '' : 's'}`).join(' ');
}

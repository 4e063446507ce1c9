// A manager's words for states, locks, numbers and details.
import { isObject, numberOf, toTyped } from '../json.js';
import { badge } from './dom.js';
import { lookUp } from './labels.js';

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
  changed: ['Changed', 'warn'],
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

/** Why a task was not done, by its reason's code. */
export const REASONS = {
  job_failed: 'The machine reported a failure',
  timeout: 'It took too long',
  publish_failed: 'A message was not sent',
  condition_false: 'A condition was not met',
  condition_error: 'A formula had no value',
  interlock: 'An interlock was in the way',
  max_on: 'An output was on too long',
  stopped: 'The robot was stopped',
  power_loss: 'The robot was off',
  cancelled: 'Someone cancelled it',
  withdrawn: 'It was no longer needed',
  expired: 'It could not start in time',
  dependency_failed: 'An earlier task was not done',
  routine_changed: 'The timetable changed',
  out_of_contact: 'The robot was out of contact',
  reassigned: 'It was given to another robot',
  released: 'Its place was released',
  storage_unavailable: 'Nothing could be stored',
};

/** @param {string} code */
export const reasonLabel = code => lookUp(REASONS, code) ?? capital(code.replaceAll('_', ' '));

/** @param {Api.Task} task */
export const isWaiting = task => task.state === 'planned' || task.state === 'blocked';

/** @param {Api.Task} task */
export const hasEnded = task => task.state !== 'started' && !isWaiting(task);

/** @type {[Api.Lock, string][]} */
export const LOCKS = [
  [false, 'Nothing'],
  [true, 'Everything'],
  ['start', 'Its start'],
  ['end', 'Its end'],
  ['duration', 'Its length'],
  ['position', 'Its place'],
];

/** @param {unknown} lock */
export const lockInWords = (lock = false) => LOCKS.find(([value]) => value === lock)?.[1] ?? '';

/** @param {string} text */
export const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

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

/** @param {number} value @param {number} [places] at most */
export const decimal = (value, places = 2) =>
  numberOf(value).toLocaleString('en-GB', { maximumFractionDigits: places });

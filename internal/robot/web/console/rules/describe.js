// Parts of a rule set, as sentences.
import { toTyped } from '../json.js';
import { CHOICES, lookUp } from '../ui/labels.js';
import { dayLabel, WEEK } from '../ui/time.js';
import { capital, count, durationInWords } from '../ui/words.js';
import { conditionInWords, formulaInWords } from './formula-words.js';

/** @param {(string | false | undefined)[]} parts */
export const joined = (parts, separator = ' · ') => parts.filter(Boolean).join(separator);

/** @param {string} entry a date, a range, or a day of every year */
export function datesInWords(entry) {
  if (!/^(\d{4}-)?\d\d-\d\d(\.\.(\d{4}-)?\d\d-\d\d)?$/.test(entry)) return entry;
  const ends = entry.split('..');
  if (ends[0].length > 5)
    return ends.map(date => dayLabel(date, { day: 'numeric', month: 'short', year: 'numeric' })).join(' – ');
  return `${ends.map(day => dayLabel(`2000-${day}`, { day: 'numeric', month: 'short' })).join(' – ')}, every year`;
}

/** @param {string[]} days */
export function weekdaysInWords(days) {
  const names = WEEK.map(day => day.slice(0, 3))
    .filter(day => days.includes(day))
    .map(capital)
    .join(', ');
  return names === 'Mon, Tue, Wed, Thu, Fri' ? 'Mon–Fri' : names;
}

/** @param {Api.NthWeekday} entry */
const nthInWords = ({ week, dayOfWeek }) =>
  `the ${(lookUp(CHOICES.week, String(week)) ?? String(week)).toLowerCase()} ${capital(dayOfWeek)}`;

/** @param {Api.Timing} rule @returns {string} its days and hours, or nothing if it leaves them free */
export function hoursInWords(rule) {
  const days = rule.scheduleConstraints ?? {};
  const { allowedStartTime: from, allowedEndTime: until } = rule;
  return capital(
    joined(
      [
        days.allowedDaysOfWeek && weekdaysInWords(days.allowedDaysOfWeek),
        days.allowedDaysOfMonth && `day ${days.allowedDaysOfMonth.join(', ')} of the month`,
        days.allowedBusinessDaysOfMonth && `working day ${days.allowedBusinessDaysOfMonth.join(', ')} of the month`,
        days.allowedWeeksOfMonth && `${days.allowedWeeksOfMonth.map(nthInWords).join(', ')} of the month`,
        days.allowedDates && 'only on certain dates',
        rule.dayExpr != null && 'days by formula',
        (from || until) && `${from ?? '00:00'}–${until ?? '24:00'}`,
        rule.windowExpr && 'hours by formula',
        days.timezone && `in ${days.timezone}`,
        days.excludeHolidays && 'not on holidays',
        Boolean(days.excludedDates?.length) && 'not on certain dates',
      ],
      ', ',
    ),
  );
}

/** @param {Api.Timing} rule */
export function limitsInWords({ maxConcurrentTriggers: most, allowedConcurrencyTimeframe: within, maxPerDay }) {
  const per = within ? `in ${durationInWords(within)}`.replace(/^in 1 hour$/, 'an hour') : 'at once';
  const daily = /^\d+$/.test(String(maxPerDay)) ? `${maxPerDay} a day` : 'a daily number by formula';
  const limits = joined([most != null && `${most} ${per}`, maxPerDay != null && daily], ' and ');
  return limits && `At most ${limits}`;
}

/** @param {Api.FollowUp} followUp */
const followUpInWords = ({ eventName, on }) => (on ? `${eventName} (if ${on.join(' or ')})` : eventName);

/** @param {Api.Setting} s @returns {string} all but its days, hours and limits */
export function workInWords(s) {
  const then = s.followUps?.map(followUpInWords).join(' and ');
  const runs =
    s.defaultScriptReferenceId == null ? 'Has no script, so nothing moves' : `Runs ${s.defaultScriptReferenceId}`;
  return joined([
    then ? `${runs}, then ${then}` : runs,
    s.priority != null && `Priority ${/^-?\d+$/.test(String(s.priority)) ? s.priority : 'by formula'}`,
    Boolean(s.retry?.times) && `Tries again up to ${count(s.retry?.times ?? 0, 'time')}`,
    s.pool && 'Shared out by the site',
    s.preempt && 'May interrupt others',
    (s.when ?? s.startWhen ?? s.runWhile) != null && 'Has conditions',
    s.placement === 'balanced' && 'On the least busy day',
    s.isReschedulable === false && 'Never waits',
  ]);
}

/** @param {Api.Step['to']} level */
export function levelInWords(level = true) {
  if (typeof level === 'boolean') return level ? 'on' : 'off';
  return typeof level === 'number' ? `${level}%` : level;
}

/** @param {Api.Selector} [labels] @returns {string | undefined} such as "robots with kind cart" */
export const selectorInWords = labels =>
  labels &&
  `robots with ${Object.entries(labels)
    .map(pair => pair.join(' '))
    .join(' and ')}`;

/** @param {Api.Counter} counter */
export const counterInWords = ({ hoursOn, tasksDone, resetBy, resetEvery }) =>
  joined(
    [
      hoursOn == null ? `Tasks of ${tasksDone} that are done` : `Hours that ${hoursOn} is on`,
      resetBy != null && `since the last ${resetBy}`,
      resetEvery && 'since midnight',
    ],
    ', ',
  );

/** @param {Api.Step} step @param {(formula: unknown) => string | undefined} say gives nothing for a formula that it leaves out */
function actionInWords(step, say) {
  const limit = `, at most ${durationInWords(step.timeout ?? '')}`;
  const condition = (/** @type {unknown} */ formula) => say(formula) ?? 'its formula holds';
  const value = (/** @type {unknown} */ formula) => (formula == null ? undefined : say(formula));
  if (step.set != null) {
    const level = step.toExpr == null ? levelInWords(step.to) : (say(step.toExpr) ?? 'a level by formula');
    const ramp = step.ramp ? `, within ${durationInWords(step.ramp)}` : '';
    return ['on', 'off'].includes(level) ? `Switch ${step.set} ${level}${ramp}` : `Set ${step.set} to ${level}${ramp}`;
  }
  if (step.call != null) return `Run the script ${step.call}`;
  if (step.repeat != null) {
    const rounds = step.repeat === 'rest' ? 'for the task’s time' : count(step.repeat, 'time');
    return `Repeat ${rounds}${step.until == null ? '' : `, or until ${condition(step.until)}`}`;
  }
  const places = (/** @type {Api.Step['acquire']} */ names, /** @type {unknown} */ formula) =>
    [names ?? value(formula) ?? 'a place by formula'].flat().join(' and ');
  if ((step.acquire ?? step.acquireExpr) != null)
    return `Wait for ${places(step.acquire, step.acquireExpr)} and take it${limit}`;
  if ((step.release ?? step.releaseExpr) != null) return `Give back ${places(step.release, step.releaseExpr)}`;
  if (step.wait != null)
    return step.wait === 'rest' ? 'Wait out the task’s time' : `Wait ${durationInWords(step.wait)}`;
  if (step.waitFor != null) return `Wait until ${step.waitFor} is ${levelInWords(step.is)}${limit}`;
  if (step.waitUntil != null) {
    return joined(
      [
        `Wait until ${condition(step.waitUntil)}${step.for ? ` for ${durationInWords(step.for)}` : ''}${limit}`,
        step.pauseWhile != null && `the time stands still while ${condition(step.pauseWhile)}`,
        step.failWhen != null && `fail if ${condition(step.failWhen)}`,
      ],
      '; ',
    );
  }
  const message = value(step.payloadExpr) ?? (toTyped(step.payload) || 'a message');
  const topic = step.publish ?? value(step.publishExpr) ?? 'a topic by formula';
  return joined(
    [
      `Send ${message} to ${topic}`,
      step.qos === 0 && 'not confirmed',
      step.queued && 'now or later',
      step.retain && 'kept by the broker',
    ],
    ', ',
  );
}

/** For a list: its own description, if it has one. @param {Api.Step} step */
export const stepInWords = step =>
  step.description ??
  joined([actionInWords(step, formulaInWords), step.if != null && `(if ${conditionInWords(step.if)})`], ' ');

/** For a review, in which no change to a formula may be hidden. @param {Api.Step} step */
export const stepAsWritten = step =>
  joined(
    [actionInWords(step, String), step.if != null && `(if ${step.if})`, step.description && `– ${step.description}`],
    ' ',
  );

/** @param {Api.Setting} s */
export const jobTitle = s =>
  joined([String(s.eventName), s.robotId != null && `robot ${s.robotId}`, selectorInWords(s.select)], ' on ');

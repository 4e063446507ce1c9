// Parts of a rule set, as sentences.
import { toTyped } from '../json.js';
import { dayLabel, WEEK } from '../ui/time.js';
import { capital, CHOICES, durationInWords, lookUp } from '../ui/words.js';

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

/** @param {Api.Setting} s @returns {string} all but its days, hours and limits */
export function workInWords(s) {
  const then = s.followUps?.map(followUp => followUp.eventName).join(' and ');
  return joined([
    `${s.defaultScriptReferenceId == null ? 'Has no script' : `Runs ${s.defaultScriptReferenceId}`}${then ? `, then ${then}` : ''}`,
    s.priority != null && `Priority ${/^-?\d+$/.test(String(s.priority)) ? s.priority : 'by formula'}`,
    s.preempt && 'May interrupt others',
    (s.when ?? s.startWhen ?? s.runWhile) != null && 'Has conditions',
    s.placement === 'balanced' && 'On the least busy day',
    s.isReschedulable === false && 'Never waits',
  ]);
}

/** @param {Api.Step['to']} level */
export const onOrOff = level => (level === false || level === 'off' ? 'off' : 'on');

/** @param {Api.Step} step */
function actionInWords(step) {
  const limit = `, at most ${durationInWords(step.timeout ?? '')}`;
  if (step.set != null) return `Switch ${step.set} ${onOrOff(step.to)}`;
  if (step.wait != null)
    return step.wait === 'rest' ? 'Wait out the task’s time' : `Wait ${durationInWords(step.wait)}`;
  if (step.waitFor != null) return `Wait until ${step.waitFor} is ${onOrOff(step.is)}${limit}`;
  if (step.waitUntil != null)
    return `Wait until ${step.waitUntil}${limit}${step.failWhen ? `; fail if ${step.failWhen}` : ''}`;
  const message = step.payloadExpr ?? (toTyped(step.payload) || 'a message');
  return `Send ${message} to ${step.publish ?? step.publishExpr}${step.qos === 0 ? ', not confirmed' : ''}`;
}

/** @param {Api.Step} step */
export const stepInWords = step =>
  joined([actionInWords(step), step.if != null && `(if ${step.if})`, step.description && `– ${step.description}`], ' ');

/** @param {Api.Setting} s */
export const jobTitle = s => (s.robotId == null ? String(s.eventName) : `${s.eventName} on robot ${s.robotId}`);

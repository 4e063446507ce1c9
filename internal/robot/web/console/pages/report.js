// What was done and not done in a stretch of days. Each count leads to its entries in the Log.
import { command } from '../api.js';
import { numberOf } from '../json.js';
import { allJobs, isSite, now, ownJobs, refresh, robot } from '../robot.js';
import { robotsReport } from '../site/report.js';
import { NOT_DONE } from '../tasks/again.js';
import { addressOf } from '../ui/address.js';
import { button, card, empty, field, fill, h, muted, offer, select, table, tile } from '../ui/dom.js';
import { dateIn, filterRow } from '../ui/filters.js';
import { messageOf } from '../ui/messages.js';
import { addDays, dateOf, DAY, dayLabel, homeZone, iso, midnight, span, zoneLabel } from '../ui/time.js';
import { number, reasonLabel } from '../ui/words.js';

/** @type {[label: string, days: number][]} */
const PERIODS = [
  ['Today', 1],
  ['7 days', 7],
  ['30 days', 30],
];
const MOST_REASONS = 8;
/** In a longer period, the days on which nothing ended are left out. */
const MOST_EMPTY_DAYS = 31;

/** @typedef {Api.Result<'report'>} Report */
/** @typedef {{first: string, last: string, job: string, robotId: string}} Scope both dates count; only a site names a robot */
/** @typedef {Record<'done' | 'failed' | 'interrupted' | 'cancelled' | 'expired', number>} Counts */

/** @param {number[]} numbers */
const sum = numbers => numbers.reduce((total, n) => total + n, 0);

/** @param {Counts} counts */
const notDone = ({ failed, interrupted, cancelled, expired }) => failed + interrupted + cancelled + expired;

/** @param {number} seconds */
const lasting = seconds => span(1000 * numberOf(seconds));

/** @param {Scope} scope */
const daysOf = ({ first, last }) => (Date.parse(last) - Date.parse(first)) / DAY + 1;

/** @param {Scope} scope @returns {number} how much of it has passed */
const secondsOf = ({ first, last }) => (Math.min(midnight(addDays(last, 1)), now()) - midnight(first)) / 1000;

/** It never rounds a share to all or to none. @param {number} part @param {number} whole */
function percent(part, whole) {
  const share = whole > 0 ? Math.min(100, (100 * part) / whole) : 0;
  return share > 0 && share < 1 ? 'Under 1%' : `${Math.floor(share)}%`;
}

/** @param {Scope} scope @param {string[]} outcomes @param {string} [reason] */
const logAddress = ({ first, last, job, robotId }, outcomes, reason = '') =>
  addressOf(robotId ? 'now' : 'log', [
    ['robot', robotId],
    ['from', first],
    ['until', last],
    ['job', job],
    ['reason', reason],
    ...outcomes.map(outcome => /** @type {[string, string]} */ (['outcome', outcome])),
  ]);

/** @param {Scope} scope @param {string} robotId */
const robotAddress = ({ first, last, job }, robotId) =>
  addressOf('report', [
    ['robot', robotId],
    ['from', first],
    ['until', last],
    ['job', job],
  ]);

/** @param {Scope} scope @param {Counts} counts */
function countLinks(scope, counts) {
  const link = (/** @type {number} */ n, /** @type {string} */ what, /** @type {string[]} */ outcomes) =>
    n > 0
      ? h('a', { href: logAddress(scope, outcomes) }, `${number(n)} ${what}`)
      : h('span', { class: 'muted' }, `0 ${what}`);
  return [link(counts.done, 'done', ['done']), link(notDone(counts), 'not done', NOT_DONE)];
}

/** @param {[kind: string, value: number][]} parts @param {number} most what fills the whole width */
const meter = (parts, most) =>
  h(
    'div',
    { class: 'meter', 'aria-hidden': 'true' },
    parts.map(([kind, value]) => value > 0 && h('i', { class: kind, style: { width: `${(100 * value) / most}%` } })),
  );

/** @param {Report} report @param {Scope} scope */
function totals({ events, busySeconds }, scope) {
  const [done, missed] = [sum(events.map(event => event.done)), sum(events.map(notDone))];
  const waited = events.toSorted((a, b) => numberOf(b.waitSeconds.max) - numberOf(a.waitSeconds.max))[0];
  const elapsed = secondsOf(scope);
  const retries = sum(events.map(event => event.retries));
  return [
    tile('Done', number(done), `${percent(done, done + missed)} of all that ended`, 'good'),
    tile('Not done', number(missed), `${number(retries)} tried again by the robot`, missed > 0 ? 'bad' : 'good'),
    tile('Longest wait', lasting(waited.waitSeconds.max), waited.eventName, 'good'),
    tile('Busy', percent(numberOf(busySeconds), elapsed), `${lasting(busySeconds)} of ${lasting(elapsed)}`, 'good'),
  ];
}

/** @param {Report} report @param {Scope} scope */
function byDay({ days }, scope) {
  const length = daysOf(scope);
  const dates =
    length > MOST_EMPTY_DAYS ? days.map(day => day.date) : Array.from({ length }, (_, i) => addDays(scope.first, i));
  const most = Math.max(...days.map(day => day.done + notDone(day)));
  const nothing = { done: 0, failed: 0, interrupted: 0, cancelled: 0, expired: 0 };

  /** @param {string} date */
  function line(date) {
    const counts = days.find(day => day.date === date) ?? nothing;
    return h(
      'li',
      { 'data-date': date },
      h('span', {}, dayLabel(date)),
      meter(
        [
          ['done', counts.done],
          ['not-done', notDone(counts)],
        ],
        most,
      ),
      countLinks({ ...scope, first: date, last: date }, counts),
    );
  }
  return h('ul', { class: 'figures in-rows' }, dates.map(line));
}

/** @param {Report} report @param {Scope} scope */
function commonestReasons({ events }, scope) {
  /** @type {Map<string, number>} */
  const tally = new Map();
  for (const [code, n] of events.flatMap(event => Object.entries(event.reasons)))
    tally.set(code, (tally.get(code) ?? 0) + n);
  const reasons = [...tally].sort((a, b) => b[1] - a[1]).slice(0, MOST_REASONS);
  if (reasons.length === 0) return empty('Everything was done');
  const line = (/** @type {[string, number]} */ [code, n]) =>
    h(
      'li',
      {},
      h('a', { href: logAddress(scope, NOT_DONE, code) }, reasonLabel(code)),
      h('strong', {}, number(n)),
      meter([['not-done', n]], reasons[0][1]),
    );
  return h('ul', { class: 'figures by-reason' }, reasons.map(line));
}

/** @param {Report} report @param {Scope} scope */
function byJob({ events }, scope) {
  /** @param {string} verb @param {Report['events'][number]['waitSeconds']} seconds */
  const times = (verb, { p50, p95, max }) => [
    `${verb} ${lasting(p50)}`,
    h('small', { class: 'clamped' }, `19 in 20 within ${lasting(p95)}, at most ${lasting(max)}`),
  ];
  const rows = events.map(event => {
    const anyStarted = event.done + event.failed + event.interrupted > 0;
    return [
      h('strong', {}, event.eventName),
      ...countLinks({ ...scope, job: event.eventName }, event),
      anyStarted && times('Waits', event.waitSeconds),
      anyStarted && times('Runs', event.runSeconds),
    ];
  });
  return [
    table(['Job', 'Done', 'Not done', 'Usual wait', 'Usual run'], rows),
    muted(
      'A wait counts from when the job’s days and hours first allowed a start. Half of the tasks take no longer than the usual time.',
    ),
  ];
}

/** Only a site's report lists robots. @param {Report} report @param {Scope} scope */
function byRobot({ robots = [] }, scope) {
  const line = (/** @type {(typeof robots)[number]} */ { robotId, busySeconds }) =>
    h(
      'li',
      {},
      h('span', {}, `Robot ${robotId}`),
      meter([['done', numberOf(busySeconds)]], secondsOf(scope)),
      h('strong', {}, percent(numberOf(busySeconds), secondsOf(scope))),
      h('span', {}, lasting(busySeconds)),
    );
  return robots.length > 0 && card('How busy each robot was', h('ul', { class: 'figures in-rows' }, robots.map(line)));
}

/** @returns {Ui.Page} */
export function reportPage() {
  const [head, content] = [h('div', { class: 'page-head' }), h('div', { class: 'report' })];
  const job = select('job', [['', 'Every job']]);
  const [first, last] = ['from', 'until'].map(name => h('input', { type: 'date', name }));

  const chosenRobot = h('input', { type: 'hidden', name: 'robot' });
  const ofRobots = robotsReport();
  ofRobots.node.hidden = true;
  /** @type {Scope | null} */
  let readFor = null;

  /** @param {number} days */
  const setPeriod = days => ([first.value, last.value] = [addDays(dateOf(now()), 1 - days), dateOf(now())]);

  /** @returns {Scope} */
  const read = () => ({
    first: dateIn(first) ?? '',
    last: dateIn(last) ?? '',
    job: job.value,
    robotId: isSite() ? chosenRobot.value : '',
  });
  setPeriod(7);
  const filter = filterRow(read, refresh, field('From', first), field('Until', last), field('Job', job), chosenRobot);

  /** @param {Scope} scope */
  function drawHead(scope) {
    const periodButton = (/** @type {[string, number]} */ [label, days]) => {
      const isChosen = scope.last === dateOf(now()) && scope.first === addDays(scope.last, 1 - days);
      const choose = () => {
        setPeriod(days);
        filter.take();
      };
      return button(label, choose, { 'aria-pressed': String(isChosen) });
    };
    fill(
      head,
      h(
        'h1',
        {},
        scope.robotId ? `Report of robot ${scope.robotId}` : 'Report',
        h('small', {}, `of the tasks that ended · ${zoneLabel(homeZone)}`),
      ),
      h('div', { class: 'segments' }, PERIODS.map(periodButton)),
    );
  }

  let today = dateOf(now());

  /** On a screen that stays open overnight, a period that ends today goes on doing so. */
  function followTheDate() {
    const [yesterday, scope] = [today, filter.values()];
    today = dateOf(now());
    if (today === yesterday || scope.last !== yesterday || !scope.first) return;
    setPeriod(daysOf(scope));
    filter.take();
  }

  async function update() {
    followTheDate();
    const scope = filter.values();
    drawHead(scope);
    if (!scope.first || !scope.last || scope.last < scope.first) {
      fill(content, empty('Choose a first and a last day'));
      return;
    }
    const [from, until] = [scope.first, addDays(scope.last, 1)].map(date => iso(midnight(date)));
    const fields = { from, until, eventName: scope.job || undefined };
    ofRobots.node.hidden = !robot.status.site?.robots || scope.robotId !== '';
    if (scope === readFor && scope.robotId) return; // A robot stores each reply, so it is asked once.
    if (scope !== readFor && !ofRobots.node.hidden) ofRobots.show(fields, robotId => robotAddress(scope, robotId));
    readFor = scope;
    const report = await command('report', fields, scope.robotId || undefined).catch((/** @type {unknown} */ error) => {
      if (!scope.robotId) throw error;
      fill(content, empty('This could not be read', messageOf(error)));
    });
    if (!report) return;
    if (scope !== filter.values()) return; // the reading for the new filter is to come
    const jobs = [
      ...(isSite() ? allJobs() : ownJobs()),
      ...report.events.map(event => event.eventName),
      scope.job,
    ].filter(Boolean);
    offer(job, [['', 'Every job'], ...new Set(jobs)]);
    fill(
      content,
      report.events.length === 0
        ? empty(isSite() && !scope.robotId ? 'No task of the site ended on these days' : 'No task ended on these days')
        : [
            h('div', { class: 'tiles' }, totals(report, scope)),
            h(
              'div',
              { class: 'columns' },
              card('By day', byDay(report, scope)),
              card('Why work was not done', commonestReasons(report, scope)),
            ),
            card('By job', byJob(report, scope)),
            byRobot(report, scope),
          ],
    );
  }
  return {
    root: h('div', { class: 'page' }, head, filter.node, content, ofRobots.node),
    update,
    ticks: () => today !== dateOf(now()),
  };
}

// What needs a person at a site, the most urgent first.
import { command } from '../api.js';
import { now, robot } from '../robot.js';
import { askAgain, canBeAskedAgain } from '../tasks/again.js';
import { taskName } from '../tasks/names.js';
import { addressOf } from '../ui/address.js';
import { badge, button, h, muted } from '../ui/dom.js';
import { inPlainWords, sentence } from '../ui/messages.js';
import { stopRobot } from '../ui/stop.js';
import { DAY, iso, MINUTE, when } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { capital, count, number, stateLabel } from '../ui/words.js';
import { reassignButton, releaseButton, resumeSite, stopOrResumeButton, stopWaiting, unpauseSite } from './actions.js';
import { hasOwnStop, isOnline, isSilent, nameRobots, robotLink, sinceWhen } from './robots.js';

/** @typedef {import('./robots.js').Member} Member @typedef {import('./robots.js').Site} Site */
/** @typedef {{waiting: Api.Task[], failed: Api.LogEntry[]}} Pool */

const MOST_OF_A_KIND = 3;
const EXPIRES_SOON = 30 * MINUTE;

/** @returns {Promise<Pool>} the first of the site's tasks that wait, and those of the last day that were not done */
export async function readPool() {
  const [{ tasks }, { entries }] = await Promise.all([
    command('plan', { limit: robot.status.queue.running + 500 }),
    command('log', { state: ['failed', 'interrupted', 'expired'], from: iso(now() - DAY), limit: 200 }),
  ]);
  return { waiting: tasks.filter(task => task.state !== 'started'), failed: entries };
}

/** @param {[kind: string, label: string]} mark @param {Ui.Children} title @param {string} text @param {Ui.Children} [actions] */
const item = (mark, title, text, actions) =>
  h(
    'li',
    {},
    h('div', { class: 'grow' }, h('div', { class: 'title' }, badge(...mark), h('strong', {}, title)), muted(text)),
    h('div', { class: 'actions' }, actions),
  );

/**
 * Lists the first few of a kind, so that one kind does not push the others out of sight.
 * @template Thing @param {Thing[]} things @param {(thing: Thing) => HTMLElement} draw @param {string} address of the rest
 */
const firstOf = (things, draw, address) => [
  ...things.slice(0, MOST_OF_A_KIND).map(draw),
  things.length > MOST_OF_A_KIND &&
    h('li', {}, h('a', { href: address }, `${number(things.length - MOST_OF_A_KIND)} more like this`)),
];

/** @param {Member[]} members */
const named = members => nameRobots(members.map(member => member.robotId));

/** The lists of robots that the page can be narrowed to. @type {Record<string, [label: string, applies: (member: Member) => boolean]>} */
export const CONCERNS = {
  stranded: ['Silent with a task or a place', m => !m.inContact && Boolean(m.tasks?.length || m.holds?.length)],
  faulty: ['With a problem', member => problemOf(member) !== ''],
  old: ['Too old', member => member.tooOld === true],
};

/** @param {string} state */
const robotsThatAre = state => addressOf('now', [['state', state]]);

/** @param {Member} member */
function problemOf({ status: { storage, clock, lastError }, whyAbsent }) {
  if (storage?.ok === false) return 'It cannot store anything, so nothing starts.';
  if (clock?.trusted === false) return 'Its clock is not trusted, so its tasks are on hold.';
  if (whyAbsent?.startsWith('it refuses')) return 'It does not trust this site, so it takes no work from it.';
  return lastError ? `${when(lastError.at)}: ${inPlainWords(lastError.message)}` : '';
}

/** @param {Site} site */
function aboutTheSite({ summary, robots }) {
  const { link, stopped } = robot.status;
  if (!link.connected) {
    const text =
      'What you see of the robots is out of date, and Stop cannot reach them. They go on with their own plans.';
    return [item(['bad', 'No network'], 'The site cannot reach the broker', text)];
  }
  const moving = stopped ? robots.filter(member => !member.status.stopped && isOnline(member)) : [];
  const missing = robots.filter(member => !member.inContact && !member.tooOld);
  return [
    moving.length > 0 &&
      item(
        ['bad', 'Not stopped'],
        `${capital(named(moving))} may still move`,
        'The site is stopped, but a robot that is not stopped itself goes on with its own tasks.',
        button('Stop them too', stopRobot, { class: 'danger' }),
      ),
    Boolean(summary.waiting) &&
      missing.length > 0 &&
      item(
        ['bad', 'Site waits'],
        `The site waits for ${named(missing)}`,
        'Its records are new or restored, so it gives out nothing until every robot has said what it does and holds.',
        !stopped && button('Go on without them…', stopWaiting),
      ),
  ];
}

/** @param {Member} member */
function stranded(member) {
  const { robotId, tasks = [], holds = [] } = member;
  const own = tasks.map(({ taskId, eventName }) => ({ id: taskId, eventName }));
  const has = new Intl.ListFormat('en-GB').format([...own.map(task => `the task ${taskName(task)}`), ...holds]);
  return item(
    ['bad', 'Silent'],
    [robotLink(robotId), ` has ${has}`],
    `It has not been heard ${sinceWhen(member) || 'since the site started'}. No other robot gets what it has.`,
    [
      own.map(task => reassignButton(member, task)),
      holds.map(name => releaseButton(name, robotId, `Release ${name}…`)),
    ],
  );
}

/** @param {Site} site */
function keptPlaces({ resources }) {
  const kept = resources.flatMap(({ name, holders, waiting = [] }) =>
    holders.filter(one => one.keptAfter && one.inContact && !one.tasks).map(one => ({ name, waiting, ...one })),
  );
  return firstOf(
    kept.sort((a, b) => b.waiting.length - a.waiting.length),
    ({ name, robotId, waiting }) =>
      item(
        ['warn', 'Place kept'],
        [robotLink(robotId), ` still holds ${name}`],
        `Its task ended unfinished, so it may still stand there.` +
          (waiting.length > 0 ? ` That holds up ${count(waiting.length, 'task')}.` : ''),
        releaseButton(name, robotId),
      ),
    robotsThatAre('holding'),
  );
}

/** @param {Member[]} robots */
function stops(robots) {
  const together = robot.status.stopped ? [] : robots.filter(member => member.status.fleetStopId);
  const stoppedAlone = (/** @type {Member} */ member) =>
    item(
      ['bad', 'Stopped'],
      robotLink(member.robotId),
      `It was stopped by ${inPlainWords(member.status.stopCause ?? 'someone')}.`,
      stopOrResumeButton(member),
    );
  return [
    together.length > 0 &&
      item(
        ['bad', 'Stopped'],
        capital(named(together)),
        'A stop for many robots at once is in force.',
        button('Resume all…', resumeSite),
      ),
    ...firstOf(robots.filter(hasOwnStop), stoppedAlone, robotsThatAre('stopped')),
  ];
}

/** @param {Api.LogEntry} entry */
const failure = entry =>
  item(
    ['bad', stateLabel(entry.state)],
    [taskName(entry), entry.robotId && [' on ', robotLink(entry.robotId, `robot ${entry.robotId}`)]],
    `${when(entry.endedAt)}: ${inPlainWords(entry.reason?.message ?? 'it was not done')}`,
    button('Ask again…', () => attempt(() => askAgain(entry)), {
      'aria-label': `Ask again for ${taskName(entry)}`,
      'data-for': entry.id,
    }),
  );

/** @param {Api.Task} task */
const expiresSoon = ({ expiresAt, held, state }) =>
  expiresAt !== undefined && (held === true || state === 'blocked') && Date.parse(expiresAt) - now() < EXPIRES_SOON;

/** @param {Api.Task} task */
function expiring(task) {
  const minutes = Math.max(1, Math.ceil((Date.parse(task.expiresAt ?? '') - now()) / MINUTE));
  const title = `${taskName(task)} is given up within ${minutes} min`;
  const link = h('a', { href: addressOf('plan', [['search', task.id]]) }, 'Show in the Plan');
  return item(['warn', 'Expires soon'], title, sentence(task.reason?.message), link);
}

/** @param {Member[]} robots @param {Api.LogEntry[]} failed */
function problems(robots, failed) {
  // A robot also reports the failure of a task that the site gave it.
  const isListed = (/** @type {Member} */ member) => failed.some(({ id }) => problemOf(member).includes(`task ${id} `));
  return firstOf(
    robots.filter(member => problemOf(member) !== '' && !isListed(member)),
    member =>
      item(
        ['warn', 'Problem'],
        `Robot ${member.robotId}`,
        problemOf(member),
        robotLink(member.robotId, 'Show its log'),
      ),
    robotsThatAre('faulty'),
  );
}

/** The site's own pauses have a banner. @param {Member[]} robots */
function pauses(robots) {
  const isTheSites = (/** @type {Api.Pause} */ pause) =>
    robot.status.pauses?.some(p => p.eventName === pause.eventName);
  const paused = robots.filter(({ status }) => status.pauses?.some(pause => !isTheSites(pause)));
  const jobs = [...new Set(paused.flatMap(({ status }) => status.pauses?.map(pause => pause.eventName) ?? []))];
  const job = jobs.length === 1 ? jobs[0] : undefined;
  const text = `No task ${job ? `of ${job}` : 'of the paused jobs'} starts there.`;
  const end = button('End the pause…', () => unpauseSite(job), { 'aria-label': 'End the pause on the robots' });
  return paused.length > 0 && item(['warn', 'Paused'], capital(named(paused)), text, end);
}

/** @param {Site} site @param {Pool} pool @returns {HTMLElement[]} */
export function attentionItems(site, { waiting, failed }) {
  const { robots } = site;
  const soon = waiting
    .filter(expiresSoon)
    .sort((a, b) => Date.parse(a.expiresAt ?? '') - Date.parse(b.expiresAt ?? ''));
  const old = robots.filter(CONCERNS.old[1]);
  const away = robots.filter(member => (!isOnline(member) || isSilent(member)) && !CONCERNS.stranded[1](member));
  const notDone = ['failed', 'interrupted', 'expired'].map(
    state => /** @type {[string, string]} */ (['outcome', state]),
  );
  return [
    ...aboutTheSite(site),
    ...firstOf(robots.filter(CONCERNS.stranded[1]), stranded, robotsThatAre('stranded')),
    ...keptPlaces(site),
    ...stops(robots),
    ...firstOf(failed.filter(canBeAskedAgain), failure, addressOf('log', notDone)),
    ...firstOf(soon, expiring, '#plan'),
    ...problems(robots, failed),
    away.length > 0 &&
      robot.status.link.connected &&
      item(['warn', 'Out of reach'], capital(named(away)), 'A robot that is switched on goes on with its own plan.'),
    pauses(robots),
    old.length > 0 &&
      item(
        ['warn', 'Too old'],
        capital(named(old)),
        'The software is too old to take work from a site, or to share places. Ask whoever looks after it to update it.',
      ),
  ].filter(entry => entry !== false);
}

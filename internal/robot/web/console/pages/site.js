// A site's first page: what needs a person, and then every robot.
import { allJobs, ownJobs, robot } from '../robot.js';
import { joined } from '../rules/describe.js';
import { releaseButton, stopOrResumeButton } from '../site/actions.js';
import { attentionItems, CONCERNS, readPool } from '../site/attention.js';
import * as robots from '../site/robots.js';
import { pauseButton } from '../tasks/pause.js';
import { button, card, empty, fill, h, muted, select, table, tile } from '../ui/dom.js';
import { filterRow } from '../ui/filters.js';
import { forgetStopFailure } from '../ui/stop.js';
import { count, number } from '../ui/words.js';
import { clockTile, upcoming } from './now.js';
import { triggerForm } from './now-trigger.js';

/** @typedef {import('../site/robots.js').Member} Member @typedef {import('../site/robots.js').Site} Site */

const PAGE = 25;
const MOST_UPCOMING = 5;

/** @type {Record<string, [label: string, applies: (member: Member) => boolean]>} */
const CHOICES = {
  ...Object.fromEntries(
    robots.STATES.map(([key, label]) => [key, [label, member => robots.stateOfRobot(member)[0] === key]]),
  ),
  holding: ['Holding a place', member => Boolean(member.holds?.length)],
  ...CONCERNS,
};

/** @param {Site} site */
function tiles(site) {
  const inState = (/** @type {string} */ key) => site.robots.filter(CHOICES[key][1]).length;
  const online = site.robots.filter(robots.isOnline);
  const states = ['working', 'idle', 'paused', 'stopped'].map(
    key => inState(key) > 0 && `${number(inState(key))} ${key}`,
  );
  const { pending } = robot.status.queue;
  const own = online.reduce((sum, { status }) => sum + (status.queue?.pending ?? 0), 0);
  const { version } = robot;
  const allWell = online.length === site.robots.length && inState('stopped') === 0;
  return [
    clockTile(),
    tile(
      'Robots online',
      `${number(online.length)} of ${number(site.robots.length)}`,
      joined(states, ', ') || 'None is at work',
      allWell && online.length > 0 ? 'good' : 'warn',
    ),
    tile(
      'Tasks',
      `${number(pending + own)} waiting`,
      `${number(pending)} at the site, ${number(own)} on robots`,
      'good',
    ),
    tile(
      'Rules',
      version > 0 ? `Version ${version}` : 'None yet',
      count(allJobs().length, 'job'),
      version > 0 ? 'good' : 'warn',
    ),
  ];
}

/** @param {string[]} texts */
const lines = texts => texts.map(text => h('p', {}, text));

/** @param {Member} member */
const robotRow = member => [
  [robots.robotLink(member.robotId), h('small', { class: 'clamped' }, robots.labelsOf(member))],
  [robots.robotBadge(member), !member.inContact && h('small', { class: 'clamped' }, robots.sinceWhen(member))],
  lines([...robots.doingOf(member), ...(member.holds ? [`Holds ${member.holds.join(', ')}`] : [])]),
  lines(robots.obstaclesOf(member)),
  stopOrResumeButton(member),
];

function robotList() {
  const [rows, pager] = [h('div', { class: 'robots' }), h('div', { class: 'pager' })];
  const hint = 'Name, job or place';
  const search = h('input', { type: 'search', name: 'search', 'aria-label': 'Search', placeholder: hint });
  const choices = Object.entries(CHOICES).map(([key, [label]]) => /** @type {[string, string]} */ ([key, label]));
  const state = select('state', [['', 'Every robot'], ...choices]);
  state.ariaLabel = 'State';
  const read = () => ({ words: search.value.toLowerCase().split(/\s+/).filter(Boolean), only: state.value });
  const filter = filterRow(read, () => turn(0), search, state);
  /** @type {Member[]} */
  let members = [];
  let first = 0;

  /** @param {Member} member */
  function matches(member) {
    const { words, only } = filter.values();
    if (Object.hasOwn(CHOICES, only) && !CHOICES[only][1](member)) return false;
    if (words.length === 0) return true;
    const texts = [
      'robot',
      member.robotId,
      robots.labelsOf(member),
      ...robots.doingOf(member),
      ...(member.holds ?? []),
    ];
    return words.every(word => texts.join(' ').toLowerCase().includes(word));
  }

  /** @param {number} at */
  function turn(at) {
    const found = members.filter(matches);
    first = Math.max(0, Math.min(at, Math.floor((found.length - 1) / PAGE) * PAGE));
    const page = found.slice(first, first + PAGE);
    const nothing =
      members.length > 0
        ? empty('No robot matches')
        : empty('No robot yet', 'A robot of this site shows up here as soon as it has reached the network.');
    const headings = ['Robot', 'State', 'Doing', 'Why it takes no work', 'Action'];
    fill(rows, page.length === 0 ? nothing : table(headings, page.map(robotRow)));
    fill(
      pager,
      found.length > PAGE && [
        muted(`${number(first + 1)}–${number(first + page.length)} of ${number(found.length)}`),
        h(
          'div',
          { class: 'segments' },
          button('Previous', () => turn(first - PAGE), { disabled: first === 0 }),
          button('Next', () => turn(first + PAGE), { disabled: first + PAGE >= found.length }),
        ),
      ],
    );
  }

  /** @param {Member[]} latest */
  function show(latest) {
    members = latest;
    turn(first);
  }
  return { node: [filter.node, rows, pager], show, isNarrowed: () => filter.values().only !== '' };
}

/** @param {Api.SiteResource} resource */
function placeItem({ name, capacity, holders, waiting = [] }) {
  const use =
    capacity > 1 ? `${number(holders.length)} of ${number(capacity)} taken` : holders.length > 0 ? 'Taken' : 'Free';
  return h(
    'li',
    { 'data-place': name },
    h(
      'div',
      { class: 'grow' },
      h('div', { class: 'title' }, h('strong', {}, name), h('span', { class: 'muted' }, use)),
      holders.length > 0 && muted(`Held by ${robots.nameRobots(holders.map(holder => holder.robotId))}`),
      waiting.length > 0 && muted(`Next in line: ${robots.nameRobots(waiting.map(waiter => waiter.robotId))}`),
    ),
    holders.length === 1 && releaseButton(name, holders[0].robotId),
  );
}

/** @param {Api.SiteResource[]} resources those that are waited for come first, and then those that are held */
function places(resources) {
  const demand = (/** @type {Api.SiteResource} */ r) =>
    2 * Math.sign(r.waiting?.length ?? 0) + Math.sign(r.holders.length);
  const listed = resources.toSorted((a, b) => demand(b) - demand(a)).slice(0, PAGE);
  const more = resources.length - listed.length;
  return card('Shared places', [
    h('ul', { class: 'list' }, listed.map(placeItem)),
    more > 0 && h('p', { class: 'more muted' }, `And ${count(more, 'other')}. Search the robots for one by its name.`),
  ]);
}

/** @returns {Ui.Page} */
export function sitePage() {
  const [tileRow, attention, next, shared] = [
    h('div', { class: 'tiles' }),
    h('div'),
    h('div'),
    h('div', { class: 'fields' }),
  ];
  const [list, trigger] = [robotList(), triggerForm()];
  const robotCard = card('Robots', list.node, pauseButton());
  const pool = h(
    'div',
    { class: 'columns', hidden: true },
    card('Waiting for a robot', next),
    card('Ask for a job', trigger.root),
  );
  const root = h(
    'div',
    { class: 'page' },
    h('h1', { class: 'hidden' }, 'Now'),
    tileRow,
    attention,
    robotCard,
    shared,
    pool,
  );
  attention.id = 'attention';
  /** @type {import('../site/attention.js').Pool} */
  let tasks = { waiting: [], failed: [] };
  let loaded = -1;

  async function update() {
    const { changes } = robot;
    const [site, latest] = await Promise.all([robots.readSite(), loaded === changes ? tasks : readPool()]);
    const isFirst = loaded < 0;
    [tasks, loaded] = [latest, changes];
    if (robot.status.stopped && site.robots.length > 0 && site.robots.every(({ status }) => status.stopped))
      forgetStopFailure();
    const items = attentionItems(site, tasks);
    fill(tileRow, tiles(site));
    fill(
      attention,
      card('Needs a person', items.length > 0 ? h('ul', { class: 'list' }, items) : muted('Nothing right now.')),
    );
    list.show(site.robots);
    fill(shared, site.resources.length > 0 && places(site.resources));
    pool.hidden = ownJobs().length + tasks.waiting.length === 0;
    fill(next, upcoming(tasks.waiting.slice(0, MOST_UPCOMING)));
    if (isFirst && list.isNarrowed()) robotCard.scrollIntoView({ block: 'center' });
    await trigger.update();
  }
  // The robots change without an event at the site.
  return { root, update, ticks: () => true };
}

// The plan: the chart, the chosen task, and a list of all.
import { command, readPlan } from '../api.js';
import { chart } from '../chart/chart.js';
import { shows, titleOf, turned, viewAt, ZOOMS } from '../chart/view.js';
import { now, ownJobs, refresh, robot } from '../robot.js';
import { blocksOn } from '../rules/edit.js';
import { askAgainForThese, canBeAskedAgain } from '../tasks/again.js';
import { endedDetails } from '../tasks/ended.js';
import { detailsOf, taskCell } from '../tasks/names.js';
import { taskPanel } from '../tasks/panel.js';
import { pauseButton } from '../tasks/pause.js';
import { startInWords } from '../tasks/start.js';
import { all, button, card, empty, fill, h, muted, note, offer, oneTabStop, select, table } from '../ui/dom.js';
import { filterRow } from '../ui/filters.js';
import { sentence } from '../ui/messages.js';
import { DAY, homeZone, iso, MINUTE, WEEK, when, zoneLabel } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { count, hasEnded, isWaiting, number, stateBadge, stateLabel, stateOf } from '../ui/words.js';

/** @typedef {import('../chart/layout.js').Item} Item */

const PAGE = 25;
const STATES = /** @type {const} */ ([
  'planned',
  'started',
  'held',
  'blocked',
  'done',
  'failed',
  'interrupted',
  'cancelled',
]);

/** @type {WeakMap<Api.Task, string>} */
const searchTexts = new WeakMap();

/** @param {Api.Task} task */
function textOf(task) {
  const text =
    searchTexts.get(task) ??
    [task.id, task.eventName, sentence(task.reason?.message), detailsOf(task)].join(' ').toLowerCase();
  searchTexts.set(task, text);
  return text;
}

/** @typedef {{from: number, until: number}} Span */

/** @param {Span} outer @param {Span} inner */
const covers = (outer, inner) => outer.from <= inner.from && inner.until <= outer.until;

/** @param {() => void} changed */
function filters(changed) {
  const search = h('input', {
    type: 'search',
    name: 'search',
    'aria-label': 'Search',
    placeholder: 'Search tasks, details and reasons',
  });
  const job = select('job', []);
  const state = select('state', [
    ['', 'Every state'],
    ...STATES.map(s => /** @type {[string, string]} */ ([s, stateLabel(s)])),
  ]);
  [job.ariaLabel, state.ariaLabel] = ['Job', 'State'];
  const read = () => ({
    words: search.value.toLowerCase().split(/\s+/).filter(Boolean),
    onlyJob: job.value,
    onlyState: state.value,
  });
  const { node, values } = filterRow(read, changed, search, job, state);

  /** @param {Item[]} items */
  function apply(items) {
    const { words, onlyJob, onlyState } = values();
    return items.filter(
      ({ task }) =>
        (!onlyJob || task.eventName === onlyJob) &&
        (!onlyState || stateOf(task) === onlyState) &&
        words.every(word => textOf(task).includes(word)),
    );
  }
  return { node, job, values, apply, searching: () => values().words.length > 0 };
}

/** @param {(item: Item) => void} pick */
function taskList(pick) {
  const [rows, pager] = [h('div', { class: 'entries' }), h('div', { class: 'pager' })];
  let first = 0;
  /** @type {Item[]} */
  let items = [];

  /** @param {Item} item */
  const row = item => [
    taskCell(item.task, () => pick(item)),
    item.task.eventName,
    h('span', { class: 'when' }, startInWords(item.task)),
    stateBadge(stateOf(item.task)),
    sentence(item.task.reason?.message),
  ];

  /** @param {number} at */
  function turn(at) {
    first = Math.max(0, Math.min(at, Math.floor((items.length - 1) / PAGE) * PAGE));
    const page = items.slice(first, first + PAGE);
    fill(
      rows,
      page.length === 0 ? empty('No tasks here') : table(['Task', 'Job', 'Start', 'State', 'Why'], page.map(row)),
    );
    oneTabStop(rows, '.link');
    fill(
      pager,
      items.length > PAGE && [
        muted(`${number(first + 1)}–${number(first + page.length)} of ${number(items.length)}`),
        h(
          'div',
          { class: 'segments' },
          button('Previous', () => turn(first - PAGE), { disabled: first === 0 }),
          button('Next', () => turn(first + PAGE), { disabled: first + PAGE >= items.length }),
        ),
      ],
    );
  }

  /** @param {Item[]} listed */
  function show(listed) {
    // A busy morning's ended tasks would fill pages before the first that can still be changed.
    const ended = (/** @type {Item} */ { task }) => Number(hasEnded(task));
    items = listed.toSorted((a, b) => ended(a) - ended(b));
    turn(first);
  }
  return { node: [rows, pager], show, rewind: () => (first = 0) };
}

async function timetableHorizon() {
  if (!WEEK.some(day => blocksOn(robot.rules, day).length > 0)) return Infinity;
  const made = await command('generations', {});
  const newest = 'generations' in made ? made.generations.at(-1) : undefined;
  return newest ? Date.parse(newest.until) : Infinity;
}

/** @param {number} until */
const beyondTheTimetable = until =>
  note(
    'plain',
    `The timetable is planned only until ${when(until - (until % MINUTE))}. The robot adds the following week a day before then. `,
    h('a', { href: '#week' }, 'See what comes every week'),
  );

/** @returns {Ui.Page} */
export function planPage() {
  let view = viewAt(now(), innerWidth < 520 ? DAY : innerWidth < 900 ? 3 * DAY : 7 * DAY);
  let chosen = '';
  /** What was last read, which may cover more than the view. */
  let known = {
    from: 0,
    until: 0,
    items: /** @type {Item[]} */ ([]),
    openings: /** @type {Api.Openings[]} */ ([]),
    view,
  };
  const [heading, toolbar, panel, summary] = [
    h('h1'),
    h('div', { class: 'actions' }),
    h('div', { tabindex: -1 }),
    h('p', { class: 'muted', role: 'status' }),
  ];
  const outlook = h('div', { class: 'fields' });
  const withDetails = endedDetails();
  /** Until when the timetable has been turned into tasks. */
  let plannedUntil = Infinity;
  /** Those of the listed tasks that ended without being done. @type {Api.Task[]} */
  let notDone = [];
  const again = button('Ask again for those not done…', () => attempt(() => askAgainForThese(notDone)), {
    hidden: true,
  });
  const filter = filters(() => go(view));
  const drawing = chart({ choose, zoom });
  const list = taskList(item => {
    choose(item.task.id);
    if (!shows(view, item)) go(viewAt(item.start, view.length));
    (all(panel, 'button')[0] ?? panel).focus();
  });
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, heading, toolbar),
    filter.node,
    outlook,
    drawing.root,
    h('div', { class: 'columns panel-first' }, card('Chosen task', panel), card('Tasks', list.node, [summary, again])),
  );

  /** @param {string} id */
  function choose(id) {
    chosen = id;
    drawing.choose(id);
    fill(panel, taskPanel(known.items.findLast(item => item.task.id === id)?.task));
  }

  /** A search looks beyond the view, through all that is to come. */
  const wanted = () => (filter.searching() ? { from: Math.min(view.from, now()), until: Infinity } : view);

  /** What is known may be too little also right after a reading: the user can go elsewhere while it is under way. */
  function drawOrRead() {
    if (covers(known, wanted()) && covers(known.view, view)) draw();
    else refresh();
  }

  /** @param {import('../chart/view.js').View} other */
  function go(other) {
    view = other;
    list.rewind();
    drawOrRead();
  }

  /** @param {number} at */
  function zoom(at) {
    const closer = ZOOMS.map(([, length]) => length).findLast(length => length < view.length && length <= DAY);
    if (closer) go(viewAt(at, closer));
    else choose(filter.apply(known.items).find(item => item.start >= at)?.task.id ?? chosen);
  }

  /** @returns {number} what stays in view when the zoom changes */
  function focalPoint() {
    const inView = known.items.filter(item => shows(view, item));
    const present = now() >= view.from && now() < view.until ? now() : undefined;
    return Math.max(view.from, inView.find(item => item.task.id === chosen)?.start ?? present ?? inView[0]?.start ?? 0);
  }

  function drawToolbar() {
    const zooms = ZOOMS.map(([label, length]) =>
      button(label, () => go(viewAt(focalPoint(), length)), { 'aria-pressed': String(length === view.length) }),
    );
    fill(heading, titleOf(view), h('small', {}, zoneLabel(homeZone)));
    fill(
      toolbar,
      pauseButton(() => filter.values().onlyJob),
      h('div', { class: 'segments' }, zooms),
      h(
        'div',
        { class: 'segments' },
        button('‹', () => go(turned(view, -1)), { 'aria-label': 'Earlier' }),
        button('Now', () => go(viewAt(now(), view.length))),
        button('›', () => go(turned(view, 1)), { 'aria-label': 'Later' }),
      ),
    );
  }

  function draw() {
    const { onlyJob } = filter.values();
    const matches = filter.apply(known.items);
    const inView = matches.filter(item => shows(view, item));
    const elsewhere =
      robot.status.queue.pending - known.items.filter(item => shows(view, item) && isWaiting(item.task)).length;
    const others = elsewhere > 0 ? `; ${number(elsewhere)} more waiting at other times` : '';
    drawToolbar();
    fill(outlook, view.until > plannedUntil && beyondTheTimetable(plannedUntil));
    drawing.show({ view, items: inView, jobs: onlyJob ? [onlyJob] : ownJobs(), openings: known.openings });
    const listed = filter.searching() ? matches : inView;
    list.show(listed);
    notDone = listed.map(item => item.task).filter(canBeAskedAgain);
    again.hidden = notDone.length === 0;
    fill(
      summary,
      filter.searching()
        ? `${number(matches.length)} found, ${number(inView.length)} in the chart`
        : count(inView.length, 'task') + others,
    );
    choose(chosen);
  }

  async function update() {
    const [asked, { from, until }] = [view, wanted()];
    const [tasks, { events }, horizon] = await Promise.all([
      readPlan({ from: iso(from), until: until === Infinity ? undefined : iso(until) }).then(withDetails),
      command('openings', { from: iso(asked.from), until: iso(asked.until) }),
      timetableHorizon(),
    ]);
    plannedUntil = horizon;
    const items = tasks
      .map(task => ({ task, start: Date.parse(task.start), end: Date.parse(task.end) }))
      .sort((a, b) => a.start - b.start);
    known = { from, until, items, openings: events, view: asked };
    // The chosen job stays on offer where the view has none of its tasks.
    const jobs = [...ownJobs(), ...tasks.map(task => task.eventName), filter.job.value].filter(Boolean);
    offer(filter.job, [['', 'Every job'], ...new Set(jobs)]);
    drawOrRead();
  }
  return { root, update };
}

// What ran, failed or never started, and why.
import { readLog } from '../api.js';
import { isSite, now, ownJobs, refresh, robot, zoneOf } from '../robot.js';
import { robotLink } from '../site/robots.js';
import { askAgain, askAgainForAll, canBeAskedAgain } from '../tasks/again.js';
import { detailsOf, taskCell, taskName } from '../tasks/names.js';
import { pauseButton } from '../tasks/pause.js';
import { runningList, runningTasks } from '../tasks/running.js';
import { addressOf } from '../ui/address.js';
import { dialog } from '../ui/dialog.js';
import {
  button,
  card,
  checkbox,
  empty,
  facts,
  field,
  fieldGroup,
  fill,
  h,
  hit,
  muted,
  offer,
  oneTabStop,
  select,
  table,
  ticked,
} from '../ui/dom.js';
import { dateIn, filterRow } from '../ui/filters.js';
import { sentence } from '../ui/messages.js';
import { addDays, dateOf, instantOf, iso, midnight, span, when } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { REASONS, stateBadge, stateLabel } from '../ui/words.js';

const PAGE = 50;

/** @type {Api.LogEntry['state'][]} */
const OUTCOMES = ['done', 'failed', 'interrupted', 'cancelled', 'expired', 'rejected'];

/** @param {Api.LogEntry} entry */
const ranFor = ({ startedAt, endedAt }) =>
  startedAt ? `Ran ${span(Date.parse(endedAt) - Date.parse(startedAt))}` : 'Never started';

/** @param {string | undefined} id */
const linkTo = id => id && h('a', { href: addressOf('log', [['search', id]]) }, id);

/** @param {Api.LogEntry} entry */
function showEntry(entry) {
  const at = (/** @type {string | undefined} */ time) => time && when(time, zoneOf(entry.eventName));
  const body = facts([
    ['Job', entry.eventName],
    ['Details', entry.payloadCut ? `${String(entry.payload)}…` : detailsOf(entry)],
    ['Robot', entry.robotId && robotLink(entry.robotId)],
    ['Outcome', stateBadge(entry.state)],
    ['Why', sentence(entry.reason?.message)],
    ['Asked for', at(entry.arrivedAt)],
    ['Started', at(entry.startedAt) ?? 'Never'],
    ['Ended', at(entry.endedAt)],
    ['Attempts', entry.attempts || null],
    ['Repeats', linkTo(entry.retryOf)],
    ['Asked again as', entry.retriedAs],
    ['Id', entry.id],
    ['Rules', entry.rulesVersion ? `Version ${entry.rulesVersion}` : null],
  ]);
  const again = canBeAskedAgain(entry) ? { action: 'Ask again…', dismiss: 'Close', submit: () => askAgain(entry) } : {};
  const { close } = dialog({ title: taskName(entry), body, ...again });
  body.onclick = event => void (hit(event, 'a') && close());
}

/** @param {Api.LogEntry} entry */
const entryRow = entry => [
  taskCell(entry, () => showEntry(entry)),
  [entry.eventName, entry.robotId && h('small', { class: 'clamped' }, `on robot ${entry.robotId}`)],
  [stateBadge(entry.state), entry.retriedAs && h('small', { class: 'clamped' }, 'Asked again')],
  h('span', { class: 'nowrap' }, when(entry.endedAt, zoneOf(entry.eventName))),
  h('span', { class: 'nowrap' }, ranFor(entry)),
  sentence(entry.reason?.message),
];

/**
 * A day, and if the user wishes an hour. Without a day, an hour is one of today.
 * @param {string} label @param {string} name @param {number} daysAfter which midnight is meant when no hour is given
 */
function moment(label, name, daysAfter) {
  const day = h('input', { type: 'date', name });
  const hour = h('input', { type: 'time', name: `${name}Time`, 'aria-label': `${label}, time of day` });

  function read() {
    const date = dateIn(day);
    if (hour.value) return iso(instantOf(`${date ?? dateOf(now())}T${hour.value}`));
    return date && iso(midnight(addDays(date, daysAfter)));
  }
  const node = field(label, day, undefined, hour);
  node.classList.add('moment');
  return { node, read };
}

/** @param {() => void} changed */
function filters(changed) {
  const search = h('input', { type: 'search', name: 'search', placeholder: 'any words' });
  const job = select('job', [['', 'Any']]);
  const reason = select('reason', [['', 'Any'], ...Object.entries(REASONS).sort((a, b) => a[1].localeCompare(b[1]))]);
  const [from, until] = [moment('Ended from', 'from', 0), moment('Until', 'until', 1)];
  const outcomes = h(
    'div',
    { class: 'boxes' },
    OUTCOMES.map(state => checkbox(stateLabel(state), 'outcome', false, state)),
  );

  /** @returns {Api.Fields<'log'>} */
  const read = () => ({
    state: ticked(outcomes).length > 0 ? ticked(outcomes) : undefined,
    eventName: job.value || undefined,
    reason: reason.value || undefined,
    search: search.value.trim() || undefined,
    from: from.read(),
    until: until.read(),
  });
  const { node, values } = filterRow(
    read,
    changed,
    field('Search', search),
    field('Job', job),
    field('Reason', reason),
    from.node,
    until.node,
    fieldGroup('Outcome', 'outcome', outcomes),
  );
  return { node, job, values };
}

/** @returns {Ui.Page} */
export function logPage() {
  const [running, list, pager] = [
    h('div', { class: 'fields' }),
    h('div', { class: 'entries' }),
    h('div', { class: 'pager' }),
  ];
  /** The way back from an older page. @type {string[]} */
  let cursors = [];
  /** Unknown until the page that was asked for has come. @type {string | undefined} */
  let older;
  const filter = filters(() => turn([]));
  const again = button('Ask again for all these…', () => attempt(() => askAgainForAll(filter.values())), {
    hidden: true,
  });
  const jobs = new Set([...ownJobs(), filter.job.value].filter(Boolean));
  const root = h(
    'div',
    { class: 'page' },
    h(
      'div',
      { class: 'page-head' },
      h('h1', {}, 'Log', h('small', {}, 'what ran, failed or never started')),
      h(
        'div',
        { class: 'actions' },
        pauseButton(() => filter.job.value),
        again,
      ),
    ),
    running,
    h('section', { class: 'card', 'aria-label': 'Tasks that have ended' }, filter.node, list, pager),
  );

  /** @param {string[]} others */
  function turn(others) {
    [cursors, older] = [others, undefined];
    refresh();
  }

  async function update() {
    const [query, asked] = [filter.values(), cursors];
    const [active, { entries, next }] = await Promise.all([
      runningTasks(),
      readLog({ ...query, limit: PAGE, cursor: cursors.at(-1) }, () => asked === cursors),
    ]);
    if (asked !== cursors) return; // the reading for those is to come
    older = next;
    again.hidden = !entries.some(canBeAskedAgain);
    // The log also knows jobs that the rules no longer have.
    for (const name of [...ownJobs(), ...entries.map(entry => entry.eventName)]) if (name) jobs.add(name);
    offer(filter.job, [['', 'Any'], ...jobs]);
    fill(running, active.length > 0 && card('Running now', runningList(active)));
    const nothing = Object.values(query).some(Boolean) ? empty('Nothing matches') : empty('No task has ended yet');
    fill(
      list,
      entries.length === 0 ? nothing : table(['Task', 'Job', 'Outcome', 'Ended', 'Run', 'Why'], entries.map(entryRow)),
    );
    oneTabStop(list, '.link');
    fill(
      pager,
      muted(
        isSite()
          ? 'These are the site’s tasks. A robot’s own are on its page, under Now.'
          : 'What was turned down is remembered only until the robot restarts.',
      ),
      (cursors.length > 0 || next) &&
        h(
          'div',
          { class: 'segments' },
          button('Newer', () => turn(cursors.slice(0, -1)), { disabled: cursors.length === 0 }),
          button('Older', () => older && turn([...cursors, older]), { disabled: !next }),
        ),
    );
  }
  return { root, update, ticks: () => robot.status.queue.running > 0 };
}

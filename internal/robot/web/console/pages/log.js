// What ran, failed or never started, and why.
import { command } from '../api.js';
import { isObject } from '../json.js';
import { ownJobs, robot, refresh, zoneOf } from '../robot.js';
import { dialog } from '../ui/dialog.js';
import { button, card, empty, facts, field, fill, h, muted, offer, oneTabStop, select, table } from '../ui/dom.js';
import { filterRow } from '../ui/filters.js';
import { addDays, iso, midnight, span, when } from '../ui/time.js';
import { detailsInWords, sentence, stateBadge, stateLabel } from '../ui/words.js';
import { runningList, runningTasks } from '../tasks/running.js';

const PAGE = 50;

/** @type {Api.LogEntry['state'][]} */
const OUTCOMES = ['done', 'failed', 'interrupted', 'cancelled', 'expired', 'rejected'];

/** @param {Api.LogEntry} entry */
const ranFor = ({ startedAt, endedAt }) =>
  startedAt ? `Ran ${span(Date.parse(endedAt) - Date.parse(startedAt))}` : 'Never started';

/** @param {Api.LogEntry} entry */
function showEntry(entry) {
  const at = (/** @type {string | undefined} */ time) => time && when(time, zoneOf(entry.eventName));
  const body = facts([
    ['Job', entry.eventName],
    ['Outcome', stateBadge(entry.state)],
    ['Why', entry.reason && [h('p', {}, sentence(entry.reason.message)), h('code', {}, entry.reason.code)]],
    ['Asked for', at(entry.arrivedAt)],
    ['Started', at(entry.startedAt) ?? 'Never'],
    ['Ended', at(entry.endedAt)],
    ['Attempts', entry.attempts || null],
    ['Rules', entry.rulesVersion ? `Version ${entry.rulesVersion}` : null],
    [
      'Details',
      isObject(entry.payload) ? detailsInWords(entry.payload) : entry.payloadCut && `${String(entry.payload)}…`,
    ],
  ]);
  dialog({ title: entry.id, body });
}

/** @param {Api.LogEntry} entry */
const entryRow = entry => [
  button(entry.id || 'Without a name', () => showEntry(entry), { class: 'link' }),
  entry.eventName,
  stateBadge(entry.state),
  h('span', { class: 'nowrap' }, when(entry.endedAt, zoneOf(entry.eventName))),
  h('span', { class: 'nowrap' }, ranFor(entry)),
  sentence(entry.reason?.message),
];

/** @param {() => void} changed */
function filters(changed) {
  const outcome = select('outcome', [
    ['', 'Any'],
    ...OUTCOMES.map(state => /** @type {[string, string]} */ ([state, stateLabel(state)])),
  ]);
  const job = select('job', []);
  const [from, until] = [h('input', { type: 'date', name: 'from' }), h('input', { type: 'date', name: 'until' })];
  const task = h('input', { type: 'search', name: 'task', placeholder: 'its full name' });
  // While a year is being typed, a date field reads 0002.
  const dayIn = (/** @type {HTMLInputElement} */ input, /** @type {number} */ after) =>
    /^2\d{3}-/.test(input.value) ? iso(midnight(addDays(input.value, after))) : undefined;

  /** @returns {Api.Fields<'log'>} */
  const read = () => ({
    state: outcome.value || undefined,
    eventName: job.value || undefined,
    taskId: task.value.trim() || undefined,
    from: dayIn(from, 0),
    until: dayIn(until, 1),
  });
  const { node, values } = filterRow(
    read,
    changed,
    field('Outcome', outcome),
    field('Job', job),
    field('From', from),
    field('Until', until),
    field('Task', task),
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
  const jobs = new Set(ownJobs());
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, h('h1', {}, 'Log', h('small', {}, 'what ran, failed or never started'))),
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
      command('log', { ...query, limit: PAGE, cursor: cursors.at(-1) }),
    ]);
    if (asked !== cursors) return; // the reading for those is to come
    older = next;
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
      muted('What was turned down is remembered only until the robot restarts.'),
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

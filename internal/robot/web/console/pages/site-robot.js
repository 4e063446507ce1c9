// One robot as its site shows it, with its own plan and log, which are read through the broker.
import { command, readLog } from '../api.js';
import { refresh, robot } from '../robot.js';
import { joined } from '../rules/describe.js';
import { review } from '../rules/review.js';
import { pauseOne, reassignButton, releaseButton, stopOrResumeButton, unpauseOne } from '../site/actions.js';
import {
  doingOf,
  isOnline,
  labelsOf,
  obstaclesOf,
  readSite,
  robotBadge,
  robotLink,
  sinceWhen,
} from '../site/robots.js';
import { askAgain, canBeAskedAgain, NOT_DONE } from '../tasks/again.js';
import { taskCell, taskName } from '../tasks/names.js';
import { stepOf } from '../tasks/running.js';
import { addressOf, pageQuery } from '../ui/address.js';
import { button, card, checkbox, empty, facts, fill, h, muted, note, table, ticked } from '../ui/dom.js';
import { inPlainWords, messageOf, sentence } from '../ui/messages.js';
import { addDays, dayLabel, iso, midnight, when } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { reasonLabel, stateBadge, stateOf } from '../ui/words.js';

/** @typedef {import('../site/robots.js').Member} Member */

const PAGE = 20;

/** @param {Member} member */
function about(member) {
  const { robotId, status, tasks = [], holds = [] } = member;
  const withAction = (/** @type {string} */ text, /** @type {Node} */ action) =>
    h('div', { class: 'actions' }, text, action);
  const pooled = tasks.map(({ taskId, eventName }) => ({ id: taskId, eventName }));
  return facts([
    ['State', [robotBadge(member), !member.inContact && ` ${sinceWhen(member)}`]],
    ['Labels', labelsOf(member)],
    ['Doing', joined(doingOf(member))],
    ['For the site', pooled.map(task => withAction(taskName(task), reassignButton(member, task)))],
    ['Holds', holds.map(name => withAction(name, releaseButton(name, robotId)))],
    ['Takes no work', obstaclesOf(member).map(text => h('p', {}, text))],
    ['Last problem', status.lastError && `${when(status.lastError.at)}: ${inPlainWords(status.lastError.message)}`],
    ['Rules', status.localEdits && 'They were changed on this robot alone'],
    ['Software', status.version],
  ]);
}

/** @param {Member} member */
const controls = member => [
  button('Pause…', () => pauseOne(member.robotId), { disabled: !isOnline(member) }),
  Boolean(member.status.pauses?.length) && button('End the pause…', () => unpauseOne(member.robotId)),
  stopOrResumeButton(member),
];

/** @param {Member} member @param {Api.Task} task */
function taskRow({ robotId, tasks }, task) {
  const question = { title: `Cancel ${taskName(task)} on robot ${robotId}?`, action: 'Cancel the task', robotId };
  const cancel = () => attempt(() => review(question, 'cancel', { taskId: task.id }));
  const isTheSites = tasks?.some(other => other.taskId === task.id);
  return [
    taskCell(task),
    task.eventName,
    stateBadge(stateOf(task)),
    !task.held && h('span', { class: 'nowrap' }, when(task.start)),
    stepOf(task) ?? sentence(task.reason?.message),
    !isTheSites && button('Cancel…', cancel, { 'aria-label': `Cancel ${taskName(task)}`, 'data-for': task.id }),
  ];
}

/** A task of the site is asked for again at the site. @param {string} robotId @param {Api.LogEntry} entry */
async function askAgainWhereItBegan(robotId, entry) {
  const taskId = entry.id;
  const [{ tasks }, { entries }] = await Promise.all([
    command('plan', { taskId }),
    command('log', { taskId, limit: 1 }),
  ]);
  if (tasks.length > 0) throw new Error('The site has this task again already.');
  return askAgain(entry, entries.length > 0 ? undefined : robotId);
}

/** @param {string} robotId @param {Api.LogEntry} entry */
const entryRow = (robotId, entry) => [
  taskCell(entry),
  entry.eventName,
  stateBadge(entry.state),
  h('span', { class: 'nowrap' }, when(entry.endedAt)),
  sentence(entry.reason?.message),
  canBeAskedAgain(entry) &&
    button('Ask again…', () => attempt(() => askAgainWhereItBegan(robotId, entry)), {
      'aria-label': `Ask again for ${taskName(entry)}`,
      'data-for': entry.id,
    }),
];

/**
 * A list that a robot gives page by page. The page does not wait for it, since the robot may be slow or silent.
 * @param {(cursor?: string) => Promise<{content: Ui.Children, next?: string}>} read
 */
function remoteList(read) {
  const node = h('div', { class: 'robots' }, muted('Asking the robot…'));
  /** @type {string[]} */
  let cursors = [];
  let asked = 0;

  /** @param {string[]} [others] the way back from the page to show */
  async function load(others = cursors) {
    const mine = ++asked;
    cursors = others;
    const { content, next } = await read(cursors.at(-1)).catch((/** @type {unknown} */ error) => ({
      content: [note('warn', `This could not be read: ${messageOf(error)}`), button('Try again', () => load())],
      next: undefined,
    }));
    if (mine !== asked) return;
    const turning = [
      button('Previous', () => load(cursors.slice(0, -1)), { disabled: cursors.length === 0 }),
      button('Next', () => next && load([...others, next]), { disabled: !next, 'data-for': next }),
    ];
    const hasPages = cursors.length > 0 || next;
    fill(node, content, hasPages && h('div', { class: 'pager' }, h('div', { class: 'segments' }, turning)));
  }

  function giveUp() {
    asked++;
    fill(node, empty('The robot is offline', 'This can be read when it is back.'));
  }
  return { node, load, giveUp };
}

/** A count in the robot's report leads here, with its filter in the address. */
function logFilter() {
  const query = pageQuery();
  const [first, last] = ['from', 'until'].map(name => query.get(name)?.match(/^2\d{3}-[01]\d-[0-3]\d$/)?.[0]);
  const [eventName, reason] = ['job', 'reason'].map(name => query.get(name) ?? undefined);
  const states = query.getAll('outcome');
  const fields = {
    from: first && iso(midnight(first)),
    until: last && iso(midnight(addDays(last, 1))),
    state: states.length > 0 ? states : undefined,
    eventName,
    reason,
  };
  const outcome = states.length > 0 && (states.includes('done') ? 'done' : 'not done');
  const days = first && last && `${dayLabel(first)} to ${dayLabel(last)}`;
  return { fields, words: joined([days, eventName, outcome, reason && reasonLabel(reason)]) };
}

/** @param {string} robotId @returns {Ui.Page} */
export function siteRobotPage(robotId) {
  const [actions, summary] = [h('div', { class: 'actions' }), h('section', { class: 'card', 'aria-label': 'State' })];
  const onlyFailures = checkbox('Only what was not done', 'notDone', false, 'yes');
  /** @type {Member} */
  let member = { robotId, inContact: false, status: {} };
  let readFor = '';
  const narrowed = logFilter();

  const plan = remoteList(async cursor => {
    const { tasks, next } = await command('plan', { limit: PAGE, cursor }, robotId);
    const rows = tasks.map(task => taskRow(member, task));
    const headings = ['Task', 'Job', 'State', 'Start', 'Why', 'Action'];
    return { next, content: rows.length > 0 ? table(headings, rows) : empty('Nothing is running or waiting') };
  });
  /** @type {ReturnType<typeof remoteList>} */
  const log = remoteList(async cursor => {
    const state = ticked(onlyFailures).length > 0 ? NOT_DONE : narrowed.fields.state;
    const { entries, next } = await readLog(
      { ...narrowed.fields, limit: PAGE, cursor, state },
      () => log.node.isConnected,
      robotId,
    );
    const rows = entries.map(entry => entryRow(robotId, entry));
    const headings = ['Task', 'Job', 'Outcome', 'Ended', 'Why', 'Action'];
    return { next, content: rows.length > 0 ? table(headings, rows) : empty('No such task has ended') };
  });
  onlyFailures.onchange = () => void (isOnline(member) && log.load([]));

  function readAgain() {
    readFor = '';
    return refresh(false);
  }

  async function update() {
    const found = (await readSite()).robots.find(other => other.robotId === robotId);
    member = found ?? { robotId, inContact: false, status: {} };
    fill(actions, found && controls(found));
    fill(summary, found ? about(found) : empty(`The site ${robot.status.robotId} has no such robot`));
    // A robot stores each reply, so it is asked only when its status says that something has changed.
    const { queue, running, stopId, pauses, rulesVersion, lastError } = member.status;
    const state = JSON.stringify([isOnline(member), queue, running, stopId, pauses, rulesVersion, lastError]);
    if (state === readFor) return;
    readFor = state;
    for (const list of [plan, log]) {
      if (isOnline(member)) list.load();
      else list.giveUp();
    }
  }
  const heading = h('h1', {}, `Robot ${robotId}`, h('small', {}, h('a', { href: '#now' }, 'All robots')));
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, heading, actions),
    summary,
    card('Its plan', plan.node, button('Read again', readAgain)),
    card(
      'Its log',
      [narrowed.words && note('plain', `Only: ${narrowed.words}. `, robotLink(robotId, 'Show all')), log.node],
      [!narrowed.words && onlyFailures, h('a', { href: addressOf('report', [['robot', robotId]]) }, 'Its report')],
    ),
  );
  return { root, update, ticks: () => true };
}

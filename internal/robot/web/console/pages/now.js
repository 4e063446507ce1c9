// What the robot is doing, and the bench.
import { bench, command } from '../api.js';
import { now, ownSettings, robot, zoneOf } from '../robot.js';
import { taskName, taskTitle } from '../tasks/names.js';
import { pauseButton } from '../tasks/pause.js';
import { runningList, runningTasks } from '../tasks/running.js';
import { isUncertain, startInWords } from '../tasks/start.js';
import { badge, button, card, empty, fill, h, muted, tile } from '../ui/dom.js';
import { lookUp } from '../ui/labels.js';
import { sentence } from '../ui/messages.js';
import { dateOf, dayLabel, homeZone, span, wallClock, zoneLabel, zoneNote } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { count, decimal, number, stateBadge, stateOf } from '../ui/words.js';
import { welcome } from './entries.js';
import { counterCard, pinGroups } from './now-pins.js';
import { stateForm } from './now-readings.js';
import { triggerForm } from './now-trigger.js';

const MOST_UPCOMING = 5;

const CLOCK_SOURCES = {
  'set-time': 'set by hand',
  ntp: 'from the network',
  rtc: 'its own clock',
  system: 'the computer’s',
};

export function clockTile() {
  const { clock } = robot.status;
  const trust = clock.trusted
    ? `Clock trusted: ${lookUp(CLOCK_SOURCES, clock.source) ?? clock.source}`
    : 'Clock not trusted';
  return tile(
    `${dayLabel(dateOf(now()))} · ${zoneLabel(homeZone)}`,
    wallClock(now()).slice(11, 16),
    trust,
    clock.trusted ? 'good' : 'bad',
  );
}

function tiles() {
  const { link, queue, outbox, rulesVersion, revision, queuedMessages = 0 } = robot.status;
  const messages = outbox.waiting + queuedMessages;
  const unsent = messages > 0 && !link.connected && `${count(messages, 'message')} to send`;
  const linkDetail =
    unsent ||
    (link.problem ? sentence(link.problem) : (link.broker?.replace(/^\w+:\/\//, '') ?? 'It works on its own'));
  const jobs = count(ownSettings().length, 'job') + (revision ? `, revision ${revision}` : '');
  return [
    clockTile(),
    tile(
      'Network',
      link.connected ? 'Connected' : 'Offline',
      linkDetail,
      link.connected && !link.problem ? 'good' : 'warn',
    ),
    tile(
      'Tasks',
      `${number(queue.pending)} waiting`,
      `${number(queue.held)} on hold, ${number(queue.blocked)} blocked`,
      queue.blocked ? 'stuck' : 'good',
    ),
    tile('Rules', rulesVersion ? `Version ${rulesVersion}` : 'None yet', jobs, rulesVersion ? 'good' : 'warn'),
  ];
}

/** @param {Api.Task} task */
function waitingTask(task) {
  const time = [
    h('strong', {}, startInWords(task)),
    !isUncertain(task) && h('small', {}, `in ${span(Date.parse(task.start) - now())}`),
  ];
  return h(
    'li',
    {},
    h('div', { class: 'grow' }, taskTitle(task), muted(sentence(task.reason?.message))),
    h('div', { class: 'aside' }, stateOf(task) === 'planned' ? time : stateBadge(stateOf(task))),
  );
}

/** @param {Api.Task[]} tasks */
export function upcoming(tasks) {
  if (tasks.length === 0)
    return empty('Nothing is waiting', 'A task that cannot start at once shows up here, with the reason.');
  const more = robot.status.queue.pending - tasks.length;
  return [
    h('ul', { class: 'list' }, tasks.map(waitingTask)),
    more > 0 && h('a', { class: 'more', href: '#plan' }, `${number(more)} more in the plan`),
  ];
}

/** @param {Api.Event} event */
function activityLine(event) {
  /** @param {HTMLElement} mark @param {Ui.Children} text */
  const line = (mark, text, zone = homeZone) =>
    h(
      'li',
      {},
      h('time', {}, wallClock(event.at, zone).slice(11), h('small', {}, zoneNote(zone))),
      mark,
      h('span', {}, text),
    );
  if (event.type === 'rules') return line(stateBadge(event.status), `Rules version ${event.version}`);
  if (event.type !== 'decision' && event.type !== 'task') {
    return line(
      badge('plain', event.type === 'pin' ? 'Output' : 'Input'),
      `${event.name} ${event.level ? `${decimal(event.level, 0)}%` : event.on ? 'on' : 'off'}`,
    );
  }
  const why = event.reason && h('span', { class: 'muted' }, ` · ${sentence(event.reason.message)}`);
  const state = event.type === 'task' ? event.state : event.status;
  return line(
    state === 'started' ? badge('good', 'Started') : stateBadge(state),
    [taskName(event), why, event.type === 'task' && event.willRetry && ' It will be tried again.'],
    zoneOf(event.eventName),
  );
}

/** @returns {Ui.Page} */
export function nowPage() {
  const parts = {
    tiles: h('div', { class: 'tiles' }),
    pins: h('div'),
    counters: h('div', { class: 'fields' }),
    running: h('div'),
    next: h('div'),
    activity: h('div'),
  };
  const { simulated } = robot.status.pins;
  const [trigger, state, first] = [triggerForm(), stateForm(), welcome()];
  const jump = simulated && button('Jump to next task', () => attempt(bench.jump));
  const columns = h(
    'div',
    { class: 'columns' },
    h(
      'div',
      { class: 'stack' },
      card('Running', parts.running),
      card('Up next', parts.next, [pauseButton(), jump]),
      card('Just now', parts.activity, h('a', { href: '#log' }, 'Open the Log')),
    ),
    h(
      'div',
      { class: 'stack' },
      card('Ask for a job', trigger.root),
      card(`Outputs and inputs${simulated ? ' (simulated)' : ''}`, parts.pins),
      parts.counters,
      card('Readings', state.root),
    ),
  );
  first.hidden = columns.hidden = true;
  let loaded = -1;
  /** @type {Api.Task[]} */
  let waiting = [];

  async function update() {
    const { changes, status } = robot;
    if (loaded !== changes) {
      const { tasks } = await command('plan', { limit: status.queue.running + MOST_UPCOMING });
      [waiting, loaded] = [tasks.filter(task => task.state !== 'started').slice(0, MOST_UPCOMING), changes];
    }
    const running = await runningTasks();
    first.hidden = robot.rules.settings.length > 0;
    columns.hidden = !first.hidden && status.queue.pending + status.queue.running === 0;
    fill(parts.tiles, tiles());
    fill(parts.pins, pinGroups());
    fill(parts.counters, counterCard());
    fill(parts.running, running.length > 0 ? runningList(running) : empty('Nothing is running'));
    fill(parts.next, upcoming(waiting));
    const activity = robot.activity.slice(0, 10).map(activityLine);
    fill(parts.activity, activity.length > 0 ? h('ul', { class: 'log' }, activity) : empty('Nothing has happened yet'));
    await Promise.all([trigger.update(), state.update()]);
  }
  // The time, the link and a task's step change without an event.
  return {
    root: h('div', { class: 'page' }, h('h1', { class: 'hidden' }, 'Now'), parts.tiles, first, columns),
    update,
    ticks: () => true,
  };
}

// What the robot is doing, and the bench.
import { command, post } from '../api.js';
import { now, ownSettings, robot } from '../robot.js';
import { attempt } from '../ui/dialog.js';
import { button, card, empty, fill, h, sentence, stateBadge } from '../ui/dom.js';
import { dateOf, dayLabel, span, timeOf, wallClock, when, zone } from '../ui/time.js';
import { stateForm, triggerForm } from './now-forms.js';
import { cancelTask } from './task-actions.js';

/** @param {string} label @param {string} value @param {string} detail @param {string} kind */
const tile = (label, value, detail, kind) =>
  h(
    'div',
    { class: `tile ${kind}` },
    h('span', {}, label),
    h('strong', {}, value),
    h('small', { title: detail }, detail),
  );

function tiles() {
  const { clock, link, queue, outbox, rulesVersion, revision } = robot.status;
  return [
    tile(
      `${dayLabel(dateOf(now()))} · ${zone}`,
      wallClock(now()).slice(11, 16),
      clock.trusted ? `Clock trusted: ${clock.source}` : 'Clock not trusted',
      clock.trusted ? 'good' : 'bad',
    ),
    tile(
      'Broker',
      link.connected ? 'Connected' : 'Offline',
      outbox.waiting > 0 && !link.connected
        ? `${outbox.waiting} messages wait`
        : (link.problem ?? link.broker ?? 'Connecting…'),
      link.connected && !link.problem ? 'good' : 'warn',
    ),
    tile(
      'Queue',
      `${queue.pending} waiting`,
      `${queue.held} held, ${queue.blocked} blocked`,
      queue.blocked ? 'bad' : 'good',
    ),
    tile(
      'Rules',
      rulesVersion ? `Version ${rulesVersion}` : 'None yet',
      revision ? `Revision ${revision}` : `${ownSettings().length} events`,
      rulesVersion ? 'good' : 'warn',
    ),
  ];
}

function pins() {
  const { outputs, inputs, simulated } = robot.status.pins;
  const face = (/** @type {string} */ name, /** @type {boolean} */ on) => [
    h('i'),
    h('span', {}, name),
    h('small', {}, on ? 'on' : 'off'),
  ];
  const lamp = (/** @type {[string, any]} */ [name, on]) =>
    h('div', { class: 'pin', 'data-pin': name, 'data-on': on }, face(name, on));
  const lever = (/** @type {[string, any]} */ [name, on]) =>
    h(
      'button',
      {
        type: 'button',
        class: 'pin',
        role: 'switch',
        'aria-checked': String(on),
        'data-pin': name,
        'data-key': name,
        'data-on': on,
        onclick: () => attempt(() => post('v1/bench/inputs', { name, on: !on })),
      },
      face(name, on),
    );
  const group = (/** @type {string} */ title, /** @type {HTMLElement[]} */ items) =>
    items.length > 0 && [h('h3', {}, title), h('div', { class: 'pins' }, items)];
  const groups = [
    group('Outputs', Object.entries(outputs).map(lamp)),
    group(
      simulated ? 'Inputs: press to flip' : 'Inputs',
      Object.entries(inputs).map(pin => (simulated ? lever : lamp)(pin)),
    ),
  ];
  return groups.some(Boolean) ? groups : empty('No pins', 'Neither the robot file nor a script names one.');
}

/** @param {any} task */
const title = task =>
  h('div', { class: 'title' }, h('strong', {}, task.id), h('span', { class: 'muted' }, task.eventName));

/** @param {any} task */
const payload = task => task.payload && h('code', {}, JSON.stringify(task.payload));

/** @param {any} task */
function runningTask(task) {
  const [start, end] = [Date.parse(task.start), Date.parse(task.end)];
  return h(
    'li',
    {},
    h(
      'div',
      { class: 'grow' },
      title(task),
      payload(task),
      h('progress', {
        max: 100,
        'aria-label': 'Progress',
        value: Math.round(100 * Math.min(1, (now() - start) / Math.max(end - start, 1))),
      }),
      h('small', {}, `Since ${timeOf(start)}; ${end > now() ? `${span(end - now())} to go` : 'finishing'}`),
    ),
    button('Cancel', () => cancelTask(task), { 'aria-label': `Cancel ${task.id}` }),
  );
}

/** @param {any} task */
function waitingTask(task) {
  const timed = !task.held && task.state === 'planned';
  return h(
    'li',
    {},
    h('div', { class: 'grow' }, title(task), payload(task), h('p', { class: 'muted' }, sentence(task.reason?.message))),
    h(
      'div',
      { class: 'aside' },
      timed
        ? [h('strong', {}, when(task.start)), h('small', {}, `in ${span(Date.parse(task.start) - now())}`)]
        : stateBadge(task.held ? 'held' : task.state),
    ),
  );
}

/** @param {any} event */
function activityLine(event) {
  const level = event.on ? 'on' : 'off';
  const [state, text] = /** @type {Record<string, string[]>} */ ({
    decision: [event.status, event.id],
    task: [event.state, event.id],
    rules: [event.status, `rules version ${event.version}`],
    pin: ['pin', `${event.name} ${level}`],
    input: ['input', `${event.name} ${level}`],
  })[event.type];
  return h(
    'li',
    {},
    h('time', {}, wallClock(event.at).slice(11)),
    stateBadge(state),
    h('span', {}, text, event.reason && h('span', { class: 'muted' }, ` · ${event.reason.message}`)),
  );
}

export function nowPage() {
  const parts = {
    tiles: h('div', { class: 'tiles' }),
    pins: h('div'),
    running: h('div'),
    next: h('div'),
    activity: h('div'),
  };
  const { simulated } = robot.status.pins;
  const trigger = triggerForm();
  const state = stateForm();
  const jump = simulated && button('Jump to next task', () => attempt(() => post('v1/bench/jump')));
  const root = h(
    'div',
    { class: 'page' },
    h('h1', { class: 'hidden' }, 'Now'),
    parts.tiles,
    h(
      'div',
      { class: 'columns' },
      h(
        'div',
        { class: 'stack' },
        card('Running', parts.running),
        card('Up next', parts.next, jump),
        card('Activity', parts.activity),
      ),
      h(
        'div',
        { class: 'stack' },
        card(simulated ? 'Pins (simulated)' : 'Pins', parts.pins),
        card('Send a trigger', trigger.root),
        card('State', state.root),
      ),
    ),
  );
  let loaded = -1;
  /** @type {any} */
  let plan;

  async function update() {
    if (loaded !== robot.changes) {
      const changes = robot.changes;
      plan = await command('plan', { limit: 200 });
      loaded = changes;
    }
    const running = plan.tasks.filter((/** @type {any} */ t) => t.state === 'started');
    const waiting = plan.tasks.filter((/** @type {any} */ t) => t.state !== 'started').slice(0, 5);
    const more = robot.status.queue.pending - waiting.length;
    const activity = robot.activity.filter(e => e.state !== 'planned').slice(0, 10);
    fill(parts.tiles, tiles());
    fill(parts.pins, pins());
    fill(
      parts.running,
      running.length ? h('ul', { class: 'list' }, running.map(runningTask)) : empty('Nothing is running'),
    );
    fill(
      parts.next,
      waiting.length
        ? h('ul', { class: 'list' }, waiting.map(waitingTask))
        : empty('Nothing is waiting', 'A trigger that cannot run at once shows up here, with the reason.'),
      more > 0 && h('a', { class: 'more', href: '#plan' }, `${more} more in the plan`),
    );
    fill(
      parts.activity,
      activity.length ? h('ul', { class: 'log' }, activity.map(activityLine)) : empty('Nothing has happened yet'),
    );
    trigger.update();
    await state.update();
  }
  return { root, update };
}

// The outputs, inputs and counters of the Now page.
import { bench, command } from '../api.js';
import { refresh, robot } from '../robot.js';
import { counterInWords } from '../rules/describe.js';
import { dialog } from '../ui/dialog.js';
import { badge, button, card, field, h, muted } from '../ui/dom.js';
import { lookUp } from '../ui/labels.js';
import { attempt } from '../ui/toast.js';
import { decimal } from '../ui/words.js';

/** @param {string} name @param {string} value */
const face = (name, value) => [h('i'), h('span', {}, name), h('small', {}, value)];

/** @param {[string, boolean]} pin @returns {HTMLElement} */
function lamp([name, on]) {
  const level = lookUp(robot.status.pins.levels ?? {}, name);
  const value = on && level !== undefined ? `${decimal(level, 0)}%` : on ? 'on' : 'off';
  return h('div', { class: 'pin', 'data-pin': name, 'data-on': on }, face(name, value));
}

/** @param {[string, boolean]} pin @returns {HTMLElement} */
function lever([name, on]) {
  const marks = { 'aria-checked': String(on), 'data-pin': name, 'data-key': name, 'data-on': on };
  const flip = () => attempt(() => bench.flip(name, !on));
  return h(
    'button',
    { type: 'button', class: 'pin', role: 'switch', ...marks, onclick: flip },
    face(name, on ? 'on' : 'off'),
  );
}

/** @param {string} name */
function pretend(name) {
  const input = h('input', { type: 'number', step: 'any', name: 'reading' });
  const submit = () => bench.setReading(name, input.value === '' ? null : input.valueAsNumber).then(() => refresh());
  dialog({
    title: `Pretend that ${name} reads`,
    body: field('Value', input, 'Leave it empty for a broken sensor.'),
    action: 'Set',
    submit,
  });
}

/** @param {[string, number | null]} input @returns {HTMLElement} */
function gauge([name, value]) {
  const content = [h('span', {}, name), value === null ? badge('warn', 'No reading') : h('strong', {}, decimal(value))];
  const marks = { class: 'pin', 'data-pin': name, 'data-key': name };
  if (!robot.status.pins.simulated) return h('div', marks, content);
  return h('button', { type: 'button', ...marks, onclick: () => pretend(name) }, content);
}

export function pinGroups() {
  const { outputs, inputs, readings = {}, simulated } = robot.status.pins;
  const group = (/** @type {string} */ title, /** @type {HTMLElement[]} */ items) =>
    items.length > 0 && [h('h3', {}, title), h('div', { class: 'pins' }, items)];
  const groups = [
    group('Outputs', Object.entries(outputs).map(lamp)),
    group(simulated ? 'Inputs: press to flip' : 'Inputs', Object.entries(inputs).map(simulated ? lever : lamp)),
    group(simulated ? 'Sensors: press to set' : 'Sensors', Object.entries(readings).map(gauge)),
  ];
  return groups.some(Boolean) ? groups : muted('Neither the robot file nor a script names any.');
}

/** @param {string} name */
function setCounter(name) {
  const input = h('input', { type: 'number', step: 'any', min: 0, name: 'count', required: true, value: '0' });
  const submit = () => command('set-counter', { name, value: input.valueAsNumber }).then(() => refresh());
  const hint = 'A job that waits for this counter may start at once, and motors may move.';
  dialog({ title: `Set ${name}`, body: field('Value', input, hint), action: 'Set', submit });
}

/** @param {[string, number]} counter */
function counterRow([name, value]) {
  const counter = lookUp(robot.rules.counters ?? {}, name) ?? {};
  return h(
    'li',
    { 'data-counter': name },
    h(
      'div',
      { class: 'grow' },
      h('div', { class: 'title' }, name, h('strong', {}, decimal(value, 1), counter.hoursOn != null && ' h')),
      muted(counter.description ?? counterInWords(counter)),
    ),
    button('Set…', () => setCounter(name), { 'aria-label': `Set ${name}` }),
  );
}

export function counterCard() {
  const counters = Object.entries(robot.status.counters ?? {});
  return counters.length > 0 && card('Counters', h('ul', { class: 'list' }, counters.map(counterRow)));
}

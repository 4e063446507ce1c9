// The steps of a script, as fields.
import { same } from '../json.js';
import { robot } from '../robot.js';
import { levelInWords } from '../rules/describe.js';
import { h, row } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { anyValue, boxes, choice, duration, flag, text, wholeNumber } from './controls.js';
import { group, list, more } from './groups.js';
import { scriptField } from './script.js';

/** @typedef {import('./editor.js').Editor} Editor */
/** @typedef {import('./formula.js').Formulas['field']} Formula */
/** @typedef {{show: Ui.Show<Api.Step>, formula: Formula, editor: Editor}} Tools */

/**
 * @typedef {object} Kind
 * @property {string} title
 * @property {(keyof Api.Step)[]} marks the keys by which a step of this kind is known
 * @property {Api.Step} blank
 * @property {(tools: Tools) => {main: Ui.Children, further?: Ui.Children}} layout
 */

/** @param {Tools} tools */
const timeout = ({ show }) => show('timeout', duration({ required: true }));

/** @type {Ui.Field<Api.Step['to']>} */
const level = (value, key) =>
  text({ suggestions: ['on', 'off', '50%'], hint: 'On, off, or a level such as 60%' })(
    value === undefined ? undefined : levelInWords(value),
    key,
  );

/** @param {Editor} editor @returns {Ui.Field<Api.Name | Api.Name[]>} */
const resources = editor => (value, key) => {
  const names = Object.keys(editor.rules.resources ?? {});
  const control = boxes(names.map(name => [name, name]))(value === undefined ? undefined : [value].flat(), key);
  if (names.length === 0) control.node.append(h('small', {}, 'There are none yet. Add one under Shared places.'));
  return control;
};

/** @type {Kind} */
const MESSAGE = {
  title: 'Send a message',
  marks: ['publish', 'publishExpr'],
  blank: { publish: '' },
  layout: ({ show, formula }) => ({
    main: row(
      show('publish', text()),
      show('payload', anyValue({ label: 'Message', placeholder: 'text, a number or JSON' })),
    ),
    further: [
      show('publishExpr', formula('publishExpr', { hint: 'In place of the topic. Such as "lift/" + robotId + "/go"' })),
      show(
        'payloadExpr',
        formula('payloadExpr', { label: 'Message, by formula', hint: 'Such as {job: task.run, shelf: payload.shelf}' }),
      ),
      show('qos', choice(CHOICES.qos, { byDefault: '1' })),
    ],
  }),
};

/** @type {Kind[]} */
const KINDS = [
  {
    title: 'Switch an output',
    marks: ['set'],
    blank: { set: '', to: 'on' },
    layout: ({ show, formula }) => ({
      main: row(
        show('set', text({ required: true, suggestions: Object.keys(robot.status.pins.outputs) })),
        show('to', level),
      ),
      further: [
        show('ramp', duration({ placeholder: 'at once', hint: 'For an output with levels, such as a motor' })),
        show(
          'toExpr',
          formula('toExpr', { hint: 'In place of the above: a number from 0 to 100. Such as payload.speed' }),
        ),
      ],
    }),
  },
  {
    title: 'Wait a while',
    marks: ['wait'],
    blank: { wait: '' },
    layout: ({ show }) => ({
      main: show(
        'wait',
        duration({
          required: true,
          suggestions: ['rest'],
          hint: 'Write “rest” to wait out the time that the task takes.',
        }),
      ),
    }),
  },
  {
    title: 'Wait for an input',
    marks: ['waitFor'],
    blank: { waitFor: '', is: 'on' },
    layout: tools => ({
      main: row(
        tools.show('waitFor', text({ required: true, suggestions: Object.keys(robot.status.pins.inputs) })),
        tools.show('is', (value, key) =>
          choice({ on: 'On', off: 'Off' }, { byDefault: 'on' })(levelInWords(value), key),
        ),
        timeout(tools),
      ),
    }),
  },
  {
    title: 'Wait for a condition',
    marks: ['waitUntil'],
    blank: { waitUntil: '' },
    layout: ({ show, formula, editor }) => ({
      main: [
        show('waitUntil', formula('waitUntil', { required: true, hint: 'Such as state.lift.status == "done"' })),
        show('failWhen', formula('failWhen', { hint: 'Such as state.lift.status == "jammed"' })),
        timeout({ show, formula, editor }),
      ],
      further: [
        show('for', duration({ label: 'It must hold for', placeholder: 'a moment' })),
        show('pauseWhile', formula('pauseWhile', { hint: 'Such as state.lift.paused || !online' })),
      ],
    }),
  },
  {
    ...MESSAGE,
    layout(tools) {
      const { main, further } = MESSAGE.layout(tools);
      return { main, further: [further, tools.show('queued', flag()), tools.show('retain', flag())] };
    },
  },
  {
    title: 'Repeat steps',
    marks: ['repeat'],
    blank: { repeat: 2 },
    layout: ({ show, formula, editor }) => ({
      main: [
        show(
          'repeat',
          wholeNumber({
            required: true,
            suggestions: ['rest'],
            hint: 'Write “rest” to go on until the task’s time is up.',
          }),
        ),
        show('steps', stepList(editor, 'repeated step')),
      ],
      further: show('until', formula('until', { hint: 'Asked after each round. Such as inputs.tank > 90' })),
    }),
  },
  {
    title: 'Run another script',
    marks: ['call'],
    blank: { call: '' },
    layout: ({ show, editor }) => ({ main: show('call', scriptField(editor)) }),
  },
  {
    title: 'Take a shared place',
    marks: ['acquire', 'acquireExpr'],
    blank: { acquire: [] },
    layout: tools => ({
      main: [tools.show('acquire', resources(tools.editor)), timeout(tools)],
      further: tools.show(
        'acquireExpr',
        tools.formula('acquireExpr', { hint: 'In place of the above. Such as "aisle-" + payload.aisle' }),
      ),
    }),
  },
  {
    title: 'Give back a shared place',
    marks: ['release', 'releaseExpr'],
    blank: { release: [] },
    layout: ({ show, formula, editor }) => ({
      main: show('release', resources(editor)),
      further: show('releaseExpr', formula('releaseExpr', { hint: 'In place of the above' })),
    }),
  },
];

/** A new step's empty values only mark its kind, and a level by formula stands in place of a fixed one. @param {Api.Step} step */
const tidied = step => ({
  ...step,
  publish: step.publish || undefined,
  acquire: same(step.acquire, []) ? undefined : step.acquire,
  release: same(step.release, []) ? undefined : step.release,
  to: step.toExpr === undefined ? step.to : undefined,
});

/**
 * @param {Editor} editor @param {Kind[]} kinds @param {string} noun @param {string} prefix of its formulas' kinds
 * @returns {Ui.Field<Api.Step[]>}
 */
function listOf(editor, kinds, noun, prefix) {
  /** @type {Formula} */
  const formula = (kind, look) => editor.formulas.field(prefix + kind, look);

  /** @param {Api.Step} step */
  function item(step) {
    const { title, layout } = kinds.find(kind => kind.marks.some(key => step[key] !== undefined)) ?? MESSAGE;
    const { node, read } = group(step, (/** @type {Ui.Show<Api.Step>} */ show) => {
      const { main, further } = layout({ show, formula, editor });
      return [main, more('More about this step', further, show('if', formula('if')), show('description', text()))];
    });
    return { title, node, read: () => tidied(read()) };
  }
  /** @type {import('./groups.js').ListOptions<Api.Step>} */
  const options = { noun, item, add: Object.fromEntries(kinds.map(kind => [kind.title, kind.blank])), ordered: true };
  return list(options);
}

/** @param {Editor} editor @returns {Ui.Field<Api.Step[]>} */
export const stepList = (editor, noun = 'step') => listOf(editor, KINDS, noun, '');

/** @param {Editor} editor @returns {Ui.Field<Api.Step[]>} */
export const lastMessages = editor =>
  listOf(editor, [{ ...MESSAGE, title: 'Send a last message' }], 'last message', 'onAbort.');

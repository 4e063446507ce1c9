// The form for a script and its steps.
import { robot } from '../robot.js';
import { onOrOff } from '../rules/describe.js';
import { putNamed, renameScript } from '../rules/edit.js';
import { muted, row } from '../ui/dom.js';
import { CHOICES } from '../ui/words.js';
import { anyValue, choice, duration, text } from './controls.js';
import { Editor } from './editor.js';
import { group, list, more } from './groups.js';

/** @typedef {import('./formula.js').Formulas['field']} Formula */
/** @typedef {{title: string, main: Ui.Children, further?: Ui.Children}} StepLayout */

/** @type {Record<string, Api.Step>} */
const NEW_STEPS = {
  'Switch an output': { set: '', to: 'on' },
  'Wait a while': { wait: '' },
  'Wait for an input': { waitFor: '', is: 'on' },
  'Wait for a condition': { waitUntil: '' },
  'Send a message': { publish: '' },
};

/** @param {string} [byDefault] @returns {Ui.Field<Api.Step['to']>} */
const level = byDefault => (value, key) => choice({ on: 'On', off: 'Off' }, { byDefault })(onOrOff(value), key);

/** @param {Api.Step} step @param {Ui.Show<Api.Step>} show @param {Formula} formula @returns {StepLayout} */
function layoutOf(step, show, formula) {
  const { outputs, inputs } = robot.status.pins;
  const timeout = () => show('timeout', duration({ required: true }));
  if (step.set !== undefined) {
    const output = text({ required: true, suggestions: Object.keys(outputs) });
    return { title: 'Switch an output', main: row(show('set', output), show('to', level())) };
  }
  if (step.wait !== undefined) {
    const time = duration({
      required: true,
      suggestions: ['rest'],
      hint: 'Write “rest” to wait out the time that the task takes.',
    });
    return { title: 'Wait a while', main: show('wait', time) };
  }
  if (step.waitFor !== undefined) {
    const input = text({ required: true, suggestions: Object.keys(inputs) });
    return { title: 'Wait for an input', main: row(show('waitFor', input), show('is', level('on')), timeout()) };
  }
  if (step.waitUntil !== undefined) {
    const until = show(
      'waitUntil',
      formula('waitUntil', { required: true, hint: 'Such as state.lift.status == "done"' }),
    );
    const unless = show('failWhen', formula('failWhen', { hint: 'Such as state.lift.status == "jammed"' }));
    return { title: 'Wait for a condition', main: [until, unless, timeout()] };
  }
  return {
    title: 'Send a message',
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
  };
}

/**
 * @param {Editor} editor @param {string} prefix of its formulas' kinds
 * @returns {(step: Partial<Api.Step>) => Ui.Control & {title: string}}
 */
const stepRow = (editor, prefix) => step => {
  /** @type {Formula} */
  const formula = (kind, look) => editor.formulas.field(prefix + kind, look);
  let title = '';
  const { node, read } = group(step, (/** @type {Ui.Show<Api.Step>} */ show) => {
    const layout = layoutOf(step, show, formula);
    title = layout.title;
    return [
      layout.main,
      more('More about this step', layout.further, show('if', formula('if')), show('description', text())),
    ];
  });
  // The empty topic of a new step only marks its kind.
  return { title, node, read: () => ({ ...read(), publish: read().publish || undefined }) };
};

/**
 * @param {string} [old] its name; none for a new one
 * @param {Editor} [parent]
 * @returns {Promise<string | undefined>} its name, once it is saved
 */
export async function editScript(old, parent) {
  const editor = new Editor(parent);
  const original = { name: old, ...(old === undefined ? {} : editor.rules.scripts?.[old]) };
  const lastWords = { 'Add a last message': { publish: '' } };
  const { node, read } = group(original, (/** @type {Ui.Show<Api.Script & {name: string}>} */ show) => [
    row(show('name', text({ required: true })), show('description', text())),
    show('steps', list({ noun: 'step', item: stepRow(editor, ''), add: NEW_STEPS, ordered: true })),
    muted('However a task ends, its outputs go off.'),
    row(
      show('duration', duration({ placeholder: 'as long as its waits' })),
      show('onInterrupt', choice(CHOICES.onInterrupt, { byDefault: 'fail' })),
    ),
    more(
      'Tell another machine to give up',
      show('onAbort', list({ noun: 'last message', item: stepRow(editor, 'onAbort.'), add: lastWords, ordered: true })),
    ),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { name = '(unnamed)', ...script } = read();
    rules.scripts = putNamed(rules.scripts, old, name, { ...script, steps: script.steps ?? [] });
    if (old !== undefined && old !== name) renameScript(rules, old, name);
    return `scripts.${name}`;
  }

  const subject = () => `script ${read().name}`;
  const title = old === undefined ? 'New script' : `Edit ${subject()}`;
  return (await editor.open({ title, node, aside: editor.formulas.panel(), read, subject, apply }))
    ? read().name
    : undefined;
}

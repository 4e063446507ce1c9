// The form for a script.
import { putNamed, renameScript } from '../rules/edit.js';
import { muted, row } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { choice, duration, reference, text, wholeNumber } from './controls.js';
import { Editor } from './editor.js';
import { group, more } from './groups.js';
import { lastMessages, stepList } from './steps.js';

/** @param {Editor} editor @param {string} [none] what choosing no script is called, if that is allowed @returns {Ui.Field<Api.Name>} */
export const scriptField = (editor, none) =>
  reference({
    kind: 'script',
    names: () => Object.keys(editor.rules.scripts ?? {}),
    create: () => editScript(undefined, editor),
    none,
  });

/**
 * @param {string} [old] its name; none for a new one
 * @param {Editor} [parent]
 * @returns {Promise<string | undefined>} its name, once it is saved
 */
export async function editScript(old, parent) {
  const editor = new Editor(parent);
  const original = { name: old, ...(old === undefined ? {} : editor.rules.scripts?.[old]) };
  const alreadyDone =
    'Asked before it starts again, so that finished work is not done twice. Such as state.lift.job == task.run';
  const { node, read } = group(original, (/** @type {Ui.Show<Api.Script & {name: string}>} */ show) => [
    row(show('name', text({ required: true })), show('description', text())),
    show('steps', stepList(editor)),
    muted('However a task ends, its outputs go off.'),
    row(
      show('duration', duration({ placeholder: 'as long as its waits' })),
      show('onInterrupt', choice(CHOICES.onInterrupt, { byDefault: 'fail' })),
    ),
    more(
      'Starting again',
      show(
        'maxInterruptions',
        wholeNumber({
          placeholder: '3',
          suggestions: ['unlimited'],
          hint: 'Times after an interruption, or “unlimited”',
        }),
      ),
      show('doneWhen', editor.formulas.field('doneWhen', { hint: alreadyDone })),
    ),
    more('Tell another machine to give up', show('onAbort', lastMessages(editor))),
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
  return (await editor.open({
    title,
    node,
    aside: editor.formulas.panel(),
    read,
    subject,
    apply,
    names: () => [old, read().name],
  }))
    ? read().name
    : undefined;
}

// The form for a counter.
import { robot } from '../robot.js';
import { putNamed, renameCounter } from '../rules/edit.js';
import { row } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { choice, text } from './controls.js';
import { Editor } from './editor.js';
import { group, section } from './groups.js';
import { jobField } from './job.js';

/** @param {string} [old] its name; none for a new one */
export function editCounter(old) {
  const editor = new Editor();
  const original = { name: old, ...(old === undefined ? {} : editor.rules.counters?.[old]) };
  const nameHint =
    old === undefined
      ? 'One word, such as filterHours. Formulas read it as counters.filterHours.'
      : 'Under a new name it starts again at 0.';
  const { node, read } = group(original, (/** @type {Ui.Show<Api.Counter & {name: string}>} */ show) => [
    row(show('name', text({ required: true, hint: nameHint })), show('description', text())),
    section(
      'What it counts: one of these',
      show('hoursOn', text({ suggestions: Object.keys(robot.status.pins.outputs), placeholder: 'none' })),
      show('tasksDone', jobField(editor, 'None')),
    ),
    section(
      'When it returns to 0',
      show('resetBy', jobField(editor, 'None')),
      show('resetEvery', choice(CHOICES.resetEvery, { byDefault: 'never' })),
    ),
  ]);

  /** @param {Api.RuleSet} rules */
  function apply(rules) {
    const { name = 'unnamed', ...counter } = read();
    rules.counters = putNamed(rules.counters, old, name, counter);
    if (old !== undefined && old !== name) renameCounter(rules, old, name);
    return `counters.${name}`;
  }

  const subject = () => `counter ${read().name}`;
  const title = old === undefined ? 'New counter' : `Edit ${subject()}`;
  return editor.open({ title, node, read, subject, apply, names: () => [old, read().name] });
}

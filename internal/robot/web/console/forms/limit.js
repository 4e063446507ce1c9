// The form for a constraint, which the console calls a shared limit.
import { jobsOf, put } from '../rules/edit.js';
import { row } from '../ui/dom.js';
import { CHOICES } from '../ui/labels.js';
import { boxes, choice, text, wholeNumber } from './controls.js';
import { Editor } from './editor.js';
import { group, more, section, selector } from './groups.js';
import { timing } from './timing.js';

/** @param {number} index in the constraints, or -1 for a new one */
export function editLimit(index) {
  const editor = new Editor();
  /** @type {[string, string][]} */
  const jobs = jobsOf(editor.rules).map(name => [name, name]);
  const preference =
    'With a weight such as 5 it forbids nothing. It only steers jobs that are planned for the least busy day.';
  const original = editor.rules.constraints?.[index];
  const { node, read } = group(original ?? { events: ['*'] }, (/** @type {Ui.Show<Api.Constraint>} */ show) => [
    row(show('name', text({ required: true })), show('description', text())),
    show('events', boxes([['*', 'Every job'], ...jobs])),
    timing(show, editor, false),
    section('How strict', show('prefer', wholeNumber({ placeholder: 'a firm limit', hint: preference }))),
    more('Which robots', show('scope', choice(CHOICES.scope, { byDefault: 'robot' })), show('select', selector)),
  ]);
  // "Every job" and single jobs rule each other out.
  node.addEventListener('input', ({ target }) => {
    if (!(target instanceof HTMLInputElement) || target.name !== 'events') return;
    for (const box of node.querySelectorAll('input')) {
      if (box.name === 'events' && (box.value === '*') !== (target.value === '*')) box.checked = false;
    }
  });
  const subject = () => `shared limit ${read().name}`;
  return editor.open({
    title: index < 0 ? 'New shared limit' : `Edit ${subject()}`,
    node,
    read,
    subject,
    names: () => [original?.name, read().name],
    apply: rules => `constraints[${put((rules.constraints ??= []), index, read())}]`,
  });
}
